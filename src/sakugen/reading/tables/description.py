"""A sheet as the reader understood it: the state of every cell, the meaning of each column, and totals."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.columns import Column
from sakugen.declare.logs import Log
from sakugen.findings import Finding
from sakugen.inputs.records import Records
from sakugen.reading.doubts import Doubt
from sakugen.reading.formats.grid import Grid, Mask, letter, shown
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.layout.find_header import Header
from sakugen.reading.tables.row_errors import WHOLE_ROW
from sakugen.reading.tables.sheet import SheetReading, TableReading
from sakugen.reading.tables.sums import is_amount
from sakugen.text import Lang, Text

_REASONS = list(Reason)
_UNSTATED = -1


@dataclass(frozen=True, slots=True)
class Region:
    """Cells that share a state and a reason: each of these columns, in each of these runs of rows."""

    reason: Reason
    columns: tuple[int, ...]
    """Column A is 0."""
    rows: tuple[tuple[int, int], ...]
    """The first and the last row of each run, as a spreadsheet numbers them."""


@dataclass(frozen=True, slots=True)
class DescribedCell:
    """One cell with something in it."""

    text: str
    reason: Reason


@dataclass(frozen=True, slots=True)
class DescribedColumn:
    """One column of a table. Where the days run across, it stands in the sheet as a row."""

    header: str
    key: str
    """The name by which project.toml refers to it."""
    row: int
    column: int
    """With `row`, the address of its header in the sheet."""
    reason: Reason
    name: str | None
    """The log's column that it is read as, if any."""
    title: Text | None
    unit: str | None
    """The unit in which its figures are read, unless a row gives its own."""


@dataclass(frozen=True, slots=True)
class Total:
    """The sum of what a sheet adds to one of the log's columns, in one unit."""

    name: str
    title: Text
    unit: str
    value: float
    records: int
    blanks: int
    """How many of the records have no figure in this column."""


@dataclass(frozen=True, eq=False)
class SheetDescription:
    """What became of one sheet, or of one text file, when it was read into one log."""

    grid: Grid
    log: Log | None
    header_rows: tuple[int, ...]
    """The numbers of the rows that hold the main table's header. Empty if none was found."""
    columns: tuple[DescribedColumn, ...]
    totals: tuple[Total, ...]
    findings: tuple[Finding, ...]
    _reasons: dict[int, NDArray[np.int8]]
    """By column, each cell's position in `Reason`."""

    @property
    def doubts(self) -> list[Doubt]:
        """The findings that come with choices."""
        return [problem for problem in self.findings if isinstance(problem, Doubt)]

    def row(self, number: int) -> dict[int, DescribedCell]:
        """Return the cells of a row that have something in them, by column index."""
        position = int(np.searchsorted(self.grid.rows, number))
        if position == len(self.grid.rows) or self.grid.rows[position] != number:
            return {}
        cells = self.grid.row(position).items()
        return {
            index: DescribedCell(shown(cell), _reason(self._reasons[index][position]))
            for index, cell in cells
        }

    def counts(self) -> dict[Reason, int]:
        """Return how many cells with something in them there are for each reason that occurs."""
        codes = [self._reasons[index][cells.where(shown)] for index, cells in self.grid.columns.items()]
        kinds, counts = np.unique(np.concatenate([np.empty(0, np.int8), *codes]), return_counts=True)
        return {_reason(kind): int(count) for kind, count in zip(kinds, counts, strict=True)}

    def excerpt(self, most: int = 200, around: int = 2) -> list[int]:
        """Return the numbers of the rows worth showing: all, if they are few.

        Otherwise they are the header, the rows of findings (errors first), the first and last rows, and rows
        at which the state changes, each with its neighbours, as far as `most` allows.
        """
        rows = self.grid.rows
        if len(rows) <= most:
            return [int(number) for number in rows]
        places = [
            problem.place
            for problem in sorted(self.findings, key=lambda problem: problem.severity != "error")
        ]
        changes = np.logical_or.reduce([np.diff(codes) != 0 for codes in self._reasons.values()])
        numbers = [
            *self.header_rows,
            *(place.row for place in places if place and place.row),
            rows[0],
            rows[-1],
        ]
        chosen: set[int] = set()
        for position in (
            *np.searchsorted(rows, numbers).tolist(),
            *(np.flatnonzero(changes)[:most] + 1).tolist(),
        ):
            near = chosen.union(rows[max(0, position - around) : position + around + 1].tolist())
            if len(near) > most:
                break
            chosen = near
        return sorted(chosen)

    def regions(self) -> list[Region]:
        """Return the states of all cells in short. The regions do not overlap, and may cover empty cells."""
        columns: dict[tuple[int, tuple[tuple[int, int], ...]], list[int]] = {}
        for index, codes in self._reasons.items():
            starts = np.flatnonzero(np.diff(codes, prepend=_UNSTATED - 1))
            runs = np.column_stack([self.grid.rows[starts], self.grid.rows[np.append(starts[1:], 0) - 1]])
            for code in set(codes[starts].tolist()) - {_UNSTATED}:
                own_runs = tuple(map(tuple, runs[codes[starts] == code].tolist()))
                columns.setdefault((code, own_runs), []).append(index)
        return [
            Region(_reason(code), tuple(indexes), runs) for (code, runs), indexes in sorted(columns.items())
        ]

    def as_json(self, lang: Lang) -> dict[str, object]:
        """Return the description as plain data, without the cells' text."""

        def stated(reason: Reason) -> dict[str, object]:
            return {"state": reason.state, "reason": reason.code, "label": reason.label[lang]}

        return {
            "file": self.grid.file,
            "sheet": self.grid.sheet,
            "log": self.log and self.log.name,
            "header_rows": list(self.header_rows),
            "columns": [
                {"header": column.header, "key": column.key, "cell": f"{letter(column.column)}{column.row}"}
                | {"name": column.name, "title": column.title and column.title[lang], "unit": column.unit}
                | stated(column.reason)
                for column in self.columns
            ],
            "regions": [
                stated(region.reason)
                | {"columns": list(map(letter, region.columns)), "rows": list(map(list, region.rows))}
                for region in self.regions()
            ],
            "totals": [
                {"name": total.name, "title": total.title[lang], "unit": total.unit, "value": total.value}
                | {"records": total.records, "blanks": total.blanks}
                for total in self.totals
            ],
            "findings": [problem.as_json(lang) for problem in self.findings],
        }


