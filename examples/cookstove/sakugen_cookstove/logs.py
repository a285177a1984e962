"""What the project records: the stoves' meters, and a survey of the fuels that they replace."""

from sakugen import NOTHING

from .catalogue import WORKBOOK, declare

meters = declare.log("meters", cite=WORKBOOK, monitoring=declare.monitoring("meters"))
stoves = meters.column("stoves", "", default=1)
electricity = meters.column("electricity", "MWh", blank=NOTHING)

fuels = declare.log("fuels", rows="yearly", cite=WORKBOOK, monitoring=declare.monitoring("fuels"))
fuels.text("fuel")
use = fuels.column("use", "kg/day")
heat = fuels.column("heat", "TJ/t")
co2 = fuels.column("co2", "tCO2/TJ")
other_gases = fuels.column("other_gases", "tCO2/TJ")
non_renewable = fuels.column("non_renewable", "", maximum=1)
share = fuels.column("share", "", maximum=1)
meal = fuels.column("meal", "MJ")

LOGS = (meters, fuels)
