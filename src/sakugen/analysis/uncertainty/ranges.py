"""The uncertain inputs that the reduction rests on, each with its 95% range."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Literal, TypeAlias

import numpy as np

from sakugen.declare.columns import Column
from sakugen.declare.symbols import Bounds, Equation, Parameter
from sakugen.engine.parameters import SourcedValue
from sakugen.engine.scope import Scope
from sakugen.formula.evaluate import Value
from sakugen.formula.nodes import Expr, Symbol
from sakugen.formula.record_nodes import Earlier, Lookup
from sakugen.inputs.monitoring_periods import year_title
from sakugen.inputs.periods import year_of
from sakugen.text import Text, listing, message

Z_95 = NormalDist().inv_cdf(0.975)
"""The number of standard deviations from a value to either end of its 95% range."""

Kind: TypeAlias = Literal["parameter", "factor", "meter"]


@dataclass(frozen=True)
class UncertainInput:
    """A source of uncertainty: a parameter, a factor or a meter.

    A meter's value is 1, and its readings are multiplied by its draw.
    """

    kind: Kind
    name: str
    """The input's name. Inputs of one kind and name share their draw."""
    title: Text
    value: float
    unit: str
    range: tuple[float, float] | None
    """Its 95% range, or None if it counts as exact."""
    bounds: Bounds
    years: frozenset[Text] = field(default=frozenset(), compare=False)
    """The names of the crediting years in which a parameter is this input."""

    @property
    def key(self) -> str:
        """The key of the deviates that it is drawn with."""
        return f"{self.kind}:{self.name}"

    def at(self, deviates: Value) -> Value:
        """Return the input's value at each of these standard normal deviates.

        Each side of the value is half a normal distribution, as wide as that side of the range. So the value
        is the median, and a symmetric range gives an ordinary normal. An impossible value, such as a negative
        factor, is clipped to its bound.
        """
        assert self.range
        below, above = (self.value - self.range[0]) / Z_95, (self.range[1] - self.value) / Z_95
        symmetric = math.isclose(below, above)
        values = deviates * (above if symmetric else np.where(deviates < 0, below, above))
        values += self.value
        return values if self.bounds == (None, None) else np.clip(values, *self.bounds, out=values)


def parameter_input(node: Parameter, scope: Scope) -> UncertainInput | None:
    """Return a parameter as an input, or None if it is a date or is not given.

    One that takes its value from a factor shares that factor's draw.
    """
    sourced = scope.year.parameter(node)
    if sourced is None or node.unit == "date":
        return None
    title = message("assurance.symbol", title=node.title, name=node.name)
    project = scope.year.inputs.project
    kind: Kind = "factor" if sourced.factor else "parameter"
    return UncertainInput(
        kind,
        sourced.factor or node.name,
        title,
        float(sourced.value),
        node.unit,
        sourced.range,
        node.bounds,
        frozenset([year_title(project, year_of(project, scope.year.period.start))]),
    )


def told_apart(source: UncertainInput, sources: Iterable[UncertainInput]) -> UncertainInput:
    """Return an input with its years in its title if another has that title, as a yearly factor's has."""
    if not (source.years and any(one.title == source.title and one.key != source.key for one in sources)):
        return source
    years = listing(sorted(source.years, key=lambda year: year.en))
    return replace(source, title=message("assurance.in_years", title=source.title, years=years))


def factor_input(factor: SourcedValue) -> UncertainInput:
    """Return a factor that rows name as an input. Its draws stay at or above 0 unless it is negative."""
    title = factor.published.title if factor.published else Text(factor.name, factor.name)
    value = float(factor.value)
    bounds = (0, None) if value >= 0 else (None, None)
    return UncertainInput(
        "factor", factor.factor or factor.name, title, value, factor.unit, factor.range, bounds
    )


def meter_input(symbol: Symbol, scope: Scope) -> UncertainInput | None:
    """Return the meter of a column, or of any symbol with a tolerance in `[monitoring]`, or else None.

    In a plan, only parameters have meters.
    """
    if not isinstance(symbol, Column | Equation | Parameter) or symbol.unit == "date":
        return None
    if scope.planning and not isinstance(symbol, Parameter):
        return None
    if isinstance(symbol, Column):
        name = f"{symbol.of}.{symbol.name}"
        title = message("assurance.column", log=scope.records[symbol.of].log.title, column=symbol.title)
    else:
        name, title = symbol.name, message("assurance.symbol", title=symbol.title, name=symbol.name)
    measurement = scope.year.inputs.project.monitoring.get(name)
    if measurement is None or measurement.tolerance is None:
        return (
            UncertainInput("meter", name, title, 1, "", None, (0, None))
            if isinstance(symbol, Column)
            else None
        )
    margin = measurement.tolerance / 100
    return UncertainInput("meter", name, title, 1, "", (1 - margin, 1 + margin), (0, None))


def inputs_without_range(root: Expr, scope: Scope) -> list[UncertainInput]:
    """Return the inputs of a figure that have no range. A tolerance on an equation covers its columns."""
    seen: set[tuple[Scope, Expr, bool]] = set()

    def visit(node: Expr, scope: Scope, covered: bool) -> Iterator[UncertainInput]:
        if (scope, node, covered) in seen or (node.log and not len(scope.records[node.log])):
            return
        seen.add((scope, node, covered))
        for piece in scope.pieces_read(node):
            yield from visit(node, piece, covered)
        meter = meter_input(node, scope) if isinstance(node, Symbol) else None
        scope.value(node)
        if isinstance(node, Column) and meter and not covered:
            yield meter
        if isinstance(node, Parameter) and not meter and (given := parameter_input(node, scope)):
            yield given
        if isinstance(node, Lookup):
            yield from map(factor_input, filter(None, scope.resolved_factors[node].factors))
        if not (isinstance(node, Earlier) or node in scope.carried):
            for part in scope.parts(node):
                yield from visit(part, scope.scope_of(node), covered or meter is not None)

    sources: dict[str, UncertainInput] = {}
    for source in visit(root, scope, False):
        if source.range is None:
            years = source.years | sources.get(source.key, source).years
            sources[source.key] = replace(source, years=years)
    return [told_apart(sources[key], sources.values()) for key in sorted(sources)]
