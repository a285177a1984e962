"""Reading the table under a header as records. A row with an error is reported and left out."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

from sakugen.declare.logs import AnyColumn, Column, Log, TextColumn
from sakugen.findings import Finding, finding
from sakugen.formula import units
from sakugen.inputs.log_settings import FileSettings, LogSettings
from sakugen.inputs.project import Project
from sakugen.inputs.records import ROW, SOURCE, Records, RecordSource, dtype
from sakugen.reading.cells.dates import Dates, read_year
from sakugen.reading.cells.numbers import Floats, Numbers, read_numbers
from sakugen.reading.finding_limits import capped
from sakugen.reading.formats.grid import Cells, Grid, Mask, Positions, Special
from sakugen.reading.tables import convert
from sakugen.reading.tables.classify_rows import Body, classify_rows
from sakugen.reading.tables.date_column import checked_stamps, read_date_column
from sakugen.reading.tables.filler_rows import (
    pass_over_bare_dates,
    pass_over_unlabelled_totals,
    pass_over_unused_rows,
)
from sakugen.reading.tables.find_header import Header
from sakugen.reading.tables.match_column import CLOCK, Heading
from sakugen.reading.tables.ragged_rows import ragged_rows
from sakugen.reading.tables.row_errors import RowErrors
from sakugen.reading.tables.total_rows import disagreeing_totals, is_amount
from sakugen.reading.tables.unit_columns import check_units_beside, row_units, units_beside, with_units
from sakugen.text import amount, fold


def is_named(file: str, pattern: str) -> bool:
    """Return whether a path or a sheet's name matches a pattern, across width and case.

    Only `*` and `?` are wild, because brackets are common in file names.
    """
    return fnmatchcase(fold(file), fold(pattern).replace("\\", "/").replace("[", "[[]"))


def settings_of(file: str, project: Project) -> FileSettings:
    """Return the settings of all `[files]` entries that match a file. A later entry overrides."""
    entries = (entry for pattern, entry in project.files.items() if is_named(file, pattern))
    return FileSettings(**{k: v for entry in entries for k, v in entry.model_dump(exclude_unset=True).items()})


def read_table(grid: Grid, header: Header, log: Log, project: Project) -> tuple[Records, list[Finding]]:
    """Return the records under a header that has no error, and the findings about their rows.

    Dates keep their time of day.
    """
    declared = {name: heading.wanted.column for name, heading in header.headings.items()}
    cells, merged = _declared_cells(grid, header)
    beside = units_beside(grid, header)
    cells |= {
        name: with_units(cells[name], column_cells)
        for name, column_cells in beside.items()
        if not header.headings[name].unit
    }
    numbers = {
        name: read_numbers(cells[name]) for name, column in declared.items() if isinstance(column, Column)
    }
    numeric = _numeric_rows(cells, numbers, len(grid.rows) - header.end)
    dates = None
    if "date" in cells and declared["date"] is log.time:
        dates = read_date_column(grid, header, cells, numeric, project)
        cells["date"] = dates.cells
    body = _body(grid, header, log, cells, merged, numeric, dates.read if dates else None)
    kinds = classify_rows(body)
    errors = RowErrors(grid, header, kinds.records, [*kinds.findings, *ragged_rows(body, kinds.records)])
    pass_over_unused_rows(errors, body, numbers, dates.read if dates else None)
    pass_over_bare_dates(errors, body, log)
    cells = {
        name: column_cells.repeating(column_cells.dittos(), errors.records)
        for name, column_cells in cells.items()
    }
    check_units_beside(errors, beside, body.blank)
    for name, column_cells in cells.items():
        errors.refuse(column_cells.errors(), name, column_cells, "reading.error-cell")
        errors.refuse(column_cells.holding(Special.UNCALCULATED), name, column_cells, "reading.uncalculated")
        errors.refuse(column_cells.holding(Special.STRUCK), name, column_cells, "reading.struck-out")

    settings = settings_of(grid.file, project)
    scales = project.logs.get(log.name, LogSettings()).scale
    mark = convert.decimal_mark(errors, cells, numbers, settings.decimal)
    typed: dict[str, Any] = {}
    for name, column in declared.items():
        if isinstance(column, Column):
            values = convert.amounts(errors, column, cells[name], numbers[name], mark, scales.get(name))
            typed[name] = _unmerged(errors, log, column, cells[name], values, merged[name])
    totals = kinds.totals | pass_over_unlabelled_totals(errors, body, typed, kinds.remarked)
    typed |= _text_columns(errors, log, declared, cells, numbers)
    if dates:
        times = None if CLOCK in typed else cells.get(CLOCK)
        typed["date"] = checked_stamps(errors, dates, cells["date"], times, settings.date_order)
    _refuse_blanks(errors, log, cells, typed)
    if totals.any() and not errors.any_refused:
        groups = [column_cells.codes for name, column_cells in cells.items() if name not in numbers]
        for name in numbers:
            errors.findings += _check_totals(errors, header.headings[name], typed[name], totals, groups)
    errors.findings.sort(key=lambda row_finding: (row_finding.place and row_finding.place.row) or 0)
    return _records(errors, log, typed), errors.findings


def _declared_cells(grid: Grid, header: Header) -> tuple[dict[str, Cells], dict[str, Mask]]:
    """Return each declared column with its merged cells repeated, and which cells those are."""
    cells, merged = {}, {}
    for name, heading in header.headings.items():
        column_cells = header.below(grid, heading.index)
        merged[name] = header.merged(grid, heading.index)
        cells[name] = column_cells.repeating(merged[name])
    return cells, merged


def _numeric_rows(cells: Mapping[str, Cells], numbers: Mapping[str, Numbers], count: int) -> Mask:
    """Return the rows in which a column of numbers holds something that is meant as a number."""
    numeric = np.zeros(count, dtype=bool)
    for name, parsed in numbers.items():
        column_cells = cells[name]
        numeric |= parsed.numeric[column_cells.codes] | column_cells.dittos() | column_cells.errors()
        for special in Special:
            numeric |= column_cells.holding(special)
    return numeric


def _body(
    grid: Grid,
    header: Header,
    log: Log,
    cells: Mapping[str, Cells],
    merged: Mapping[str, Mask],
    numeric: Mask,
    dates: Dates | None,
) -> Body:
    dated, filled = np.zeros(len(numeric), bool), np.zeros(len(numeric), np.int8)
    blank = {name: column_cells.blanks[column_cells.codes] for name, column_cells in cells.items()}
    for name in cells:
        filled += ~blank[name] & ~merged[name]
    if dates:
        dated = dates.meant[cells["date"].codes]
    elif log.time.name in cells:
        dated = cells[log.time.name].where(lambda cell: not np.isnan(read_year(cell)))
    return Body(grid, header, cells, blank, filled, dated, numeric)


def _unmerged(
    errors: RowErrors, log: Log, column: Column, cells: Cells, values: Floats, merged: Mask
) -> Floats:
    """Count a merged amount once, in its first row. A merged share or distance holds for each row."""
    merged = merged & errors.records & ~np.isnan(values)
    if not merged.any() or not is_amount(column):
        return values
    if log.repeats_count and sum(isinstance(other, Column) for other in log.columns) > 1:
        # It multiplies another column, so counting it once could leave a row's emissions out.
        errors.refuse(merged, column.name, cells, "reading.merged-factor")
        return values
    rows = np.flatnonzero(merged)
    place = errors.place(rows[0], column.name)
    errors.findings.append(finding("note", "reading.merged-amount", place, rows=errors.ranges(rows)))
    return np.where(merged, 0, values)


def _text_columns(
    errors: RowErrors,
    log: Log,
    declared: Mapping[str, AnyColumn],
    cells: Mapping[str, Cells],
    numbers: Mapping[str, Numbers],
) -> dict[str, Any]:
    """Convert the columns of units and of names, and the year."""
    typed: dict[str, Any] = {}
    for name, column in declared.items():
        if isinstance(column, Column) and (listed := column.unit_from) is not None:
            typed[listed.name] = row_units(errors, column, cells[name], numbers[name], cells.get(listed.name))
    for column in log.columns:
        if isinstance(column, TextColumn) and column.name in cells and column.name not in typed:
            typed[column.name] = convert.names(errors, column, cells[column.name])
    if log.time.name == "year" and "year" in cells:
        typed["year"] = convert.years(errors, "year", cells["year"])
    return typed


def _refuse_blanks(errors: RowErrors, log: Log, cells: Mapping[str, Cells], typed: Mapping[str, Any]) -> None:
    for name, heading in errors.header.headings.items():
        if name in typed and _needs_a_value(heading.wanted.column, required=heading.wanted.required):
            key = "reading.no-date" if heading.wanted.column is log.time else "reading.blank"
            column_cells = cells[name]
            errors.refuse(
                column_cells.blanks[column_cells.codes] & pd.isna(typed[name]), name, column_cells, key
            )


def _needs_a_value(column: AnyColumn, *, required: bool) -> bool:
    if isinstance(column, Column):
        return column.blank is None and column.default is None
    return not column.optional if isinstance(column, TextColumn) else required


def _check_totals(
    errors: RowErrors, heading: Heading, values: Floats, totals: Mask, groups: list[Positions]
) -> list[Finding]:
    """Warn of each total row whose figure in this column is not the sum of its rows."""
    column = heading.wanted.column
    if not isinstance(column, Column) or not is_amount(column):
        return []
    unit = heading.unit or column.unit
    written = values if column.unit_from is not None else values / float(units.conversion(unit, column.unit))
    rows, sums = disagreeing_totals(written, errors.records, totals, groups)

    def disagreement(index: int) -> Finding:
        stated, added = (amount(value, unit, 10) for value in (written[rows[index]], sums[index]))
        place = errors.place(rows[index], column.name)
        return finding("warning", "reading.total-disagrees", place, stated=stated, found=added)

    return capped(np.arange(len(rows)), disagreement)


def _records(errors: RowErrors, log: Log, typed: Mapping[str, Any]) -> Records:
    """Return the rows that have no error as records, with defaults in place."""
    grid, header, valid = errors.grid, errors.header, errors.sound
    keep = slice(None) if valid.all() else valid
    rows = grid.rows[header.end :][keep]
    frame: dict[str, Any] = {}
    headers = {name: heading.spelt for name, heading in header.headings.items() if name in typed}
    for column in log.columns:
        name = column.name
        frame[name] = typed[name][keep] if name in typed else _missing(column, len(rows))
        if isinstance(column, TextColumn) and errors.any_refused:
            frame[name] = frame[name].remove_unused_categories()
        if isinstance(column, Column) and column.unit_from is not None and name in headers:
            headers.setdefault(column.unit_from.name, headers[name])
        if isinstance(column, Column) and column.default is not None:
            if np.isnan(frame[name]).all():
                headers.pop(name, None)
            frame[name] = np.nan_to_num(frame[name], nan=column.default)
    frame |= {SOURCE: np.zeros(len(rows), dtype=np.int64), ROW: rows.astype(np.int64)}
    return Records(log, pd.DataFrame(frame, copy=False), (RecordSource(grid.file, grid.sheet, headers),))


def _missing(column: AnyColumn, count: int) -> Any:
    if isinstance(column, TextColumn):
        return pd.Categorical.from_codes(np.full(count, -1), pd.Index([], dtype="str"))
    return np.full(count, None, dtype=dtype(column))
