"""Reading one sheet into one log: finding its tables, and reading or accounting for each."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import PurePosixPath

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.columns import Column
from sakugen.findings import Finding, finding
from sakugen.inputs.log_settings import TableAction
from sakugen.inputs.records import Records
from sakugen.reading.cells.dates import is_date_like
from sakugen.reading.doubts import doubt, with_choices
from sakugen.reading.finding_limits import row_ranges
from sakugen.reading.formats.grid import Cell, Grid, Positions, quoted, shown
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.layout.days_across import days_down, unfolded
from sakugen.reading.tables.layout.find_header import Header, find_header
from sakugen.reading.tables.layout.match_column import WantedColumn, bracketed, is_unit_of, normalize_header
from sakugen.reading.tables.layout.sections import Section, find_sections, gaps_of, is_figure
from sakugen.reading.tables.layout.unit_notes import fitting_units
from sakugen.reading.tables.read import convert_table
from sakugen.reading.tables.settlements import TABLE_LABELS, Settlements
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.values.table_records import records_of
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.wording import Meaning, normalize, title_meaning
from sakugen.text import Text, message

_MOST_TRIES = 50
"""How many tables of a sheet are tried for the header that is wanted."""
_TITLED = {
    Meaning.VOID: "doubts.void-table",
    Meaning.RETURNED: "doubts.returned-table",
    Meaning.PLANNED: "doubts.planned-table",
}


@dataclass(frozen=True, eq=False)
class TableReading:
    """One table that was read."""

    table: Table
    records: Records

    @property
    def positions(self) -> Positions:
        """The position in `table.grid` of each record."""
        return self.table.header.end + np.flatnonzero(self.table.errors.sound)


@dataclass(eq=False)
class SheetReading:
    """All that was made of one sheet. It is what `describe_sheet` turns into a state for each cell."""

    source: Grid
    """The sheet as the file has it."""
    settlements: Settlements | None = None
    """None if the sheet belongs to no log."""
    header: Header = field(default_factory=lambda: Header({}, 0, 0, {}))
    """The header of the main table."""
    grid: Grid | None = None
    """The main table, in which that header was found."""
    tables: list[TableReading] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    left_out: list[tuple[Reason, NDArray[np.int64]]] = field(default_factory=list)
    """The numbers of the rows that are in no table that was read, by reason."""

    @property
    def parts(self) -> list[Records]:
        """The records of each table. Their dates keep their time of day."""
        return [table.records for table in self.tables]

    def passed_over(self, reason: Reason, *findings: Finding) -> "SheetReading":
        """Return this sheet as one that is not read, for a reason that the findings give."""
        return SheetReading(
            self.source, self.settlements, findings=[*findings], left_out=[(reason, self.source.rows)]
        )


def read_sheet(
    wanted: Sequence[WantedColumn], settlements: Settlements, grid: Grid, earlier: Sequence[Records]
) -> SheetReading:
    """Read a sheet's tables into a log, and account for whatever else it holds.

    `earlier` are the records of the file's sheets before this one, which its first row may bring forward.
    """
    sheet = SheetReading(grid, settlements)
    grid, header = _locate(grid, wanted, settlements)
    log = settlements.log
    strict = settlements.dated and not (settlements.export or log.repeats_count or log.rows == "daily")
    sections = (
        find_sections(grid, header, wanted, dated=settlements.dated, strict=strict)
        if header.is_whole and not grid.origins
        else []
    )
    # Rows under the main header that the project has said are records need not leave the main table.
    apart = [s for s in sections if s.has_header or settlements.table_action(s.title) != "read"]
    main = grid
    if apart:
        main = grid.take(
            np.setdiff1d(np.arange(len(grid.rows)), np.concatenate([s.positions for s in apart]))
        )
        header = find_header(main, wanted, settlements.set_aside)
    sheet.grid, sheet.header = main, header
    if not header.is_whole:
        sheet.findings += (
            _with_header_choices(problem, main, header, settlements) for problem in header.findings
        )
        sheet.left_out.append((Reason.NO_HEADER, sheet.source.rows))
        return sheet
    if _is_wanted(sheet, main, header):
        _read(sheet, main, header, earlier)
    for section in sections:
        _read_section(sheet, grid, section, wanted)
    return sheet


def _locate(grid: Grid, wanted: Sequence[WantedColumn], settlements: Settlements) -> tuple[Grid, Header]:
    """Return the header, and the grid in which it stands: the sheet's own, or one turned to run down."""
    header = find_header(grid, wanted, settlements.set_aside)
    if _names_all(header) and not (
        header.twins or days_down(grid.take(np.arange(header.start, header.end)), wanted)
    ):
        return grid, header
    for turned in filter(None, (unfolded(grid, header), *days_down(grid, wanted))):
        if _names_all(candidate := find_header(turned, wanted, settlements.set_aside)):
            return turned, candidate
    # The table may stand below others, however long they are.
    for gap in islice(gaps_of(grid), _MOST_TRIES) if not _names_all(header) else ():
        below = grid.take(np.arange(gap.start, min(gap.rows[-1][0] + 3, len(grid.rows))))
        if gap.start and _names_all(candidate := find_header(below, wanted, settlements.set_aside)):
            return grid, replace(candidate, start=candidate.start + gap.start, end=candidate.end + gap.start)
    return grid, header


