"""TOOL14, version 01.0.0: methane from an anaerobic digester and from its digestate, by the default factors.

The digester's electricity, fuel and flare are TOOL05's, TOOL03's and TOOL06's. Composting is not offered.
"""

from sakugen import Check, Equation, Expr, first, table, when

from .catalogue import declare
from .gases import CO2_PER_CH4

VERSION = "TOOL14 v01.0.0"

construction = declare.setting(
    "digester_construction", cite=VERSION, choices=declare.choices("digester_construction"), default="other"
)
digester = declare.setting("digester", cite=VERSION, choices=declare.choices("digester"))
digestate = declare.setting("digestate", cite=VERSION, choices=declare.choices("digestate"), default="both")
EF_leak = declare.parameter("EF_leak", "", cite=f"{VERSION} (4)", maximum=1, usual=(0.028, 0.1))
F_ww = declare.parameter("F_ww", "", cite=f"{VERSION} (7)", maximum=1)
F_SD = declare.parameter("F_SD", "", cite=f"{VERSION} (8)", maximum=1)

_LEAKS = {"sealed": 0.028, "floating": 0.05, "other": 0.10}
_LIQUID = {"covered_lagoon": 0.10, "uasb": 0.15, "conventional": 0.20, "two_stage": 0.05}
_liquid = declare.equation("F_ww_default", "", table("", digester, _LIQUID), cite=VERSION)
_SOLID_TWO_STAGE = 0.15
_solid = declare.equation(
    "F_SD_default", "", when(digester.is_("two_stage"), _SOLID_TWO_STAGE, 0.35), cite=VERSION
)
_stores_liquid = digestate.is_("liquid") | digestate.is_("both")
_stores_solid = digestate.is_("solid") | digestate.is_("both")

EF_leak_y = declare.equation("EF_leak_y", "", first(EF_leak, table("", construction, _LEAKS)), cite=VERSION)
F_ww_y = declare.equation("F_ww_y", "", first(F_ww, when(_stores_liquid, _liquid, 0)), cite=VERSION)
F_SD_y = declare.equation("F_SD_y", "", first(F_SD, when(_stores_solid, _solid, 0)), cite=VERSION)


def project_emissions(methane: Expr) -> Equation:
    """Return `PE_CH4`, the leaks of a digester that produces this much methane in a year."""
    leaked = when(methane > 0, methane * EF_leak_y * CO2_PER_CH4, 0)
    return declare.equation("PE_CH4", "tCO2", leaked, cite=f"{VERSION} (4)")


def leakage(methane: Expr) -> Equation:
    """Return `LE_AD`, from the stored digestate of a digester that produces this much methane in a year."""
    stored = when(methane > 0, methane * (F_ww_y + F_SD_y) * CO2_PER_CH4, 0)
    return declare.equation("LE_AD", "tCO2", stored, cite=f"{VERSION} (7), (8)")


def digestate_check(methane: Expr) -> Check:
    """Return the warning that the given factors are under the tool's; with no `digester`, its lowest."""
    liquid = when(_stores_liquid, first(_liquid, min(_LIQUID.values())), 0)
    solid = when(_stores_solid, first(_solid, _SOLID_TWO_STAGE), 0)
    gain = when(methane > 0, methane * (liquid + solid - F_ww_y - F_SD_y) * CO2_PER_CH4, 0)
    return declare.check("digestate-below-default", "warning", gain <= 0, cite=VERSION, at_stake=gain)
