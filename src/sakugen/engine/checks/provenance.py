"""Warnings about parameters and factors that are out of date, unusual, unsourced or for examples only."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from sakugen.declare.symbols import Parameter
from sakugen.engine.parameters import SourcedValue
from sakugen.engine.scope import Scope
from sakugen.engine.settlement import settlement_equations
from sakugen.engine.stake.measure import Stakes
from sakugen.findings import Finding, finding
from sakugen.formula import units
from sakugen.formula.record_nodes import Lookup
from sakugen.text import EMPTY, amount, figure

USUAL_RANGES = {
    "kgCO2/t": (0.01, 50_000),
    "kgCO2/m3": (0.5, 50_000),
    "kgCO2/kWh": (0.005, 3),
    "kgCO2/(t*km)": (0.002, 5),
}
"""The usual range of each kind of factor, to catch kilograms written for tonnes.

These are our own guesses, wider than everything in the library.
"""

_GainAt = Callable[[float], float]
"""Gives the tonnes that the year would gain if a parameter or factor had another value, in its own unit."""


def source_warnings(stakes: Stakes) -> Iterator[Finding]:
    """Warn of each parameter that is given, and each factor that is used, whose value is in doubt."""
    year = stakes.scope.year
    used = {node for _, node in stakes.trace}
    for symbol in year.methodology.parameters.values():
        if isinstance(symbol, Parameter) and (sourced := year.parameter(symbol)):
            gain_at: _GainAt = partial(stakes.gain_from_value, symbol)
            stale_key = "project.stale-value" if symbol.recheck and symbol in used else None
            yield from _weak_source_warnings(sourced, stale_key, year.number, gain_at)
            if symbol.usual:
                yield from _range_warnings(sourced, symbol.usual, symbol.unit, gain_at)
    rechecked = set(_rechecked_factors(stakes.scope))
    for factor in stakes.scope.factors_used():
        gain_at = partial(stakes.gain_from_factor, factor)
        stale_key = "project.stale-value.factor" if factor in rechecked else None
        yield from _weak_source_warnings(factor, stale_key, year.number, gain_at)
        for unit, usual in USUAL_RANGES.items():
            if factor.value and units.same_kind(factor.unit, unit):  # a factor of 0 is taken as intended
                yield from _range_warnings(factor, usual, unit, gain_at)


def _weak_source_warnings(
    sourced: SourcedValue, stale_key: str | None, year: int, gain_at: _GainAt
) -> Iterator[Finding]:
    """Warn of a value with no source, one for examples only and, with `stale_key`, one from an earlier year.

    At stake are all the tonnes that rest on the value. Nothing tells how much is at stake in a value of 0.
    """
    place, name = sourced.place, sourced.name
    warnings = []
    if stale_key and (sourced.year or year) < year:
        warnings.append(finding("warning", stale_key, place, name=name, given=sourced.year, year=year))
    if sourced.source == EMPTY and sourced.unit != "date":
        warnings.append(finding("warning", "project.no-source", place, name=name))
    if sourced.published and sourced.published.examples_only:
        warnings.append(finding("warning", "project.example-factor", place, name=sourced.factor))
    tonnes = abs(gain_at(0)) if warnings and sourced.value else math.nan
    return (warning.with_stake(tonnes) for warning in warnings)


def _range_warnings(
    sourced: SourcedValue, usual: tuple[float, float], unit: str, gain_at: _GainAt
) -> Iterator[Finding]:
    """Warn if a value is outside the `usual` range, which is in `unit`. The nearer end is expected."""
    (low, high), value = usual, float(sourced.in_unit(unit).value)
    if not low <= value <= high:
        ends = {"low": figure(low), "high": amount(high, unit)}
        warning = finding("warning", "project.unusual-parameter", sourced.place, value=sourced.shown, **ends)
        yield warning.with_stake(
            abs(gain_at(units.convert(low if value < low else high, unit, sourced.unit)))
        )


def _rechecked_factors(scope: Scope) -> Iterator[SourcedValue]:
    """Yield the factors that rows name and that must be rechecked at each report.

    Only those that the net reduction rests on count, so not those of leakage that is not monitored.
    """
    for source, node in scope.trace(settlement_equations(scope.year.methodology).net):
        if isinstance(node, Lookup) and node.recheck and source.value(node).size:
            yield from filter(None, source.resolved_factors[node].factors)
