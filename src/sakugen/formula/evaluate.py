"""Evaluating formulas, with NumPy over whole columns.

A figure that cannot be computed, such as a rate of a year with no output, is NaN, and so is all that rests on
it. The one exception is a product with 0: a year that ships nothing needs no rate.

The operators take arrays of any shape, so Monte Carlo draws go through the same ones.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import chain
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sakugen.formula.nodes import Defined, Expr, First, Number, Operation, Operator, Symbol, When
from sakugen.formula.record_nodes import (
    Earlier,
    Filled,
    Given,
    Is,
    Largest,
    Lookup,
    Mean,
    Previous,
    RowLookup,
    Total,
    TotalBy,
    Within,
)
from sakugen.formula.units import SERIAL_ZERO

Value: TypeAlias = NDArray[np.float64]
"""One figure, or one for each row of a log. NaN stands for no value."""
ContextNode: TypeAlias = Is | Filled | Lookup | RowLookup | TotalBy | Largest | Earlier | Previous | Within
"""The nodes that need more than numbers: text cells, factors, other years or other records."""

SIGNIFICANT_DIGITS = 12
_BLOCK, _FEW = 2**15, 500
"""The rows that fit in a processor's cache, and those that are quicker to add up one by one."""
_POWERS_OF_TEN = np.array([float(f"1e{exponent}") for exponent in range(309)])


def float_array(value: Any) -> Value:
    """Convert a number or a sequence of numbers to an array of floats."""
    return np.asarray(value, dtype=np.float64)


def rounded(value: Value | float) -> Value:
    """Round to 12 significant digits, so that float error cannot move exactly 1% or 100 t off its mark."""
    if _is_nonzero_scalar(value):  # one figure is several times as quick without arrays
        digits = SIGNIFICANT_DIGITS - 1 - math.floor(np.log10(abs(float(value))))
        power = _POWERS_OF_TEN[min(max(digits, 0), 308)]
        return float_array(np.rint(value * power) / power)
    with np.errstate(all="ignore"):
        places = SIGNIFICANT_DIGITS - 1 - np.floor(np.log10(np.abs(value)))
        scale = _POWERS_OF_TEN[np.clip(np.nan_to_num(places), 0, 308).astype(int)]
        return float_array(np.round(value * scale) / scale)


def add_up(rows: Value) -> Value:
    """Add up over the last axis, which is the rows. A sum that includes NaN is NaN.

    The sum of a single column is correctly rounded, so neither the order of rows nor the machine changes it.
    """
    if rows.ndim > 1:
        return float_array(rows.sum(axis=-1, keepdims=True))
    if not np.isfinite(rows).all():
        return float_array(math.nan)
    blocks = (float_array(rows[start : start + _BLOCK]) for start in range(0, len(rows), _BLOCK))
    return float_array(math.fsum(chain.from_iterable(map(_fewer_terms, blocks))))


def _fewer_terms(rows: Value) -> list[float]:
    """Return a few numbers with exactly the sum of these finite rows, since `math.fsum` is slow on many.

    Each pass rounds the rows to a grid so coarse that their sum is exact, and leaves the remainders.
    """
    terms = []
    while len(rows) > _FEW and (largest := np.abs(rows).max()) < 1e300:
        grid = np.ldexp(2.0, np.frexp(largest * len(rows))[1])
        coarse = (rows + grid) - grid
        terms.append(float(coarse.sum()))
        rows = (rows - coarse)[rows != coarse]
    return [*terms, *rows.tolist()]


def add_up_by(rows: Value, groups: NDArray[np.intp], count: int) -> Value:
    """Return the sum of the rows in each of `count` groups, which is 0 for a group with no rows.

    Each value is split into a coarse part, whose sum is exact, and a tiny rest. So, as in `add_up`, the order
    of the rows does not show in a sum.
    """
    if not rows.any():  # as the rows that fail a check mostly are
        return np.zeros(count)
    if (rows == np.floor(rows)).all() and np.abs(rows).sum() < 2**53:  # whole numbers add up exactly
        return float_array(np.bincount(groups, rows, count))
    grid = np.ldexp(2.0, np.frexp(np.bincount(groups, np.abs(rows), count))[1])[groups]
    coarse = (rows + grid) - grid
    return float_array(np.bincount(groups, coarse, count) + np.bincount(groups, rows - coarse, count))


def multiply(left: Value, right: Value) -> Value:
    """Multiply elementwise, with 0 times NaN as 0."""
    product = left * right
    if _is_nonzero_scalar(left) or _is_nonzero_scalar(right) or not np.isnan(np.min(product, initial=0)):
        return product
    return np.where(np.isnan(product) & ((left == 0) | (right == 0)), 0.0, product)


