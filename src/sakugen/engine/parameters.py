"""Resolving the parameters and factors that apply in one year, each with its source."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Literal

from sakugen.declare.symbols import Bounds, Parameter, Setting
from sakugen.factors.library import Factor, Library
from sakugen.findings import Place, Refusal, error
from sakugen.formula import units
from sakugen.formula.kinds import Takes, as_kinds, fits, kind_title
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.periods import from_serial, serial
from sakugen.inputs.project import Entry
from sakugen.text import EMPTY, Text, amount, listing, message, suggestion, unit_in_words


@dataclass(frozen=True, kw_only=True)
class SourcedValue:
    """The value of a parameter, setting or factor, with where it came from."""

    name: str
    value: float | str
    unit: str = ""
    source: Text = EMPTY
    origin: Literal["project", "library", "default"] = "project"
    place: Place | None = None
    """Where the project gives it."""
    year: int | None = None
    """The year that the project or the publication gives for it."""
    range: tuple[float, float] | None = None
    """Its 95% range, in `unit`."""
    density: float | None = None
    """The density of the factor's material, in t/m3."""
    published: Factor | None = None
    """The library's entry that the value was taken from, if any."""
    factor: str | None = None
    """The name of the factor that this is, or that it was taken from."""
    kind: str | None = None
    """What it is a factor of, if the library knows its name or the factor that it takes."""
    thing: str | None = None
    """The thing that it describes, if the library knows it. Two names for one thing share this."""
    shared: "SharedFactor | None" = None
    """The values that it was chosen from, if the two sides name its thing differently."""

    @property
    def label(self) -> Text:
        """The name by which records cite a factor, after the library's title for it if there is one."""
        if self.published is None:
            return Text(self.name, self.name)
        return message("assurance.symbol", title=self.published.title, name=self.name)

    @property
    def shown(self) -> str:
        """The value with its unit, to 12 significant digits."""
        return self.value if isinstance(self.value, str) else format_value(self.value, self.unit, digits=12)

    def in_unit(self, unit: str) -> "SourcedValue":
        """Return a copy with the value and range converted. Raises UnitError for another kind of unit."""

        def convert(value: float | str) -> float:
            return units.convert(float(value), self.unit, unit)

        ends = self.range and (convert(self.range[0]), convert(self.range[1]))
        return replace(self, value=convert(self.value), unit=unit, range=ends)


@dataclass(frozen=True)
class SharedFactor:
    """The differing factors that the reference and the project give to one thing, and the one that counts."""

    rivals: tuple[SourcedValue, ...]
    """Each factor as it is given, from the lowest value to the highest."""
    takes_highest: bool
    takes_densest: bool = False

    @property
    def chosen(self) -> SourcedValue:
        """The factor that earns less, which both sides take."""
        return self.rivals[-1 if self.takes_highest else 0]

    @property
    def density(self) -> float | None:
        """The density that both sides take, or None if the rivals do not disagree about it."""
        densities = sorted({rival.density for rival in self.rivals if rival.density})
        return densities[-1 if self.takes_densest else 0] if len(densities) > 1 else None

    def applied_to(self, factor: SourcedValue) -> SourcedValue:
        """Return one of the rivals with the chosen value, density and source. It keeps its name."""
        chosen = self.chosen
        values = listing(message("factors.named_value", name=r.name, value=r.shown) for r in self.rivals)
        source = message("factors.shared_source", values=values, name=chosen.name)
        if chosen.source != EMPTY:
            source += chosen.source
        density = factor.density and (self.density or factor.density)
        return replace(chosen, name=factor.name, density=density, source=source, shared=self)


def format_value(value: float, unit: str, digits: int = 6) -> str:
    """Format a number with its unit or, if the unit is `date`, as the date that it stands for."""
    return str(from_serial(value)) if unit == "date" and math.isfinite(value) else amount(value, unit, digits)


def show_in_words(value: float, unit: str, digits: int = 6) -> Text:
    """Format a number as `format_value` does, for a sentence in either language."""
    return unit_in_words(format_value(value, unit, digits))


def entry_for_year(entries: tuple[Entry, ...], year: int) -> Entry | None:
    """Return the entry that applies in a year: the latest at or before it, or else one with no year."""
    in_force = (entry for entry in entries if (entry.year or year) <= year)
    return max(in_force, key=lambda entry: entry.year or 0, default=None)


