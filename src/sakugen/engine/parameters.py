"""The parameters and factors that apply in one year, each with where it came from."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Literal

from sakugen.declare.symbols import Bounds, Parameter, Setting
from sakugen.factors import library
from sakugen.findings import Finding, Place, Refusal, error, finding
from sakugen.formula import units
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.periods import from_serial, serial
from sakugen.inputs.project import Entry
from sakugen.text import EMPTY, Text, amount, figure, fold, listing, message, suggestion


@dataclass(frozen=True, kw_only=True)
class SourcedValue:
    """A value with its provenance."""

    name: str
    value: float | str
    unit: str = ""
    source: Text = EMPTY
    origin: Literal["project", "library", "default"] = "project"
    place: Place | None = None
    year: int | None = None
    """The year that the project or the publication gives for it."""
    range: tuple[float, float] | None = None
    density: float | None = None
    """In t/m3."""
    published: library.Factor | None = None
    factor: str | None = None
    """The factor that it is, or that it was taken from."""

    @property
    def shown(self) -> str:
        return self.value if isinstance(self.value, str) else show(self.value, self.unit, digits=12)

    def in_unit(self, unit: str) -> "SourcedValue":
        def convert(value: float | str) -> float:
            return units.convert(float(value), self.unit, unit)

        ends = self.range and (convert(self.range[0]), convert(self.range[1]))
        return replace(self, value=convert(self.value), unit=unit, range=ends)


def show(value: float, unit: str, digits: int = 6) -> str:
    """A figure with its unit, or the date that it stands for."""
    return str(from_serial(value)) if unit == "date" and math.isfinite(value) else amount(value, unit, digits)


def applying(entries: tuple[Entry, ...], year: int) -> Entry | None:
    """The latest entry at or before the year."""
    return max((e for e in entries if (e.year or year) <= year), key=lambda e: e.year or 0, default=None)


@dataclass(frozen=True, eq=False)
class ParameterResolver:
    inputs: Inputs
    year: int

    def parameter(self, symbol: Parameter | Setting) -> SourcedValue | None:
        """In the parameter's declared unit, or None if it is not given and has no default."""
        if entry := applying(self.inputs.project.parameters.get(symbol.name, ()), self.year):
            return self.entry(symbol, entry)
        if symbol.default is None:
            return None
        source = message("engine.default", cite=symbol.cite)
        return SourcedValue(
            name=symbol.name, value=symbol.default, unit=symbol.unit, source=source, origin="default"
        )

    def entry(self, symbol: Parameter | Setting, entry: Entry) -> SourcedValue:
        place = self.inputs.place("parameters", symbol.name)
        if isinstance(symbol, Setting):
            return _written(symbol.name, entry, _words(symbol, entry, place), place)
        if symbol.unit == "date":
            if not isinstance(entry.value, date):
                raise _invalid(entry, message("project.wanted_date"), place)
            return replace(_written(symbol.name, entry, serial(entry.value), place), unit="date")
        if symbol.needs_source and not (entry.factor or entry.source):
            raise Refusal(error("works.needs-source", place, name=symbol.name))
        if entry.factor:
            found = self.factor(entry.factor, place)
            _check_kind(found, symbol.unit, place)
            supplied = replace(found, name=symbol.name, place=place, year=entry.year or found.year)
            return fit(_with_tolerance(supplied, entry), symbol.unit, symbol.bounds, place)
        return fit(_measured(symbol.name, entry, place), symbol.unit, symbol.bounds, place)

    def factor(self, name: str, place: Place | None, suffix: str = "") -> SourcedValue:
        """The project's own factor of this name, or else the library's, in the unit that it is given in."""
        own = self.own_name(name, suffix)
        if own is None:
            return self._published(library.proper_name(name) + suffix, place)
        if entry := applying(self.inputs.project.factors[own], self.year):
            return self.own_factor(own, entry)
        raise Refusal(error("project.factor-out-of-date", place, name=own, year=self.year))

    def own_name(self, name: str, suffix: str = "") -> str | None:
        """How `[factors]` spells this factor, if it has it."""
        keys = (factor_key(library.proper_name(name) + suffix), factor_key(name + suffix))
        return next((self._own_factors[key] for key in keys if key in self._own_factors), None)

    def own_factor(self, name: str, entry: Entry) -> SourcedValue:
        place = self.inputs.place("factors", name)
        if entry.factor:
            supplied = _with_tolerance(replace(self._published(entry.factor, place), name=name), entry)
        else:
            supplied = replace(_measured(name, entry, place), factor=name)
        if entry.density:
            density = SourcedValue(name=name, value=entry.density.value, unit=entry.density.unit)
            supplied = replace(supplied, density=float(fit(density, "t/m3", (0, None), place).value) or None)
        return supplied

    def _published(self, name: str, place: Place | None) -> SourcedValue:
        if not library.named(name):
            if len(variants := library.variants(name)) > 1:
                hint = message("works.name-a-value", name=name, names=listing(variants))
                raise Refusal(error("project.unknown-factor", place, name=name, hint=hint))
            known = [
                *self.inputs.project.factors,
                *(s for f in library.factors() for s in (f.name, f.title.ja)),
            ]
            raise Refusal(error("project.unknown-factor", place, name=name, hint=suggestion(name, known)))
        found = library.applying(name, self.year, self.inputs.factor_set)
        if found is None:
            raise Refusal(error("project.factor-out-of-date", place, name=name, year=self.year))
        return SourcedValue(
            name=found.name,
            value=float(found.value),
            unit=found.unit,
            source=found.source,
            origin="library",
            year=found.published,
            range=found.range,
            density=found.density,
            published=found,
            factor=found.name,
        )

    @cached_property
    def _own_factors(self) -> dict[str, str]:
        return {factor_key(name): name for name in self.inputs.project.factors}


