"""The values that a project gives (§11). The `usual` ranges are assumed, and only warn."""

from functools import partial

from sakugen import OURS

from .catalogue import declare

# Each published value is looked up anew for each report, as the IPCC's are.
rechecked = partial(declare.parameter, recheck=True)
IPCC = declare.monitoring("IPCC", kind="coefficient")
WBCSD_HOST = declare.monitoring("WBCSD_host", like=IPCC)
WBCSD_HEAT = declare.monitoring("WBCSD_heat", like=IPCC)
WBCSD_WORLD = declare.monitoring("WBCSD_world", like=IPCC)
WBCSD_EUROPE = declare.monitoring("WBCSD_Europe", like=IPCC)
IEA = declare.monitoring("IEA", like=IPCC)
GRID = declare.monitoring("grid", like=IPCC)
DEFAULT = declare.monitoring("default")

# §7: the reference by method 1
CE = rechecked("CE", "tCO2/t", takes="material/cement", cite="§7", usual=(0.2, 2), monitoring=WBCSD_HOST)
TR = declare.parameter("TR", "", cite="§11 (1)", default=0.05, maximum=1, fixed=True, monitoring=DEFAULT)

# §7: the reference by method 2
RCV = rechecked("RCV", "GJ/t", takes="clinker_heat", cite="§7", usual=(1, 10), monitoring=WBCSD_HEAT)
# The publication calls both this and the MKP kiln's factor EF_f.
EF_f_kiln = rechecked("EF_f_kiln", "tCO2/GJ", takes="fuel", cite="§7", usual=(0.01, 0.2), monitoring=IPCC)
CC = rechecked("CC", "", takes="clinker_ratio", cite="§7", maximum=1, usual=(0.3, 1), monitoring=IEA)
REC = rechecked(
    "REC", "kWh/t", takes="cement_electricity", cite="§7", usual=(30, 300), monitoring=WBCSD_WORLD
)
EF_c = rechecked("EF_c", "tCO2/t", takes="calcination", cite="§7", usual=(0.2, 1), monitoring=WBCSD_EUROPE)

# §8: the project
PCV = rechecked("PCV", "GJ/kL", takes="heat/oil", cite="§8", usual=(15, 60), monitoring=IPCC)
EF_f = rechecked("EF_f", "tCO2/GJ", takes="fuel/oil", cite="§8", usual=(0.02, 0.2), monitoring=IPCC)
EF_e = rechecked("EF_e", "tCO2/kWh", takes="electricity", cite="§8", usual=(0.00001, 0.002), monitoring=GRID)

# §4: optional tests of concrete with MKP, and of concrete without it
strength_mkp = declare.parameter("strength_mkp", "MPa", cite="§4")
strength_plain = declare.parameter("strength_plain", "MPa", cite="§4")
chloride_mkp = declare.parameter("chloride_mkp", "cm2/year", cite="§4")
chloride_plain = declare.parameter("chloride_plain", "cm2/year", cite="§4")
formwork_mkp = declare.parameter("formwork_mkp", "day", cite="§4")
formwork_plain = declare.parameter("formwork_plain", "day", cite="§4")

# Only our own rules use these.
CE_searched = declare.setting("CE_searched", cite=OURS)
opening_stock = declare.parameter("opening_stock", "t", cite=OURS, default=0, yearly=False)
opening_coal_waste = declare.parameter("opening_coal_waste", "t", cite=OURS, default=0, yearly=False)
