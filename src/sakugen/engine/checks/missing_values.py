"""Tracing a figure that has no value back to its cause, such as a blank cell or a division by 0."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.columns import LogSymbol
from sakugen.declare.symbols import Equation
from sakugen.engine.blank_wording import unfillable_error
from sakugen.engine.checks.declared import format_symbol
from sakugen.engine.parameters import show_in_words
from sakugen.engine.scope import Scope
from sakugen.findings import Finding, Place, error
from sakugen.formula.functions import total
from sakugen.formula.graph import walk
from sakugen.formula.nodes import Expr, Number, Operation, Symbol, When
from sakugen.formula.printing import formula_text
from sakugen.formula.record_nodes import Earlier, Is, Mean, Previous, RowLookup, TotalBy
from sakugen.inputs.matching import indices_by_code
from sakugen.text import EMPTY, listing, message

_Traced: TypeAlias = dict[tuple[Scope, Expr], NDArray[np.bool_]]
"""The rows of each node whose missing value has been traced."""


def no_value_errors(equation: Equation, scope: Scope) -> Iterator[Finding]:
    """Give an error at each step where an equation lost its value: at least one, unless it has a value."""
    if np.isnan(scope.value(equation)):
        errors = list(dict.fromkeys(_trace_causes(equation, equation, scope, np.asarray(True), {})))
        yield from errors or [error("engine.no-value", name=equation.name)]


def _trace_causes(
    node: Expr, equation: Equation, scope: Scope, needed: NDArray[np.bool_], traced: _Traced
) -> Iterator[Finding]:
    """Descend through the parts of `node` that have no value, and give an error at each origin.

    `equation` is the nearest equation above the node, which the error names. `needed` marks the rows whose
    missing value reached the result. `traced` keeps a shared node from being gone through twice.
    """
    unknown = np.isnan(scope.rows(node) if node.log else scope.value(node))
    unknown = unknown & (needed if needed.shape == unknown.shape else needed.any())
    before = traced.get((scope, node), np.asarray(False))
    if not (unknown & ~before).any():
        return
    traced[scope, node] = unknown | before
    equation = node if isinstance(node, Equation) else equation
    if gap := scope.gap_in(node):
        yield unfillable_error(gap, scope.records[gap.column.of])
    elif isinstance(node, LogSymbol):
        place = scope.records[node.of].place(int(unknown.argmax()), node.name)
        yield error("engine.no-value.blank", place, name=equation.name)
    elif isinstance(node, Earlier) or (isinstance(node, Previous) and scope.handed_on(node.term)):
        yield error("engine.no-value.earlier", name=equation.name)
    elif isinstance(node, TotalBy) and not np.isnan(scope.value(node.term)).any():
        yield from _unmatched_name_errors(node, equation, scope, unknown)
    elif isinstance(node, RowLookup):
        yield from _lookup_errors(node, equation, scope, unknown, traced)
    elif isinstance(node, When) and (beyond := _beyond_table(node, equation, scope, unknown)):
        yield beyond
    elif isinstance(node, Number):
        row = scope.records[equation.log].place(int(needed.argmax())) if equation.log else None
        yield error("rows.no-match.table", row, name=equation.name, title=equation.title)
    elif (divisor := _zero_divisor(node, scope, unknown)) is not None:
        key = "engine.no-value.no_rate" if equation.rate and not scope.planning else "engine.no-value.zero"
        if isinstance(node, Mean) and key == "engine.no-value.no_rate":
            key = "engine.no-value.no_lots"
        folder = "logs" if scope.folder == "before_start" else scope.folder
        logs = listing(dict.fromkeys(scope.records[part.log].log.title for part in walk(divisor) if part.log))
        divisor_text = (
            message("engine.in_logs", divisor=formula_text(divisor), logs=logs)
            if logs.en
            else formula_text(divisor)
        )
        yield error(key, name=equation.name, title=equation.title, divisor=divisor_text, folder=folder)
    elif isinstance(node, Operation) and not any(_lacks(part, scope, unknown) for part in node.operands):
        yield error("engine.no-value.undefined", name=equation.name, formula=formula_text(node))
    else:
        rows = scope.rows(node.weight) != 0 if isinstance(node, Mean) else unknown
        for part in scope.parts(node):
            if isinstance(node, When) and part is not node.condition:  # only the branch that a row takes
                rows = unknown & (scope.value(node.condition) == (part is node.then))
            same_rows = isinstance(node, Mean | When) or part.log == node.log
            yield from _trace_causes(
                part, equation, scope.scope_of(node), rows if same_rows else np.asarray(True), traced
            )


def _beyond_table(node: When, equation: Equation, scope: Scope, unknown: NDArray[np.bool_]) -> Finding | None:
    """Return an error if this is a table's last case, and a row fails it too. It names the first such row."""
    is_last = isinstance(node.otherwise, Number) and np.isnan(node.otherwise.value)
    failed = unknown & (scope.value(node.condition) == 0)
    if not (is_last and failed.any()):
        return None
    row, names = int(failed.argmax()), {"name": equation.name, "title": equation.title}
    match node.condition:
        case Operation(operator="<=", operands=(Symbol() as key, Number(value=limit))):
            entry, limits = "rows.no-match.band", {"limit": show_in_words(limit, key.unit)}
        case Is(symbol=key):
            entry, limits = "rows.no-match.choice", {}
        case _:
            return None
    if key.log:
        place: Place | None = scope.records[key.log].place(
            row, key.name if isinstance(key, LogSymbol) else None
        )
    else:
        place = given.place if (given := scope.year.parameter(key)) else None
    return error(entry, place, key=key.title, value=format_symbol(key, scope, row), **names, **limits)


