"""The warming potentials. They have no default, since the values that the texts print are out of date."""

from sakugen import constant

from .catalogue import declare

GWP_CH4 = declare.parameter("GWP_CH4", "", cite="TOOL04, TOOL06, TOOL14", usual=(21, 30))
GWP_N2O = declare.parameter("GWP_N2O", "", cite="ACM0022 v03.0 §5.9", usual=(265, 310))

CO2_PER_CH4 = GWP_CH4 * constant(1, "tCO2/tCH4")
CO2_PER_N2O = GWP_N2O * constant(1, "tCO2/tN2O")
