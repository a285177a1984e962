"""The equations of ACM0022, as version 03.0 numbers them. A term with no records needs no parameter."""

from functools import reduce
from operator import add

from sakugen import constant, filled, first, given, total, when
from sakugen_cdm_tools import tool03, tool04, tool05, tool06, tool14
from sakugen_cdm_tools.gases import CO2_PER_CH4, CO2_PER_N2O
from sakugen_cdm_tools.logs import EC, EG, FC

from . import logs
from . import parameters as p
from .catalogue import declare, text
from .logs import mass, process

# Baseline emissions.
W = declare.equation(
    "W",
    "t",
    total(when(filled(mass), 0, mass)),
    cite=text("cites.paragraph", number=33),
    monitoring=logs.waste.monitoring,
)
BE_CH4 = tool04.baseline_methane(W)

HG = declare.equation("HG", "TJ", total(logs.supplied), cite="(14)")
EC_BL = declare.equation(
    "EC_BL", "MWh", when(given(p.EF_cogen), 0, EG), cite=text("cites.paragraph", number=47)
)
grid = tool05.grid_emissions(displaced=EC_BL, consumed=EC)
BE_HG = declare.equation("BE_HG", "tCO2", when(HG > 0, HG * p.EF_heat / p.eta_heat, 0), cite="(14)")
EG_TJ = declare.equation("EG_TJ", "TJ", EG, cite="(15)")
cogenerated = (EG_TJ + HG) / p.eta_cogen * p.EF_cogen
BE_EN = declare.equation(
    "BE_EN", "tCO2", when(given(p.EF_cogen), cogenerated, grid.baseline + BE_HG), cite="(13), (15)"
)
BE = declare.equation("BE", "tCO2", (BE_CH4 + BE_EN) * (1 - p.RATE_compliance), cite="(1)")

# Burning. What the samples leave unnamed counts as plastics.
is_burnt = process.is_("incineration") | process.is_("gasification")
Q_waste = declare.equation("Q_waste", "t", total(when(is_burnt, mass, 0)), cite="(23)")
shares = {**tool04.SHARES, "plastics": tool04.SHARES["plastics"] + tool04.p_rest}
fossil_carbon = reduce(add, (share * p.FCC[name] * p.FFC[name] for name, share in shares.items()))
FFC_waste = declare.equation("FFC_waste", "", fossil_carbon, cite="(22), (23)")
CO2_PER_CARBON = constant(44, "tCO2") / constant(12, "t")
PE_COM_CO2 = declare.equation("PE_COM_CO2", "tCO2", p.EFF * CO2_PER_CARBON * Q_waste * FFC_waste, cite="(22)")

EF_CH4_default = declare.equation("EF_CH4_default", "tCH4/t", p.CH4_BY_FURNACE, cite=p.TABLE_6)
EF_N2O_default = declare.equation("EF_N2O_default", "tN2O/t", p.N2O_BY_FURNACE, cite=p.TABLE_7)
gases = first(p.EF_N2O, EF_N2O_default) * CO2_PER_N2O + first(p.EF_CH4, EF_CH4_default) * CO2_PER_CH4
PE_COM_gases = declare.equation("PE_COM_CH4_N2O", "tCO2", Q_waste * gases, cite="(27)")
PE_COM = declare.equation("PE_COM", "tCO2", when(Q_waste > 0, PE_COM_CO2 + PE_COM_gases, 0), cite="(21)")

# Digesting.
Q_CH4 = declare.equation("Q_CH4", "tCH4", total(logs.methane), cite=tool14.VERSION)
Q_flared = declare.equation("Q_flared", "tCH4", total(logs.flared), cite=tool06.VERSION)
PE_CH4 = tool14.project_emissions(Q_CH4)
PE_flare = tool06.project_emissions(Q_flared)

# Any process.
PE_FC = tool03.project_emissions(FC)
Q_COD = declare.equation("Q_COD", "t", total(logs.volume * logs.COD), cite="(28)")
PE_ww = declare.equation(
    "PE_ww", "tCO2", when(Q_COD > 0, Q_COD * p.B_0 * p.MCF_ww * CO2_PER_CH4, 0), cite="(28)"
)
PE = declare.equation(
    "PE", "tCO2", PE_COM + PE_CH4 + PE_flare + grid.project + PE_FC + PE_ww, cite="(17)–(20)"
)

# Leakage.
LE_AD = tool14.leakage(Q_CH4)
Q_RDF = declare.equation("Q_RDF", "t", total(logs.rdf_mass), cite="(34)")
LE_RDF = declare.equation("LE_RDF", "tCO2", when(Q_RDF > 0, Q_RDF * p.NCV_RDF * p.EF_RDF, 0), cite="(34)")
LE = declare.equation("LE", "tCO2", LE_AD + LE_RDF, cite="(32)")
