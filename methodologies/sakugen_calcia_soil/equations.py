"""The CO2 in a lot of slag (§3), the mix's factor (§4), the job's emissions (§5) and the appendices."""

from sakugen import OURS, PLANNING, Text, constant, first, given, maximum, mean, minimum, to_date, total, when

from . import logs
from .catalogue import appendix, declare
from .logs import IC, ML, A_w, job
from .parameters import I_d, I_g, I_s, I_stone, I_t, is_treated, rho_stone, voids

# §3: the CO2 in a lot of slag. A lot with two results takes the lower.
by_mass_loss = ML * constant(1000, "kgCO2/t")
by_carbon = IC * constant(44, "kgCO2") / constant(12, "t") * 1000
lower_result = first(minimum(by_mass_loss, by_carbon), by_mass_loss, by_carbon)
C_s = declare.equation("C_s", "kgCO2/t", lower_result, cite="(3.2), (3.5)")
CC_s = declare.equation("CC_s", "kg/t", ML * 100 / 44 * constant(1000, "kg/t"), cite="(3.3)")
C_sc = declare.equation("C_sc", "kgCO2/t", C_s / (1 + A_w), cite="(4.2)")

# §3.2 to §3.4: whether a lot's test counts. Each fault could raise the result, and a blank is a fault.
kept_sealed = logs.sealed.is_("yes") & logs.desiccator.is_("yes")
ok_sealed = declare.equation(
    "ok_sealed", "", first(kept_sealed, 0), cite=Text("§3.2, appendix c", "§3.2、付録c")
)
# The guideline gives no margin for the oven, so we allow 5 °C either way.
dried = (logs.dried_at >= constant(100, "°C")) & (logs.dried_at <= constant(110, "°C"))
ok_dried = declare.equation("ok_dried", "", first(dried, 0), cite="§3.2")
finely_ground = logs.ground_inert.is_("yes") & (logs.sieve <= constant(300, "μm"))
ok_ground = declare.equation("ok_ground", "", first(finely_ground, 0), cite="§3.2")
inert = logs.method.is_("din19539") | logs.measured_inert.is_("yes")
ok_inert = declare.equation("ok_inert", "", first(inert, 0), cite="§3.3, §3.4")
no_sulphur_burnt = logs.sulphur.is_("no") | (logs.analysed_at <= constant(800, "°C"))
ok_sulphur = declare.equation(
    "ok_sulphur", "", first(when(logs.method.is_("infrared"), no_sulphur_burnt, 1), 0), cite="§3.4"
)
prepared = minimum(ok_sealed, ok_dried, ok_ground, ok_inert, ok_sulphur)
ok_all = declare.equation("ok_all", "", when(PLANNING, 1, prepared), cite="§3.2–3.4")
has_result = when(logs.method.is_("tg"), given(ML), given(IC))
ok_result = declare.equation("ok_result", "", has_result & given(A_w), cite=OURS)
tested_mass = declare.equation("tested_mass", "t", logs.lot_mass * ok_result * ok_all, cite=OURS)

# §4: the factor of the mix
I_treatment = declare.equation("I_treatment", "kgCO2/t", when(is_treated, I_t, first(I_t, 0)), cite="§4")
V = declare.equation("V", "m3", total(logs.volume), cite="§4")
M_d = declare.equation("M_d", "t/m3", total(logs.soil) / V, cite="§4")
M_s = declare.equation("M_s", "t/m3", total(logs.slag) / V, cite="§4")
M_g = declare.equation("M_g", "t/m3", total(logs.ground_slag) / V, cite="§4")
# Lots whose test does not count stay in the divisor, so that a valid lot cannot cover for them.
slag_to_test = maximum(total(logs.slag), total(logs.lot_mass))
tested = declare.equation("tested", "%", total(tested_mass) / slag_to_test, cite=OURS, calc_default=100)
C_site = declare.equation(
    "C_site", "kgCO2/t", mean(C_sc, weight=tested_mass) * tested, cite=appendix("c"), monitoring=logs.TESTED
)
MIX_PARTS = of_soil, of_slag, of_ground_slag = I_d * M_d, (I_s + I_treatment - C_site) * M_s, I_g * M_g
I_cal = declare.equation("I_cal", "kgCO2/m3", of_soil + of_slag + of_ground_slag, cite="(4.1)")

# §5: project emissions
PE_cal = declare.equation("PE_cal", "tCO2", I_cal * V, cite="§5")
uptake = declare.equation("uptake", "tCO2", C_site * total(logs.slag), cite="§4")
stored = declare.equation("stored", "tCO2", uptake * job.within(logs.slag), cite=OURS)
uptake_beyond = declare.equation("uptake_beyond", "tCO2", uptake - stored, cite=OURS)
making = I_d * total(logs.soil) + (I_s + I_treatment) * total(logs.slag) + I_g * total(logs.ground_slag)
E_mix = declare.equation("E_mix", "tCO2", making, cite="(4.1)")
E_early = declare.equation("E_early", "tCO2", job.in_first_year(E_mix), cite=OURS)
# With no volume there is no factor, and so no PE_cal, yet the materials were made.
E_unplaced = declare.equation("E_unplaced", "tCO2", when(V > 0, 0, E_mix), cite=OURS, calc_default=0)
PE = declare.equation("PE", "tCO2", PE_cal + job.emissions + uptake_beyond + E_early + E_unplaced, cite="§5")

# §5: the reduction
E_n = declare.equation("E_n", "tCO2", job.reference, cite="§5")
E_c = declare.equation("E_c", "tCO2", PE, cite="§5")
RA = declare.equation("RA", "tCO2", E_n - E_c, cite="(5.1)")
RR = declare.equation("RR", "%", RA / E_n, cite="(5.2)")
avoided = declare.equation("avoided", "tCO2", RA - stored, cite=OURS)

# Appendix a.2: the factor of the usual fill
I_fill = declare.equation("I_fill", "kgCO2/m3", I_stone * rho_stone * (1 - voids), cite=appendix("a.2"))

# Appendix b: the total carbon of cores of the fill
C_cal = declare.equation(
    "C_cal", "kgCO2/t", logs.TC * constant(44, "kgCO2") / constant(12, "t") * 1000, cite="(b.1)"
)
initial, later = logs.stage.is_("initial"), logs.stage.is_("later")
C_initial = declare.equation(
    "C_initial", "kgCO2/t", to_date(total(C_cal * initial)) / to_date(total(initial)), cite=appendix("b")
)
C_later = declare.equation("C_later", "kgCO2/t", total(C_cal * later) / total(later), cite=appendix("b"))
mass_placed = to_date(total(logs.slag + logs.soil + logs.ground_slag))
C_lost = declare.equation("C_lost", "tCO2", maximum(0, C_initial - C_later) * mass_placed, cite=OURS)