def _names_all(header: Header) -> bool:
    """Return whether a header has every required column, whatever else may be wrong with it."""
    missing = ("missing-column", "missing-mapped-column")
    return bool(header.headings) and not any(problem.code in missing for problem in header.findings)


def _with_header_choices(problem: Finding, grid: Grid, header: Header, settlements: Settlements) -> Finding:
    """Return a header's finding with its choices, if a column stands twice or its unit is in doubt."""
    for name, heading in header.headings.items():
        if not problem.place or problem.place.column != heading.spelt:
            continue
        if problem.code == "unit-in-doubt" and settlements.dated:
            as_read, column = settlements.as_read(grid, header), heading.column
            choices = [
                settlements.mapping_choice(
                    message("doubts.in_unit", unit=unit), as_read | {("columns", name, "unit"): unit}
                )
                for unit in fitting_units((*header.noted_units[name], column.unit), column)
            ]
            return with_choices(problem, choices)
        if problem.code == "column-twice" and name in header.twins:
            keys = [header.key(index) for index in header.twins[name]]
            choices = [
                replace(option, label=message("doubts.of_column", column=key, choice=option.label))
                for key in keys
                for option in settlements.column_choices(
                    key,
                    *(("add",) if key != keys[0] and isinstance(heading.column, Column) else ()),
                    "ignore",
                    name=keys[0],
                )
            ]
            return with_choices(problem, choices)
    return problem


def _read(sheet: SheetReading, grid: Grid, header: Header, earlier: Sequence[Records]) -> None:
    assert sheet.settlements is not None
    table = convert_table(grid, header, sheet.settlements, earlier)
    sheet.tables.append(TableReading(table, records_of(table)))
    superseded = set(map(quoted, table.superseded))
    sheet.findings += (f for f in header.findings if not (f.place and f.place.column in superseded))
    sheet.findings += table.errors.findings


def _is_wanted(sheet: SheetReading, grid: Grid, header: Header) -> bool:
    """Return whether to read the main table. A title or file name such as 出荷予定表 puts it in doubt."""
    settlements = sheet.settlements
    assert settlements is not None
    if settlements.sheet_action(grid.sheet or "") == "read":
        return True
    titles: list[tuple[int | None, str]] = [
        (position, shown(next(iter(row.values()))))
        for position, row in grid.filled_rows(range(header.start))
        if not any(map(_is_an_amount, row.values()))
        and (
            min(row) <= min(header.stacks, default=0) or shown(row[min(row)]) not in header.spanning.values()
        )
    ]
    if not settlements.export:
        titles.append((None, PurePosixPath(grid.file).stem))
    for position, title in titles:
        if (meaning := title_meaning(title)).rules_out(dated=settlements.dated):
            rows = _tally(grid, header, settlements)
            _settle(sheet, _TITLED[meaning], grid, position, title, rows, readable=True)
            return settlements.table_action(title) == "read"
    return True


def _is_an_amount(cell: Cell) -> bool:
    return is_figure(cell) and not is_date_like(cell) and not shown(cell).endswith(("年", "月", "月分"))


