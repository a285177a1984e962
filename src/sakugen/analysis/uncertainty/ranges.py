"""The inputs that the reduction rests on, and the range that each has."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, TypeAlias

import numpy as np

from sakugen.declare.logs import Column
from sakugen.declare.symbols import Bounds, Equation, Parameter
from sakugen.engine.parameters import SourcedValue
from sakugen.engine.scope import Scope
from sakugen.formula.evaluate import Value
from sakugen.formula.nodes import Earlier, Expr, Lookup, Symbol
from sakugen.text import Text, message

END = NormalDist().inv_cdf(0.975)
"""A 95% range ends so many standard deviations from its value."""

Kind: TypeAlias = Literal["parameter", "factor", "meter"]


@dataclass(frozen=True)
class Input:
    """A parameter, a factor, or a meter, whose value is the 1 that its readings are multiplied by."""

    kind: Kind
    name: str
    """Inputs of one kind and name share their draw."""
    title: Text
    value: float
    unit: str
    range: tuple[float, float] | None
    bounds: Bounds

    @property
    def key(self) -> str:
        return f"{self.kind}:{self.name}"

    def at(self, deviates: Value) -> Value:
        """Its value at these standard normal deviates.

        Each side of the value is half a normal distribution, as wide as that side of the range. So the
        value is the median, and an even range is an ordinary normal. What would be impossible, such as a
        negative factor, stops at its bound.
        """
        assert self.range
        below, above = (self.value - self.range[0]) / END, (self.range[1] - self.value) / END
        even = math.isclose(below, above)
        values = deviates * (above if even else np.where(deviates < 0, below, above))
        values += self.value
        return values if self.bounds == (None, None) else np.clip(values, *self.bounds, out=values)


def supplied_input(node: Parameter, scope: Scope) -> Input | None:
    supplied = scope.year.parameter(node)
    if supplied is None or node.unit == "date":
        return None
    title = message("assurance.symbol", title=node.title, name=node.name)
    kind: Kind = "factor" if supplied.factor else "parameter"
    return Input(
        kind,
        supplied.factor or node.name,
        title,
        float(supplied.value),
        node.unit,
        supplied.range,
        node.bounds,
    )


def factor_input(factor: SourcedValue) -> Input:
    title = factor.published.title if factor.published else Text(factor.name, factor.name)
    value = float(factor.value)
    bounds = (0, None) if value >= 0 else (None, None)
    return Input("factor", factor.factor or factor.name, title, value, factor.unit, factor.range, bounds)


def meter(symbol: Symbol, scope: Scope) -> Input | None:
    """The meter of a column, or of any symbol that `[monitoring]` gives a tolerance. A plan has none."""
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
        return Input("meter", name, title, 1, "", None, (0, None)) if isinstance(symbol, Column) else None
    margin = measurement.tolerance / 100
    return Input("meter", name, title, 1, "", (1 - margin, 1 + margin), (0, None))


def unranged(root: Expr, scope: Scope) -> list[Input]:
    """The inputs of a figure that have no range. A tolerance on an equation answers for its columns."""
    seen: set[tuple[Scope, Expr, bool]] = set()

    def visit(node: Expr, scope: Scope, covered: bool) -> Iterator[Input]:
        if (scope, node, covered) in seen or (node.log and not len(scope.records[node.log])):
            return
        seen.add((scope, node, covered))
        own = meter(node, scope) if isinstance(node, Symbol) else None
        scope.value(node)
        if isinstance(node, Column) and own and not covered:
            yield own
        if isinstance(node, Parameter) and not own and (given := supplied_input(node, scope)):
            yield given
        if isinstance(node, Lookup):
            yield from map(factor_input, filter(None, scope.found[node].factors))
        if not (isinstance(node, Earlier) or node in scope.carried):
            for part in scope.parts(node):
                yield from visit(part, scope.scope_of(node), covered or own is not None)

    return sorted(
        {i.key: i for i in visit(root, scope, False) if i.range is None}.values(), key=lambda i: i.key
    )
