"""Parsing the columns that a log declares, and converting them once the records are known."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count, takewhile

import numpy as np
import pandas as pd

from sakugen.declare.columns import AnyColumn, Column, TextColumn
from sakugen.declare.logs import Log
from sakugen.findings import finding
from sakugen.reading.cells.dates import Dates, read_year
from sakugen.reading.cells.numbers import Floats, Numbers, read_numbers
from sakugen.reading.formats.grid import Cells, Grid, Mask, UnusableCell, union
from sakugen.reading.tables.body import Body
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.layout.find_header import Header
from sakugen.reading.tables.layout.match_column import CLOCK
from sakugen.reading.tables.row_errors import RowErrors
from sakugen.reading.tables.settlements import Settlements
from sakugen.reading.tables.sums import is_amount
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.values import convert
from sakugen.reading.tables.values.date_column import DateColumn, checked_stamps, read_date_column
from sakugen.reading.tables.values.first_row_dates import with_dates_filled
from sakugen.reading.tables.values.further_dates import further_dates, months_as_days
from sakugen.reading.tables.values.partial_dates import MONTH_HEADER, YEAR_HEADER
from sakugen.reading.tables.values.unit_columns import (
    check_units_beside,
    row_units,
    unit_column,
    units_beside,
    with_units,
)


@dataclass(eq=False)
class DeclaredColumns:
    """A table's declared columns, parsed but not yet checked. Each mapping is by declared name."""

    body: Body
    cells: dict[str, Cells]
    """The body's cells and, after `fill_from_above`, those that a row takes from the one above."""
    merged: Mapping[str, Mask]
    """The cells that are merged into the one above."""
    numbers: Mapping[str, Numbers]
    units: Mapping[str, Cells]
    """The undeclared columns that give a number's unit."""
    date_column: DateColumn | None
    months: Mask
    """The rows whose first day is written as a month."""

    @property
    def dates(self) -> Dates | None:
        return self.date_column.read if self.date_column else None


def parse_columns(grid: Grid, header: Header, settlements: Settlements) -> DeclaredColumns:
    """Parse the declared columns under a header, in every row, since the records are not known yet."""
    log, length = settlements.log, len(grid.rows) - header.end
    merged = {name: header.merged(grid, heading.index) for name, heading in header.headings.items()}
    cells = {name: header.below(grid, h.index).repeating(merged[name]) for name, h in header.headings.items()}
    beside = units_beside(grid, header)
    cells |= {
        name: with_units(cells[name], beside[name]) for name in beside if not header.headings[name].unit
    }
    numbers = {name: read_numbers(cells[name]) for name in header.numbers}
    numeric = union((_meant_as_numbers(cells[name], parsed) for name, parsed in numbers.items()), length)
    dates = None
    months, dated = np.zeros((2, length), dtype=bool)
    if "date" in cells and header.headings["date"].column is log.time:
        if log.rows == "spans":
            cells["date"], months = months_as_days(cells["date"], header.headings["date"])
        dates = read_date_column(grid, header, cells, numeric, settlements.project)
        cells["date"], dated = dates.cells, dates.read.meant[dates.cells.codes]
    elif log.time.name in cells:
        dated = cells[log.time.name].where(lambda cell: not np.isnan(read_year(cell)))
    blank, filled = {name: column.blank_rows for name, column in cells.items()}, np.zeros(length, np.int8)
    for name in cells:
        filled += ~blank[name] & ~merged[name]
    body = Body(grid, header, cells, blank, filled, dated, numeric)
    return DeclaredColumns(body, dict(cells), merged, numbers, beside, dates, months)


def _meant_as_numbers(cells: Cells, parsed: Numbers) -> Mask:
    stand_ins = (cells.dittos(), cells.errors(), *map(cells.holding, UnusableCell))
    return union((parsed.numeric[cells.codes], *stand_ins), len(cells.codes))


