"""The paper's figures. It prints no material factor and no wood constant, so none can be reproduced."""

from collections.abc import Mapping

from sakugen import Equation, Published, Text

from .catalogue import text
from .equations import MC_even, times_reference
from .logs import job

UNUSED = ("engines", "motors", "activities")
# The paper has only materials and diesel. Diesel is that of PARI Technical Note 1399, tables 9 and 10.
DIESEL: dict[str, float] = {
    "I_energy": 2.585,
    "I_energy_production": 0.454,
    **{f"E_{log}{part}": 0 for log in UNUSED for part in ("", "_production")},
    "E_haulage": 0,
    "E_stated": 0,
}
# Sugi, from the factors that are for examples only. BEF and ef_R are assumed.
WOOD = {"L": 586, "D": 0.314, "CC": 0.5, "cal_L": 19.2, "BEF": 1.23, "ef_R": 0.01, "GWP": 21}
COAL: dict[str, float | str] = {**WOOD, "cal_F": 26.1, "ef_F": 2.33}
OIL: dict[str, float | str] = {**WOOD, "fuel": "oil", "cal_oil": 38.9, "ef_oil": 2.75}
SCENARIO_H = COAL | {"MC": 0, "RE": 34, "E_inventory": 33}
FUEL_ALONE, OUR_CEMENT = text("reasons.fuel_alone"), text("reasons.our_cement")
OUR_WOOD, NEVER = text("reasons.our_wood"), text("reasons.never")


def site_use(diesel: float, cement: float = 0) -> dict[str, float]:
    """Return the inventory's inputs for a method that uses these litres of diesel and tonnes of cement."""
    return {**DIESEL, "energy.quantity": diesel, "materials.quantity": cement, "I_materials": 492.8}


def figure(
    key: str, printed: str, equation: Equation, given: Mapping[str, float | str], ours: str, reason: Text
) -> Published:
    cite = "§3.1" if equation is job.emissions else equation.cite
    return Published(
        text(key), printed, equation, given, cite=cite, standing="not_reproducible", ours=ours, reason=reason
    )


PUBLISHED = (
    figure("published.sand_piles", "34", job.emissions, site_use(6083), "18.5", FUEL_ALONE),
    figure("published.deep_mixing", "234", job.emissions, site_use(19_590, cement=368), "240.9", OUR_CEMENT),
    figure("published.log_piling", "33", job.emissions, site_use(5865), "17.8", FUEL_ALONE),
    figure("published.against_coal", "1.3", MC_even, COAL, "-1.9", OUR_WOOD + NEVER),
    figure("published.against_oil", "4", MC_even, OIL, "1.2", OUR_WOOD),
    figure("published.scenario_h", "11", times_reference, SCENARIO_H, "12.0", OUR_WOOD),
)
