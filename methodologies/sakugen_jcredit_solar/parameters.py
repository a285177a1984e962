"""The grid's factor, and the default that the scheme's list of activities prints."""

from .catalogue import declare
from .logs import FORM

CEF = declare.parameter(
    "CEF",
    "kgCO2/kWh",
    cite="(8)",
    takes="electricity",
    recheck=True,
    usual=(0.1, 1.2),
    monitoring=declare.monitoring("CEF"),
)
k_PCS = declare.parameter("k_PCS", "", cite=FORM, default=0.02, fixed=True)
