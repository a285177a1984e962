"""Reading the table under a header as records. A row with an error is reported and left out."""

import re
from collections.abc import Mapping, Sequence
from itertools import count, takewhile
from typing import Any

import numpy as np
import pandas as pd

from sakugen.declare.logs import AnyColumn, Column, Log, TextColumn
from sakugen.findings import Finding, finding
from sakugen.formula import units
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records
from sakugen.reading.cells.dates import Dates, read_year
from sakugen.reading.cells.numbers import Floats, Numbers, read_numbers
from sakugen.reading.finding_limits import capped
from sakugen.reading.formats.grid import Cells, Grid, Mask, Positions, UnusableCell, union
from sakugen.reading.tables.body import Body
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.check_totals import disagreeing_totals, is_amount
from sakugen.reading.tables.checks.doubtful_loads import check_no_loads
from sakugen.reading.tables.checks.labelled_records import check_labelled_records
from sakugen.reading.tables.checks.legends import check_legends
from sakugen.reading.tables.checks.multipliers import check_multipliers
from sakugen.reading.tables.checks.running_totals import check_running_totals
from sakugen.reading.tables.checks.shared_keys import check_shared_keys
from sakugen.reading.tables.checks.status_columns import check_row_kinds
from sakugen.reading.tables.checks.subtotals_by_figures import check_sum_rows
from sakugen.reading.tables.checks.unread_amounts import check_further_amounts
from sakugen.reading.tables.layout.find_header import Header
from sakugen.reading.tables.layout.match_column import CLOCK, Heading
from sakugen.reading.tables.row_errors import RowErrors
from sakugen.reading.tables.rows.apply_row_answers import (
    apply_settled_changes,
    settled_rows,
    skip_settled_rows,
)
from sakugen.reading.tables.rows.classify_rows import classify_rows
from sakugen.reading.tables.rows.filler_rows import (
    pass_over_comparisons,
    pass_over_empty_rows,
    pass_over_page_titles,
    pass_over_unlabelled_totals,
)
from sakugen.reading.tables.rows.ragged_rows import ragged_rows
from sakugen.reading.tables.settlements import Settlements
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.unexplained import warn_of_the_unexplained
from sakugen.reading.tables.values import convert
from sakugen.reading.tables.values.date_column import checked_stamps, read_date_column
from sakugen.reading.tables.values.first_row_dates import with_dates_filled
from sakugen.reading.tables.values.further_dates import further_dates, months_as_days
from sakugen.reading.tables.values.table_records import records_of
from sakugen.reading.tables.values.unit_columns import (
    check_units_beside,
    row_units,
    unit_column,
    units_beside,
    with_units,
)
from sakugen.text import amount


def read_table(grid: Grid, header: Header, log: Log, project: Project) -> tuple[Records, list[Finding]]:
    """Return the records under a header as they stand, and the findings about their rows.

    This is for a table that is known to be plain, such as a typed row. A user's file goes through
    `read_sheet`, which also asks what its other cells mean. Dates keep their time of day.
    """
    table = convert_table(grid, header, Settlements(grid.file, log, project), check=False)
    return records_of(table), table.errors.findings


