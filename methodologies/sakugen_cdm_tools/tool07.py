"""TOOL07, version 01.1: a grid's combined margin. The project gives the two margins, as published."""

from sakugen import Equation, Expr, first, when

from .catalogue import declare
from .tool05 import EF_grid

VERSION = "TOOL07 v01.1"
STEP_6 = f"{VERSION} (13)"

EF_OM = declare.parameter("EF_OM", "tCO2/MWh", cite=STEP_6, usual=(0.01, 1.5))
EF_BM = declare.parameter("EF_BM", "tCO2/MWh", cite=STEP_6, usual=(0, 1.5))
crediting_period = declare.setting(
    "crediting_period", cite=STEP_6, choices=declare.choices("crediting_period"), default="first"
)


def grid_factor(*, wind_or_solar: Expr) -> Equation:
    """Return `EF_grid_y`: the project's `EF_grid` if it gives one, and otherwise the combined margin.

    Args:
        wind_or_solar: The condition that the plant is of wind or solar power, which sets the weights.
    """
    weight = when(wind_or_solar, 0.75, when(crediting_period.is_("first"), 0.5, 0.25))
    w_OM = declare.equation("w_OM", "", weight, cite=STEP_6)
    EF_CM = declare.equation("EF_CM", "tCO2/MWh", EF_OM * w_OM + EF_BM * (1 - w_OM), cite=STEP_6)
    return declare.equation("EF_grid_y", "tCO2/MWh", first(EF_grid, EF_CM), cite=STEP_6)