def factor_key(name: str) -> str:
    """Equal for all spellings of one factor: a project's `diesel` also serves a log that says 軽油."""
    return fold(library.proper_name(name))


def fit(supplied: SourcedValue, unit: str, bounds: Bounds, place: Place | None) -> SourcedValue:
    """In this unit, if it is of that kind and within the bounds."""
    if not units.is_known(supplied.unit):
        raise Refusal(error("project.unknown-unit", place, unit=supplied.unit))
    try:
        supplied = supplied.in_unit(unit)
    except units.UnitError:
        key = "project.wrong-unit" if supplied.unit else "project.no-unit"
        wanted = unit or message("words.pure_number")
        raise Refusal(error(key, place, name=supplied.name, unit=supplied.unit, wanted=wanted)) from None
    for key, bound, sign in (("too-low", bounds[0], -1), ("too-high", bounds[1], 1)):
        if bound is not None and sign * float(supplied.value) > sign * bound:
            limit = amount(bound, unit)
            raise Refusal(error(f"project.{key}", place, value=supplied.shown, bound=limit))
    return supplied


def _check_kind(found: SourcedValue, unit: str, place: Place) -> None:
    if not units.same_kind(found.unit, unit):
        hint = suggestion(found.name, (f.name for f in library.factors() if units.same_kind(f.unit, unit)))
        wanted = unit or message("words.pure_number")
        raise Refusal(
            error("project.factor-unit", place, name=found.name, unit=found.unit, wanted=wanted, hint=hint)
        )


def unusual(supplied: SourcedValue, usual: tuple[float, float], unit: str) -> Iterator[Finding]:
    """A warning if it lies outside these ends, which are in `unit`."""
    low, high = usual
    if not low <= float(supplied.in_unit(unit).value) <= high:
        ends = {"low": figure(low), "high": amount(high, unit)}
        yield finding("warning", "project.unusual-parameter", supplied.place, value=supplied.shown, **ends)


def _written(name: str, entry: Entry, value: float | str, place: Place) -> SourcedValue:
    source = Text(entry.source, entry.source)
    return SourcedValue(name=name, value=value, source=source, place=place, year=entry.year)


def _measured(name: str, entry: Entry, place: Place) -> SourcedValue:
    if not isinstance(entry.value, float):
        raise _invalid(entry, message("project.wanted_number"), place)
    if not units.is_known(entry.unit):
        raise Refusal(error("project.unknown-unit", place, unit=entry.unit))
    supplied = replace(_written(name, entry, entry.value, place), unit=entry.unit, range=entry.range)
    return _with_tolerance(supplied, entry)


def _with_tolerance(supplied: SourcedValue, entry: Entry) -> SourcedValue:
    if entry.tolerance is None:
        return supplied
    value = float(supplied.value)
    margin = abs(value) * entry.tolerance / 100
    return replace(supplied, range=(value - margin, value + margin))


def _words(symbol: Setting, entry: Entry, place: Place) -> str:
    typed = ("yes" if entry.value else "no") if isinstance(entry.value, bool) else entry.value
    if not isinstance(typed, str) or not typed.strip():
        raise _invalid(entry, message("project.wanted_text"), place)
    choice = symbol.choice(typed) if symbol.choices else typed
    if choice is None:
        raise _invalid(entry, suggestion(typed, symbol.choices), place)
    return choice


def _invalid(entry: Entry, wanted: Text, place: Place) -> Refusal:
    value = f'"{entry.value}"' if isinstance(entry.value, str) else entry.factor or entry.value
    return Refusal(error("project.invalid", place, value=value, wanted=wanted))
