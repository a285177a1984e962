"""Measuring the tonnes that rest on cells, rows, parameters and factors, by recomputing the year.

Many cells or rows are changed at once, and the effect is shared among them by their sensitivities. So the
cost is a few recomputations, however many warnings there are.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.columns import Column
from sakugen.declare.symbols import Parameter
from sakugen.engine.parameters import SourcedValue
from sakugen.engine.scope import Scope
from sakugen.engine.sensitivity import column_slopes
from sakugen.engine.settlement import settlement_equations
from sakugen.engine.stake.what_if import Change, effect_of, gain, worst_effect_of
from sakugen.formula.evaluate import Value, float_array
from sakugen.formula.kinds import Takes
from sakugen.formula.nodes import Expr
from sakugen.formula.record_nodes import Lookup
from sakugen.inputs.records import Records

Positions = NDArray[np.intp]


@dataclass(eq=False)
class Stakes:
    """The tonnes at stake in one year's result, or the plan's. A figure is NaN if the year has no result.

    Where a method takes `source`, that is the scope of the rows: the year's own, or one that it reads.
    """

    scope: Scope

    def of_cells(self, source: Scope, column: Column, positions: Positions, expected: Value) -> Value:
        """Return the tonnes at stake in each of these cells, if they should hold the `expected` values."""
        recorded = source.rows(column)
        expected = np.broadcast_to(expected, positions.shape)
        differences = expected - recorded[positions]

        def change(chosen: NDArray[np.bool_]) -> Change:
            values = recorded.copy()
            values[positions[chosen]] = expected[chosen]
            return Change(values={column: values})

        slopes = self._slope(source, column)[positions] if len(positions) > 1 else float_array(1)
        return self._shared(source, change, slopes * differences, differences)

    def of_rows(self, source: Scope, log: str, positions: Positions) -> Value:
        """Return the tonnes at stake in each of these rows, if they should be left out."""

        def change(chosen: NDArray[np.bool_]) -> Change:
            counts = np.ones(len(source.records[log]))
            counts[positions[chosen]] = 0
            return Change(row_counts={log: counts})

        alike = np.ones(len(positions))
        estimates = self._row_effects(source, log)[positions] if len(positions) > 1 else alike
        return self._shared(source, change, estimates, alike)

    def of_unknown_rows(self, source: Scope, log: str, count: int) -> float:
        """Return the tonnes at stake in `count` missing rows, each like the row that matters most."""
        if not len(source.records[log]):
            return math.nan
        counts = np.ones(len(source.records[log]))
        counts[np.abs(self._row_effects(source, log)).round(9).argmax()] += count
        return abs(effect_of({source.folder: Change(row_counts={log: counts})}, self.scope))

    def of_other_rows(self, records: Records) -> float:
        """Return the tonnes at stake if one of the year's logs should hold these rows in place of its own."""
        changed = self.scope.with_logs({records.log.name: records})
        return abs(gain(self.scope, changed)) if math.isfinite(changed.earnings) else math.nan

    def gain_from_value(self, node: Expr, value: float) -> float:
        """Return the tonnes that the year would gain if a parameter had this value in every folder."""
        change = Change(values={node: float_array(value)})
        return effect_of({source.folder: change for source in self.sources}, self.scope)

    def gain_from_factor(self, factor: SourcedValue, value: float) -> float:
        """Return the tonnes that the year would gain if a factor that rows name had this value."""
        return effect_of(self._with_factor(factor, value), self.scope)

    def worst_gain_from_factor(self, factor: SourcedValue, value: float) -> float:
        """Return that gain or, if it is lower, the fall in the recorded leakage."""
        return worst_effect_of(self._with_factor(factor, value), self.scope)

    def gain_from_density(self, factor: SourcedValue, density: float) -> float:
        """Return the tonnes that the year would gain if a material had this density, under all its names."""
        values: dict[str, dict[Expr, Value]] = defaultdict(dict)
        for source, node in self._lookups:
            found = source.resolved_factors[node]
            named = [other is not None and _material(other) == _material(factor) for other in found.factors]
            ratios = np.where(named, density / (factor.density or density), 1) ** found.density_powers
            values[source.folder][node] = (found.values * ratios)[found.codes]
        return effect_of({folder: Change(values=nodes) for folder, nodes in values.items()}, self.scope)

    def _with_factor(self, factor: SourcedValue, value: float) -> dict[str, Change]:
        values: dict[str, dict[Expr, Value]] = defaultdict(dict)
        for source, node in self._lookups:
            found = source.resolved_factors[node]
            if any(named := [other == factor for other in found.factors]):
                values[source.folder][node] = np.where(named, value * found.scales, found.values)[found.codes]
        return {folder: Change(values=nodes) for folder, nodes in values.items()}

    @property
    def reduction(self) -> float:
        """The year's reduction, which is the most that can rest on one input."""
        return self.scope.figure(settlement_equations(self.scope.year.methodology).reduction)

    @cached_property
    def factors(self) -> dict[SourcedValue, Takes]:
        """Each factor that rows name and the results use, with the kinds that its column takes."""
        return {
            factor: node.takes
            for source, node in self._lookups
            for factor in filter(None, source.resolved_factors[node].factors)
        }

    @cached_property
    def densities(self) -> list[SourcedValue]:
        """One factor for each material whose density converts a row's quantity."""
        materials = {
            _material(factor): factor
            for source, node in self._lookups
            for factor, power in zip(
                source.resolved_factors[node].factors,
                source.resolved_factors[node].density_powers,
                strict=True,
            )
            if factor and power
        }
        return list(materials.values())

    @cached_property
    def parameters(self) -> dict[Parameter, SourcedValue]:
        """Each parameter that has a value and that the results use, other than dates."""
        symbols = (node for _, node in self.trace if isinstance(node, Parameter) and node.unit != "date")
        return {symbol: sourced for symbol in symbols if (sourced := self.scope.year.parameter(symbol))}

    @cached_property
    def sources(self) -> tuple[Scope, ...]:
        """The year's own scope, and each other that its results read."""
        return tuple(dict.fromkeys((self.scope, *(source for source, _ in self.trace))))

    @cached_property
    def trace(self) -> list[tuple[Scope, Expr]]:
        """Each node that the year's results are computed from, with its scope."""
        return list(self.scope.result_trace)

    @cached_property
    def _lookups(self) -> list[tuple[Scope, Lookup]]:
        lookups = ((source, node) for source, node in self.trace if isinstance(node, Lookup))
        return [(source, node) for source, node in lookups if source.value(node).size]

    def _shared(
        self, source: Scope, change: Callable[[NDArray[np.bool_]], Change], estimates: Value, sizes: Value
    ) -> Value:
        """Recompute with the chosen items changed, and share the effect in proportion to their estimates.

        Items that pull in opposite directions are changed apart, so that they cannot cancel. Where all the
        estimates are 0, as beyond a cap, the items share by their `sizes`.
        """
        stakes = np.zeros(len(sizes))
        estimates = np.nan_to_num(estimates).round(9)
        for chosen in (estimates >= 0, estimates < 0):
            if chosen.any():
                weights = np.abs(estimates[chosen] if estimates[chosen].any() else sizes[chosen])
                effect = abs(effect_of({source.folder: change(chosen)}, self.scope))
                stakes[chosen] = effect * weights / (weights.sum() or 1)
        return stakes

    def _slope(self, source: Scope, column: Column) -> Value:
        """Return the reduction's derivative with respect to each cell of a column."""
        scope = self.scope
        if scope.slopes is None:
            scope.slopes = column_slopes(scope, settlement_equations(scope.year.methodology).reduction)
        return np.broadcast_to(scope.slopes.get((source, column), 0.0), len(source.records[column.of]))

    def _row_effects(self, source: Scope, log: str) -> Value:
        """Return a first-order estimate of what each row adds to the reduction."""
        effects = np.zeros(len(source.records[log]))
        for column in source.records[log].log.columns:
            if isinstance(column, Column):
                effects += np.nan_to_num(self._slope(source, column) * source.rows(column))
        return effects


def _material(factor: SourcedValue) -> tuple[str, float | None]:
    return factor.thing or factor.name, factor.density


def typical_value(values: Value) -> float:
    """Return the median of the positive values, or NaN if none is. Idle days' zeros would drag it down."""
    return float(np.median(values[values > 0])) if (values > 0).any() else math.nan