def _read_section(sheet: SheetReading, grid: Grid, section: Section, wanted: Sequence[WantedColumn]) -> None:
    """Read a further table, pass it over or refuse it."""
    settlements, positions = sheet.settlements, section.positions
    assert settlements is not None
    section_grid = grid.take(positions)
    # The sheet's titles give its month, and a section without a header stands under the main one.
    top = np.arange(sheet.header.start if section.has_header else sheet.header.end)
    top = np.searchsorted(grid.rows, sheet.grid.rows[top]) if sheet.grid else top
    whole = grid.take(np.concatenate([top[top < positions[0]], positions]))
    header = find_header(whole, wanted, settlements.set_aside)
    action = settlements.table_action(section.title)
    rows = _tally(whole, header, settlements) if header.is_whole else row_ranges(section_grid.rows)
    place = grid.place(section.position)
    if action is None and section.meaning == Meaning.UNKNOWN:
        if settlements.export and header.is_whole:
            _read(sheet, whole, header, ())
            return
        mapped = settlements.export is not None
        if not header.is_whole and _is_harmless(section_grid, section, wanted, mapped=mapped):
            sheet.findings.append(
                finding("note", "doubts.other-table", place, title=quoted(section.title), rows=rows)
            )
            sheet.left_out.append((Reason.OTHER_TABLE, section_grid.rows))
            return
    if action == "read" and not header.is_whole:
        sheet.findings += header.findings
        sheet.left_out.append((Reason.NO_HEADER, section_grid.rows))
        return
    key = _TITLED.get(section.meaning, "reading.second-table.settle")
    position = int(np.searchsorted(positions, section.position))
    _settle(sheet, key, section_grid, position, section.title, rows, readable=header.is_whole)
    if action == "read" and section.has_header:
        _read(sheet, whole, header, ())


def _is_harmless(grid: Grid, section: Section, wanted: Sequence[WantedColumn], *, mapped: bool) -> bool:
    """Return whether a table without the wanted headers is plainly about something else.

    A summary without dates is. In an export, so is any table without a column in a unit that is read.
    """
    if mapped:
        units = bracketed(normalize_header(section.headings))
        numbers = [expected for expected in wanted if isinstance(expected.column, Column)]
        names = any(normalize(expected.names[0]) in normalize(section.headings) for expected in numbers)
        if not names and not any(is_unit_of(unit, expected.column) for unit in units for expected in numbers):
            return True
    dated = any(cells.where(is_date_like).sum() > mapped for cells in grid.columns.values())
    return not dated and (mapped or bool(vocabulary.SUMMARY.search(normalize(section.headings))))


def tally_of(sheet: SheetReading) -> Text:
    """Return the rows and the amounts of a sheet's records, or its rows if it has none."""
    for reading in sheet.tables:
        if len(rows := np.flatnonzero(reading.table.records)):
            return reading.table.tally(rows)
    return row_ranges(sheet.source.rows)


def _tally(grid: Grid, header: Header, settlements: Settlements) -> Text:
    """Return the rows and the amounts that a table would add to the log."""
    table = convert_table(grid, header, settlements, check=False)
    rows = np.flatnonzero(table.records)
    return table.tally(rows) if len(rows) else row_ranges(grid.rows)


def _settle(
    sheet: SheetReading, key: str, grid: Grid, position: int | None, title: str, rows: Text, *, readable: bool
) -> None:
    """Raise the doubt `key` about the table in a grid, or note how the project has settled it."""
    assert sheet.settlements is not None
    place, action = grid.place(position), sheet.settlements.table_action(title)
    if action:
        label = message(TABLE_LABELS[action])
        sheet.findings.append(
            finding("note", "doubts.settled.table", place, title=quoted(title), choice=label, rows=rows)
        )
    else:
        actions: tuple[TableAction, ...] = ("skip", "read") if readable else ("skip",)
        choices = sheet.settlements.table_choices(title, *actions)
        sheet.findings.append(doubt(key, place, choices, title=quoted(title), rows=rows))
    if action != "read":
        sheet.left_out.append(
            (Reason.SETTLED if action else Reason.UNSETTLED, sheet.source.rows if grid.origins else grid.rows)
        )
