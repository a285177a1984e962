"""What the plant records (§11). The rules for blanks are ours; each errs against the credit."""

from sakugen import NOTHING, Assume, WorstRate

from .catalogue import declare

PRODUCED = declare.monitoring("production")
production = declare.log("production", rows="daily", cite="§11 (2)", monitoring=PRODUCED)
output = production.column("output", "t", blank=NOTHING)
fuel = production.column("fuel", "kL", blank=WorstRate(per=output), zero_is_blank=True)
electricity = production.column("electricity", "kWh", blank=WorstRate(per=output), zero_is_blank=True)
coal_waste = production.column("coal_waste", "t", blank=WorstRate(per=output), zero_is_blank=True)
carbonate = production.column("carbonate", "t", blank=WorstRate(per=output))

SHIPPED = declare.monitoring("shipments", like=PRODUCED)
shipments = declare.log("shipments", cite="§11 (1)", monitoring=SHIPPED)
shipped_to = shipments.text("destination")
quantity = shipments.column("quantity", "t", blank=NOTHING)
shipments.text("slip", key=True, optional=True)

CERTIFIED = declare.monitoring("carbonate_receipts", kind="coefficient")
receipts = declare.log("carbonate_receipts", cite="§11 (2)", monitoring=CERTIFIED)
receipts.text("lot", key=True)
receipt_mass = receipts.column("mass", "t", weight=True)
purity = receipts.column("purity", "%", blank=Assume(100), zero_is_blank=True)

ROUTED = declare.monitoring("transport")
transport = declare.log("transport", rows="yearly", optional=True, cite="§11 (3)", monitoring=ROUTED)
leg_to = transport.text("destination")
cargo = transport.text("cargo", choices=declare.choices("cargo"))
mode = transport.text("mode")
distance = transport.column("distance", "km", monitoring=ROUTED)
