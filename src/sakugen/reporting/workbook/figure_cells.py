"""Adds the cell of a figure that has one value: an input, an equation, or a figure of an earlier year."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sakugen.declare.symbols import PLANNING, Equation, Fact, Parameter, Setting
from sakugen.engine.lock.totals import planned_total
from sakugen.engine.stock_handover import Cleared
from sakugen.formula.graph import walk
from sakugen.formula.nodes import Expr, Symbol
from sakugen.formula.record_nodes import Earlier, Previous, Total, Within
from sakugen.formula.spreadsheet import NO_VALUE, Formula, formula, literal
from sakugen.reporting.sections.calculation import piece_rule
from sakugen.reporting.workbook.builder import unit_of
from sakugen.reporting.workbook.model import NumberFormat
from sakugen.text import in_language

if TYPE_CHECKING:
    from sakugen.reporting.workbook.cells import ScopeCells

_EARLIER_TITLES = {
    "earlier": "workbook.figure_earlier",
    "earlier_blocked": "workbook.figure_earlier_blocked",
    "latest": "workbook.figure_latest",
}


def add_cell(cells: ScopeCells, expr: Expr) -> str:
    """Add the cell for a figure with one value. Return its name, or a constant if it needs no cell."""
    builder, scope = cells.builder, cells.scope
    match expr:
        case Parameter() | Setting():
            return builder.inputs.parameter_cell(expr, scope.year)
        case Fact() if (total := planned_total(expr, scope, builder.result.first_plan)) is not None:
            return cells.for_scope(builder.result.first_plan).cell(total)
        case Fact() if (share := _planned_shares(cells).get(expr)) is not None:
            return cells.for_scope(builder.result.first_plan).cell(share)
        case Fact():
            return literal(scope.figure(expr)) if expr is PLANNING else builder.fact_cell(expr, scope)
        case Within():
            return cells.for_scope(scope.scope_of(expr)).cell(scope.parts(expr)[0])
        case Earlier():
            return _add_earlier_figure(cells, expr)
        case Previous():
            return _add_previous_figure(cells, expr)
        case Equation():
            return _add_equation(cells, expr)
    step = formula(expr, cells)
    if step.text == "0":
        return step.text
    name, title = builder.names.numbered("step"), builder.translate("workbook.step")
    builder.add_figure(scope, name, title, scope.figure(expr), unit_of(expr), step, cells.in_symbols(expr))
    return name


def _add_earlier_figure(cells: ScopeCells, node: Earlier) -> str:
    """Add a figure from earlier years as an input, and return its name. Only logs/ has a past."""
    if cells.scope.folder != "logs":
        return NO_VALUE if node.how == "latest" else "0"
    builder, term = cells.builder, node.term
    for other, name in cells.cell_names.items():
        if isinstance(other, Earlier) and (other.how, other.term) == (node.how, term):
            return name
    name = (
        builder.names.cell(f"{cells.prefix * bool(builder.result.joined)}{node.how}_{term.name}")
        if isinstance(term, Symbol)
        else builder.names.numbered(node.how)
    )
    title = builder.translate(_EARLIER_TITLES[node.how], figure=cells.title(term))
    value, source = cells.scope.figure(node), builder.translate("workbook.from_earlier_report")
    as_read = builder.is_as_read(cells.scope) or cells.scope.year.totals_as_read
    year = builder.years.get(cells.scope.year.number - 1)
    if year and (as_read or not year.totals_as_read):  # the piece before is here, with the same totals
        before = cells.for_scope(year.scope("logs"))
        before = before.as_read if as_read else before
        so_far = before.cell(node)
        if before.scope in cells.scope.years_read(node):
            own = before.cell(term)
            so_far = f"IFERROR({own},{so_far})" if node.how == "latest" else f"{so_far}+{own}"
        builder.add_figure(
            cells.scope, name, title, value, unit_of(node), Formula(so_far), cells.in_symbols(node)
        )
        return name
    return builder.inputs.add_input("brought_forward", name, title, value, unit_of(node), source)


def _add_previous_figure(cells: ScopeCells, node: Previous) -> str:
    """Return the cell of last year's figure: its own if the workbook has that whole year, or an input."""
    builder, term, before = cells.builder, node.term, cells.scope.handed_on(node.term)
    if before is None:
        return cells.cell(node.initial)
    if (year := builder.years.get(before.year.number)) and before is year.scope(before.folder):
        return cells.for_scope(before).cell(term)
    for other, name in cells.cell_names.items():
        if isinstance(other, Previous) and other.term is term:
            return name
    name = builder.names.cell(f"{cells.prefix}previous_{term.name if isinstance(term, Symbol) else 'step'}")
    title = builder.translate("workbook.figure_previous", figure=cells.title(term))
    source = "explain.without_doubtful" if isinstance(before, Cleared) else "workbook.from_earlier_report"
    return builder.inputs.add_input(
        "brought_forward", name, title, cells.scope.figure(node), unit_of(node), builder.translate(source)
    )


def _add_equation(cells: ScopeCells, equation: Equation) -> str:
    """Add an equation's cell, and return its name.

    Where the records give no value and the engine used a substitute, such as an earlier year's rate, the
    substitute becomes an input that the formula falls back on.
    """
    builder, scope = cells.builder, cells.scope
    value, pieces = scope.figure(equation), scope.pieces_read(equation)
    if pieces:
        cell_formula = Formula("+".join(cells.for_scope(piece).cell(equation) for piece in pieces))
        in_symbols = piece_rule(pieces)[builder.lang]
    else:
        cell_formula, in_symbols = (
            formula(equation.definition, cells),
            cells.in_symbols(equation.definition),
        )
    result_name = builder.result_names.get(equation) if scope is builder.result.scope else None
    name = result_name if result_name == equation.name else builder.names.cell(cells.prefix + equation.name)
    title = equation.title[builder.lang]
    if equation in scope.carried or (equation in scope.pinned and not pieces):
        if equation in scope.carried:
            suffix, source = (
                "carried",
                builder.translate("workbook.source_carried", year=scope.carried[equation]),
            )
        else:
            suffix, source = "at_least", builder.translate("workbook.source_at_least")
        fallback = builder.names.cell(f"{equation.name}_{suffix}")
        builder.inputs.add_input("brought_forward", fallback, title, value, equation.unit, source)
        cell_formula = Formula(f"IFERROR({cell_formula.text},{fallback})")
    accounts = builder.result.settlement
    formats: dict[Expr, NumberFormat] = {accounts.credits: 0, accounts.share: "share"}
    cite = in_language(equation.cite, builder.lang)
    if cell_formula.text == "0" and any(isinstance(node, Total) for node in walk(equation)):
        in_symbols = builder.translate("workbook.no_records", formula=in_symbols)
    builder.add_figure(
        scope,
        name,
        title,
        value,
        equation.unit,
        cell_formula,
        in_symbols,
        cite,
        number_format=formats.get(equation),
        result_name=result_name,
    )
    return name


def _planned_shares(cells: ScopeCells) -> dict[Expr, Equation]:
    """Return the plan's equation for each side source's planned share, or none if a lock gives them."""
    rule = cells.builder.result.rule
    return {s.equations.planned_share: s.equations.share for s in rule.sources.values() if not rule.locked_on}
