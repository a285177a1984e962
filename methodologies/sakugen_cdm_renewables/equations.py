"""The equations that AMS-I.D and ACM0002 share for a new plant."""

from sakugen import constant, first, when
from sakugen_cdm_tools import tool03, tool07
from sakugen_cdm_tools.logs import EC, EG, FC

from .catalogue import declare
from .parameters import ACM0002, BOTH, capacity, reservoir_area, technology

wind_or_solar = technology.is_("wind") | technology.is_("solar")
EF_grid_y = tool07.grid_factor(wind_or_solar=wind_or_solar)
EG_PJ = declare.equation("EG_PJ", "MWh", EG - EC, cite=BOTH)
BE = declare.equation("BE", "tCO2", EG_PJ * EF_grid_y, cite=BOTH)

has_reservoir = first(reservoir_area, 0) > 0
power_density = declare.equation("PD", "W/m2", capacity / reservoir_area, cite=ACM0002)
flooded = when(power_density <= constant(10, "W/m2"), constant(90, "kgCO2/MWh") * EG, 0)
PE_HP = declare.equation("PE_HP", "tCO2", when(has_reservoir, flooded, 0), cite=ACM0002)
PE_FC = tool03.project_emissions(FC)
PE = declare.equation("PE", "tCO2", PE_FC + PE_HP, cite=BOTH)
