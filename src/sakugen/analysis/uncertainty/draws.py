"""Arithmetic on figures that vary between Monte Carlo draws, without an array of draws × rows.

A figure over a log is a sum of terms. Each term is a fixed weight for each row, times a drawn number for the
row's class, such as the factor that it names. A total then needs only each class's sum of weights. A step
that is not linear, such as a maximum, is computed once for each class of rows with equal operands.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.formula.evaluate import OPERATORS, Value, float_array, multiply

Codes: TypeAlias = NDArray[np.intp]
"""The index of each row's class or group."""
_ONE = float_array(1)
_ONE_CLASS: Codes = np.zeros((), np.intp)


@dataclass(eq=False)
class DeferredDraws:
    """A deferred array, with a row for each draw and a column for each class: `compute(*operands)`."""

    compute: Callable[..., Value]
    operands: Sequence[DeferredDraws | Value | str]
    """The arguments of `compute`. A string stands for the deviates of the input with that key."""
    classes: int = 1


Steps: TypeAlias = Mapping[DeferredDraws, Sequence[DeferredDraws]]
"""The arrays in the order of computing, each with the operands that can be freed after it."""


def evaluation_order(root: DeferredDraws) -> Steps:
    """Return the steps that compute `root`, operands first."""
    steps: dict[DeferredDraws, list[DeferredDraws]] = {}
    last_use: dict[DeferredDraws, DeferredDraws] = {}

    def visit(node: DeferredDraws) -> None:
        operands = [operand for operand in node.operands if isinstance(operand, DeferredDraws)]
        for operand in operands:
            if operand not in steps:
                visit(operand)
        steps[node] = []
        last_use.update(dict.fromkeys(operands, node))

    visit(root)
    for operand, user in last_use.items():
        steps[user].append(operand)
    return steps


def evaluate(steps: Steps, deviates: Mapping[str, Value]) -> Value:
    """Run the steps on these deviates, and return the last step's figure for each draw."""
    values: dict[DeferredDraws, Value] = {}

    def value(operand: DeferredDraws | Value | str) -> Value:
        if isinstance(operand, DeferredDraws):
            return values[operand]
        return deviates[operand][:, None] if isinstance(operand, str) else operand

    with np.errstate(all="ignore"):
        for step, no_longer_needed in steps.items():
            values[step] = step.compute(*map(value, step.operands))
            for operand in no_longer_needed:
                del values[operand]
    return values.popitem()[1][:, 0]


@dataclass(frozen=True, eq=False)
class Term:
    """One term of a figure over a log: `weights × drawn[:, codes]` for each row.

    `weights` and `codes` may each be one number for all rows. Without `drawn`, the term does not vary.
    """

    weights: Value = field(default_factory=lambda: _ONE)
    drawn: DeferredDraws | None = None
    codes: Codes = field(default_factory=lambda: _ONE_CLASS)


Rows: TypeAlias = Sequence[Term]
"""A figure for each row of a log, as a sum of terms."""


def product(left: Rows, right: Rows) -> Rows:
    """Multiply two figures row by row."""
    return [_product(a, b) for a in left for b in right]


def _product(a: Term, b: Term) -> Term:
    weights = multiply(a.weights, b.weights)
    if a.drawn is None or b.drawn is None:
        return replace(b if a.drawn is None else a, weights=weights)
    both = pointwise(multiply, [[replace(a, weights=_ONE)], [replace(b, weights=_ONE)]])
    return replace(both[0], weights=weights)


def quotient(left: Rows, right: Rows) -> Rows:
    """Divide one figure by another, row by row."""
    divide = OPERATORS["/"]
    if len(right) > 1:
        return product(left, pointwise(lambda sum_: divide(_ONE, sum_), [right]))
    (term,) = right
    inverse = term.drawn and DeferredDraws(divide, (_ONE, term.drawn), term.drawn.classes)
    return product(left, [Term(divide(_ONE, term.weights), inverse, term.codes)])


def pointwise(function: Callable[..., Value], operands: Sequence[Rows]) -> Rows:
    """Apply any function to figures row by row, computing it once for each class of equal rows."""
    terms = [term for operand in operands for term in operand]
    codes, sample_rows = _classify_rows([array for term in terms for array in (term.weights, term.codes)])

    def at_sample_rows(term: Term) -> DeferredDraws | Value:
        weights = term.weights[sample_rows] if term.weights.ndim else term.weights
        term_codes = term.codes[sample_rows] if term.codes.ndim else np.atleast_1d(term.codes)
        if term.drawn is None:
            return weights
        return DeferredDraws(
            lambda drawn: multiply(drawn[:, term_codes], weights), (term.drawn,), len(sample_rows)
        )

    operand_sums = [
        DeferredDraws(_add, [*map(at_sample_rows, operand)], len(sample_rows)) for operand in operands
    ]
    return [Term(_ONE, DeferredDraws(function, operand_sums, len(sample_rows)), codes)]


def _classify_rows(arrays: Sequence[NDArray[np.float64 | np.intp]]) -> tuple[Codes, Codes]:
    """Class together the rows that agree in all arrays. Return each row's class and a row of each class."""
    varying = [array for array in arrays if array.ndim]
    if not varying:
        return _ONE_CLASS, np.zeros(1, np.intp)
    codes = np.zeros(len(varying[0]), np.intp)
    for array in varying:
        value_codes, distinct = pd.factorize(array, use_na_sentinel=False)
        codes = pd.factorize(codes * len(distinct) + value_codes)[0]
    sample_rows = np.empty(codes.max(initial=-1) + 1, np.intp)
    sample_rows[codes] = np.arange(len(codes))
    return codes, sample_rows


def group_sums(rows: Rows, groups: Codes, count: int) -> DeferredDraws:
    """Return the sum over the rows of each of `count` groups. A row of group -1 is left out."""
    kept = groups >= 0

    def sum_term(term: Term) -> DeferredDraws | Value:
        weights = np.broadcast_to(term.weights, groups.shape)[kept]
        term_codes = np.broadcast_to(term.codes, groups.shape)[kept]
        if term.drawn is None:
            return float_array(np.bincount(groups[kept], weights, count))
        codes, sample_rows = _classify_rows([groups[kept], term_codes])
        order = sample_rows[np.argsort(groups[kept][sample_rows], kind="stable")]
        totals, columns = float_array(np.bincount(codes, weights))[codes[order]], term_codes[order]
        present, starts = np.unique(groups[kept][order], return_index=True)

        def add_up(drawn: Value) -> Value:
            if len(totals) == count == 1 == drawn.shape[1]:
                return multiply(drawn, totals[0])
            result = np.zeros((len(drawn), count))
            if len(totals):
                result[:, present] = np.add.reduceat(multiply(drawn[:, columns], totals), starts, axis=1)
            return result

        return DeferredDraws(add_up, (term.drawn,), max(len(totals), count))

    return DeferredDraws(_add, [*map(sum_term, rows)], count)


def _add(*values: Value) -> Value:
    return reduce(np.add, values)
