"""Warnings about a project's own values that are far from the library's, or from earlier years', and earn."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from sakugen.declare.symbols import Parameter
from sakugen.engine.parameters import ParameterResolver, SourcedValue
from sakugen.engine.stake.measure import Stakes
from sakugen.factors import library
from sakugen.findings import Finding, Refusal, finding
from sakugen.formula import units
from sakugen.formula.evaluate import rounded
from sakugen.formula.kinds import Takes, as_kinds
from sakugen.formula.nodes import Lookup
from sakugen.text import Text, amount, message

FAR = 0.25
"""A value is far from another if it differs by more than this share of it."""
_DIVERSE_KINDS = {"material", "material/other", "machine_fuel"}
"""The kinds whose things differ so much that the library's values say nothing about another of them."""

_Benchmark = tuple[str, float, Text]
"""The catalogue key of the warning, the value to compare with, and where that value is from."""


def far_value_warnings(stakes: Stakes) -> Iterator[Finding]:
    """Warn of each entry that the results use and that is far from a benchmark, in the credit's favour."""
    factors: dict[SourcedValue, Takes] = {}
    for source, node in stakes.trace:
        if isinstance(node, Lookup) and source.value(node).size:
            factors |= dict.fromkeys(filter(None, source.found[node].factors), node.takes)
    for factor, takes in factors.items():
        resolve = partial(ParameterResolver.factor, name=factor.name, place=None)
        yield from _warning(factor, takes, resolve, partial(stakes.gain_from_factor, factor), stakes)
    for symbol in dict.fromkeys(node for _, node in stakes.trace if isinstance(node, Parameter)):
        if symbol.unit != "date" and (sourced := stakes.scope.year.parameter(symbol)):
            given = partial(ParameterResolver.parameter, symbol=symbol)
            yield from _warning(sourced, symbol.takes, given, partial(stakes.gain_from_value, symbol), stakes)


def _warning(
    sourced: SourcedValue,
    takes: Takes,
    resolve: Callable[[ParameterResolver], SourcedValue | None],
    gain_at: Callable[[float], float],
    stakes: Stakes,
) -> Iterator[Finding]:
    """Give one warning, for the benchmark that would cost the most, if the value is far from any."""
    value, year = float(sourced.value), stakes.scope.year
    benchmarks = list(_library_benchmark(sourced, takes, year.supply))
    past = stakes.scope.past
    for earlier in dict.fromkeys((*past[-1:], *past[:1])):  # the first year's too, or a value could creep
        with suppress(Refusal, units.UnitError):
            if before := resolve(earlier.year.supply):
                label = message("words.year", year=earlier.year.number)
                benchmarks.append(("factors.value-jumped", float(before.in_unit(sourced.unit).value), label))
    losses = [
        (round(-gain_at(expected), 6), key, expected, label)
        for key, expected, label in benchmarks
        if rounded(abs(value - expected)) > rounded(FAR * abs(expected))
    ]
    if in_favour := [loss for loss in losses if loss[0] > 0]:
        tonnes, key, expected, label = max(in_favour, key=lambda loss: loss[0])
        table = "factors" if sourced.name in year.inputs.project.factors else "parameters"
        yield finding(
            "warning",
            key,
            sourced.place or year.inputs.place(table, sourced.name),
            name=sourced.name,
            value=sourced.shown,
            expected=amount(expected, sourced.unit),
            other=label,
        ).with_stake(tonnes)


def _library_benchmark(
    sourced: SourcedValue, takes: Takes, resolver: ParameterResolver
) -> Iterator[_Benchmark]:
    """Yield the library's value for the same thing or, if it has several, the nearest end of their range.

    A name that the library does not know is held against all the values of its kind.
    """
    entries = library.described_by(sourced.factor or "") if sourced.origin == "project" else ()
    if sourced.origin == "library" and sourced.name != sourced.factor:
        entries = library.named(sourced.name)  # one of the library's names, given another's value
    elif sourced.origin == "project" and not entries:
        kinds = as_kinds(sourced.kind or takes)
        entries = tuple(library.fitting(kinds)) if kinds and not _DIVERSE_KINDS.intersection(kinds) else ()
    in_force = (library.applying(entry.name, resolver.year, resolver.inputs.factor_set) for entry in entries)
    values = [
        (units.convert(entry.value, entry.unit, sourced.unit), Text(entry.name, entry.title.ja))
        for entry in in_force
        if entry and units.same_kind(entry.unit, sourced.unit)
    ]
    if values:
        lowest, highest = (end(values, key=lambda pair: pair[0]) for end in (min, max))
        if not lowest[0] <= float(sourced.value) <= highest[0]:
            yield "factors.far-from-library", *(lowest if float(sourced.value) < lowest[0] else highest)
