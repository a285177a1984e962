"""One table while it is read: its cells, its figures, and what has become of each row and column."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sakugen.declare.columns import NOTHING, UNKNOWN, Column
from sakugen.declare.logs import Log
from sakugen.findings import Finding, Place, Severity, finding
from sakugen.inputs.log_settings import ColumnAction, ExportColumn, Mark, RowAction
from sakugen.reading.cells.numbers import Floats, read_numbers
from sakugen.reading.doubts import Choice, SettingKey, SettingValue, doubt
from sakugen.reading.finding_limits import capped
from sakugen.reading.formats.grid import Cells, Grid, Mask, Positions, quoted, shown, union
from sakugen.reading.tables.body import Body
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.layout.find_header import Header
from sakugen.reading.tables.row_errors import WHOLE_ROW, RowErrors
from sakugen.reading.tables.settlements import COLUMN_LABELS, ROW_LABELS, Settlements
from sakugen.reading.tables.sums import is_amount
from sakugen.reading.tables.words.wording import normalize
from sakugen.text import Text, amount, listing, message

MOST_QUOTED = 5
"""How many cells one warning quotes."""
_MOST_NOTES = 200


@dataclass(eq=False)
class Table:
    """The rows under one header. Each check of the reader takes a Table, and adds its verdicts to it."""

    body: Body
    errors: RowErrors
    settlements: Settlements
    settled: dict[int, dict[RowAction, Mask]] = field(default_factory=dict)
    """By column index, the rows that the project has settled by their value in that column."""
    values: dict[str, Any] = field(default_factory=dict)
    """The converted columns by declared name, for every row of the body."""
    column_reasons: dict[int, Reason] = field(default_factory=dict)
    """What became of the columns that are neither simply read nor simply ignored."""
    cell_reasons: list[tuple[Reason, int, Mask]] = field(default_factory=list)
    """What became of single cells, each entry with a column index and its rows."""
    superseded: set[str] = field(default_factory=set)
    """The headers of columns that a check has dealt with, which need no warning from the header."""
    explained_notes: set[str] = field(default_factory=set)
    """The notes that a check has tied to their rows."""
    decimal_mark: Mark = "."

    @property
    def grid(self) -> Grid:
        return self.body.grid

    @property
    def header(self) -> Header:
        return self.body.header

    @property
    def log(self) -> Log:
        return self.settlements.log

    @property
    def records(self) -> Mask:
        return self.errors.records

    @property
    def numbers(self) -> dict[str, Column]:
        return self.header.numbers

    @cached_property
    def amounts(self) -> list[str]:
        """The names of the columns that add up over rows. A meter's cumulative readings do not."""
        return [
            name
            for name, column in self.numbers.items()
            if is_amount(column) and self.reading(name) == "amount"
        ]

    @cached_property
    def only_earns(self) -> bool:
        """Whether a row can only add to the credit, so that leaving one out is the cautious reading."""
        blanks = [column.blank for column in self.numbers.values()]
        cautious = NOTHING in blanks and all(blank in (NOTHING, UNKNOWN) for blank in blanks)
        return cautious and self.settlements.dated and not self.log.repeats_count

    @property
    def is_meter(self) -> bool:
        """Whether this is an export of which one column of numbers is read, as a meter's is."""
        return len(self.numbers) == 1 and self.settlements.export is not None

    @property
    def can_subtract(self) -> bool:
        """Whether one row can be taken off the others. A day's cannot, nor one whose figures multiply."""
        return self.log.rows != "daily" and len(self.amounts) == 1

    def index(self, name: str) -> int:
        """Return where a declared column stands."""
        return self.header.headings[name].index

    def spelt(self, name: str) -> str:
        """Return a declared column's header as the file spells it."""
        return self.header.headings[name].spelt

    def header_words(self, index: int) -> str:
        """Return any column's header in the form that the vocabulary is written for."""
        return normalize(self.header.text(index))

    def mapped(self, name: str) -> ExportColumn | None:
        """Return what the file's mapping says of a declared column, if anything."""
        return export.columns.get(name) if (export := self.settlements.export) else None

    def reading(self, name: str) -> str:
        """Return what kind of reading the mapping says that a column holds."""
        return mapped.reading if (mapped := self.mapped(name)) else "amount"

    def column(self, index: int) -> Cells:
        """Return any column's cells under the header, with merged cells and ditto marks repeated."""
        return self.body.column(index)

    def as_written(self, index: int) -> Floats:
        """Return any column's numbers with no conversion, and NaN for its other cells."""
        cells = self.column(index)
        return read_numbers(cells).under[self.decimal_mark][cells.codes]

    def has_figures(self) -> Mask:
        """Return the rows with a figure other than 0."""
        return union((np.nan_to_num(self.values[name]) != 0 for name in self.numbers), len(self.body))

    def unread(self) -> list[int]:
        """Return the indexes of the columns that nothing has been made of."""
        return [index for index in self.body.others if index not in self.column_reasons]

    def key(self, index: int) -> str:
        """Return the name by which project.toml refers to a column."""
        return self.header.key(index)

    def place(self, row: int, index: int) -> Place:
        return self.header.place(self.grid, row, index)

    def header_place(self, index: int) -> Place:
        """Return where a column's header stands."""
        return self.header.place(self.grid, self.header.start - self.header.end, index)

    def note_place(self, note: str) -> Place:
        """Return the row in which a title, a note or a comment stands, or else the header's."""
        for (number, _), comment in self.grid.markup.comments.items():
            if comment == note:
                return Place(self.grid.file, self.grid.sheet, number)
        others = self.header.end + np.flatnonzero(~self.records)[-_MOST_NOTES:]
        rows = self.grid.filled_rows([*range(self.header.start), *others.tolist()])
        found = (position for position, cells in rows if note in " ".join(map(shown, cells.values())))
        return self.grid.place(next(found, self.header.start))

    def is_settled(self, index: int, *actions: RowAction) -> Mask:
        """Return the rows that their value in a column settles: with one of these actions, or with any."""
        masks = [
            rows for action, rows in self.settled.get(index, {}).items() if action in actions or not actions
        ]
        return union(masks, len(self.body))

    def column_action(self, index: int) -> ColumnAction | None:
        """Return what the project has said that a column is."""
        return self.settlements.column_action(self.key(index))

    def column_choices(self, index: int, *actions: ColumnAction, name: object = "") -> list[Choice]:
        """Return choices for what a column is. `name` is the read column that it bears on."""
        return self.settlements.column_choices(self.key(index), *actions, name=name)

    def skip_choice(self, index: int, value: str, label: Text | None = None) -> Choice:
        """Return the choice to leave out the rows that have this value in a column."""
        (skip,) = self.settlements.row_choices(self.key(index), value, "skip")
        return replace(skip, label=label or message("doubts.kind_skip", kind=quoted(value)))

    def open_rows(self, index: int) -> Mask:
        """Return the records that are neither in doubt already nor settled by their value in this column."""
        return self.records & ~self.is_settled(index) & ~self.errors.in_doubt

    def by_value(self, index: int, rows: Mask) -> Iterator[tuple[str, Positions]]:
        """Yield each value that a column has in these rows, with its rows, in the order of the sheet."""
        cells, positions = self.column(index), np.flatnonzero(rows)
        order = np.argsort(cells.codes[positions], kind="stable")
        groups = np.split(positions[order], np.flatnonzero(np.diff(cells.codes[positions[order]])) + 1)
        for group in sorted(groups if len(positions) else [], key=lambda group: group[0]):
            yield shown(cells[group[0]]), group

    def tally(self, rows: Positions) -> Text:
        """Return the numbers of some rows with the sums of their amounts: `rows 2–5 (74.2 t)`."""
        sums = [text for name in self.amounts for text in self.sums(name, self.values[name], rows)]
        return self._with_sums(rows, sums)

    def _with_sums(self, rows: Positions, sums: Sequence[str]) -> Text:
        ranges = self.errors.ranges(rows)
        return message("doubts.rows_with_sums", rows=ranges, sums=listing(sums)) if sums else ranges

    def sums(self, name: str, values: Any, rows: Positions) -> list[str]:
        """Return the sum of some rows of a column with its unit, or one for each unit that they are in."""
        column, rows = self.numbers[name], rows[~np.isnan(values[rows])]
        if column.unit_from is None or column.unit_from.name not in self.body.cells:
            unit = column.unit or self.header.headings[name].unit or ""
            return [amount(values[rows].sum(), unit, 10)] if len(rows) else []
        listed = self.body.cells[column.unit_from.name].take(rows)
        totals = np.bincount(listed.codes, values[rows])
        return [amount(total, quoted(unit), 10) for total, unit in zip(totals, listed.values, strict=True)]

    def report_rows(
        self, severity: Severity, key: str, index: int, rows: Mask, actions: Sequence[RowAction]
    ) -> None:
        """Raise one doubt for each value that a column has in these rows. An error holds the rows back."""
        if not rows.any():
            return
        groups = list(
            self.by_value(index, self.errors.rule_out(rows, WHOLE_ROW) if severity == "error" else rows)
        )

        def about_value(number: int) -> Finding:
            value, group = groups[number]
            choices = self.settlements.row_choices(self.key(index), value, *actions)
            values = {"cell": _as_quoted(value), "rows": self.tally(group)}
            raised = doubt(key, self.place(group[0], index), choices, severity, **values)
            return raised.about_rows(self.errors.numbers(group)) if severity == "warning" else raised

        self.errors.findings += capped(np.arange(len(groups)), about_value)

    def warn_of_rows(
        self, key: str, place: Place, rows: Positions, choices: Sequence[Choice] = (), **values: object
    ) -> None:
        """Raise one warning that names these rows with their amounts, and puts their tonnes at stake."""
        warning = doubt(key, place, choices, "warning", rows=self.tally(rows), **values)
        self.errors.findings.append(warning.about_rows(self.errors.numbers(rows)))

    def is_reported(self, index: int) -> bool:
        """Return whether a warning or an error already names a column."""
        findings = (*self.header.findings, *self.errors.findings)
        named = (found.place.column for found in findings if found.place and found.severity != "note")
        return self.header_place(index).column in named

    def note_rows(self, index: int, action: RowAction, rows: Mask) -> None:
        """Tell the verifier what the project chose for these rows, and what they hold."""
        for value, group in self.by_value(index, rows):
            values = {
                "cell": _as_quoted(value),
                "rows": self.tally(group),
                "choice": message(ROW_LABELS[action]),
            }
            self.errors.findings.append(
                finding("note", "doubts.settled.rows", self.place(group[0], index), **values)
            )

    def doubt_column(self, key: str, index: int, choices: Sequence[Choice], **values: object) -> None:
        """Refuse the table until the project says what a column is."""
        self.column_reasons[index] = Reason.UNSETTLED
        self.errors.findings.append(doubt(key, self.header_place(index), choices, "error", **values))

    def warn_of_column(self, key: str, index: int, choices: Sequence[Choice], **values: object) -> None:
        """Warn of a column, and offer the choices that say what it is."""
        self.errors.findings.append(doubt(key, self.header_place(index), choices, "warning", **values))

    def ignore_column(self, index: int, sums: Sequence[str] = ()) -> None:
        """Pass over a column as the project has chosen, and tell the verifier."""
        self.note_column(index, "ignore", sums=sums)
        self.column_reasons[index] = Reason.SETTLED

    def pass_over_note(self, note: str, label: Text, rows: Mask) -> None:
        """Tell the verifier that, by the project's word, a note does not bear on these rows."""
        values = {"title": quoted(note), "choice": label, "rows": self.tally(np.flatnonzero(rows))}
        self.errors.findings.append(finding("note", "doubts.settled.table", self.note_place(note), **values))

    def note_column(
        self, index: int, action: ColumnAction, name: object = "", sums: Sequence[str] = ()
    ) -> None:
        """Tell the verifier what the project chose for a column, and the sums that this moved."""
        self.note_choice(index, message(COLUMN_LABELS[action], name=name), sums)

    def note_choice(self, index: int, label: Text, sums: Sequence[str]) -> None:
        if len(rows := np.flatnonzero(self.records)):
            place, moved = self.header_place(index), self._with_sums(rows, sums)
            self.errors.findings.append(
                finding("note", "doubts.settled.column", place, choice=label, rows=moved)
            )

    def mapping_choice(self, label: Text, changes: dict[SettingKey, SettingValue]) -> Choice:
        """Return a choice that changes the file's mapping. A file with none is mapped as it is read now."""
        return self.settlements.mapping_choice(
            label, self.settlements.as_read(self.grid, self.header) | changes
        )


def _as_quoted(value: str) -> Text:
    return message("doubts.value", value=quoted(value)) if value else message("reading.a_blank")
