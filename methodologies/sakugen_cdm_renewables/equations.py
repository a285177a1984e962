"""The equations that AMS-I.D and ACM0002 share for a new plant."""

import math

from sakugen import constant, first, when
from sakugen_cdm_tools import tool03, tool07
from sakugen_cdm_tools.logs import EC, EG, FC

from .catalogue import declare
from .parameters import ACM0002, BOTH, capacity, reservoir_area, technology

wind_or_solar = technology.is_("wind") | technology.is_("solar")
EF_grid_y = tool07.grid_factor(wind_or_solar=wind_or_solar)
EG_PJ = declare.equation("EG_PJ", "MWh", EG - EC, cite=BOTH)
BE = declare.equation("BE", "tCO2", EG_PJ * EF_grid_y, cite=BOTH)

A_PJ = declare.equation("A_PJ", "m2", first(reservoir_area, 0), cite=ACM0002)
NO_RESERVOIR = constant(math.nan, "MW/m2")
power_density = declare.equation("PD", "W/m2", when(A_PJ > 0, capacity / A_PJ, NO_RESERVOIR), cite=ACM0002)
PER_MWH = constant(90, "kgCO2/MWh")
EF_Res = declare.equation(
    "EF_Res", "kgCO2/MWh", when(power_density <= constant(10, "W/m2"), PER_MWH, 0), cite=ACM0002
)
PE_HP = declare.equation("PE_HP", "tCO2", when(A_PJ > 0, EF_Res * EG, 0), cite=ACM0002)
PE_FC = tool03.project_emissions(FC)
PE = declare.equation("PE", "tCO2", PE_FC + PE_HP, cite=BOTH)
