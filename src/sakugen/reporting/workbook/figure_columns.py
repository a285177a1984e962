"""Adds the column of a figure that each row of a log has, on that log's sheet."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING

import numpy as np

from sakugen.declare.columns import Column, LogSymbol, TextColumn
from sakugen.declare.symbols import Equation
from sakugen.formula.nodes import Defined, Expr, Symbol
from sakugen.formula.record_nodes import RowLookup, TotalBy
from sakugen.formula.spreadsheet import Block, formula
from sakugen.inputs.matching import Codes
from sakugen.reporting.workbook import gap_formulas
from sakugen.reporting.workbook.builder import unit_of
from sakugen.reporting.workbook.daily_totals import ONE, GroupSum
from sakugen.reporting.workbook.record_sheets import RecordSheet, SheetColumn

if TYPE_CHECKING:
    from sakugen.reporting.workbook.cells import ScopeCells


def figure_column(cells: ScopeCells, expr: Expr) -> SheetColumn:
    """Return the column of a per-row figure on its log's sheet, adding it if it is new."""
    sheet = cells.sheet(expr)
    if isinstance(expr, Column) and cells.has_fill_column(expr) and cells.blanks_filled:
        return sheet.column((cells, expr), lambda: gap_formulas.fill_column(expr, cells))
    if isinstance(expr, Column) and cells.factor(expr) is not None:
        return sheet.column((cells, expr), lambda: gap_formulas.corrected_column(expr, cells))
    if expr in cells.scope.pinned and cells.as_read is not cells:  # a member's faults
        return figure_column(cells.as_read, expr)
    if sheet.days and cells.builder.is_as_read(cells.scope) and sheet.is_corrected(expr):
        title = cells.builder.translate("meters.uncorrected", title=cells.title(expr))
        read = sheet.per_sheet_row(cells.scope.rows(expr))
        column = sheet.column((cells, expr), lambda: SheetColumn(title, unit_of(expr), read, "input"))
    elif isinstance(expr, LogSymbol):
        column = sheet.recorded_column(expr)
    elif isinstance(expr, GroupSum):
        column = sheet.column((cells, "sum", expr.term), lambda: _group_sum_column(cells, expr, sheet))
    else:
        return _formula_column(cells, expr)
    if not (cells.may_be_empty(expr) or isinstance(expr, TextColumn) or column in sheet.required):
        sheet.required.append(column)
    return column


def _group_sum_column(cells: ScopeCells, node: GroupSum, sheet: RecordSheet) -> SheetColumn:
    """Return a column of inputs that holds a term's sum for each row of a log that is summed by day."""
    assert sheet.days
    is_count = node.term is ONE
    title = cells.builder.translate("workbook.row_count") if is_count else f"Σ {cells.title(node.term)}"
    stem = f"{cells.prefix}{node.log}_{node.term.name}" if isinstance(node.term, Symbol) else ""
    sums = sheet.days.add_up(cells.scope.rows(node.term, node.log))
    return SheetColumn(title, unit_of(node.term), sums, "input", stem)


def _formula_column(cells: ScopeCells, expr: Expr) -> SheetColumn:
    """Return the column that computes a figure in each row, adding it if it is new."""
    sheet = cells.sheet(expr)

    def make() -> SheetColumn:
        row_formula = formula(expr.definition if isinstance(expr, Defined) else expr, cells)
        stem = f"{cells.prefix}{expr.log}_{expr.name}" if isinstance(expr, Defined) else ""
        is_own = cells.scope.folder == "logs" or cells.scope.year is cells.builder.result.scope.year
        year = "" if is_own else f" ({cells.scope.year.number})"
        values = sheet.per_sheet_row(cells.scope.rows(expr))
        if isinstance(expr, Equation):
            cells.builder.list_row_equation(expr, cells.in_symbols(expr.definition))
        title = cells.title(expr) + year
        if cells.builder.is_as_read(cells.scope):
            title = cells.builder.translate("meters.uncorrected", title=title)
        return SheetColumn(title, unit_of(expr), values, "formula", stem, row_formula)

    return sheet.column((cells, expr), make)


def summands(cells: ScopeCells, term: Expr) -> str | None:
    """Return a range that adds up to a term's total, or None if its log has no rows."""
    if not cells.has_rows(term):
        return None
    sheet = cells.sheet(term)
    per_row = sheet.days.sum_formula(term) if sheet.days else term
    if sheet.days and (cells.may_be_empty(per_row) or not isinstance(per_row, GroupSum)):
        title, sums = f"Σ {cells.title(term)}", sheet.days.add_up(cells.scope.rows(term))
        column = sheet.column(
            (cells, "day", term),
            lambda: SheetColumn(title, unit_of(term), sums, "formula", "", formula(per_row, cells)),
        )
    else:
        column = (
            _formula_column(cells, per_row) if cells.may_be_empty(per_row) else figure_column(cells, per_row)
        )
    return sheet.range_name(column)


def position(cells: ScopeCells, node: RowLookup) -> str | None:
    """Return the cell with the position of the register's row, or None if it must be searched for."""
    (column, key), *others = node.keys
    if others or not isinstance(key, TextColumn) or key.refers_to is not column or key.optional:
        return None
    title = cells.builder.translate("rows.position", register=key.refers_to.owner.title)
    return _position_column(cells, node, ("position", key), title, lambda: cells.scope.positions(node) + 1)


def block(cells: ScopeCells, node: TotalBy) -> Block | None:
    """Return where the rows that a register's row sums stand, or None if they must be searched for."""
    if not isinstance(node.key, TextColumn) or node.key.refers_to is not node.on:
        return None
    keys, asked = cells.scope.name_codes(node)
    keys = cells.sheet(node.key).per_sheet_row(keys)
    firsts = np.flatnonzero(np.diff(keys, prepend=-2))
    if (keys < 0).any() or len(firsts) > len(np.unique(keys)):
        return None
    first, rows = np.zeros((2, len(cells.scope.names(node.key)[1]) + 1), np.int64)
    first[keys[firsts]], rows[keys[firsts]] = firsts + 1, np.diff(firsts, append=len(keys))
    translate, log = cells.builder.translate, node.key.owner.title
    return Block(
        _position_column(
            cells, node, ("first", node.key), translate("rows.first", log=log), lambda: first[asked]
        ),
        _position_column(
            cells, node, ("rows", node.key), translate("rows.count", log=log), lambda: rows[asked]
        ),
    )


def _position_column(
    cells: ScopeCells, node: Expr, key: Hashable, title: str, make: Callable[[], Codes]
) -> str:
    """Return the row's cell in a column that says where another sheet's rows stand, to save a search."""
    sheet = cells.sheet(node)
    return sheet.column(key, lambda: SheetColumn(title, "", sheet.per_sheet_row(make()), "muted")).cell
