"""The values that a project gives: the wood's constants, its methane, and the fuel that it could replace."""

from sakugen import Text

from .catalogue import declare

DENSITY = declare.monitoring("density", kind="coefficient")
CARBON = declare.monitoring("carbon", like=DENSITY)
WARMING = declare.monitoring("warming", like=DENSITY)
METHANE = declare.monitoring("methane", like=DENSITY)
AR5 = Text("IPCC, fifth assessment", "IPCC第5次評価報告書")

# The wood
D = declare.parameter(
    "D", "t/m3", takes="wood_density", cite="(2)", maximum=1.3, usual=(0.2, 0.8), monitoring=DENSITY
)
CC = declare.parameter(
    "CC", "", takes="wood_carbon", cite="(2)", maximum=1, usual=(0.4, 0.55), monitoring=CARBON
)
BEF = declare.parameter("BEF", "", cite="(3)", minimum=1)

# Its methane
GWP = declare.parameter(
    "GWP", "", takes="methane_gwp", cite=AR5, default=28, minimum=1, usual=(20, 90), monitoring=WARMING
)
MC = declare.parameter("MC", "%", cite="(5)", usual=(0.1, 50), needs_source=True, monitoring=METHANE)
GC = declare.parameter("GC", "%", cite="(6)", needs_source=True)
MG = declare.parameter("MG", "%", cite="(6)", needs_source=True)
MC_high = declare.parameter("MC_high", "%", cite="§3.2", default=8.5, fixed=True)

# The wood as a fuel
cal_L = declare.parameter("cal_L", "GJ/t", takes="heat/wood", cite="(8)")
ef_R = declare.parameter("ef_R", "tCO2/m3", cite="(9)")
fuel = declare.setting("fuel", cite="(7)", choices=declare.choices("fuel"), default="coal")
# The paper has one pair of symbols for coal, by the tonne, and for heavy oil, by the kilolitre.
cal_F = declare.parameter("cal_F", "GJ/t", takes="heat/coal", cite="(8)")
ef_F = declare.parameter("ef_F", "tCO2/t", takes="fuel/coal", cite="(7)")
cal_oil = declare.parameter("cal_oil", "GJ/kL", takes="heat/oil", cite="(8)")
ef_oil = declare.parameter("ef_oil", "tCO2/kL", takes="fuel/oil", cite="(7)")
