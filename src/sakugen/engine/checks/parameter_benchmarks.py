"""Warn where a project's own value favours the credit and is far from the library's or last year's."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from sakugen.declare.symbols import Parameter
from sakugen.engine.parameters import ParameterResolver, SourcedValue
from sakugen.engine.stake.materiality import is_material
from sakugen.engine.stake.measure import Stakes
from sakugen.factors.library import Factor
from sakugen.findings import Finding, Refusal, finding
from sakugen.formula import units
from sakugen.formula.evaluate import rounded
from sakugen.formula.kinds import Takes, as_kinds
from sakugen.inputs.monitoring_periods import year_title
from sakugen.text import EMPTY, Text, amount, message

FAR = 0.25
"""A value is far from another if it differs by more than this share of it."""
DIVERSE_KINDS = {"material", "material/other", "machine_fuel"}
"""The kinds whose things differ so much that the library's values say nothing about another of them."""

_Benchmark = tuple[str, float, Text]
"""The catalogue key of the warning, the value to compare with, and where that value is from."""


class _Departure(NamedTuple):
    is_far: bool
    tonnes: float
    warning: Finding


def far_value_warnings(stakes: Stakes) -> Iterator[Finding]:
    """Warn of the entries that earn by being far from a benchmark, or that together earn much by less."""
    departures = list(_departures(stakes))
    yield from (departure.warning for departure in departures if departure.is_far)
    near = [departure for departure in departures if not departure.is_far]
    minor = not is_material(sum(departure.tonnes for departure in near), abs(stakes.scope.earnings))
    yield from (replace(departure.warning, minor=minor) for departure in near)


def _departures(stakes: Stakes) -> Iterator[_Departure]:
    """Yield each entry that the results use and that differs from a benchmark, in the credit's favour."""
    for factor, takes in stakes.factors.items():
        resolve = partial(ParameterResolver.factor, name=factor.name, place=None)
        yield from _departure(factor, takes, resolve, partial(stakes.gain_from_factor, factor), stakes)
    for factor in stakes.densities:
        yield from _density_departure(factor, stakes)
    for symbol, sourced in stakes.parameters.items():
        given = partial(ParameterResolver.parameter, symbol=symbol)
        gain_at = partial(stakes.gain_from_value, symbol)
        yield from _departure(sourced, symbol.takes, given, gain_at, stakes, _default_of(symbol, sourced))


def _default_of(symbol: Parameter, sourced: SourcedValue) -> list[_Benchmark]:
    """Return the methodology's default as a benchmark, if the parameter is a factor that has one."""
    if not symbol.takes or symbol.default is None:
        return []
    default = units.convert(symbol.default, symbol.unit, sourced.unit)
    return [("factors.far-from-library.default", default, EMPTY)]


def _departure(
    sourced: SourcedValue,
    takes: Takes,
    resolve: Callable[[ParameterResolver], SourcedValue | None],
    gain_at: Callable[[float], float],
    stakes: Stakes,
    further: Sequence[_Benchmark] = (),
) -> Iterator[_Departure]:
    """Yield at most one departure: from the benchmark that would cost the most, of the far ones if any."""
    benchmarks = [*_library_benchmark(sourced, takes, stakes.scope.year.resolver), *further]
    for before, label in _earlier_values(resolve, stakes):
        with suppress(units.UnitError):
            if not _is_next_edition(sourced, before):
                benchmarks.append(("factors.value-jumped", float(before.in_unit(sourced.unit).value), label))
    return _worst_departure(sourced, sourced.name, benchmarks, gain_at, stakes)


def _density_departure(factor: SourcedValue, stakes: Stakes) -> Iterator[_Departure]:
    """Yield at most one departure of a material's density, from the library's or an earlier year's."""
    benchmarks = [("factors.far-from-library", *pair) for pair in library_densities(factor, stakes)]
    resolve = partial(ParameterResolver.factor, name=factor.name, place=None)
    for before, label in _earlier_values(resolve, stakes):
        if before.density:
            benchmarks.append(("factors.value-jumped", before.density, label))
    density = replace(factor, value=factor.density or 0, unit="t/m3")
    name = message("factors.density_of", name=factor.name)
    return _worst_departure(density, name, benchmarks, partial(stakes.gain_from_density, factor), stakes)


