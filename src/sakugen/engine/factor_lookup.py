"""The factors that a log's rows name."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.engine.parameters import ParameterResolver, SourcedValue, unusual
from sakugen.factors import library
from sakugen.findings import Finding, Place, Refusal, error
from sakugen.formula import units
from sakugen.formula.evaluate import Value, figures
from sakugen.formula.nodes import Lookup
from sakugen.formula.units import is_electricity
from sakugen.inputs.records import Records
from sakugen.text import EMPTY, Text, fold, message

_USUAL = {
    "kgCO2/t": (0.01, 50_000),
    "kgCO2/m3": (0.5, 50_000),
    "kgCO2/kWh": (0.005, 3),
    "kgCO2/(t*km)": (0.002, 5),
}
"""Our own guess, wider than all that the library holds. It is to catch kilograms written for tonnes."""


@dataclass(frozen=True, eq=False)
class Found:
    """One entry for each distinct name, or name and unit, in the log."""

    codes: NDArray[np.intp]
    """Each row's entry."""
    names: list[str]
    per: list[str]
    """The unit that the entry's rows give their quantity in; empty without `per`."""
    factors: list[SourcedValue | None]
    """As given, in their own units."""
    scales: Value
    """What turns each into the formula's unit."""
    problems: list[Finding]

    @property
    def values(self) -> Value:
        return figures([factor.value if factor else np.nan for factor in self.factors]) * self.scales


def look_up(node: Lookup, records: Records, supply: ParameterResolver) -> Found:
    names = records.frame[node.names.name]
    per = records.frame[node.per.name] if node.per is not None else None
    pairs = names.cat.codes.to_numpy(np.int64)
    if per is not None:
        pairs = pairs * (len(per.cat.categories) + 1) + per.cat.codes.to_numpy(np.int64)
    _, firsts, codes = np.unique(pairs, return_index=True, return_inverse=True)
    found = Found(codes, [], [], [], np.full(len(firsts), np.nan), [])
    for entry, position in enumerate(firsts):
        name = "" if pd.isna(names.iloc[position]) else str(names.iloc[position])
        unit = "" if per is None or pd.isna(per.iloc[position]) else str(per.iloc[position])
        factor = None
        try:
            if name:
                factor = _factor(name, node, unit, supply, records.place(position, node.names.name))
                found.scales[entry] = _scale(factor, node, unit, records, position)
        except Refusal as refusal:
            found.problems.extend(refusal.problems)
        found.names.append(name)
        found.per.append(unit)
        found.factors.append(factor)
    return found


def unusual_factors(factors: Iterable[SourcedValue]) -> Iterator[Finding]:
    """A warning for each that is far from any factor of its kind. An explicit 0 is meant."""
    for factor in factors:
        for unit, usual in _USUAL.items():
            if factor.value and units.same_kind(factor.unit, unit):
                yield from unusual(factor, usual, unit)


def _factor(name: str, node: Lookup, per: str, supply: ParameterResolver, place: Place) -> SourcedValue:
    """A suffix names something that a fuel has, such as its making. Electricity has it only if given."""
    whole = library.proper_name(name) + node.suffix
    if supply.own_name(name, node.suffix) or library.named(whole):
        return supply.factor(name, place, node.suffix)
    if node.suffix and is_electricity(per or node.unit):
        source = message("works.no_making")
        return SourcedValue(
            name=name + node.suffix, value=0.0, unit="kgCO2/kWh", source=source, origin="default"
        )
    hint = _nearest_with(node.suffix, name, supply) if node.suffix else library.advice(name)
    if node.suffix or hint != EMPTY:
        raise Refusal(error("project.unknown-factor", place, name=whole, hint=hint))
    return supply.factor(name, place)  # it refuses the name, and suggests the nearest


def _nearest_with(suffix: str, name: str, supply: ParameterResolver) -> Text:
    """The suffix is left out of the comparison, or larch_density would pass for a slip of sugi_density."""
    known = (*supply.inputs.project.factors, *(entry.name for entry in library.factors()))
    stems = [other.removesuffix(suffix) for other in known if other.endswith(suffix)]
    near = get_close_matches(fold(name), stems, n=1, cutoff=0.75)
    return message("words.did_you_mean", name=near[0]) if near else EMPTY


def _scale(factor: SourcedValue, node: Lookup, per: str, records: Records, position: int) -> float:
    place = records.place(position, (node.names if node.per is None else node.per).name)
    if not units.is_known(per):
        raise Refusal(error("project.unknown-unit", place, unit=per))
    given, wanted = units.parse(factor.unit) * units.parse(per), units.parse(node.unit)
    density = units.parse("t/m3")
    for power in (0, 1, -1):
        through = given * density**power
        if through.dimensionality == wanted.dimensionality and (power == 0 or factor.density):
            return float(units.ratio(through, wanted)) * float((factor.density or 1) ** power)
    mass_for_volume = wanted.dimensionality in (
        (given * density).dimensionality,
        (given / density).dimensionality,
    )
    raise Refusal(
        error(
            "project.factor-unit",
            place,
            name=factor.name,
            unit=factor.unit,
            wanted=f"{node.unit}/{per}" if per else node.unit,
            hint=_how_to_give_a_density(factor) if mass_for_volume else EMPTY,
        )
    )


def _how_to_give_a_density(factor: SourcedValue) -> Text:
    own = f'factor = "{factor.published.name}"' if factor.published else "…"
    entry = f'"{factor.name}" = {{ {own}, density = {{ value = …, unit = "t/m3" }} }}'
    return message("project.factor-density") + message("works.density_entry", entry=entry)
