"""ACM0022's own parameters and tables. A value that earns more than a table's is outside `usual`."""

from sakugen import Parameter, table
from sakugen_cdm_tools.tool04 import WASTE_TYPES

from .catalogue import declare, text

TABLE_2, TABLE_4, TABLE_5, TABLE_6, TABLE_7 = (text("cites.table", number=n) for n in (2, 4, 5, 6, 7))

RATE_compliance = declare.parameter("RATE_compliance", "", cite="(1)", maximum=1)
EF_heat = declare.parameter("EF_heat", "tCO2/TJ", cite="(14)", usual=(40, 150))
eta_heat = declare.parameter("eta_heat", "", cite="(14)", maximum=1, usual=(0.5, 1))
EF_cogen = declare.parameter("EF_cogen", "tCO2/TJ", cite="(15)", usual=(40, 150))
eta_cogen = declare.parameter("eta_cogen", "", cite="(15)", maximum=1, usual=(0.5, 1))
EFF = declare.parameter(
    "EFF", "", cite="(22)", maximum=1, usual=(0.9, 1), monitoring=declare.monitoring("EFF")
)
B_0 = declare.parameter("B_0", "tCH4/t", cite="§5.9", default=0.25, fixed=True)
# The lower limit is ours: wastewater that gives no methane needs no log.
MCF_ww = declare.parameter("MCF_ww", "", cite="(28)", maximum=1, usual=(0.1, 1))
NCV_RDF = declare.parameter("NCV_RDF", "GJ/t", cite="(34)", usual=(5, 45))
EF_RDF = declare.parameter("EF_RDF", "tCO2/GJ", cite="(34)", usual=(0.01, 0.15))

# The carbon in each type of waste (Table 5), and how much of it is fossil (Table 4). "-" and "NA" are 0.
_CARBON = {
    "food": (0.50, 0),
    "paper": (0.50, 0.05),
    "textiles": (0.50, 0.50),
    "wood": (0.54, 0),
    "garden": (0.55, 0),
    "nappies": (0.90, 0.10),
    "rubber_leather": (0.67, 0.20),
    "plastics": (0.85, 1),
    "metal": (0, 0),
    "glass": (0, 0),
    "other_inert": (0.05, 1),
}


def _fraction(symbol: str, name: str, default: float) -> Parameter:
    cite = TABLE_5 if symbol == "FCC" else TABLE_4
    worded = declare.from_template(symbol, type=WASTE_TYPES[name])
    return worded.parameter(f"{symbol}_{name}", "", cite=cite, default=default, maximum=1, usual=(default, 1))


FCC = {name: _fraction("FCC", name, carbon) for name, (carbon, _) in _CARBON.items()}
FFC = {name: _fraction("FFC", name, fossil) for name, (_, fossil) in _CARBON.items()}

# The grams of CH4 (Table 6) and of N2O (Table 7) from a tonne of municipal waste, before the factor of 1.21.
_GRAMS = {
    "continuous_stoker": (0.2, 50),
    "continuous_fluidised": (0, 50),
    "semi_continuous_stoker": (6, 50),
    "semi_continuous_fluidised": (188, 50),
    "batch_stoker": (60, 60),
    "batch_fluidised": (237, 60),
}
furnace = declare.setting("furnace", cite=TABLE_6, choices=declare.choices("furnace"))
EF_CH4 = declare.parameter("EF_CH4", "tCH4/t", cite="(27)", usual=(0, 0.012))
EF_N2O = declare.parameter("EF_N2O", "tN2O/t", cite="(27)", usual=(0.00005, 0.0011))
CH4_BY_FURNACE = 1.21 * table("kgCH4/kt", furnace, {name: CH4 for name, (CH4, _) in _GRAMS.items()})
N2O_BY_FURNACE = 1.21 * table("kgN2O/kt", furnace, {name: N2O for name, (_, N2O) in _GRAMS.items()})