def library_densities(factor: SourcedValue, stakes: Stakes) -> list[tuple[float, Text]]:
    """Return each density that the library gives for a factor's thing, with the name of its entry."""
    entries = stakes.scope.year.inputs.library.factors
    return [(e.density, Text(e.name, e.title.ja)) for e in entries if e.density and e.thing == factor.thing]


def _earlier_values(
    resolve: Callable[[ParameterResolver], SourcedValue | None], stakes: Stakes
) -> Iterator[tuple[SourcedValue, Text]]:
    """Yield an entry's value in the year before, and in the first year or it could creep, with each year.

    A change that only the sharing of a factor between the two sides made is not the project's.
    """

    def as_given(resolver: ParameterResolver) -> tuple[str, float | None] | None:
        given = resolve(replace(resolver, shared=()))
        return (given.shown, given.density) if given else None

    past, present = stakes.scope.past, stakes.scope.year.resolver
    for earlier in dict.fromkeys((*past[-1:], *past[:1])):
        with suppress(Refusal, units.UnitError):
            if (before := resolve(earlier.year.resolver)) and as_given(earlier.year.resolver) != as_given(
                present
            ):
                yield before, year_title(earlier.year.inputs.project, earlier.year.number)


def _worst_departure(
    sourced: SourcedValue,
    name: str | Text,
    benchmarks: Sequence[_Benchmark],
    gain_at: Callable[[float], float],
    stakes: Stakes,
) -> Iterator[_Departure]:
    value, year = float(sourced.value), stakes.scope.year
    losses = [
        (_is_far(value, expected), round(-gain_at(expected), 6), key, expected, label)
        for key, expected, label in benchmarks
        if rounded(value) != rounded(expected)
    ]
    if in_favour := [loss for loss in losses if loss[1] > 0]:
        is_far, tonnes, key, expected, label = max(in_favour, key=lambda loss: loss[:2])
        table = "factors" if sourced.name in year.inputs.project.factors else "parameters"
        warning = finding(
            "warning",
            key,
            sourced.place or year.inputs.place(table, sourced.name),
            name=name,
            value=sourced.shown,
            expected=amount(expected, sourced.unit),
            other=label,
        )
        yield _Departure(is_far, tonnes, warning.with_stake(tonnes))


def _is_next_edition(sourced: SourcedValue, before: SourcedValue) -> bool:
    """Return whether a value is the library's later one for the same thing, and near the earlier one."""
    new, old = sourced.published, before.published
    if new is None or old is None or new.thing != old.thing:
        return False
    is_later = (new.published or new.valid_from or 0) > (old.published or old.valid_from or 0)
    return is_later and not _is_far(float(sourced.value), float(before.in_unit(sourced.unit).value))


def _is_far(value: float, expected: float) -> bool:
    return bool(rounded(abs(value - expected)) > rounded(FAR * abs(expected)))


def _library_benchmark(
    sourced: SourcedValue, takes: Takes, resolver: ParameterResolver
) -> Iterator[_Benchmark]:
    """Yield the library's value for the same thing or, if it has several, the nearest end of their range.

    A name that the library does not know is held against all the values of its kind.
    """
    entries = resolver.library.described_by(sourced.factor or "") if sourced.origin == "project" else ()
    if sourced.origin == "library" and sourced.name != sourced.factor:
        entries = resolver.library.named(sourced.name)  # one of the library's names, given another's value
    elif sourced.origin == "project" and not entries:
        kinds = as_kinds(sourced.kind or takes)
        entries = (
            tuple(resolver.library.fitting(kinds)) if kinds and not DIVERSE_KINDS.intersection(kinds) else ()
        )
    if values := library_values(entries, sourced, resolver):
        lowest, highest = (end(values, key=lambda pair: pair[0]) for end in (min, max))
        if not lowest[0] <= float(sourced.value) <= highest[0]:
            yield "factors.far-from-library", *(lowest if float(sourced.value) < lowest[0] else highest)


def library_values(
    entries: Iterable[Factor], like: SourcedValue, resolver: ParameterResolver
) -> list[tuple[float, Text]]:
    """Return the year's value, in the unit of `like`, and the name of each entry that converts to it."""
    in_force = (
        resolver.library.factor_for_year(entry.name, resolver.year, resolver.inputs.factor_set)
        for entry in entries
    )
    return [
        (units.convert(entry.value, entry.unit, like.unit), Text(entry.name, entry.title.ja))
        for entry in in_force
        if entry and units.same_kind(entry.unit, like.unit)
    ]
