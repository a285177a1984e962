"""The population that a sample is drawn from: each recorded figure, with the tonnes that rest on it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.analysis.checking_list import cell_sensitivities
from sakugen.declare.columns import Column, TextColumn
from sakugen.declare.methodology import Methodology
from sakugen.engine.parameters import show_in_words
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope, row_times
from sakugen.findings import Place
from sakugen.formula.evaluate import Value
from sakugen.inputs.periods import from_serial
from sakugen.inputs.records import Records
from sakugen.text import Text, message

MANY_READINGS = 24
"""From so many records on one day, their total is one unit."""
MOST_UNITS = 10_000
"""Past so many units in one column of a programme's log, each member's total is one unit."""
DECIMALS = 6
"""Tonnes are kept to the gram, so that every machine and spreadsheet puts the units in the same order."""


class Unit(NamedTuple):
    """A figure that can be drawn: one cell of a record, or the total of one column over several records.

    Ledgers store these fields in this order.
    """

    log: str
    column: str
    day: str
    """YYYY-MM-DD, or a year. It is empty in a register, and for a member's total."""
    names: str
    """What tells it from the day's other units, such as its member, lot or destination."""
    choices: str
    """What its record has in the columns that offer a choice."""
    recorded: float
    tonnes: float
    """What it adds to the reduction, to the first order. It is negative if it lowers the reduction."""
    records: int
    file: str
    sheet: str | None
    row: int
    """With `file` and `sheet`, the place of its first record."""

    @property
    def subject(self) -> tuple[str, ...]:
        """What it is a figure of, which stays the same when its row moves or its value is corrected."""
        return self[:5]

    @property
    def size(self) -> float:
        return abs(self.tonnes)

    @property
    def place(self) -> Place:
        return Place(self.file, self.sheet, self.row)

    def overstatement(self, shown: float | None) -> float:
        """Return the tonnes claimed too much if the evidence shows this value, or all if there is none."""
        return self.size if shown is None else self.tonnes * (self.recorded - shown) / self.recorded

    def rows_in(self, records: Records) -> NDArray[np.bool_]:
        """Mark the rows of its log that it stands for. For a total, that is all of its day and member."""
        if self.records == 1:
            sources, rows = records.origins(self.column)
            is_its = [(source.file, source.sheet) == (self.file, self.sheet) for source in records.sources]
            return np.asarray(np.array(is_its, bool)[sources] & (rows == self.row))
        first = records.frame[self._replace(records=1).rows_in(records)].head(1)
        log = records.log
        shared = [*([log.time.name] if self.day else []), *([] if log.member is None else [log.member.name])]
        return np.asarray(np.all([records.frame[name].isin(first[name]) for name in shared], axis=0))

    def declared_column(self, methodology: Methodology) -> Column:
        columns = methodology.log(self.log).columns
        return next(one for one in columns if isinstance(one, Column) and one.name == self.column)

    def title(self, methodology: Methodology) -> Text:
        """Return its log, column, day and names, and how many records it adds up."""
        title = message(
            "sampling.unit" if self.records == 1 else "sampling.unit_total",
            log=methodology.log(self.log).title,
            column=self.declared_column(methodology).title,
            which=f"{self.day} {self.names}".strip(),
            count=f"{self.records:,}",
        )
        return title.strip()

    def amount(self, value: float, methodology: Methodology) -> Text:
        """Return a value of its column with the column's unit."""
        return show_in_words(value, self.declared_column(methodology).unit, digits=12)


def population(result: Result) -> list[Unit]:
    """List the period's recorded figures that move the reduction, from the most tonnes to the fewest.

    The plan and the reference are left out, and so are filled cells, for which there is no evidence to find.
    """
    tables: dict[Column, list[pd.DataFrame]] = {}
    for (scope, column), tonnes in cell_sensitivities(result).items():
        if scope.folder in ("logs", "before_start") and len(tonnes):
            tables.setdefault(column, []).append(_cells(scope, column, tonnes))
    units = [unit for column, parts in tables.items() for unit in _units(column, parts) if unit.tonnes]
    return sorted(units, key=lambda unit: (-unit.size, unit.subject, unit.file, unit.sheet or "", unit.row))