def _lacks(part: Expr, scope: Scope, rows: NDArray[np.bool_]) -> bool:
    return bool((np.isnan(scope.value(part)) & rows).any())


def _lookup_errors(
    node: RowLookup, equation: Equation, scope: Scope, unknown: NDArray[np.bool_], traced: _Traced
) -> Iterator[Finding]:
    """Give an error at the first row for which a look-up finds no row, and trace the rows that it finds."""
    positions, searched = np.atleast_1d(scope.positions(node)), scope.records[str(node.term.log)]
    for row in np.flatnonzero(unknown & (positions < 0))[:1].tolist():
        asked = (scope.asked(key) for _, key in node.keys)
        yield error(
            "rows.no-match",
            scope.records[node.log].place(row) if node.log else None,
            name=equation.name,
            log=searched.log.title,
            folder=scope.folder,
            keys=listing([*names, "—"][codes[row % len(codes)]] for codes, names in asked),
        )
    needed = np.isin(np.arange(len(searched)), positions[np.broadcast_to(unknown, positions.shape)])
    yield from _trace_causes(node.term, equation, scope, needed, traced)


def _zero_divisor(node: Expr, scope: Scope, unknown: NDArray[np.bool_]) -> Expr | None:
    """Return the node's divisor if the node has no value because that is 0, and otherwise None."""
    if isinstance(node, Mean) and not scope.rows(node.weight).any():
        return total(node.weight)
    if (
        isinstance(node, Operation)
        and node.operator == "/"
        and ((scope.value(node.parts[1]) == 0) & unknown).any()
    ):
        return node.parts[1]
    return None


def _unmatched_name_errors(
    node: TotalBy, equation: Equation, scope: Scope, unknown: NDArray[np.bool_]
) -> Iterator[Finding]:
    """Give an error for each name that a `total_by` finds no row for, at the first row that uses it."""
    codes, names = scope.names(node.on)
    positions = np.flatnonzero(unknown)
    log = scope.records[str(node.key.log)].log
    where = (
        EMPTY if node.where is None else message("engine.with_condition", condition=formula_text(node.where))
    )
    for code, rows in indices_by_code(codes[positions]).items():
        yield error(
            "engine.no-match.in_plan" if scope.planning else "engine.no-match",
            scope.records[str(node.log)].place(int(positions[rows[0]]), node.on.name),
            name=equation.name,
            title=equation.title,
            log=log.title,
            file=log.name,
            folder=scope.folder,
            key=names[code] if code >= 0 else "—",
            where=where,
        )
