"""Read one sheet by a mapping: turn its times into rows, keep the rows that it asks for, and read them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sakugen.declare.columns import Column
from sakugen.findings import Finding, error, finding
from sakugen.inputs.log_settings import Export, ExportColumn
from sakugen.inputs.records import Records
from sakugen.reading.cells.time_slots import stamps_at_end
from sakugen.reading.doubts import doubt
from sakugen.reading.finding_limits import row_ranges
from sakugen.reading.formats.grid import Cell, Grid, Mask, is_error, quoted, shown
from sakugen.reading.logs.mappings import wanted_by
from sakugen.reading.logs.overridden_headers import overridden_headers
from sakugen.reading.logs.time_axis import Axis, as_rows, find_axis, has_figures, has_figures_between
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.layout.find_header import Header, find_header
from sakugen.reading.tables.layout.match_column import CLOCK, WantedColumn
from sakugen.reading.tables.settlements import Settlements
from sakugen.reading.tables.sheet import SheetReading, read_sheet
from sakugen.text import EMPTY, fold, listing, message


def read_mapped_sheet(settlements: Settlements, grid: Grid, earlier: Sequence[Records]) -> SheetReading:
    """Read a sheet by the mapping in `settlements`. `earlier` is as for `read_sheet`."""
    export, source = settlements.export, grid
    assert export is not None
    wanted = wanted_by(export, settlements.log)
    grid, wanted, findings = _with_times_as_rows(grid, wanted, export, settlements)
    header = find_header(grid, wanted, settlements.set_aside)
    left_out = np.zeros(len(grid.rows), dtype=bool)
    for name, values in export.where.items() if header.is_whole else ():
        others, problems = _other_rows(grid, header, name, values)
        left_out, findings = left_out | others, findings + problems
    if any(problem.severity == "error" for problem in findings):
        return SheetReading(source, settlements).passed_over(Reason.UNSETTLED, *findings)
    kept = grid.take(np.flatnonzero(~left_out)) if left_out.any() else grid
    kept, blanks = _without_logger_codes(kept, header, export) if header.is_whole else (kept, [])
    sheet = read_sheet(wanted, settlements, kept, earlier)
    sheet.source = source
    sheet.findings += findings + blanks
    for read in sheet.tables if grid is source else ():
        sheet.findings += overridden_headers(read.table)
    sheet.left_out.append((Reason.SETTLED, grid.rows[left_out]))
    return sheet


def _with_times_as_rows(
    grid: Grid, wanted: list[WantedColumn], export: Export, settlements: Settlements
) -> tuple[Grid, list[WantedColumn], list[Finding]]:
    """Unpivot the times that run across the columns, or refuse a mapping that may not mean them all."""
    numbers = [expected for expected in wanted if isinstance(expected.column, Column)]
    axis = (
        find_axis(grid, export.minutes, at_end=stamps_at_end(export)) if export.across is not False else None
    )
    if axis is None or not numbers:
        return grid, wanted, []
    takes_one = [expected for expected in numbers if _is_among(expected, grid, axis)]
    if not (export.across or takes_one):
        # The header may name all the columns together, as 使用量(kWh) does above them or in a title.
        headings = find_header(grid, wanted, settlements.set_aside).headings
        indexes = (heading.index for heading in headings.values() if isinstance(heading.column, Column))
        is_elsewhere = (
            index not in axis.labels and has_figures(grid.columns[index], axis.position + 1)
            for index in indexes
        )
        if len(numbers) > 1 or any(is_elsewhere):
            return grid, wanted, []
    name, can_unpivot = numbers[0].column.name, len(numbers) == 1 and not has_figures_between(grid, axis)
    mapped = export.columns[name]
    is_heading = not takes_one and _is_above(mapped.header or name, grid, axis)
    if not (can_unpivot and (export.across or is_heading)):
        first, last = (
            quoted(grid.columns[index][axis.position]) for index in (min(axis.labels), max(axis.labels))
        )
        options = {"exports.all_columns": True} if can_unpivot else {}
        options |= {"exports.one_column": False} if takes_one or not can_unpivot else {}
        choices = [
            settlements.mapping_choice(message(label), {("across",): value})
            for label, value in options.items()
        ]
        place = grid.place(axis.position, first)
        refusal = doubt(
            "exports.times-across", place, choices, first=first, last=last, count=len(axis.labels)
        )
        return grid, wanted, [refusal]
    headers = {"value": (is_heading and mapped.header) or name, "date": "date", "time": CLOCK}
    columns = {**export.columns, name: mapped.model_copy(update={"header": headers["value"], "column": None})}
    columns[CLOCK] = ExportColumn(header=CLOCK)
    if axis.kind == "date":
        columns["date"] = ExportColumn(header="date")
    turned = export.model_copy(update={"columns": columns})
    return as_rows(grid, axis, headers), wanted_by(turned, settlements.log), []


def _is_among(expected: WantedColumn, grid: Grid, axis: Axis) -> bool:
    """Return whether a mapped column is one of those under the axis, by its letter or its header."""
    if expected.index is not None:
        return min(axis.labels) <= expected.index <= max(axis.labels)
    header = fold(expected.names[0])
    labels = (fold(shown(grid.columns[index][axis.position])) for index in axis.labels)
    return any(label.startswith(header) and re.search(r"\d", header) for label in labels)


def _is_above(header: str, grid: Grid, axis: Axis) -> bool:
    rows = grid.filled_rows(range(axis.position + 1))
    return any(fold(header) in fold(shown(cell)) for _, cells in rows for cell in cells.values())


def _other_rows(grid: Grid, header: Header, name: str, values: Sequence[str]) -> tuple[Mask, list[Finding]]:
    """Return the rows whose cell under the header `name` is none of these values, with a note of them."""
    others = np.zeros(len(grid.rows), dtype=bool)
    index = next((index for index in header.stacks if fold(name) == fold(header.key(index))), None)
    if index is None:
        return others, [
            error("reading.missing-mapped-column", grid.place(header.start), name=name, hint=EMPTY)
        ]
    cells = header.below(grid, index)
    # A name may stand only in the first of its rows. A row with no figure, such as a header, always stays.
    cells = cells.repeating(cells.blank_rows | cells.dittos())
    is_wanted = cells.where(lambda cell: fold(shown(cell)) in map(fold, values))
    others[header.end :] = _has_a_time(grid, header) & ~is_wanted
    place = grid.place(header.start, quoted(name))
    if not is_wanted.any():
        known = listing(dict.fromkeys(map(quoted, cells.take(others[header.end :]).values)), most=8)
        return others, [error("exports.no-such-rows", place, values=listing(values), known=known)]
    if not others.any():
        return others, []
    rows = row_ranges(grid.rows[others])
    return others, [finding("note", "exports.other-rows", place, values=listing(values), rows=rows)]


def _has_a_time(grid: Grid, header: Header) -> Mask:
    """Return the rows under a header that have digits for a date or a time of day."""
    has_time = np.zeros(len(grid.rows) - header.end, dtype=bool)
    for name in header.headings.keys() & {"date", "year", CLOCK}:
        index = header.headings[name].index
        cells = header.below(grid, index)
        has_time |= (
            cells.where_shape(lambda cell: re.search(r"\d", shown(cell)))
            | cells.dittos()
            | header.merged(grid, index)
        )
    return has_time


def _without_logger_codes(grid: Grid, header: Header, export: Export) -> tuple[Grid, list[Finding]]:
    """Empty the readings in which a logger wrote a mark for no value, such as NaN, `---` or 通信異常."""
    columns, findings = dict(grid.columns), []
    for name in header.numbers:
        added = tuple(map(fold, export.columns[name].add))
        parts = [
            header.headings[name].index,
            *(index for index in header.stacks if added and fold(header.key(index)).startswith(added)),
        ]
        for index in parts:
            cells = grid.columns[index]
            marked = cells.where_shape(_is_logger_code) & ~cells.dittos()
            marked[: header.end] = False
            if marked.any():
                marked[header.end :] &= _has_a_time(grid, header)
            if marked.any():
                # One part that is unknown makes the sum unknown.
                columns |= {part: columns[part].replacing(marked, "").take(slice(None)) for part in parts}
                marks = listing(dict.fromkeys(map(quoted, cells.take(marked).values)), most=4)
                place = header.place(grid, int(marked.argmax()) - header.end, index)
                rows = row_ranges(grid.rows[marked])
                findings.append(finding("warning", "exports.no-reading", place, marks=marks, rows=rows))
    return replace(grid, columns=columns), findings


def _is_logger_code(cell: Cell) -> bool:
    return isinstance(cell, str) and not re.search(r"\d", cell) and bool(shown(cell)) and not is_error(cell)
