"""TOOL06, version 01: methane that a flare fails to destroy.

The tool goes hour by hour. Here a year has one efficiency: that of its hours, weighted by their methane.
"""

from sakugen import Equation, Expr, when

from .catalogue import declare
from .gases import CO2_PER_CH4

VERSION = "TOOL06 v01"

# The highest default is an enclosed flare's 90%.
eta_flare = declare.parameter(
    "eta_flare", "", cite=VERSION, maximum=1, usual=(0, 0.9), monitoring=declare.monitoring("eta_flare")
)


def project_emissions(flared: Expr) -> Equation:
    """Return `PE_flare` for the methane that a year sends to the flare."""
    unburnt = when(flared > 0, flared * (1 - eta_flare) * CO2_PER_CH4, 0)
    return declare.equation("PE_flare", "tCO2", unburnt, cite=f"{VERSION} (15)")