def convert_table(
    grid: Grid,
    header: Header,
    settlements: Settlements,
    earlier: Sequence[Records] = (),
    *,
    check: bool = True,
) -> Table:
    """Classify and convert the rows under a header that has no error, and carry out what is settled.

    With `check`, whatever else the table holds is accounted for too, and what is unclear is a doubt.
    `earlier` are the records of the file's sheets before this one.
    """
    log = settlements.log
    cells, merged = _declared_cells(grid, header)
    beside = units_beside(grid, header)
    cells |= {
        name: with_units(cells[name], listed)
        for name, listed in beside.items()
        if not header.headings[name].unit
    }
    numbers = {name: read_numbers(cells[name]) for name in header.numbers}
    numeric = _numeric_rows(cells, numbers, len(grid.rows) - header.end)
    dates, months = None, np.zeros(len(numeric), dtype=bool)
    if "date" in cells and header.headings["date"].column is log.time:
        if log.rows == "spans":
            cells["date"], months = months_as_days(cells["date"], header.headings["date"])
        dates = read_date_column(grid, header, cells, numeric, settlements.project)
        cells["date"] = dates.cells
    body = _body(grid, header, log, cells, merged, numeric, dates.read if dates else None)
    settled = settled_rows(body, settlements) if check else {}
    answered = {
        index: union((rows[action] for action in rows if action in ("count", "skip")), len(body))
        for index, rows in settled.items()
    }
    kinds = classify_rows(body, answered)
    errors = RowErrors(
        grid, header, kinds.records, kinds.findings, settlements=settlements, left_out=kinds.left_out
    )
    table = Table(body, errors, settlements, settled, column_reasons=_qualifiers(body, beside))
    skipped = skip_settled_rows(table)
    pass_over_page_titles(table)
    pass_over_comparisons(table, kinds.totals)
    errors.findings += ragged_rows(body, errors.records)
    pass_over_empty_rows(table, numbers, dates.read if dates else None)
    cells = _with_repeats(table, cells)
    if dates:
        cells["date"] = with_dates_filled(table, cells["date"], dates.read)
    check_units_beside(errors, beside, body.blank)
    _convert_numbers(table, cells, numbers, merged)
    totals = kinds.totals | pass_over_unlabelled_totals(table, kinds.remarked)
    as_written = dict(table.values)
    apply_settled_changes(table, skipped)

    if check:
        if dates:  # enough to put the rows in order, until totals are out of the way and dates are checked
            table.values["date"] = dates.read.under[settlements.settings.date_order or "ymd"][
                cells["date"].codes
            ]
        check_row_kinds(table)
        check_no_loads(table)
        check_legends(table)
        if not check_running_totals(table):
            totals |= check_sum_rows(table, earlier, kinds.unsure)
    table.values |= _text_columns(table, cells, numbers)
    if dates:
        times = None if CLOCK in table.values else cells.get(CLOCK)
        order = settlements.settings.date_order
        table.values["date"] = checked_stamps(errors, dates, cells["date"], times, order)
    table.values |= further_dates(table, cells, months)
    if check:
        check_further_amounts(table)
        check_multipliers(table)
        check_shared_keys(table)
        warn_of_the_unexplained(table)
    _refuse_blanks(table, cells)
    if check and not errors.any_refused:
        check_labelled_records(table, kinds, dates.read if dates else None, earlier)
    if totals.any() and not errors.any_refused:
        groups = [column_cells.codes for name, column_cells in cells.items() if name not in numbers]
        for name in numbers:
            errors.findings += _check_totals(errors, header.headings[name], as_written[name], totals, groups)
    errors.findings.sort(key=lambda row_finding: (row_finding.place and row_finding.place.row) or 0)
    return table


def _qualifiers(body: Body, beside: Mapping[str, Cells]) -> dict[int, Reason]:
    """Return the undeclared columns that give the units of a number, or parts of the dates."""
    header = body.header
    indexes = {index for name in beside if (index := unit_column(body.grid, header, name)) is not None}
    if date := header.headings.get("date"):
        indexes |= set(header.columns_headed(r"年度?|西暦|和暦|year|年?月|month"))
        unheaded = takewhile(
            lambda index: index in body.others and index not in header.stacks, count(date.index + 1)
        )
        indexes |= {index for index in unheaded if not re.search(r"[^\d\0月日〃]", body.others[index].joined)}
    return dict.fromkeys(indexes, Reason.QUALIFIER)


def _with_repeats(table: Table, cells: Mapping[str, Cells]) -> dict[str, Cells]:
    """Return the columns with the record above in place of each ditto mark, and of what is settled as one."""
    repeated = {}
    for name, heading in table.header.headings.items():
        dittos = cells[name].dittos() | table.is_settled(heading.index, "repeat")
        repeated[name] = cells[name].repeating(
            dittos, table.records | table.errors.left_out_as(Reason.SETTLED)
        )
    return repeated


def _convert_numbers(
    table: Table, cells: Mapping[str, Cells], numbers: Mapping[str, Numbers], merged: Mapping[str, Mask]
) -> None:
    """Refuse the cells that hold no value, and put the columns of numbers into `table.values`."""
    errors, settlements = table.errors, table.settlements
    for name, column_cells in cells.items():
        errors.refuse(column_cells.errors(), name, column_cells, "reading.error-cell")
        errors.refuse(
            column_cells.holding(UnusableCell.UNCALCULATED), name, column_cells, "reading.uncalculated"
        )
        errors.refuse(column_cells.holding(UnusableCell.STRUCK), name, column_cells, "reading.struck-out")
    scales = settlements.project.of_log(table.log.name).scale
    table.decimal_mark = mark = convert.decimal_mark(errors, cells, numbers, settlements.settings.decimal)
    for name, column in table.numbers.items():
        kinds = cells.get(column.share_by.name) if column.share_by is not None else None
        values = convert.amounts(errors, column, cells[name], numbers[name], mark, scales.get(name), kinds)
        table.values[name] = _unmerged(errors, table.log, column, cells[name], values, merged[name])


