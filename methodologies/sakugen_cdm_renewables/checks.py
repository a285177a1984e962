"""The plant's eligibility, and the checks of its records."""

from sakugen import OURS, constant, given
from sakugen_cdm_tools.logs import EG, electricity, exported, fuel, kept_as_planned, near_plan

from .catalogue import declare
from .equations import PE_FC, PER_MWH, power_density, wind_or_solar
from .parameters import ACM0002, BOTH, capacity, reservoir_area, technology

ELIGIBILITY = (
    declare.condition("new_plant", cite=BOTH, tests=(power_density > constant(4, "W/m2"),)),
    declare.condition("grid_connected", cite=BOTH),
)

EG_max = declare.equation("EG_max", "MWh", capacity * electricity.days, cite=OURS)
reservoir_is_known = given(reservoir_area) | (given(technology) & wind_or_solar)

CHECKS = (
    kept_as_planned(electricity),
    kept_as_planned(fuel),
    near_plan("fuel-below-plan", PE_FC),
    declare.check("exports-exceed-capacity", "error", exported <= EG_max, cite=OURS),
    declare.check("capacity-not-stated", "warning", given(capacity), cite=OURS),
    declare.check(
        "reservoir-not-stated",
        "warning",
        reservoir_is_known,
        cite=ACM0002,
        at_stake=PER_MWH * EG,
    ),
)
