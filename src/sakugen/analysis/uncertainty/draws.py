"""Figures that vary from one Monte Carlo draw to the next, held so that draws × rows is never formed.

A figure over a log is a sum of terms. Each term is a fixed weight for each row, times a drawn number for
the row's class: the factor that it names, say. A total then needs only each class's sum of weights. A
step that is not linear, such as a maximum, is taken once for each class of rows that it cannot tell apart.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.formula.evaluate import OPERATORS, Value, figures, multiply

Codes: TypeAlias = NDArray[np.intp]
_ONE = figures(1)
_ONE_CLASS: Codes = np.zeros((), np.intp)


@dataclass(eq=False)
class Drawn:
    """An array with a row for each draw and a column for each class, and how to compute it."""

    compute: Callable[..., Value]
    operands: Sequence[Drawn | Value | str]
    """A string stands for the deviates of the input with that key."""
    classes: int = 1


Steps: TypeAlias = Mapping[Drawn, Sequence[Drawn]]
"""Each array in the order of computing, with those that are no longer needed once it is there."""


def in_order(root: Drawn) -> Steps:
    steps: dict[Drawn, list[Drawn]] = {}
    last_use: dict[Drawn, Drawn] = {}

    def visit(node: Drawn) -> None:
        operands = [operand for operand in node.operands if isinstance(operand, Drawn)]
        for operand in operands:
            if operand not in steps:
                visit(operand)
        steps[node] = []
        last_use.update(dict.fromkeys(operands, node))

    visit(root)
    for operand, user in last_use.items():
        steps[user].append(operand)
    return steps


def run(steps: Steps, deviates: Mapping[str, Value]) -> Value:
    """The last step's figure for each draw."""
    values: dict[Drawn, Value] = {}

    def value(operand: Drawn | Value | str) -> Value:
        if isinstance(operand, Drawn):
            return values[operand]
        return deviates[operand][:, None] if isinstance(operand, str) else operand

    with np.errstate(all="ignore"):
        for step, spent in steps.items():
            values[step] = step.compute(*map(value, step.operands))
            for operand in spent:
                del values[operand]
    return values.popitem()[1][:, 0]


@dataclass(frozen=True, eq=False)
class Term:
    """For each row, `weights × drawn[:, codes]`. Either array may be one number for all rows."""

    weights: Value = field(default_factory=lambda: _ONE)
    drawn: Drawn | None = None
    codes: Codes = field(default_factory=lambda: _ONE_CLASS)


Rows: TypeAlias = Sequence[Term]


def product(left: Rows, right: Rows) -> Rows:
    return [_product(a, b) for a in left for b in right]


def _product(a: Term, b: Term) -> Term:
    weights = multiply(a.weights, b.weights)
    if a.drawn is None or b.drawn is None:
        return replace(b if a.drawn is None else a, weights=weights)
    both = pointwise(multiply, [[replace(a, weights=_ONE)], [replace(b, weights=_ONE)]])
    return replace(both[0], weights=weights)


def quotient(left: Rows, right: Rows) -> Rows:
    divide = OPERATORS["/"]
    if len(right) > 1:
        return product(left, pointwise(lambda sum_: divide(_ONE, sum_), [right]))
    (term,) = right
    inverse = term.drawn and Drawn(divide, (_ONE, term.drawn), term.drawn.classes)
    return product(left, [Term(divide(_ONE, term.weights), inverse, term.codes)])


def pointwise(function: Callable[..., Value], operands: Sequence[Rows]) -> Rows:
    """Any function of figures, row by row."""
    terms = [term for operand in operands for term in operand]
    codes, firsts = classes([array for term in terms for array in (term.weights, term.codes)])

    def at_firsts(term: Term) -> Drawn | Value:
        weights = term.weights[firsts] if term.weights.ndim else term.weights
        own = term.codes[firsts] if term.codes.ndim else np.atleast_1d(term.codes)
        if term.drawn is None:
            return weights
        return Drawn(lambda drawn: multiply(drawn[:, own], weights), (term.drawn,), len(firsts))

    sums = [Drawn(_add, [*map(at_firsts, operand)], len(firsts)) for operand in operands]
    return [Term(_ONE, Drawn(function, sums, len(firsts)), codes)]


def classes(arrays: Sequence[NDArray[np.float64 | np.intp]]) -> tuple[Codes, Codes]:
    """Each row's class, among rows that agree in all these arrays, and one row of each class."""
    varying = [array for array in arrays if array.ndim]
    if not varying:
        return _ONE_CLASS, np.zeros(1, np.intp)
    codes = np.zeros(len(varying[0]), np.intp)
    for array in varying:
        own, distinct = pd.factorize(array, use_na_sentinel=False)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    firsts = np.empty(codes.max(initial=-1) + 1, np.intp)
    firsts[codes] = np.arange(len(codes))
    return codes, firsts


def sums(rows: Rows, groups: Codes, count: int) -> Drawn:
    """For each of `count` groups, the sum over its rows. A row of group -1 is in none."""
    kept = groups >= 0

    def of(term: Term) -> Drawn | Value:
        weights = np.broadcast_to(term.weights, groups.shape)[kept]
        own = np.broadcast_to(term.codes, groups.shape)[kept]
        if term.drawn is None:
            return figures(np.bincount(groups[kept], weights, count))
        codes, firsts = classes([groups[kept], own])
        order = firsts[np.argsort(groups[kept][firsts], kind="stable")]
        totals, columns = figures(np.bincount(codes, weights))[codes[order]], own[order]
        present, starts = np.unique(groups[kept][order], return_index=True)

        def add_up(drawn: Value) -> Value:
            if len(totals) == count == 1 == drawn.shape[1]:
                return multiply(drawn, totals[0])
            result = np.zeros((len(drawn), count))
            if len(totals):
                result[:, present] = np.add.reduceat(multiply(drawn[:, columns], totals), starts, axis=1)
            return result

        return Drawn(add_up, (term.drawn,), max(len(totals), count))

    return Drawn(_add, [*map(of, rows)], count)


def _add(*values: Value) -> Value:
    return reduce(np.add, values)