def _declared_cells(grid: Grid, header: Header) -> tuple[dict[str, Cells], dict[str, Mask]]:
    """Return each declared column with its merged cells repeated, and which cells those are."""
    cells, merged = {}, {}
    for name, heading in header.headings.items():
        column_cells = header.below(grid, heading.index)
        merged[name] = header.merged(grid, heading.index)
        cells[name] = column_cells.repeating(merged[name])
    return cells, merged


def _numeric_rows(cells: Mapping[str, Cells], numbers: Mapping[str, Numbers], rows: int) -> Mask:
    """Return the rows in which a column of numbers holds something that is meant as a number."""
    numeric = np.zeros(rows, dtype=bool)
    for name, parsed in numbers.items():
        column_cells = cells[name]
        numeric |= parsed.numeric[column_cells.codes] | column_cells.dittos() | column_cells.errors()
        for special in UnusableCell:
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
    blank = {name: column_cells.blank_rows for name, column_cells in cells.items()}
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


def _text_columns(table: Table, cells: Mapping[str, Cells], numbers: Mapping[str, Numbers]) -> dict[str, Any]:
    """Convert the columns of units and of names, and the year."""
    errors, log = table.errors, table.log
    typed: dict[str, Any] = {}
    for name, column in table.numbers.items():
        if (listed := column.unit_from) is not None:
            typed[listed.name] = row_units(errors, column, cells[name], numbers[name], cells.get(listed.name))
    for text in log.columns:
        if isinstance(text, TextColumn) and text.name in cells and text.name not in typed:
            typed[text.name] = convert.names(errors, text, cells[text.name])
    if log.time.name == "year" and "year" in cells:
        typed["year"] = convert.years(errors, "year", cells["year"])
    return typed


def _refuse_blanks(table: Table, cells: Mapping[str, Cells]) -> None:
    """Refuse each blank that no rule fills, a cell that was made a blank included."""
    for name, heading in table.header.headings.items():
        if name in table.values and _needs_a_value(heading.column, required=heading.wanted.required):
            key = "reading.no-date" if heading.column is table.log.time else "reading.blank"
            blank = cells[name].blank_rows | (name in table.numbers)
            in_doubt = table.errors.in_doubt
            table.errors.refuse(blank & ~in_doubt & pd.isna(table.values[name]), name, cells[name], key)


def _needs_a_value(column: AnyColumn, *, required: bool) -> bool:
    if isinstance(column, Column):
        return column.blank is None and column.default is None
    return not column.optional if isinstance(column, TextColumn) else required


def _check_totals(
    errors: RowErrors, heading: Heading, values: Floats, totals: Mask, groups: list[Positions]
) -> list[Finding]:
    """Warn of each total row whose figure in this column is not the sum of its rows."""
    column = heading.column
    if not isinstance(column, Column) or not is_amount(column):
        return []
    unit = heading.unit or column.unit
    written = values if column.unit_from is not None else values / float(units.conversion(unit, column.unit))
    rows, sums = disagreeing_totals(written, errors.records, totals, groups)
    has_amount = errors.records & (written > 0)

    def disagreement(index: int) -> Finding:
        stated, added = (amount(value, unit, 10) for value in (written[rows[index]], sums[index]))
        place = errors.place(rows[index], column.name)
        warning = finding("warning", "reading.total-disagrees", place, stated=stated, found=added)
        # The difference is at stake, priced like the records since the last total, or else like them all.
        start = max(np.flatnonzero(totals[: rows[index]]), default=0)
        above = start + np.flatnonzero(has_amount[start : rows[index]])
        priced = above if len(above) else np.flatnonzero(has_amount)
        share = abs(written[rows[index]] - sums[index]) / (written[priced].sum() or 1)
        return warning.about_rows(errors.numbers(priced), float(share))

    return capped(np.arange(len(rows)), disagreement)