def _reason(code: int) -> Reason:
    if code == _UNSTATED:
        raise LookupError("the reader left a cell without a state")
    return _REASONS[code]


def describe_sheet(
    sheet: SheetReading,
    counted: Sequence[Records],
    findings: Sequence[Finding],
    repeated: Collection[int] = (),
) -> SheetDescription:
    """Return the description of a sheet that was read.

    `counted` are its records and `findings` its findings as the steps after `read_sheet` left them.
    `repeated` are the numbers of the rows that count once with an earlier one.
    """
    canvas = _Canvas(sheet.source)
    if sheet.grid and sheet.grid.origins:
        canvas.paint_rows(sheet.source.rows, Reason.NOTE)  # such as the totals at the side of a turned table
    for reason, numbers in sheet.left_out:
        canvas.paint_rows(numbers, reason)
    grid, header = sheet.grid or sheet.source, sheet.header
    if not sheet.tables and header.headings:
        for index in grid.columns:
            canvas.paint(grid, index, slice(header.start, header.end), Reason.HEADER)
    for reading in reversed(sheet.tables):  # a further table borrows the titles of the main one
        _paint_table(canvas, reading, repeated)
    for problem in findings:
        if problem.severity == "error" and problem.place and problem.place.row:
            number = np.array([problem.place.row])
            for words in (Reason.TITLE, Reason.NOTE) if isinstance(problem, Doubt) else ():
                canvas.paint_rows(number, Reason.UNSETTLED, over=words)
            if problem not in sheet.findings:
                canvas.paint_rows(number, Reason.REFUSED, over=Reason.RECORD)
    columns = [_columns(r.table.grid, r.table.header, r.table.column_reasons) for r in sheet.tables]
    unread = dict.fromkeys(header.stacks, Reason.NO_HEADER)
    header_rows = (
        np.unique(grid.rows[header.start : header.end]) if header.headings else np.empty(0, np.int64)
    )
    return SheetDescription(
        sheet.source,
        sheet.settlements.log if sheet.settlements else None,
        tuple(header_rows.tolist()),
        tuple(column for table in columns or [_columns(grid, header, unread)] for column in table),
        tuple(_totals(counted)),
        tuple(findings),
        canvas.reasons,
    )


