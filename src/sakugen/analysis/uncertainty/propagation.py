"""Propagating the errors of inputs through a formula, for all Monte Carlo draws at once.

A node that rests on no input with a range keeps the value that its scope computed.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial, reduce
from typing import TypeAlias

import numpy as np

from sakugen.analysis.uncertainty.draws import (
    DeferredDraws,
    Rows,
    Term,
    evaluate,
    evaluation_order,
    group_sums,
    pointwise,
    product,
    quotient,
)
from sakugen.analysis.uncertainty.ranges import UncertainInput, factor_input, meter_input, parameter_input
from sakugen.declare.symbols import Equation, Parameter
from sakugen.engine.scope import Scope
from sakugen.engine.sensitivity import branch_masks
from sakugen.formula.evaluate import OPERATORS, Value, choose, float_array, multiply
from sakugen.formula.nodes import Defined, Expr, First, Operation, Symbol, When
from sakugen.formula.record_nodes import Largest, Lookup, Mean, Previous, RowLookup, Total, TotalBy, Within

_MAX_ARRAY_SIZE = 2_000_000
"""The most numbers in one array. Draws are taken in batches that stay within it."""
_MOST_TERMS = 32
"""Beyond this many terms a figure is added up row by row, since each product multiplies their number."""

Varying: TypeAlias = DeferredDraws | Rows
"""A value that changes between draws: one figure, or one for each row of a log."""


class Propagation:
    """A figure compiled into a function of its inputs' errors. Call it with deviates to get its draws."""

    def __init__(self, root: Expr, scope: Scope) -> None:
        self.inputs: dict[str, list[UncertainInput]] = {}
        """The inputs that have a range, by the key of the deviates that they share."""
        self._varying: dict[tuple[Scope, Expr], Varying | None] = {}
        with np.errstate(all="ignore"):
            drawn = self._varying_value(root, scope)
        self._varying.clear()
        self._steps = evaluation_order(drawn) if isinstance(drawn, DeferredDraws) else {}
        self.width = max((step.classes for step in self._steps), default=1)
        """The most classes of rows that one draw has to go through."""

    def __call__(self, deviates: Mapping[str, Value]) -> Value:
        """Return the figure for each draw, given standard normal deviates for each key of `inputs`."""
        count, batch = len(next(iter(deviates.values()))), max(1, _MAX_ARRAY_SIZE // self.width)
        if count <= batch:
            return evaluate(self._steps, deviates)
        starts = range(0, count, batch)
        return np.concatenate(
            [
                evaluate(
                    self._steps, {key: values[start : start + batch] for key, values in deviates.items()}
                )
                for start in starts
            ]
        )

    def _draw(self, source: UncertainInput) -> DeferredDraws:
        """Register an input, and return its value in each draw."""
        if source in (known := self.inputs.setdefault(source.key, [])):
            position = known.index(source)
            known[position] = replace(source, years=source.years | known[position].years)
        else:
            known.append(source)
        return DeferredDraws(source.at, (source.key,))

    def _varying_value(self, node: Expr, scope: Scope) -> Varying | None:
        """Return a node's value across the draws, or None if no draw changes it."""
        if (scope, node) not in self._varying:
            empty = node.log is not None and not len(scope.records[node.log])
            varying = None if empty else self._with_meter_error(node, scope)
            if isinstance(varying, list) and len(varying) > _MOST_TERMS:
                varying = pointwise(float_array, [varying])
            self._varying[scope, node] = varying
        return self._varying[scope, node]

    def _with_meter_error(self, node: Expr, scope: Scope) -> Varying | None:
        """Compile a node, and multiply it by its meter's error if `[monitoring]` gives a tolerance."""
        if pieces := scope.pieces_read(node):
            parts = [_as_single(self._varying_value(node, piece), node, piece) for piece in pieces]
            varies = any(isinstance(part, DeferredDraws) for part in parts)
            return DeferredDraws(lambda *values: reduce(np.add, values), parts) if varies else None
        varying = self._compile(node, scope)
        source = meter_input(node, scope) if isinstance(node, Symbol) else None
        if source is None or source.range is None:
            return varying
        if node.log:
            return product(_as_rows(varying, node, scope), [Term(drawn=self._draw(source))])
        return DeferredDraws(multiply, (_as_single(varying, node, scope), self._draw(source)))

    def _compile(self, node: Expr, scope: Scope) -> Varying | None:
        """Build a node's value across the draws, apart from its own meter. None if it does not vary."""
        scope.value(node)
        match node:
            case Equation(held_fixed=True):
                return None
            case Parameter():
                source = parameter_input(node, scope)
                return self._draw(source) if source and source.range else None
            case Defined() if node not in scope.carried:
                return self._varying_value(node.definition, scope)
            case Within():
                return self._varying_value(scope.parts(node)[0], scope.scope_of(node))
            case Previous():  # the years share each input's draw, so its error builds up in a stock
                stocks = [self._varying_value(node.term, past) for past in scope.years_before(node.term)]
                return stocks[-1] if stocks else self._varying_value(node.initial, scope)
            case Lookup():
                return self._look_up(node, scope)
            case Largest(by=()) if self._varying_value(node.term, scope):  # the same rows stay the highest
                is_highest = scope.rows(node.term) == scope.value(node)
                rows = _scaled(self._rows(node.term, scope), float_array(is_highest / is_highest.sum()))
                return _total(rows, node.term, scope)
            case RowLookup() | Largest() if self._varying_value(node.term, scope):
                return self._row_lookup(node, scope)
            case When() if self._varying_value(node.condition, scope):
                return self._apply(choose, node, node.parts, scope)
            case Operation() | When() | First() | Total() | Mean() | TotalBy():
                varying_parts = [self._varying_value(part, scope) for part in scope.parts(node)]
                return self._combine(node, scope) if any(varying_parts) else None
        return None

    def _combine(self, node: Expr, scope: Scope) -> Varying | None:
        """Build the value of a node that has at least one part that varies."""
        rows = partial(self._rows, scope=scope)
        match node:
            case Operation(operator="+" | "-" | "*" | "/", operands=(left, right)) if node.log:
                if node.operator in "*/":
                    return (product if node.operator == "*" else quotient)(rows(left), rows(right))
                return [*rows(left), *_scaled(rows(right), float_array(1 if node.operator == "+" else -1))]
            case Operation():
                return self._apply(OPERATORS[node.operator], node, node.operands, scope)
            case When() | First() if node.log is None:
                return (
                    self._varying_value(scope.parts(node)[-1], scope) if len(scope.parts(node)) < 3 else None
                )
            case When() | First():
                unknown = [Term(np.where(np.isnan(scope.value(node)), np.nan, 0.0))]
                terms = [
                    term
                    for option, where in branch_masks(node, scope)
                    for term in _scaled(rows(option), where)
                ]
                return terms + unknown * bool(np.isnan(scope.value(node)).any())
            case Total():
                return _total(rows(node.term), node.term, scope)
            case Mean():
                weighted = _total(product(rows(node.term), rows(node.weight)), node.term, scope)
                return DeferredDraws(OPERATORS["/"], (weighted, _total(rows(node.weight), node.term, scope)))
            case TotalBy():
                return self._total_by(node, scope)
        raise TypeError(node)

    def _apply(
        self, function: Callable[..., Value], node: Expr, parts: Iterable[Expr], scope: Scope
    ) -> Varying:
        """Apply a function to the parts in each draw, row by row if the node is of a log."""
        if node.log:
            return pointwise(function, [self._rows(part, scope) for part in parts])
        return DeferredDraws(
            function, [_as_single(self._varying_value(part, scope), part, scope) for part in parts]
        )

    def _rows(self, node: Expr, scope: Scope) -> Rows:
        return _as_rows(self._varying_value(node, scope), node, scope)

    def _look_up(self, node: Lookup, scope: Scope) -> Rows | None:
        """Draw each row's factor. The rows whose factor has no range share the last class, fixed at 1."""
        resolved = scope.resolved_factors[node]
        ranged = {
            i: factor_input(factor) for i, factor in enumerate(resolved.factors) if factor and factor.range
        }
        if not ranged:
            return None
        sources = list(dict.fromkeys(ranged.values()))
        entries = range(len(resolved.factors))
        codes = np.array([sources.index(ranged[i]) if i in ranged else len(sources) for i in entries])
        weights = np.where(codes < len(sources), resolved.scales, resolved.values)
        table = DeferredDraws(_stack_with_ones, [*map(self._draw, sources)], len(sources) + 1)
        return [Term(weights[resolved.codes], table, codes[resolved.codes])]

    def _row_lookup(self, node: RowLookup | Largest, scope: Scope) -> Varying:
        """Give each row the draws of the row that it finds."""
        positions, count = scope.source_rows(node), len(scope.records[str(node.term.log)])
        terms = [
            Term(
                np.append(np.broadcast_to(term.weights, count), np.nan)[positions],
                term.drawn,
                np.broadcast_to(term.codes, count)[positions],
            )
            for term in self._rows(node.term, scope)
        ]
        return terms if node.log else group_sums(terms, np.zeros(1, np.intp), 1)

    def _total_by(self, node: TotalBy, scope: Scope) -> Rows:
        key_codes, on_codes = scope.name_codes(node)
        count = int(key_codes.max(initial=0)) + 2  # a last, empty group takes unmatched names
        counted: Rows = [Term()]
        if node.where is not None and self._varying_value(node.where, scope):
            counted = pointwise(lambda where: float_array(where == 1), [self._rows(node.where, scope)])
        elif node.where is not None:
            counted = [Term(float_array(scope.rows(node.where) == 1))]
        totals = group_sums(product(self._rows(node.term, scope), counted), key_codes, count)
        matched = DeferredDraws(
            lambda total, rows: np.where(rows > 0, total, np.nan),
            (totals, group_sums(counted, key_codes, count)),
            count,
        )
        return [Term(drawn=matched, codes=on_codes % count)]


def _as_single(varying: Varying | None, node: Expr, scope: Scope) -> DeferredDraws | Value:
    return varying if isinstance(varying, DeferredDraws) else scope.value(node)


def _as_rows(varying: Varying | None, node: Expr, scope: Scope) -> Rows:
    if varying is None:
        return [Term(scope.value(node))]
    return [Term(drawn=varying)] if isinstance(varying, DeferredDraws) else varying


def _scaled(rows: Rows, by: Value) -> Rows:
    return [replace(term, weights=multiply(term.weights, by)) for term in rows]


def _total(rows: Rows, term: Expr, scope: Scope) -> DeferredDraws:
    return group_sums(rows, np.zeros(len(scope.records[str(term.log)]), np.intp), 1)


def _stack_with_ones(*columns: Value) -> Value:
    return np.hstack([*columns, np.ones_like(columns[0])])
