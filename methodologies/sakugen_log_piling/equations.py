"""The wood's balance (equations 2 to 10), the paper's eight scenarios, and our rules for what is credited."""

import math

from sakugen import OURS, Text, constant, earlier, factor, first, maximum, mean, minimum, to_date, total, when

from . import logs
from .catalogue import declare
from .logs import job
from .parameters import BEF, CC, GC, GWP, MC, MG, D, MC_high, cal_F, cal_L, cal_oil, ef_F, ef_oil, ef_R, fuel

CO2_PER_CARBON = constant(44, "tCO2") / constant(12, "t")
METHANE_PER_CARBON = constant(16, "tCO2") / constant(12, "t")  # in CO2 once GWP is applied

# What the logs and the parameters give
MC_gas = declare.equation("MC_gas", "%", GC * MG, cite="(6)")
MC_L = declare.equation("MC_L", "%", first(MC, MC_gas, MC_high), cite=OURS)
GC_L = declare.equation("GC_L", "%", first(GC, minimum(constant(100, "%"), MC_L + MC_L)), cite=OURS)
cylinders = declare.equation(
    "V_sizes", "m3", logs.count * math.pi / 4 * logs.diameter**2 * logs.length, cite=OURS
)
# Of two measures, the one that earns less counts. That is the larger where methane outweighs the storage.
wood_gains = (1 - GC_L) * CO2_PER_CARBON > MC_L * METHANE_PER_CARBON * GWP
cautious = when(wood_gains, minimum(logs.volume, cylinders), maximum(logs.volume, cylinders))
V_row = declare.equation("V_row", "m3", first(cautious, logs.volume, cylinders), cite=OURS)
L = declare.equation("L", "m3", total(V_row), cite="(2)", monitoring=logs.piles.monitoring)
D_species = declare.equation("D_species", "t/m3", factor(logs.species, "t/m3", suffix="_density"), cite=OURS)
D_L = declare.equation("D_L", "t/m3", first(D, mean(D_species, weight=V_row)), cite=OURS)

# Equations 2 to 5: the wood's carbon and methane
residues = L * (BEF - 1)
C_emi_L = declare.equation("C_emi_L", "tCO2", L * D_L * CC * CO2_PER_CARBON, cite="(2)")
C_emi_R = declare.equation("C_emi_R", "tCO2", L * (BEF - 1) * D_L * CC * CO2_PER_CARBON, cite="(3)")
C_seq_L = declare.equation("C_seq_L", "tCO2", L * D_L * CC * CO2_PER_CARBON, cite="(4)")
M_emi_L = declare.equation("M_emi_L", "tCO2", L * D_L * CC * MC_L * METHANE_PER_CARBON * GWP, cite="(5)")

# Equations 7 to 10: the fossil fuel that burning the wood would replace
F_sub_L = declare.equation("F_sub_L", "t", L * D_L * cal_L / cal_F, cite="(8)")
F_oil_L = declare.equation("F_oil_L", "kL", L * D_L * cal_L / cal_oil, cite="(8)")
F_sub_R = declare.equation("F_sub_R", "t", residues * D_L * cal_L / cal_F, cite="(10)")
F_oil_R = declare.equation("F_oil_R", "kL", residues * D_L * cal_L / cal_oil, cite="(10)")
C_sub_L = declare.equation(
    "C_sub_L", "tCO2", when(fuel.is_("oil"), F_oil_L * ef_oil, F_sub_L * ef_F), cite="(7)"
)
C_sub_R = declare.equation(
    "C_sub_R", "tCO2", when(fuel.is_("oil"), F_oil_R * ef_oil, F_sub_R * ef_F) - residues * ef_R, cite="(9)"
)

# Tables 2 and 3: the forest is replanted or not, the logs are left or taken out, and wood is burnt or not.
TABLE_3 = Text("table 3", "表-3")
SCENARIOS = (
    declare.equation("W_a", "tCO2", M_emi_L + C_emi_L + C_emi_R, cite=TABLE_3),
    declare.equation("W_b", "tCO2", M_emi_L + C_emi_L + C_emi_R - C_sub_L - C_sub_R, cite=TABLE_3),
    declare.equation("W_c", "tCO2", M_emi_L + C_emi_L + C_emi_R - C_seq_L, cite=TABLE_3),
    declare.equation("W_d", "tCO2", M_emi_L + C_emi_L + C_emi_R - C_seq_L - C_sub_R, cite=TABLE_3),
    declare.equation("W_e", "tCO2", M_emi_L, cite=TABLE_3),
    declare.equation("W_f", "tCO2", M_emi_L - C_sub_L - C_sub_R, cite=TABLE_3),
    declare.equation("W_g", "tCO2", M_emi_L - C_seq_L, cite=TABLE_3),
    declare.equation("W_h", "tCO2", M_emi_L - C_seq_L - C_sub_R, cite="§3.3"),
)
MC_even = declare.equation(
    "MC_even", "%", (C_seq_L - C_sub_L - C_sub_R) / (L * D_L * CC * METHANE_PER_CARBON * GWP), cite="§3.2"
)
times_reference = declare.equation(
    "times_reference", "", (job.reference - job.emissions - SCENARIOS[-1]) / job.reference, cite="§3.3"
)

# What is credited. Storage and lifetime methane both count once, in the year of driving. Fuel substitution
# never counts, since whoever burns the wood may claim it.
kept = declare.equation("kept", "tCO2", when(L > 0, C_seq_L * (1 - GC_L), 0), cite=OURS)
stored = declare.equation("stored", "tCO2", kept * job.within(V_row), cite=OURS)
methane = declare.equation("methane", "tCO2", when(L > 0, M_emi_L, 0), cite=OURS)

# What the project's own shares of gas earn, beyond the paper's high case.
less_gas = C_seq_L * (MC_high + MC_high - GC_L)
less_methane = L * D_L * CC * (MC_high - MC_L) * METHANE_PER_CARBON * GWP
own_gas_earns = declare.equation("own_gas_earns", "tCO2", when(L > 0, less_gas + less_methane, 0), cite=OURS)

L_driven = declare.equation("L_driven", "m3", to_date(L), cite=OURS)
L_lost = declare.equation("L_lost", "m3", total(logs.lost), cite=OURS)
# Lighter logs that are driven later in the year must not lower the reversal for the earlier ones.
C_before = declare.equation(
    "C_before", "tCO2/m3", when(earlier(L) > 0, earlier(kept) / earlier(L), 0), cite=OURS
)
C_mean = declare.equation("C_mean", "tCO2/m3", when(L_driven > 0, to_date(kept) / L_driven, 0), cite=OURS)
reversal = declare.equation("reversal", "tCO2", L_lost * maximum(C_mean, C_before), cite=OURS)

PE = declare.equation("PE", "tCO2", job.emissions + methane + reversal - stored, cite=OURS)
wood_earns = declare.equation("wood_earns", "tCO2", stored - methane - reversal, cite=OURS)
avoided = declare.equation("avoided", "tCO2", job.reference - job.emissions, cite=OURS)
C_ground = declare.equation("C_ground", "tCO2", maximum(0, to_date(stored - reversal)), cite=OURS)