@dataclass(frozen=True, eq=False)
class ParameterResolver:
    """Resolves a project's parameters and factors for one year. A bad entry raises a Refusal."""

    inputs: Inputs
    year: int
    shared: Sequence[SharedFactor] = ()

    @property
    def library(self) -> Library:
        """The published factors that the project may name."""
        return self.inputs.library

    def parameter(self, symbol: Parameter | Setting) -> SourcedValue | None:
        """Return a parameter's value in its declared unit, or None if it has no entry and no default."""
        if entry := entry_for_year(self.inputs.project.parameters.get(symbol.name, ()), self.year):
            return self.parameter_from_entry(symbol, entry)
        if symbol.default is None:
            return None
        source = message("engine.default", cite=symbol.cite)
        return SourcedValue(
            name=symbol.name, value=symbol.default, unit=symbol.unit, source=source, origin="default"
        )

    def parameter_from_entry(self, symbol: Parameter | Setting, entry: Entry) -> SourcedValue:
        """Check one entry of `[parameters]`, and return its value in the parameter's declared unit."""
        place = self.inputs.place("parameters", symbol.name)
        if isinstance(symbol, Setting):
            if symbol.needs_evidence and entry.source not in self.inputs.cited_files:
                raise Refusal(error("works.needs-source.evidence", place, name=symbol.name))
            return _from_entry(symbol.name, entry, _setting_value(symbol, entry, place), place)
        if symbol.unit == "date":
            if not isinstance(entry.value, date):
                raise _invalid(entry, message("project.wanted_date"), place)
            return replace(_from_entry(symbol.name, entry, serial(entry.value), place), unit="date")
        if symbol.needs_source and not (entry.factor or entry.source):
            raise Refusal(error("works.needs-source", place, name=symbol.name))
        if entry.factor:
            factor = self.factor(entry.factor, place)
            _check_unit(self.library, factor, symbol, place)
            check_takes(self.library, factor, symbol.takes, symbol.unit, place)
            check_kind(self.library, "factors.wrong-kind", factor, symbol.takes, place, [symbol.unit])
            sourced = replace(factor, name=symbol.name, place=place, year=entry.year or factor.year)
            sourced = _with_tolerance(sourced, entry)
        else:
            sourced = _from_numeric_entry(symbol.name, entry, place)
        return convert_and_check(sourced, symbol.unit, symbol.bounds, place)

    def factor(self, name: str, place: Place | None, suffix: str = "") -> SourcedValue:
        """Return the project's factor of this name, or else the library's, in its own unit.

        If the two sides name its thing differently, it has the value that they share.
        """
        factor = self._factor_as_given(name, place, suffix)
        shared = next((shared for shared in self.shared if factor in shared.rivals), None)
        return shared.applied_to(factor) if shared else factor

    def knows(self, name: str, suffix: str = "") -> bool:
        """Return whether the project or the library has a factor of this name."""
        return bool(
            self.project_factor_name(name, suffix)
            or self.library.named(self.library.proper_name(name) + suffix)
        )

    def _factor_as_given(self, name: str, place: Place | None, suffix: str) -> SourcedValue:
        project_name = self.project_factor_name(name, suffix)
        if project_name is None:
            return self._library_factor(self.library.proper_name(name) + suffix, place)
        if entry := entry_for_year(self.inputs.project.factors[project_name], self.year):
            return self.factor_from_entry(project_name, entry)
        raise Refusal(error("project.factor-out-of-date", place, name=project_name, year=self.year))

    def project_factor_name(self, name: str, suffix: str = "") -> str | None:
        """Return the name under which `[factors]` gives this factor, or None if it does not."""
        keys = (self.library.key(self.library.proper_name(name) + suffix), self.library.key(name + suffix))
        return next((self._project_factors[key] for key in keys if key in self._project_factors), None)

    def factor_from_entry(self, name: str, entry: Entry) -> SourcedValue:
        """Return the value of one entry of `[factors]`, with its density if it gives one."""
        place = self.inputs.place("factors", name)
        kind = self.library.kind_of(name)
        if entry.factor:
            published = self._library_factor(entry.factor, place)
            check_kind(
                self.library, "factors.wrong-kind.renamed", published, kind or (), place, written_as=name
            )
            sourced = _with_tolerance(replace(published, name=name), entry)
        else:
            sourced = _from_numeric_entry(name, entry, place)
            sourced = replace(sourced, factor=name, kind=kind, thing=self.library.thing_of(name))
        if entry.density:
            density = SourcedValue(name=name, value=entry.density.value, unit=entry.density.unit)
            density = convert_and_check(density, "t/m3", (0, None), place)
            sourced = replace(sourced, density=float(density.value) or None)
        return sourced

    def _library_factor(self, name: str, place: Place | None) -> SourcedValue:
        """Return the library's factor for this year, or refuse the name with a suggestion."""
        if not self.library.named(name):
            if len(variants := self.library.variants(name)) > 1:
                hint = message("works.name_a_value", name=name, names=listing(variants))
                raise Refusal(error("project.unknown-factor", place, name=name, hint=hint))
            known = [
                *self.inputs.project.factors,
                *(spelling for entry in self.library.factors for spelling in (entry.name, entry.title.ja)),
            ]
            raise Refusal(error("project.unknown-factor", place, name=name, hint=suggestion(name, known)))
        factor = self.library.factor_for_year(name, self.year, self.inputs.factor_set)
        if factor is None:
            raise Refusal(error("project.factor-out-of-date", place, name=name, year=self.year))
        return SourcedValue(
            name=factor.name,
            value=float(factor.value),
            unit=factor.unit,
            source=factor.source,
            origin="library",
            year=factor.published,
            range=factor.range,
            density=factor.density,
            published=factor,
            factor=factor.name,
            kind=factor.kind,
            thing=factor.thing,
        )

    @cached_property
    def _project_factors(self) -> dict[str, str]:
        """The names in `[factors]`, by the key that all of a factor's spellings share."""
        return {self.library.key(name): name for name in self.inputs.project.factors}