class _Canvas:
    """The reason of each cell of a sheet, painted table by table."""

    def __init__(self, source: Grid) -> None:
        self.rows = source.rows
        self.reasons = {index: np.full(len(self.rows), _UNSTATED, np.int8) for index in source.columns}

    def paint_rows(self, numbers: NDArray[np.int64], reason: Reason, over: Reason | None = None) -> None:
        """Give whole rows a reason: all their cells, or only those that have the reason `over`."""
        rows = np.isin(self.rows, numbers)
        for codes in self.reasons.values():
            codes[rows & (codes == _REASONS.index(over)) if over else rows] = _REASONS.index(reason)

    def paint(self, grid: Grid, index: int, positions: slice | NDArray[np.intp], reason: Reason) -> None:
        """Give a reason to cells of a table's grid, at the addresses that they have in the sheet."""
        numbers, columns = grid.addresses(index)[:, positions]
        for column in set(np.unique(columns).tolist()) & self.reasons.keys():
            rows = np.searchsorted(self.rows, numbers[columns == column])
            self.reasons[column][rows] = _REASONS.index(reason)


def _paint_table(canvas: _Canvas, reading: TableReading, repeated: Collection[int]) -> None:
    table = reading.table
    grid, header, errors = table.grid, table.header, table.errors
    names = {heading.index: name for name, heading in header.headings.items()}
    repeats = table.records & np.isin(grid.rows[header.end :], list(repeated))
    for index in grid.columns:
        reason = table.column_reasons.get(index, Reason.RECORD if index in names else Reason.OTHER_COLUMN)
        layers: list[tuple[Reason, Mask]] = [*errors.left_out, (reason, table.records)]
        layers += [
            (given, rows & table.records) for given, column, rows in table.cell_reasons if column == index
        ]
        if reason.state == "counted":
            layers += [(Reason.REPEATED, repeats), (Reason.HELD_BACK, table.records & ~errors.sound)]
        if WHOLE_ROW in errors.refused:
            layers.append((Reason.UNSETTLED, errors.refused[WHOLE_ROW]))
        if names.get(index) in errors.refused:
            layers.append((Reason.REFUSED, errors.refused[names[index]] & table.records))
        for given, rows in layers:
            canvas.paint(grid, index, header.end + np.flatnonzero(rows), given)
        canvas.paint(grid, index, slice(header.start), Reason.TITLE)
        canvas.paint(grid, index, slice(header.start, header.end), Reason.HEADER)


def _columns(grid: Grid, header: Header, reasons: dict[int, Reason]) -> Iterator[DescribedColumn]:
    matched = {heading.index: heading for heading in header.headings.values()}
    for index in sorted({*header.stacks, *matched}):
        heading = matched.get(index)
        declared = heading.column if heading else None
        row, column = grid.address(min(header.start, len(grid.rows) - 1), index)
        yield DescribedColumn(
            header.text(index),
            header.key(index),
            row,
            column,
            reasons.get(index, Reason.RECORD if heading else Reason.OTHER_COLUMN),
            None if declared is None else declared.name,
            None if declared is None else declared.title,
            (heading.unit or declared.unit or None) if heading and isinstance(declared, Column) else None,
        )


def _totals(parts: Iterable[Records]) -> Iterator[Total]:
    sums: dict[tuple[str, str], tuple[Text, NDArray[np.float64]]] = {}
    for part in parts:
        for column in part.log.columns:
            given = any(column.name in source.headers for source in part.sources)
            if given and isinstance(column, Column) and is_amount(column):
                figures = part.frame[column.name]
                by_unit = [(column.unit, figures)]
                if column.unit_from is not None:
                    by_unit = [
                        (str(unit), rows) for unit, rows in figures.groupby(part.frame[column.unit_from.name])
                    ]
                for unit, rows in by_unit:
                    before = sums.get((column.name, unit), (column.title, np.zeros(3)))[1]
                    sums[column.name, unit] = (
                        column.title,
                        before + np.array([rows.sum(), len(rows), rows.isna().sum()]),
                    )
    for (name, unit), (title, (value, records, blanks)) in sums.items():
        yield Total(name, title, unit, float(f"{value:.12g}"), int(records), int(blanks))