def _text_columns(column: Column) -> list[TextColumn]:
    return [other for other in column.owner.columns if isinstance(other, TextColumn)]


def _cells(scope: Scope, column: Column, tonnes: Value) -> pd.DataFrame:
    """Return a row for each recorded cell of a column that moves the reduction. Our names begin with `_`."""
    records = scope.records[column.of]
    sources, rows = records.origins(column.name)
    files = pd.Categorical([f"{source.file}\n{source.sheet or ''}" for source in records.sources])
    cells = records.frame[[text.name for text in _text_columns(column)]].assign(
        _file=files[sources],
        _row=rows,
        _day=row_times(records),
        _recorded=scope.as_read.rows(column),
        _tonnes=tonnes,
    )
    counts = np.isfinite(tonnes) & (tonnes != 0)
    counts[scope.filled_rows(column)] = False
    return pd.DataFrame(cells[counts])


def _units(column: Column, parts: list[pd.DataFrame]) -> Iterator[Unit]:
    """Yield a column's units: a total for each day with many readings, and each other cell by itself."""
    cells, log = pd.concat(parts, ignore_index=True), column.owner
    if len(parts) > 1:  # one cell may count in several pieces of the period
        same_cell = ["_file", "_row", "_day", "_recorded", *(text.name for text in _text_columns(column))]
        cells = cells.groupby(same_cell, dropna=False, observed=True, as_index=False)[["_tonnes"]].sum()
    member = [] if log.member is None else [log.member]
    day_sizes = cells.groupby(["_day", *(one.name for one in member)], dropna=False, observed=True)["_row"]
    is_summed = (day_sizes.transform("size") >= MANY_READINGS) & log.rows.has_days
    if member and log.rows.has_days and max((~is_summed).sum(), day_sizes.ngroups) > MOST_UNITS:
        cells["_day"], is_summed = np.nan, is_summed | True
    yield from _as_units(column, cells[~is_summed].assign(_records=1), _text_columns(column))
    if not is_summed.any():
        return
    # Amounts in different units, or that move the reduction in opposite ways, are never added up.
    apart = [*member, *([] if column.unit_from is None else [column.unit_from])]
    totals = (
        cells[is_summed]
        .assign(_raises=lambda part: part["_tonnes"] > 0, _positive=lambda part: part["_recorded"] > 0)
        .groupby(["_day", "_raises", "_positive", *(one.name for one in apart)], dropna=False, observed=True)
        .agg(
            _recorded=("_recorded", "sum"),
            _tonnes=("_tonnes", "sum"),
            _records=("_row", "size"),
            _file=("_file", "first"),
            _row=("_row", "first"),
        )
    )
    yield from _as_units(column, totals.reset_index(), apart)


def _as_units(column: Column, table: pd.DataFrame, texts: list[TextColumn]) -> Iterator[Unit]:
    fields = ("_day", "_recorded", "_tonnes", "_records", "_file", "_row", *(text.name for text in texts))
    for day, recorded, tonnes, records, source, row, *names in zip(
        *(table[field].tolist() for field in fields), strict=True
    ):
        given = [(text, name) for text, name in zip(texts, names, strict=True) if isinstance(name, str)]
        file, _, sheet = source.partition("\n")
        yield Unit(
            column.of,
            column.name,
            "" if day != day else str(from_serial(day) if column.owner.time.unit else int(day)),
            " ".join(name for text, name in given if not text.choices),
            " ".join(name for text, name in given if text.choices),
            float(f"{recorded:.12g}"),
            round(tonnes, DECIMALS),
            records,
            file,
            sheet or None,
            row,
        )
