"""The kinds of factor: what a factor is a factor of, and so where it may be used.

A unit cannot tell steel from cement, or gas from the grid. A kind can.
"""

from collections.abc import Sequence
from typing import TypeAlias

from sakugen.findings import DeclarationError
from sakugen.text import Text, listing, message

Takes: TypeAlias = str | Sequence[str]
"""The kind or kinds of factor that a parameter or a look-up takes. With none, any factor fits."""

KINDS = {
    "material": "factors.material",
    "material/cement": "factors.cement",
    "material/steel": "factors.steel",
    "material/aggregate": "factors.aggregate",
    "material/steel_slag": "factors.steel_slag",
    "material/ground_slag": "factors.ground_slag",
    "material/admixture": "factors.admixture",
    "material/other": "factors.other_material",
    "fuel": "factors.fuel",
    "fuel/oil": "factors.oil",
    "fuel/coal": "factors.coal",
    "fuel/gas": "factors.gas",
    "fuel/wood": "factors.wood",
    "heat": "factors.heat",
    "heat/oil": "factors.oil_heat",
    "heat/coal": "factors.coal_heat",
    "heat/gas": "factors.gas_heat",
    "heat/wood": "factors.wood_heat",
    "electricity": "factors.electricity",
    "fuel_making": "factors.fuel_making",
    "machine_fuel": "factors.machine_fuel",
    "transport": "factors.transport",
    "transport_fuel": "factors.transport_fuel",
    "analysis": "factors.analysis",
    "calcination": "factors.calcination",
    "clinker_heat": "factors.clinker_heat",
    "clinker_ratio": "factors.clinker_ratio",
    "cement_electricity": "factors.cement_electricity",
    "methane_gwp": "factors.methane_gwp",
    "wood_density": "factors.wood_density",
    "wood_carbon": "factors.wood_carbon",
}
"""Each kind with the catalogue key of its title. A kind such as `fuel` includes those under it."""


def as_kinds(takes: Takes) -> tuple[str, ...]:
    """Return the kinds as a tuple. An unknown one raises DeclarationError."""
    kinds = (takes,) if isinstance(takes, str) else tuple(takes)
    for kind in kinds:
        if kind not in KINDS:
            raise DeclarationError(f"{kind!r} is not a kind of factor. The kinds are {', '.join(KINDS)}")
    return kinds


def fits(kind: str | None, takes: Takes) -> bool:
    """Return whether a factor of this kind may be used. Where either side has no kind, it may."""
    wanted = as_kinds(takes)
    return kind is None or not wanted or kind in wanted or kind.partition("/")[0] in wanted


def kind_title(takes: Takes) -> Text:
    """Return the titles of one or more kinds."""
    return listing(message(KINDS[kind]) for kind in as_kinds(takes))