def convert_and_check(sourced: SourcedValue, unit: str, bounds: Bounds, place: Place | None) -> SourcedValue:
    """Convert a value to `unit`. Refuse it if its unit is unknown or does not fit, or it is out of bounds."""
    if not units.is_known(sourced.unit):
        raise Refusal(error("project.unknown-unit", place, unit=sourced.unit))
    try:
        sourced = sourced.in_unit(unit)
    except units.UnitError:
        key = "project.wrong-unit" if sourced.unit else "project.no-unit"
        wanted = unit or message("words.pure_number")
        raise Refusal(error(key, place, name=sourced.name, unit=sourced.unit, wanted=wanted)) from None
    for key, bound, sign in (("project.too-low", bounds[0], -1), ("project.too-high", bounds[1], 1)):
        if bound is not None and sign * float(sourced.value) > sign * bound:
            limit = amount(bound, unit)
            raise Refusal(error(key, place, value=sourced.shown, bound=limit))
    return sourced


def check_kind(
    library: Library,
    key: str,
    factor: SourcedValue,
    takes: Takes,
    place: Place,
    unit_choices: Sequence[str] = (),
    written_as: str | None = None,
) -> None:
    """Refuse a factor of the wrong kind with the catalogue's entry `key`, and name some that fit."""
    if not fits(factor.kind, takes):
        fitting = library.fitting(takes, unit_choices) or library.fitting(takes)
        examples = listing([*dict.fromkeys(Text(entry.name, entry.title.ja) for entry in fitting)][:3])
        kinds = {"kind": kind_title(factor.kind or ()), "wanted": kind_title(takes)}
        name = written_as or factor.name
        raise Refusal(error(key, place, name=name, other=factor.name, examples=examples, **kinds))


def check_takes(library: Library, factor: SourcedValue, takes: Takes, unit: str, place: Place) -> None:
    """Blame the methodology if the factor measures what `unit` does, and no factor of `takes` does."""

    def measures_it(other: str) -> bool:
        return units.same_kind(other.partition("/")[0], unit.partition("/")[0])

    if fits(factor.kind, takes) or not measures_it(factor.unit):
        return
    if not any(measures_it(entry.unit) for entry in library.fitting(takes)):
        kinds = {"takes": listing(as_kinds(takes)), "kind": str(factor.kind).partition("/")[0]}
        raise Refusal(error("factors.wrong-kind.declared", place, name=factor.name, unit=unit, **kinds))


def _check_unit(library: Library, factor: SourcedValue, symbol: Parameter, place: Place) -> None:
    """Refuse a factor whose unit cannot be converted to the parameter's, and suggest one that can."""
    unit = symbol.unit
    if not units.same_kind(factor.unit, unit):
        hint = suggestion(factor.name, (entry.name for entry in library.fitting(symbol.takes, [unit])))
        wanted = unit or message("words.pure_number")
        raise Refusal(
            error("project.factor-unit", place, name=factor.name, unit=factor.unit, wanted=wanted, hint=hint)
        )


def _from_entry(name: str, entry: Entry, value: float | str, place: Place) -> SourcedValue:
    source = Text(entry.source, entry.source)
    return SourcedValue(name=name, value=value, source=source, place=place, year=entry.year)


def _from_numeric_entry(name: str, entry: Entry, place: Place) -> SourcedValue:
    if not isinstance(entry.value, float):
        raise _invalid(entry, message("project.wanted_number"), place)
    if not units.is_known(entry.unit):
        raise Refusal(error("project.unknown-unit", place, unit=entry.unit))
    sourced = replace(_from_entry(name, entry, entry.value, place), unit=entry.unit, range=entry.range)
    return _with_tolerance(sourced, entry)


def _with_tolerance(sourced: SourcedValue, entry: Entry) -> SourcedValue:
    """Turn the entry's tolerance in percent, if it has one, into the value's range."""
    if entry.tolerance is None:
        return sourced
    value = float(sourced.value)
    margin = abs(value) * entry.tolerance / 100
    return replace(sourced, range=(value - margin, value + margin))


def _setting_value(symbol: Setting, entry: Entry, place: Place) -> str:
    """Return a setting's text, or the choice that it names. True and false stand for yes and no."""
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
