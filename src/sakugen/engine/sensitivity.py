"""The derivative of the reduction with respect to each cell of the records.

All derivatives come from one pass back through the formulas, by the chain rule (reverse-mode
differentiation).
"""

from collections.abc import Iterator
from itertools import combinations
from typing import TypeVar

import numpy as np

from sakugen.declare.columns import Column
from sakugen.declare.symbols import Equation
from sakugen.engine.scope import Scope
from sakugen.formula.evaluate import SIGNIFICANT_DIGITS, Value, float_array, multiply, truth
from sakugen.formula.nodes import Defined, Expr, First, Operation, When
from sakugen.formula.record_nodes import Largest, Mean, Previous, RowLookup, Total, TotalBy, Within

_Node = TypeVar("_Node", bound=Expr)


def column_slopes(root_scope: Scope, root: Expr) -> dict[tuple[Scope, Column], Value]:
    """Return a figure's derivative for each cell, by scope and column, or NaN where it cannot be computed."""
    return slopes_in(Column, root_scope, root)


def slopes_in(
    kind: type[_Node], root_scope: Scope, root: Expr, *, across_years: bool = False
) -> dict[tuple[Scope, _Node], Value]:
    """Return a figure's derivative with respect to the nearest nodes of one kind that it is computed from."""
    slopes: dict[tuple[Scope, Expr], Value] = {(root_scope, root): float_array(1)}
    by_node: dict[tuple[Scope, _Node], Value] = {}
    with np.errstate(all="ignore"):
        for scope, node in reversed(list(root_scope.trace(root, across_years=across_years))):
            if (slope := slopes.pop((scope, node), None)) is None:
                continue
            if isinstance(node, kind):
                by_node[scope, node] = slope
                continue
            for part, contribution in _backpropagate(node, scope, slope):
                part_scope = scope.scope_of(node)
                if part.log is None and node.log:  # one figure that every row uses
                    rows = scope.rows(node.key if isinstance(node, TotalBy) else node)
                    contribution = float_array(np.broadcast_to(contribution, rows.shape).sum())
                slopes[part_scope, part] = slopes.get((part_scope, part), 0.0) + contribution
    return by_node


def _backpropagate(node: Expr, scope: Scope, slope: Value) -> Iterator[tuple[Expr, Value]]:
    """Yield each part of a node with the slope that reaches it, given the reduction's slope in the node."""
    match node:
        case Equation() if node in scope.carried:
            return
        case Defined() | Total() | Within() | Previous():
            yield from ((part, slope) for part in scope.parts(node))
        case Operation():
            values = [scope.value(operand) for operand in node.operands]
            partials = _partial_derivatives(node, values, scope.value(node))
            if node.operator in ("min", "max"):
                partials = _ties_counted_once(node, scope, partials)
            for operand, partial in zip(node.operands, partials, strict=False):
                yield operand, multiply(slope, float_array(partial))
        case When() | First():
            yield from ((option, multiply(slope, where)) for option, where in branch_masks(node, scope))
        case Mean():
            weights = scope.rows(node.weight)
            slope_per_weight = multiply(slope, 1 / weights.sum())
            yield node.term, multiply(slope_per_weight, weights)
            yield node.weight, multiply(slope_per_weight, scope.rows(node.term) - scope.value(node))
        case Largest(by=()):
            is_highest = scope.rows(node.term) == scope.value(node)
            yield node.term, multiply(slope, float_array(is_highest / max(1, is_highest.sum())))
        case TotalBy():
            yield node.term, _backpropagate_total_by(node, scope, slope)
        case RowLookup() | Largest():
            positions, count = scope.source_rows(node), len(scope.rows(node.term))
            found = positions >= 0
            yield (
                node.term,
                float_array(np.bincount(positions[found], np.broadcast_to(slope, found.shape)[found], count)),
            )


def _partial_derivatives(node: Operation, values: list[Value], result: Value) -> list[Value | float]:
    """Return an operation's derivative with respect to each operand.

    Conditions, rounding and dates have none. At a tie, both sides of a min or max count.
    """
    match node.operator:
        case "+" | "-":
            return [1, 1 if node.operator == "+" else -1]
        case "*":
            return [values[1], values[0]]
        case "/":
            return [1 / values[1], -result / values[1]]
        case "^":
            return [multiply(values[1], values[0] ** (values[1] - 1)), multiply(result, np.log(values[0]))]
        case "exp":
            return [result]
        case "ln":
            return [1 / values[0]]
        case "min" | "max":
            tie = 10.0**-SIGNIFICANT_DIGITS * np.abs(result)
            return [np.where(np.isnan(result), np.nan, np.abs(value - result) <= tie) for value in values]
    return []


def _ties_counted_once(node: Operation, scope: Scope, taken: list[Value | float]) -> list[Value | float]:
    """Give each tie of a min or max to its first side, if two sides read the same column.

    Otherwise a cell that both sides read would get its slope twice.
    """
    if not np.any(sum(map(float_array, taken)) > 1):
        return taken
    read = [{pair for pair in scope.trace(side) if isinstance(pair[1], Column)} for side in node.operands]
    if not any(one & other for one, other in combinations(read, 2)):
        return taken
    return [np.where(sum(map(float_array, taken[:n])) > 0, 0.0, side) for n, side in enumerate(taken)]


def _backpropagate_total_by(node: TotalBy, scope: Scope, slope: Value) -> Value:
    """Return the slope in each summed row: the sum of the slopes in the rows that ask for its name."""
    key_codes, on_codes = scope.name_codes(node)
    matched = on_codes >= 0
    slopes = np.broadcast_to(slope, on_codes.shape)[matched]
    by_name = np.bincount(on_codes[matched], slopes, minlength=int(key_codes.max(initial=0)) + 1)
    counted = (key_codes >= 0) if node.where is None else (key_codes >= 0) & (scope.rows(node.where) == 1)
    return np.where(counted, by_name[key_codes], 0.0)


def branch_masks(node: When | First, scope: Scope) -> Iterator[tuple[Expr, Value]]:
    """Yield each branch or alternative, with 1 where it is taken and 0 where it is not."""
    if isinstance(node, When):
        holds = truth(scope.value(node.condition))
        branches = ((node.then, holds), (node.otherwise, 1 - holds))
        yield from (branch for branch in branches if branch[0] in scope.parts(node))
        return
    *earlier, last = scope.parts(node)
    undecided = np.asarray(True)
    for option in earlier:
        unknown = np.isnan(scope.value(option))
        yield option, float_array(undecided & ~unknown)
        undecided = undecided & unknown
    yield last, float_array(undecided)
