"""The factors that a log's rows name."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.engine.supply import Supplied, Supply
from sakugen.findings import Finding, Place, Refusal, problem
from sakugen.formula import units
from sakugen.formula.evaluate import Value, figures
from sakugen.formula.tree import Lookup
from sakugen.inputs.records import Records
from sakugen.text import SILENCE, say
from sakugen.works.lines import is_electricity


@dataclass(frozen=True, eq=False)
class Found:
    """One entry for each distinct name, or name and unit, in the log."""

    codes: NDArray[np.intp]
    """Each row's entry."""
    names: list[str]
    per: list[str]
    """The unit that the entry's rows give their quantity in; empty without `per`."""
    factors: list[Supplied | None]
    """As given, in their own units."""
    scales: Value
    """What turns each into the formula's unit."""
    problems: list[Finding]

    @property
    def values(self) -> Value:
        return figures([factor.value if factor else np.nan for factor in self.factors]) * self.scales


def look_up(node: Lookup, records: Records, supply: Supply) -> Found:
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


def _factor(name: str, node: Lookup, per: str, supply: Supply, place: Place) -> Supplied:
    """A suffix names something that a fuel has, such as its making. Electricity has it only if given."""
    if node.suffix and is_electricity(per or node.unit) and supply.own_name(name, node.suffix) is None:
        source = say("works.no_making")
        return Supplied(name=name + node.suffix, value=0.0, unit="kgCO2/kWh", source=source, origin="default")
    return supply.factor(name, place, node.suffix)


def _scale(factor: Supplied, node: Lookup, per: str, records: Records, position: int) -> float:
    place = records.place(position, (node.names if node.per is None else node.per).name)
    if not units.is_known(per):
        raise Refusal(problem("project.unknown-unit", place, unit=per))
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
        problem(
            "project.factor-unit",
            place,
            name=factor.name,
            unit=factor.unit,
            wanted=f"{node.unit}/{per}" if per else node.unit,
            hint=say("project.factor-density") if mass_for_volume else SILENCE,
        )
    )
