"""A figure as a function of its inputs' errors. What no range touches is taken from the plain scope."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from sakugen.analysis.sensitivity import matches, taken
from sakugen.analysis.uncertainty.draws import (
    Drawn,
    Rows,
    Term,
    in_order,
    pointwise,
    product,
    quotient,
    run,
    sums,
)
from sakugen.analysis.uncertainty.ranges import Input, factor_input, meter, supplied_input
from sakugen.declare.symbols import Parameter
from sakugen.engine.scope import Scope
from sakugen.formula.evaluate import OPERATORS, Value, choose, figures, multiply
from sakugen.formula.nodes import (
    Defined,
    Expr,
    First,
    Lookup,
    Mean,
    Operation,
    Symbol,
    Total,
    TotalBy,
    When,
    Within,
)

_CELLS = 2_000_000
"""The most numbers in one array: draws are taken in batches that stay within it."""

Varying: TypeAlias = Drawn | Rows
"""One figure, or one for each row of a log."""


class Propagation:
    def __init__(self, root: Expr, scope: Scope) -> None:
        self.inputs: dict[str, list[Input]] = {}
        """Those with a range, by the draw that they share."""
        self._varying: dict[tuple[Scope, Expr], Varying | None] = {}
        with np.errstate(all="ignore"):
            drawn = self._of(root, scope)
        self._varying.clear()
        self._steps = in_order(drawn) if isinstance(drawn, Drawn) else {}
        self.width = max((step.classes for step in self._steps), default=1)
        """The most classes of rows that one draw has to go through."""

    def __call__(self, deviates: Mapping[str, Value]) -> Value:
        """The figure for each draw, given standard normal deviates for each of `inputs`."""
        count, batch = len(next(iter(deviates.values()))), max(1, _CELLS // self.width)
        if count <= batch:
            return run(self._steps, deviates)
        starts = range(0, count, batch)
        return np.concatenate(
            [run(self._steps, {k: d[s : s + batch] for k, d in deviates.items()}) for s in starts]
        )

    def _draw(self, source: Input) -> Drawn:
        if source not in self.inputs.setdefault(source.key, []):
            self.inputs[source.key].append(source)
        return Drawn(source.at, (source.key,))

    def _of(self, node: Expr, scope: Scope) -> Varying | None:
        """None if no draw moves it."""
        if (scope, node) not in self._varying:
            empty = node.log is not None and not len(scope.records[node.log])
            self._varying[scope, node] = None if empty else self._metered(node, scope)
        return self._varying[scope, node]

    def _metered(self, node: Expr, scope: Scope) -> Varying | None:
        varying = self._compile(node, scope)
        source = meter(node, scope) if isinstance(node, Symbol) else None
        if source is None or source.range is None:
            return varying
        if node.log:
            return product(_as_rows(varying, node, scope), [Term(drawn=self._draw(source))])
        return Drawn(multiply, (_as_one(varying, node, scope), self._draw(source)))

    def _compile(self, node: Expr, scope: Scope) -> Varying | None:
        scope.value(node)
        match node:
            case Parameter():
                source = supplied_input(node, scope)
                return self._draw(source) if source and source.range else None
            case Defined() if node not in scope.carried:
                return self._of(node.definition, scope)
            case Within():
                return self._of(node.term, scope.scope_of(node))
            case Lookup():
                return self._look_up(node, scope)
            case When() if self._of(node.condition, scope):
                return self._apply(choose, node, node.parts, scope)
            case Operation() | When() | First() | Total() | Mean() | TotalBy():
                moved = [self._of(part, scope) for part in scope.parts(node)]
                return self._combine(node, scope) if any(moved) else None
        return None

    def _combine(self, node: Expr, scope: Scope) -> Varying | None:
        rows = partial(self._rows, scope=scope)
        match node:
            case Operation(operator="+" | "-" | "*" | "/", operands=(left, right)) if node.log:
                if node.operator in "*/":
                    return (product if node.operator == "*" else quotient)(rows(left), rows(right))
                return [*rows(left), *_scaled(rows(right), figures(1 if node.operator == "+" else -1))]
            case Operation():
                return self._apply(OPERATORS[node.operator], node, node.operands, scope)
            case When() | First() if node.log is None:
                return self._of(scope.parts(node)[-1], scope) if len(scope.parts(node)) < 3 else None
            case When() | First():
                unknown = [Term(np.where(np.isnan(scope.value(node)), np.nan, 0.0))]
                terms = [
                    term for option, where in taken(node, scope) for term in _scaled(rows(option), where)
                ]
                return terms + unknown * bool(np.isnan(scope.value(node)).any())
            case Total():
                return _total(rows(node.term), node.term, scope)
            case Mean():
                weighted = _total(product(rows(node.term), rows(node.weight)), node.term, scope)
                return Drawn(OPERATORS["/"], (weighted, _total(rows(node.weight), node.term, scope)))
            case TotalBy():
                return self._total_by(node, scope)
        raise TypeError(node)

    def _apply(
        self, function: Callable[..., Value], node: Expr, parts: Iterable[Expr], scope: Scope
    ) -> Varying:
        if node.log:
            return pointwise(function, [self._rows(part, scope) for part in parts])
        return Drawn(function, [_as_one(self._of(part, scope), part, scope) for part in parts])

    def _rows(self, node: Expr, scope: Scope) -> Rows:
        return _as_rows(self._of(node, scope), node, scope)

    def _look_up(self, node: Lookup, scope: Scope) -> Rows | None:
        """Rows whose factor has no range are all of one class, the last."""
        found = scope.found[node]
        ranged = {
            i: factor_input(factor) for i, factor in enumerate(found.factors) if factor and factor.range
        }
        if not ranged:
            return None
        sources = list(dict.fromkeys(ranged.values()))
        entries = range(len(found.factors))
        codes = np.array([sources.index(ranged[i]) if i in ranged else len(sources) for i in entries])
        weights = np.where(codes < len(sources), found.scales, found.values)
        table = Drawn(_beside_one, [*map(self._draw, sources)], len(sources) + 1)
        return [Term(weights[found.codes], table, codes[found.codes])]

    def _total_by(self, node: TotalBy, scope: Scope) -> Rows:
        keys, ons = matches(node, scope)
        count = int(keys.max(initial=0)) + 2  # the last has no rows, and serves the names that have none
        counted: Rows = [Term()]
        if node.where is not None and self._of(node.where, scope):
            counted = pointwise(lambda where: figures(where == 1), [self._rows(node.where, scope)])
        elif node.where is not None:
            counted = [Term(figures(scope.rows(node.where) == 1))]
        totals = sums(product(self._rows(node.term, scope), counted), keys, count)
        matched = Drawn(
            lambda total, rows: np.where(rows > 0, total, np.nan), (totals, sums(counted, keys, count)), count
        )
        return [Term(drawn=matched, codes=ons % count)]


def _as_one(varying: Varying | None, node: Expr, scope: Scope) -> Drawn | Value:
    return varying if isinstance(varying, Drawn) else scope.value(node)


def _as_rows(varying: Varying | None, node: Expr, scope: Scope) -> Rows:
    if varying is None:
        return [Term(scope.value(node))]
    return [Term(drawn=varying)] if isinstance(varying, Drawn) else varying


def _scaled(rows: Rows, by: Value) -> Rows:
    return [replace(term, weights=multiply(term.weights, by)) for term in rows]


def _total(rows: Rows, term: Expr, scope: Scope) -> Drawn:
    return sums(rows, np.zeros(len(scope.records[str(term.log)]), np.intp), 1)


def _beside_one(*columns: Value) -> Value:
    return np.hstack([*columns, np.ones_like(columns[0])])
