"""Finding the factor that each row of a log names, and converting it to the unit that a formula needs."""

from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.engine.parameters import ParameterResolver, SourcedValue, check_kind, check_takes
from sakugen.findings import Finding, Place, Refusal, error
from sakugen.formula import units
from sakugen.formula.evaluate import Value, float_array
from sakugen.formula.record_nodes import Lookup
from sakugen.formula.units import is_electricity
from sakugen.inputs.records import Records
from sakugen.text import EMPTY, Text, fold, message


@dataclass(frozen=True, eq=False)
class ResolvedFactors:
    """The factors that one `Lookup` node resolved, with an entry for each distinct name and row unit."""

    codes: NDArray[np.intp]
    """For each row of the log, the index of its entry."""
    names: list[str]
    per: list[str]
    """For each entry, the unit of its rows' quantity. It is empty if the lookup has no unit column."""
    factors: list[SourcedValue | None]
    """For each entry, the factor in its own unit, or None if the name is blank or unknown."""
    scales: Value
    """For each entry, the multiplier that converts its factor to the formula's unit."""
    density_powers: Value
    """For each entry, the power of its factor's density in that multiplier: 1, -1, or 0 if it needs none."""
    problems: list[Finding]
    """The errors of the entries whose factor or unit cannot be used."""

    @property
    def values(self) -> Value:
        """Each entry's factor in the formula's unit, or NaN where it has none."""
        return float_array([factor.value if factor else np.nan for factor in self.factors]) * self.scales


def look_up(node: Lookup, records: Records, resolver: ParameterResolver) -> ResolvedFactors:
    """Resolve the factor that each row names. Errors are collected in the result, not raised."""
    names = records.frame[node.names.name]
    row_units = records.frame[node.per.name] if node.per is not None else None
    name_unit_codes = names.cat.codes.to_numpy(np.int64)
    if row_units is not None:
        name_unit_codes = name_unit_codes * (
            len(row_units.cat.categories) + 1
        ) + row_units.cat.codes.to_numpy(np.int64)
    _, first_rows, codes = np.unique(name_unit_codes, return_index=True, return_inverse=True)
    resolved = ResolvedFactors(
        codes, [], [], [], np.full(len(first_rows), np.nan), np.zeros(len(first_rows)), []
    )
    for entry, position in enumerate(first_rows):
        name = "" if pd.isna(names.iloc[position]) else str(names.iloc[position])
        unit = "" if row_units is None or pd.isna(row_units.iloc[position]) else str(row_units.iloc[position])
        factor = None
        try:
            if name:
                place = records.place(position, node.names.name)
                factor = _resolve_factor(name, node, unit, resolver, place)
                check_takes(resolver.library, factor, node.takes, node.unit, place)
                check_kind(resolver.library, "factors.wrong-kind.in_row", factor, node.takes, place)
                scale = _unit_scale(factor, node, unit, records, position)
                resolved.scales[entry], resolved.density_powers[entry] = scale
        except Refusal as refusal:
            resolved.problems.extend(refusal.problems)
        resolved.names.append(name)
        resolved.per.append(unit)
        resolved.factors.append(factor)
    return resolved


def _resolve_factor(
    name: str, node: Lookup, row_unit: str, resolver: ParameterResolver, place: Place
) -> SourcedValue:
    """Return the factor that a row names, or refuse the name with a suggestion.

    The node's suffix selects a property of the named thing, such as the emissions of making a fuel. For
    electricity such a property is 0, unless the project or the library gives it.
    """
    full_name = resolver.library.proper_name(name) + node.suffix
    if resolver.knows(name, node.suffix):
        return resolver.factor(name, place, node.suffix)
    if node.suffix and is_electricity(row_unit or node.unit):
        source = message("works.no_making")
        return SourcedValue(
            name=name + node.suffix, value=0.0, unit="kgCO2/kWh", source=source, origin="default"
        )
    hint = (
        _suggest_with_suffix(node.suffix, name, resolver)
        if node.suffix
        else resolver.library.advice_for_vague_name(name)
    )
    if node.suffix or hint != EMPTY:
        raise Refusal(error("project.unknown-factor", place, name=full_name, hint=hint))
    return resolver.factor(name, place)  # it refuses the name, and suggests the nearest


def _suggest_with_suffix(suffix: str, name: str, resolver: ParameterResolver) -> Text:
    """Suggest the nearest name among the factors that end in this suffix.

    The suffix is left out of the comparison, or larch_density would pass for a misspelt sugi_density.
    """
    known = (*resolver.inputs.project.factors, *(entry.name for entry in resolver.library.factors))
    stems = [other.removesuffix(suffix) for other in known if other.endswith(suffix)]
    nearest = get_close_matches(fold(name), stems, n=1, cutoff=0.75)
    return message("words.did_you_mean", name=nearest[0]) if nearest else EMPTY


def _unit_scale(
    factor: SourcedValue, node: Lookup, row_unit: str, records: Records, position: int
) -> tuple[float, int]:
    """Return the multiplier that converts the factor, times one of the row's unit, to the node's unit.

    A mass and a volume are converted through the factor's density, whose power is returned too.
    Units that do not fit are refused.
    """
    place = records.place(position, (node.names if node.per is None else node.per).name)
    if not units.is_known(row_unit):
        raise Refusal(error("project.unknown-unit", place, unit=row_unit))
    given, wanted = units.parse(factor.unit) * units.parse(row_unit), units.parse(node.unit)
    density = units.parse("t/m3")
    for power in (0, 1, -1):
        converted = given * density**power
        if converted.dimensionality == wanted.dimensionality and (power == 0 or factor.density):
            return float(units.ratio(converted, wanted)) * float((factor.density or 1) ** power), power
    needs_density = wanted.dimensionality in (
        (given * density).dimensionality,
        (given / density).dimensionality,
    )
    raise Refusal(
        error(
            "project.factor-unit",
            place,
            name=factor.name,
            unit=factor.unit,
            wanted=f"{node.unit}/{row_unit}" if row_unit else node.unit,
            hint=_how_to_give_a_density(factor) if needs_density else EMPTY,
        )
    )


def _how_to_give_a_density(factor: SourcedValue) -> Text:
    value_part = f'factor = "{factor.published.name}"' if factor.published else "…"
    entry = f'"{factor.name}" = {{ {value_part}, density = {{ value = …, unit = "t/m3" }} }}'
    return message("project.factor_density") + message("works.density_entry", entry=entry)
