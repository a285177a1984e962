"""How many tonnes of the reduction rest on each cell of the records.

That is the cell's value times the reduction's slope in it: an error of 1% in the cell moves the
reduction by 1% of that. All slopes come from one pass back through the formulas, by the chain rule.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.logs import Column
from sakugen.declare.symbols import Equation
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.formula.evaluate import Value, figures, multiply, rounded
from sakugen.formula.nodes import Defined, Expr, First, Mean, Operation, Total, TotalBy, When, Within
from sakugen.text import fold


def stakes(result: Result) -> dict[tuple[Scope, Column], Value]:
    """For each column that the reduction reads, the tonnes in each row. NaN where they cannot be told."""
    root = result.accounts.reduction
    slopes: dict[tuple[Scope, Expr], Value] = {(result.scope, root): figures(1)}
    found: dict[tuple[Scope, Column], Value] = {}
    with np.errstate(all="ignore"):
        for scope, node in reversed(list(result.scope.trace(root))):
            if (slope := slopes.pop((scope, node), None)) is None:
                continue
            if isinstance(node, Column):
                found[scope, node] = multiply(slope, scope.rows(node)) + 0.0
            for part, share in _shares(node, scope, slope):
                home = scope.scope_of(node)
                if part.log is None and node.log:  # one figure that every row uses
                    share = figures(np.broadcast_to(share, scope.rows(node).shape).sum())
                slopes[home, part] = slopes.get((home, part), 0.0) + share
    return found


def _shares(node: Expr, scope: Scope, slope: Value) -> Iterator[tuple[Expr, Value]]:
    """The reduction's slope in each part of a node, by way of that node."""
    match node:
        case Equation() if node in scope.carried:
            return
        case Defined() | Total() | Within():
            yield node.parts[0], slope
        case Operation():
            values = [scope.value(operand) for operand in node.operands]
            for operand, own in zip(node.operands, _slopes(node, values, scope.value(node)), strict=False):
                yield operand, multiply(slope, figures(own))
        case When() | First():
            yield from ((option, multiply(slope, where)) for option, where in taken(node, scope))
        case Mean():
            weights = scope.rows(node.weight)
            each = multiply(slope, 1 / weights.sum())
            yield node.term, multiply(each, weights)
            yield node.weight, multiply(each, scope.rows(node.term) - scope.value(node))
        case TotalBy():
            yield node.term, _by_name(node, scope, slope)


def _slopes(node: Operation, values: list[Value], result: Value) -> list[Value | float]:
    """A comparison and rounding down have none. At a tie, both sides of a min or max count."""
    match node.operator:
        case "+" | "-":
            return [1, 1 if node.operator == "+" else -1]
        case "*":
            return [values[1], values[0]]
        case "/":
            return [1 / values[1], -result / values[1]]
        case "^":
            return [values[1] * values[0] ** (values[1] - 1)]
        case "min" | "max":
            return [np.where(np.isnan(result), np.nan, rounded(value) == rounded(result)) for value in values]
    return []


def _by_name(node: TotalBy, scope: Scope, slope: Value) -> Value:
    """Each summed row answers for all the rows that bear its name."""
    keys, ons = matches(node, scope)
    matched = ons >= 0
    slopes = np.broadcast_to(slope, ons.shape)[matched]
    by_name = np.bincount(ons[matched], slopes, minlength=int(keys.max(initial=0)) + 1)
    counted = (keys >= 0) if node.where is None else (keys >= 0) & (scope.rows(node.where) == 1)
    return np.where(counted, by_name[keys], 0.0)


def matches(node: TotalBy, scope: Scope) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """A number for the name in each row that is summed, and in each row that asks; -1 where it has none."""
    (keys, key_names), (ons, on_names) = scope.names(node.key), scope.names(node.on)
    numbers = {fold(name): number for number, name in enumerate(key_names)}
    return keys, np.array([*(numbers.get(fold(name), -1) for name in on_names), -1])[ons]


def taken(node: When | First, scope: Scope) -> Iterator[tuple[Expr, Value]]:
    """Each branch or alternative, with 1 where it is taken and 0 where it is not."""
    if isinstance(node, When):
        holds = np.sign(np.abs(scope.value(node.condition)))
        branches = ((node.then, holds), (node.otherwise, 1 - holds))
        yield from (branch for branch in branches if branch[0] in scope.parts(node))
        return
    *earlier, last = scope.parts(node)
    left = np.asarray(True)
    for option in earlier:
        unknown = np.isnan(scope.value(option))
        yield option, figures(left & ~unknown)
        left = left & unknown
    yield last, figures(left)