def _is_nonzero_scalar(value: Value | float) -> bool:
    """Return whether this is one finite number other than 0."""
    return getattr(value, "ndim", 0) == 0 and 0 < abs(float(value)) < math.inf


def truth(value: Value) -> Value:
    """Return 1 for any number but 0, as a spreadsheet takes it in a condition. NaN gives NaN."""
    return float_array(np.sign(np.abs(value)))


def choose(condition: Value, then: Value | float, otherwise: Value | float) -> Value:
    """Take `then` where the condition holds and `otherwise` where it does not. NaN gives NaN."""
    chosen, unknown = np.where(condition != 0, then, otherwise), np.isnan(condition)
    return float_array(np.where(unknown, np.nan, chosen) if unknown.any() else chosen)


def _infinite_to_nan(value: Value) -> Value:
    if value.ndim == 0 and math.isfinite(value):
        return value
    finite = np.isfinite(value)
    return value if finite.all() else np.where(finite, value, np.nan)


def _power(base: Value, exponent: Value) -> Value:
    """Raise to a power. NumPy alone would give 1 for NaN to the power of 0, and for 1 to that of NaN."""
    return _infinite_to_nan(np.where(np.isnan(base + exponent), np.nan, base**exponent))


def _comparison(compare: np.ufunc) -> Callable[[Value, Value], Value]:
    """Make an operator that compares to 12 significant digits, and gives NaN if either side is NaN."""

    def comparison(left: Value, right: Value) -> Value:
        apart = np.abs(left - right)
        if ((apart > 0) & (apart <= 1e-10 * np.abs(left))).any():  # only then can rounding change an outcome
            left, right = rounded(left), rounded(right)
        return np.where(np.isnan(left + right), np.nan, compare(left, right))

    return comparison


def _add_years(dates: Value, years: Value) -> Value:
    """Return the same day of the month so many years later. 29 February becomes 1 March in a common year."""
    zero = np.datetime64(SERIAL_ZERO, "D")
    days = zero + np.nan_to_num(dates).astype("timedelta64[D]")
    months = days.astype("datetime64[M]")
    later = (months + np.nan_to_num(12 * years).astype("timedelta64[M]")).astype("datetime64[D]")
    serials = (later + (days - months.astype("datetime64[D]")) - zero).astype(np.float64)
    return np.where(np.isnan(dates + years), np.nan, serials)


OPERATORS: dict[Operator, Callable[..., Value]] = {
    "+": np.add,
    "-": np.subtract,
    "*": lambda left, right: _infinite_to_nan(multiply(left, right)),
    "/": lambda left, right: _infinite_to_nan(left / right),
    "^": _power,
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
    "and": lambda left, right: multiply(truth(left), truth(right)),
    "or": lambda left, right: 1 - multiply(1 - truth(left), 1 - truth(right)),
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "floor": lambda value: np.floor(rounded(value)),
    "ceil": lambda value: np.ceil(rounded(value)),
    "exp": lambda value: _infinite_to_nan(np.exp(value)),
    "ln": lambda value: _infinite_to_nan(np.log(value)),
    "add_years": _add_years,
}