def qualifiers(columns: DeclaredColumns) -> dict[int, Reason]:
    """Return the undeclared columns that give the units of a number, or parts of the dates."""
    body, header = columns.body, columns.body.header
    indexes = {index for name in columns.units if (index := unit_column(body.grid, header, name)) is not None}
    if date := header.headings.get("date"):
        indexes |= set(header.columns_headed(f"{YEAR_HEADER}|{MONTH_HEADER}"))
        unheaded = takewhile(
            lambda index: index in body.others and index not in header.stacks, count(date.index + 1)
        )
        indexes |= {index for index in unheaded if not re.search(r"[^\d\0月日〃]", body.others[index].joined)}
    return dict.fromkeys(indexes, Reason.QUALIFIER)


def fill_from_above(table: Table, columns: DeclaredColumns) -> None:
    """Put the record above in place of each ditto mark, of what is settled as one, and of dates left out."""
    cells, donors = columns.cells, table.records | table.errors.left_out_as(Reason.SETTLED)
    for name, heading in table.header.headings.items():
        dittos = cells[name].dittos() | table.is_settled(heading.index, "repeat")
        cells[name] = cells[name].repeating(dittos, donors)
    if columns.dates:
        cells["date"] = with_dates_filled(table, cells["date"], columns.dates)


def convert_numbers(table: Table, columns: DeclaredColumns) -> None:
    """Refuse the cells that hold no value, and put the columns of numbers into `table.values`."""
    errors, settlements, cells, numbers = table.errors, table.settlements, columns.cells, columns.numbers
    check_units_beside(errors, columns.units, table.body.blank)
    for name, own in cells.items():
        errors.refuse(own.errors(), name, own, "reading.error-cell")
        errors.refuse(own.holding(UnusableCell.UNCALCULATED), name, own, "reading.uncalculated")
        errors.refuse(own.holding(UnusableCell.STRUCK), name, own, "reading.struck-out")
    scales = settlements.project.of_log(table.log.name).scale
    table.decimal_mark = mark = convert.decimal_mark(errors, cells, numbers, settlements.settings.decimal)
    for name, column in table.numbers.items():
        kinds = cells.get(column.share_by.name) if column.share_by is not None else None
        values = convert.amounts(errors, column, cells[name], numbers[name], mark, scales.get(name), kinds)
        table.values[name] = _unmerged(errors, table.log, column, cells[name], values, columns.merged[name])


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


def guess_dates(table: Table, columns: DeclaredColumns) -> None:
    """Put unchecked dates into `table.values`, which order the rows until the totals are out of the way."""
    if columns.dates:
        order = table.settlements.settings.date_order or "ymd"
        table.values["date"] = columns.dates.under[order][columns.cells["date"].codes]


def convert_names_and_dates(table: Table, columns: DeclaredColumns) -> None:
    """Put the other declared columns into `table.values`, and refuse the cells that do not fit them."""
    errors, log, cells, values = table.errors, table.log, columns.cells, table.values
    for name, column in table.numbers.items():
        if (listed := column.unit_from) is not None:
            parsed = columns.numbers[name]
            values[listed.name] = row_units(errors, column, cells[name], parsed, cells.get(listed.name))
    for text in log.columns:
        if isinstance(text, TextColumn) and text.name in cells and text.name not in values:
            values[text.name] = convert.names(errors, text, cells[text.name])
    if log.time.name == "year" and "year" in cells:
        values["year"] = convert.years(errors, "year", cells["year"])
    if columns.date_column:
        times = None if CLOCK in values else cells.get(CLOCK)
        values["date"] = checked_stamps(errors, columns.date_column, cells["date"], times)
    values |= further_dates(table, cells, columns.months)


def refuse_blanks(table: Table, cells: Mapping[str, Cells]) -> None:
    """Refuse each blank that no rule fills, a cell that was made a blank included."""
    for name, heading in table.header.headings.items():
        if name in table.values and _needs_a_value(heading.column, required=heading.wanted.required):
            key = "reading.no-date" if heading.column is table.log.time else "reading.blank"
            blank = cells[name].blank_rows | (name in table.numbers)
            blank &= ~table.errors.in_doubt & pd.isna(table.values[name])
            table.errors.refuse(blank, name, cells[name], key)


def _needs_a_value(column: AnyColumn, *, required: bool) -> bool:
    if isinstance(column, Column):
        return column.blank is None and column.default is None
    return not column.optional if isinstance(column, TextColumn) else required
