"""Reference, project and leakage emissions (§7 to §9)."""

from functools import partial

from sakugen import OURS, constant, factor, first, maximum, mean, total, total_by

from . import logs
from .catalogue import declare
from .logs import CERTIFIED, PRODUCED, SHIPPED
from .lots import SAMPLED, C_burnt
from .parameters import CC, CE, IPCC, PCV, RCV, REC, TR, EF_c, EF_e, EF_f, EF_f_kiln
from .stock import made, sold, unearned

CO2_PER_CARBON = constant(44, "tCO2") / constant(12, "t")
CO2_PER_CARBONATE = constant(44, "tCO2") / constant(100, "t")

# §11: what the logs give. The `usual` ranges are assumed, and only warn.
P = declare.equation("P", "t", maximum(0, sold - unearned), cite="§11", monitoring=SHIPPED)
rate = partial(declare.equation, cite="§11 (2)", rate=True)
PFC = rate("PFC", "kL/t", total(logs.fuel) / made, usual=(0.0005, 0.3), monitoring=PRODUCED)
PEC = rate("PEC", "kWh/t", total(logs.electricity) / made, usual=(0.5, 400), monitoring=PRODUCED)
PWC_cw = rate("PWC_cw", "t/t", total(logs.coal_waste) / made, monitoring=PRODUCED)
PWC_cc = rate("PWC_cc", "t/t", total(logs.carbonate) / made, usual=(0.0005, 0.5), monitoring=PRODUCED)
EW_cw = rate("EW_cw", "tCO2/t", C_burnt * CO2_PER_CARBON, monitoring=SAMPLED)
mean_purity = mean(logs.purity, weight=logs.receipt_mass)
EW_cc = rate("EW_cc", "tCO2/t", mean_purity * CO2_PER_CARBONATE, monitoring=CERTIFIED)

# §7: reference emissions, by method 1 where the project gives CE and by method 2 otherwise
C = declare.equation("C", "t", P, cite="§7")
RE_f = declare.equation("RE_f", "tCO2", RCV * EF_f_kiln * CC * C, cite="§7")
RE_e = declare.equation("RE_e", "tCO2", REC * EF_e * C, cite="§7")
RE_c = declare.equation("RE_c", "tCO2", EF_c * CC * C, cite="§7")
RE = declare.equation("RE", "tCO2", first(CE * (1 - TR) * C, RE_f + RE_e + RE_c), cite="§7")

# §8: project emissions
PE_f = declare.equation("PE_f", "tCO2", PFC * PCV * EF_f * P, cite="§8")
PE_e = declare.equation("PE_e", "tCO2", PEC * EF_e * P, cite="§8")
PE_c = declare.equation("PE_c", "tCO2", (PWC_cw * EW_cw + PWC_cc * EW_cc) * P, cite="§8")
PE = declare.equation("PE", "tCO2", PE_f + PE_e + PE_c, cite="§8")

# §9: leakage from transport
TEF = declare.equation(
    "TEF",
    "tCO2/(t*km)",
    factor(logs.mode, "tCO2/(t*km)", takes="transport", recheck=True),
    cite="§9",
    monitoring=IPCC,
)
leg = logs.distance * TEF
cement_route = total_by(leg, key=logs.leg_to, on=logs.shipped_to, where=logs.cargo.is_("cement"))
mkp_route = total_by(leg, key=logs.leg_to, on=logs.shipped_to, where=logs.cargo.is_("mkp"))
RT = declare.equation("RT", "tCO2/t", cement_route, cite="§9")
PT = declare.equation("PT", "tCO2/t", mkp_route, cite="§9")
# The publication has one destination. With several, a saving at one does not offset another.
XT = declare.equation("XT", "tCO2/t", mean(maximum(0, PT - RT), weight=logs.quantity), cite=OURS)
LE_t = declare.equation("LE_t", "tCO2", XT * P, cite="§9")
