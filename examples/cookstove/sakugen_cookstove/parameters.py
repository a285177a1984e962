"""The values that a project gives."""

from .catalogue import WORKBOOK, declare

SC_p = declare.parameter("SC_p", "MJ", cite=WORKBOOK)
EF_el = declare.parameter("EF_el", "tCO2/MWh", cite=WORKBOOK, recheck=True)
TDL = declare.parameter("TDL", "%", cite=WORKBOOK)