class Evaluator(ABC):
    """The base of all evaluators, which computes each node once. A subclass supplies the inputs."""

    def __init__(self, pinned: dict[Expr, Value] | None = None) -> None:
        self.pinned = dict(pinned or {})
        """The nodes whose value is set from outside. Their formulas are never evaluated."""
        self._values = dict(self.pinned)
        self._missing_inputs: dict[Expr, tuple[Symbol, ...]] = {}
        self._lacking: dict[Expr, bool] = {}

    @abstractmethod
    def input(self, symbol: Symbol) -> Value | None:
        """Return the value of a parameter, a column or a fact, or None if it is not given."""

    @abstractmethod
    def evaluate_in_context(self, node: ContextNode) -> Value:
        """Compute a node that needs text cells, factors, earlier years or another folder's records."""

    def pin(self, expr: Expr, value: Value) -> None:
        """Set a node's value.

        Values already computed from the node are not updated, so there must be none.
        """
        self.pinned[expr] = self._values[expr] = value

    def figure(self, expr: Expr) -> float:
        """Return the value of a node that is one figure, as a float."""
        return float(self.value(expr))

    def value(self, expr: Expr) -> Value:
        """Return a node's value, computing it on first use."""
        value = self._values.get(expr)
        if value is None:
            with np.errstate(all="ignore"):
                value = self._values[expr] = float_array(self.compute(expr))
        return value

    def compute(self, expr: Expr) -> Value:
        """Compute a node from its parts. Callers use `value`, which caches the outcome."""
        match expr:
            case Operation():
                return OPERATORS[expr.operator](*map(self.value, expr.operands))
            case Number():
                return float_array(expr.value)
            case Defined():
                return self.value(expr.definition)
            case Symbol():
                value = self.input(expr)
                return float_array(math.nan) if value is None else value
            case Given():
                return float_array(~np.isnan(self.value(expr.symbol)))
            case When():
                taken = self.parts(expr)
                then, otherwise = (
                    self.value(branch) if branch in taken else math.nan
                    for branch in (expr.then, expr.otherwise)
                )
                return choose(self.value(expr.condition), then, otherwise)
            case First():
                values = map(self.value, self.parts(expr))
                return reduce(lambda chosen, other: np.where(np.isnan(chosen), other, chosen), values)
            case Total():
                return self.total(self.value(expr.term), expr.term)
            case Mean():
                weight = self.value(expr.weight)
                weighted = self.total(multiply(self.value(expr.term), weight), expr.term)
                return _infinite_to_nan(weighted / self.total(weight, expr.weight))
        if isinstance(expr, ContextNode):
            return self.evaluate_in_context(expr)
        raise TypeError(expr)

    @abstractmethod
    def total(self, values: Value, term: Expr) -> Value:
        """Add up the values of `term` over the rows of its log."""

    def parts(self, expr: Expr) -> tuple[Expr, ...]:
        """Return the nodes that this one is computed from, without branches and alternatives not taken."""
        if expr in self.pinned:
            return ()
        if isinstance(expr, First):
            complete = tuple(filter(self._is_given, expr.alternatives))
            return (complete if expr.log else complete[:1]) or expr.alternatives[-1:]
        if isinstance(expr, When) and expr.condition.log is None:
            condition = self.value(expr.condition)
            if condition.ndim == 0 and not np.isnan(condition):
                return (expr.condition, expr.then if condition else expr.otherwise)
        return expr.parts

    def _is_given(self, option: Expr) -> bool:
        """Return whether an alternative has its inputs. A figure that no earlier year has is not given."""
        if self.missing_inputs(option):
            return False
        return option.log is not None or not self._lacks_earlier_figure(option)

    def _lacks_earlier_figure(self, expr: Expr) -> bool:
        """Return whether a figure has no value and rests on a `latest` that found none."""
        if expr not in self._lacking:
            is_latest = isinstance(expr, Earlier) and expr.how == "latest"
            parts = () if isinstance(expr, Earlier | Previous) else self.parts(expr)
            rests_on_one = is_latest or any(map(self.scope_of(expr)._lacks_earlier_figure, parts))
            self._lacking[expr] = rests_on_one and bool(np.isnan(self.value(expr)).any())
        return self._lacking[expr]

    def scope_of(self, expr: Expr) -> Self:
        """Return the evaluator in which a node's parts are computed."""
        return self

    def missing_inputs(self, expr: Expr) -> tuple[Symbol, ...]:
        """Return the inputs that a formula needs and that are not given."""
        if expr not in self._missing_inputs:
            self._missing_inputs[expr] = self.find_missing_inputs(expr)
        return self._missing_inputs[expr]

    def find_missing_inputs(self, expr: Expr) -> tuple[Symbol, ...]:
        """Find a node's missing inputs. Callers use `missing_inputs`, which caches the outcome."""
        if expr in self.pinned or isinstance(expr, Given | Filled):
            return ()
        if isinstance(expr, Symbol) and not isinstance(expr, Defined):
            return (expr,) if self.input(expr) is None else ()
        evaluator = self.scope_of(expr)
        return tuple(
            dict.fromkeys(symbol for part in self.parts(expr) for symbol in evaluator.missing_inputs(part))
        )

    def trace(self, *roots: Expr, across_years: bool = False) -> Iterator[tuple[Self, Expr]]:
        """Yield each node that the roots are computed from, with its evaluator: once, and parts first.

        Earlier years are not entered, since what they hand on is an input to this one. With
        `across_years`, the years that `previous` reads are.
        """
        seen: set[tuple[Self, Expr]] = set()
        waiting = [(self, root, False) for root in reversed(roots)]
        while waiting:
            evaluator, node, has_parts_done = waiting.pop()
            if has_parts_done:
                yield evaluator, node
            elif (evaluator, node) not in seen:
                seen.add((evaluator, node))
                waiting.append((evaluator, node, True))
                inner = evaluator.scope_of(node)
                is_handed_on = isinstance(node, Previous) and inner is not evaluator and not across_years
                if not is_handed_on and not isinstance(node, Earlier):
                    for part in reversed(evaluator.parts(node)):
                        waiting.append((inner, part, False))
