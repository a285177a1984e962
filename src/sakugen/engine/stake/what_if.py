"""Recomputing a year with some of its inputs changed. Only what rests on the change is computed again."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Self, cast

import numpy as np
from numpy.typing import NDArray

from sakugen.engine.scope import Scope
from sakugen.engine.settlement import settlement_equations
from sakugen.formula.evaluate import Value, float_array, multiply
from sakugen.formula.nodes import Expr, Symbol
from sakugen.formula.record_nodes import Earlier, Largest, Mean, Previous, Total, TotalBy

_SUMS = (Total, Mean, TotalBy, Largest)


@dataclass(frozen=True)
class Change:
    """What is different in one folder's records."""

    values: Mapping[Expr, Value] = field(default_factory=dict)
    """The columns, parameters, look-ups or equations that take another value."""
    row_counts: Mapping[str, Value] = field(default_factory=dict)
    """By log, how many times each row counts. A row that counts 0 times is left out."""
    names: Mapping[Symbol, tuple[NDArray[np.int64], list[str]]] = field(default_factory=dict)
    """The text columns that hold other names, each as `Scope.names` returns it."""


def effect_of(changes: Mapping[str, Change], scope: Scope) -> float:
    """Return the tonnes that a year would gain if the records of these folders were changed."""
    return gain(scope, _Changed(scope, changes, {}))


def worst_effect_of(changes: Mapping[str, Change], scope: Scope) -> float:
    """Return that gain or, if it is lower, the fall in the recorded leakage.

    A factor can set the band in the plan, and so keep its own leakage from being deducted.
    """
    changed, leakage = _Changed(scope, changes, {}), scope.year.methodology.leakage
    fall = math.nan if leakage is None else scope.figure(leakage) - changed.figure(leakage)
    return float(np.fmin(gain(scope, changed), fall))


def gain(scope: Scope, changed: Scope) -> float:
    """Return the tonnes that `changed` earns beyond `scope`, or NaN if `scope` has no result.

    It is the larger of the differences before and after the reserve, since a reserve only puts a difference
    off. If `changed` has no result, all of the reduction rests on what was changed.
    """
    reduction = settlement_equations(scope.year.methodology).reduction
    gains = (changed.figure(reduction) - scope.figure(reduction), changed.earnings - scope.earnings)
    return max(filter(math.isfinite, gains), key=abs, default=-abs(scope.figure(reduction)))


class _Dependents(dict[Expr, bool]):
    """Whether a node's formula holds a changed node or a sum of a changed log, in any folder or branch.

    That depends on no project, so it is worked out once for each kind of change.
    """

    def __init__(self, nodes: frozenset[Expr], logs: frozenset[str]) -> None:
        super().__init__(dict.fromkeys(nodes, True))
        self._logs = logs

    def __missing__(self, node: Expr) -> bool:
        self[node] = _sums_rows_of(node, self._logs) or any(map(self.__getitem__, node.parts))
        return self[node]


_dependents = lru_cache(maxsize=128)(_Dependents)


def _sums_rows_of(node: Expr, logs: Collection[str]) -> bool:
    return isinstance(node, _SUMS) and any(part.log in logs for part in node.parts)


class _Changed(Scope):
    """A scope with changes, which takes from the original every value that they do not reach."""

    def __init__(self, original: Scope, changes: Mapping[str, Change], family: dict[Scope, _Changed]) -> None:
        super().__init__(original.year, original.folder, original.records, original.gaps)
        self._original, self._changes, self._family = original, changes, family
        self._change = changes.get(original.folder, Change())
        self._dependents = _dependents(
            frozenset(node for change in changes.values() for node in (*change.values, *change.names)),
            frozenset(log for change in changes.values() for log in change.row_counts),
        )
        self._reached: dict[Expr, bool] = {}
        if not self._change.names:
            self._positions = original._positions  # the same names match the same rows
        family[original] = self

    def scope_of(self, expr: Expr) -> Self:
        if isinstance(expr, Previous):  # an earlier year is not changed
            return super().scope_of(expr)
        original = self._original.scope_of(expr)
        return cast(Self, self._family.get(original) or _Changed(original, self._changes, self._family))

    def compute(self, expr: Expr) -> Value:
        if expr in self._change.values:
            return self._change.values[expr]
        return super().compute(expr) if self._is_reached(expr) else self._original.value(expr)

    def _is_reached(self, node: Expr) -> bool:
        """Return whether a node rests on anything that is changed. Earlier years never do."""
        if not self._dependents[node]:
            return False
        if node not in self._reached:
            change, inner = self._change, self.scope_of(node)
            is_fixed = (
                isinstance(node, Earlier) or inner.year is not self.year or node in self._original.pinned
            )
            self._reached[node] = not is_fixed and (
                node in change.values
                or node in change.names
                or _sums_rows_of(node, change.row_counts)
                or any(map(inner._is_reached, node.parts))
            )
        return self._reached[node]

    def missing_inputs(self, expr: Expr) -> tuple[Symbol, ...]:
        return self._original.missing_inputs(expr)

    def names(self, column: Symbol) -> tuple[NDArray[np.int64], list[str]]:
        return self._change.names.get(column) or self._original.names(column)

    def total(self, values: Value, term: Expr) -> Value:
        """Add up with NumPy, which is many times faster than an exact sum and close enough for a stake."""
        return float_array(self.counted(values, str(term.log)).sum())

    def counted(self, values: Value, log: str) -> Value:
        """Return each row's value times the number of times that the row counts."""
        return multiply(self._for_each_row(values, log), self._change.row_counts.get(log, float_array(1)))

    def largest(self, node: Largest, values: Value) -> Value:
        counts = self._change.row_counts.get(str(node.term.log), float_array(1))
        return super().largest(node, np.where(counts > 0, values, np.nan))
