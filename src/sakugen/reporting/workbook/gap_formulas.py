"""Writes corrections and the rules for blanks as formulas. As in `engine.gaps`, they read no filled cell."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.columns import Assume, Column, Highest, HighestAlike, WorstRate
from sakugen.engine.blank_wording import blank_rule
from sakugen.engine.gaps import exempt_cells
from sakugen.engine.scope import Scope
from sakugen.formula import units
from sakugen.formula.evaluate import Value
from sakugen.formula.graph import walk
from sakugen.formula.nodes import Expr
from sakugen.formula.spreadsheet import NO_VALUE, Formula, highest_where, literal, rows_alike
from sakugen.reporting.workbook.record_sheets import SheetColumn

if TYPE_CHECKING:
    from sakugen.reporting.workbook.cells import ScopeCells

_MAXIMUM_TITLES = {"worst_rate": "workbook.worst_rate", "highest": "workbook.highest"}


def needs_filling(column: Column, scope: Scope) -> bool:
    """Return whether a column has a filled cell, or an edit could invalidate a value."""
    conditional = bool(column.validity(planning=scope.planning))
    return conditional or scope.gap_in(column) is not None


def corrected_column(column: Column, cells: ScopeCells) -> SheetColumn:
    """Return a sheet column of corrected readings, for a column with no blank to fill."""
    moved, raw = _readings(column, cells)[0], cells.unfilled
    moved = f"IF(ISBLANK({raw.cell(column)}),{NO_VALUE},{moved})" if raw.may_be_empty(column) else moved
    title = cells.builder.translate("workbook.as_counted", column=column.title)
    stem = f"{cells.prefix}{column.of}_{column.name}_used"
    return SheetColumn(title, column.unit, cells.scope.rows(column), "formula", stem, Formula(moved))


def _readings(column: Expr, cells: ScopeCells) -> tuple[str, str, Value]:
    """Return a column's readings with any correction: in one row, in all rows, and in the engine."""
    raw, factor = cells.unfilled, cells.factor(column)
    cell, cell_range, values = raw.cell(column), raw.column(column), raw.scope.rows(column)
    if factor is None:
        return cell, cell_range, values
    factors = cells.column(factor) if factor.log else cells.cell(factor)
    return f"({cell}*{cells.cell(factor)})", f"({cell_range}*{factors})", values * cells.scope.value(factor)


def fill_column(column: Column, cells: ScopeCells) -> SheetColumn:
    """Return a sheet column that repeats each recorded value and fills each blank by the column's rule.

    The formula for which cells count as recorded is stored in `cells.recorded_masks`, for the checks sheet.
    """
    raw = cells.unfilled
    cell, cell_range, recorded = raw.cell(column), raw.column(column), raw.scope.rows(column)
    # Whether a value counts as recorded: as a formula for one row, as one for all rows, and in the engine.
    is_recorded, mask, known = f"ISNUMBER({cell})", f"ISNUMBER({cell_range})", ~np.isnan(recorded)
    for valid in column.validity(planning=cells.scope.planning):
        source = raw if any(map(cells.has_fill_column, walk(valid))) else cells.as_read
        in_row = f"IFERROR({source.cell(valid)}=1,FALSE)"
        in_rows = f"IFERROR({source.column(valid) if valid.log else source.cell(valid)}=1,0)"
        if (exempt := exempt_cells(column, valid, raw.scope.records[column.of])).any():
            flag, flags = _add_unread_flags(cells, column, exempt)
            in_row, in_rows = f"OR({in_row},{flag}=1)", f"({in_rows}+{flags}>0)"
        is_recorded, mask = f"AND({is_recorded},{in_row})", f"{mask}*{in_rows}"
        known &= (raw.scope.value(valid) == 1) | exempt
    cell, cell_range, recorded = _readings(column, cells)
    match column.blank:
        case Assume(value=value):
            substitute = literal(value)
        case WorstRate(per=per):
            activity, activity_range, activities = _readings(per, cells)
            active = known & (activities > 0)
            rates = recorded[active] / activities[active]
            unit = units.spell(column.measure / per.measure)
            active_mask, rate_array = f"{mask}*({activity_range}>0)", f"{cell_range}/{activity_range}"
            worst = _add_maximum(cells, column, "worst_rate", active_mask, rate_array, rates, unit)
            highest = _add_maximum(cells, column, "highest", mask, cell_range, recorded[known], column.unit)
            substitute = f"IF({activity}>0,{activity}*{worst},{highest})"
        case Highest():
            substitute = _add_maximum(
                cells, column, "highest", mask, cell_range, recorded[known], column.unit
            )
        case HighestAlike(by=keys, otherwise=otherwise):
            substitute = f"MAX({literal(otherwise)},IF({mask}*{rows_alike(keys, raw)},{cell_range}))"
        case _:
            raise TypeError(column.blank)
    cells.recorded_tests[column] = is_recorded
    reads_alike_rows = isinstance(column.blank, HighestAlike)
    if not reads_alike_rows and not column.owner.programme:  # whose limit blocks no period
        cells.recorded_masks[column] = mask
    gaps = (gap for gap in cells.scope.gaps if gap.column is column)
    filled = frozenset(position for gap in gaps for position in gap.positions.tolist())
    title = cells.builder.translate("workbook.as_counted", column=column.title)
    if cells.builder.is_as_read(cells.scope):
        title = cells.builder.translate("meters.uncorrected", title=title)
    stem = f"{cells.prefix}{column.of}_{column.name}_used"
    rule = Formula(
        f"IF({is_recorded},{cell},{substitute})",
        array=reads_alike_rows or (column.owner.member is not None and not isinstance(column.blank, Assume)),
    )
    return SheetColumn(title, column.unit, cells.scope.rows(column), "formula", stem, rule, filled)


def _add_unread_flags(cells: ScopeCells, column: Column, unread: NDArray[np.bool_]) -> tuple[str, str]:
    """Add a column that is 1 where a cumulative meter was not read. Return its row's cell and its range."""
    sheet = cells.builder.record_sheet(cells.scope, column.of)
    title = cells.builder.translate("workbook.meter_unread", column=column.title)
    flags = sheet.column(("unread", column), lambda: SheetColumn(title, "", unread.astype(float), "input"))
    return flags.cell, sheet.range_name(flags)


def _add_maximum(
    cells: ScopeCells, column: Column, kind: str, mask: str, array: str, values: Value, unit: str
) -> str:
    """Add a cell for the highest of `array` in the rows where `mask` holds, and return its name.

    `values` are the engine's figures for those rows. In a programme each member has its own highest, so the
    formula itself is returned.
    """
    if (member := column.owner.member) is not None:
        return highest_where(f"{mask}*{rows_alike([member], cells.unfilled)}", array)
    builder = cells.builder
    name = builder.names.cell(f"{cells.prefix}{kind}_{column.name}")
    maximum = Formula(highest_where(mask, array), array=True)
    value = float(values.max()) if len(values) else math.nan
    title = builder.translate(_MAXIMUM_TITLES[kind], column=column.title)
    rule, cite = blank_rule(column)[builder.lang], builder.translate("words.ours")
    builder.add_figure(cells.scope, name, title, value, unit, maximum, rule, cite, part="blanks")
    return name
