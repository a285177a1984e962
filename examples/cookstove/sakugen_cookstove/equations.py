"""Reference and project emissions."""

from sakugen import OURS, mean, total

from . import logs
from .catalogue import WORKBOOK, declare
from .parameters import TDL, EF_el, SC_p

EG = declare.equation("EG", "MWh", total(logs.stoves * logs.electricity), cite=WORKBOOK)
SC_b = declare.equation("SC_b", "MJ", total(logs.share * logs.meal), cite=WORKBOOK)
fuel_factor = logs.co2 * logs.non_renewable + logs.other_gases
# The weighting is inferred: it gives the published 93.74, where the stated one, by share, gives 94.32.
EF_b = declare.equation("EF_b", "tCO2/TJ", mean(fuel_factor, weight=logs.use * logs.heat), cite=OURS)
RE = declare.equation("RE", "tCO2", EG * SC_b / SC_p * EF_b, cite=WORKBOOK)
PE = declare.equation("PE", "tCO2", EG * EF_el * (1 + TDL), cite=WORKBOOK)
