"""Attachments: the files of evidence that stand behind a record, or behind some days of one log.

An attachment names its records by their day and their cells, never by their row. So it still finds them in a
file that has grown, been sorted or been uploaded again.
"""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.declare.columns import TextColumn
from sakugen.declare.logs import Log
from sakugen.inputs.journal import Value, Values, plain_cells
from sakugen.inputs.periods import DAY, Period
from sakugen.inputs.records import Records
from sakugen.text import Text, fold, listing, message

INDEX_FILE = "attachments.csv"
EVIDENCE_FOLDER = "evidence"

Positions = NDArray[np.intp]


@dataclass(frozen=True, kw_only=True)
class Attachment:
    """One row of attachments.csv."""

    file: str
    log: str
    first: str = ""
    last: str = ""
    """Its first and last day, or year, as `Log.day_of` writes them. Both are empty if any will do."""
    cells: tuple[tuple[str, Value], ...] = ()
    """The cells that its records have, by column. With none, it is of all the records of its days."""
    column: str = ""
    total: str = ""
    """The total of `column` that it states, with the digits that it gives, or "" if it states none."""
    unit: str = ""
    note: str = ""
    digest: str | None = None
    """The file's SHA-256, or None if the file is missing."""
    row: int = field(default=0, compare=False)

    @property
    def name(self) -> str:
        """The file's path inside evidence/."""
        return self.file.removeprefix(f"{EVIDENCE_FOLDER}/")

    @property
    def records(self) -> Hashable:
        """What it shares with every attachment that names the same records in the same way."""
        return self.log, self.first, self.last, frozenset((name, _comparable(c)) for name, c in self.cells)

    @property
    def stated(self) -> str:
        """The total with its unit, or "" if it states none."""
        return f"{Decimal(self.total):,f} {self.unit}" if self.total else ""

    def covers(self, log: Log, values: Values) -> bool:
        """Return whether it is attached to this record, alone or among others."""
        return (
            log.name == self.log
            and (not self.first or self.first <= log.day_of(values) <= self.last)
            and all(_comparable(values.get(name)) == _comparable(cell) for name, cell in self.cells)
        )

    def is_of_one_record(self, log: Log) -> bool:
        """Return whether it names a record, rather than a run of days or a whole day's records."""
        return self.first == self.last and (bool(self.cells) or log.rows == "daily")

    def target(self, log: Log) -> Text:
        """Describe the records that it is attached to, without the log's title."""
        columns = {column.name: column for column in log.columns}
        cells = []
        for name, value in self.cells:
            column = columns[name]
            shown = (
                column.choices.get(str(value), value) if isinstance(column, TextColumn) else as_written(value)
            )
            unit = "" if column.unit == "date" else column.unit
            cells.append(message("attachments.cell", title=column.title, value=shown, unit=unit).strip())
        return listing([self._when(), *cells] if self.first else cells)

    def _when(self) -> Text | str:
        if self.first == self.last:
            return self.first
        if self.first.isdigit():
            return message("words.span", start=self.first, end=self.last)
        days = Period(date.fromisoformat(self.first), date.fromisoformat(self.last))
        if days == month_of(days.start):
            return message("attachments.month", year=days.start.year, month=days.start.month)
        return days.text


def month_of(day: date) -> Period:
    """Return the calendar month of a day."""
    first = day.replace(day=1)
    return Period(first, (first + 31 * DAY).replace(day=1) - DAY)


def as_written(value: Value) -> str:
    """Return a cell as the index writes it, in which a semicolon would end it."""
    return f"{value:.12g}" if isinstance(value, int | float) else re.sub("[;；]", ",", value or "")


def _comparable(value: Value) -> str:
    return as_written(fold(value) if isinstance(value, str) else value)


def positions_of(attachments: Sequence[Attachment], records: Records) -> list[Positions]:
    """Return the positions of the records that each attachment covers. All must be of the records' log."""
    columns = {column.name: column for column in records.log.columns}

    @cache
    def coded(name: str) -> tuple[Positions, NDArray[Any]]:
        """Return each row's code in a column, and the distinct cells in order."""
        codes, distinct = pd.factorize(records.frame[name], use_na_sentinel=False)
        texts = [_comparable(cell) for cell in plain_cells(columns[name], pd.Series(distinct))]
        cells, recoded = np.unique(np.array(texts, dtype=object), return_inverse=True)
        return recoded[codes], cells

    @cache
    def in_order(name: str) -> tuple[Positions, Positions]:
        order = np.argsort(coded(name)[0], kind="stable")
        return order, coded(name)[0][order]

    def codes_between(name: str, first: str, last: str) -> tuple[int, int]:
        cells = coded(name)[1]
        return int(np.searchsorted(cells, first)), int(np.searchsorted(cells, last, "right"))

    def covered(attachment: Attachment) -> Positions:
        ranges = [(records.log.time.name, attachment.first, attachment.last)] if attachment.first else []
        ranges += [(name, _comparable(cell), _comparable(cell)) for name, cell in attachment.cells]
        order, codes = in_order(ranges[0][0])
        positions = order[slice(*np.searchsorted(codes, codes_between(*ranges[0])))]
        for name, first, last in ranges[1:]:
            (low, high), codes = codes_between(name, first, last), coded(name)[0][positions]
            positions = positions[(low <= codes) & (codes < high)]
        return positions

    return list(map(covered, attachments))
