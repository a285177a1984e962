"""The register of members, and what each generated and exported."""

from sakugen import NOTHING

from .catalogue import declare, text

FORM = text("cites.form")

members = declare.log("members", cite=FORM, rows="register", monitoring=declare.monitoring("members"))
member = members.text("member", key=True)
joined = members.date("joined")
started = members.date("started")
left = members.date("left", optional=True)
capacity = members.column("capacity", "kW")
sector = members.text("sector", choices=declare.choices("sector"))
meter = members.text("meter", choices=declare.choices("meter"))
battery = members.column("battery", "kWh")
charge_efficiency = members.column("charge_efficiency", "%", optional=True)
discharge_efficiency = members.column("discharge_efficiency", "%", optional=True)

generation = declare.log("generation", cite=FORM, rows="spans", monitoring=declare.monitoring("generation"))
whose = generation.text("member", refers_to=members)
generated = generation.column("generated", "kWh", blank=NOTHING)
exported = generation.column("exported", "kWh", blank=NOTHING)
conditioner = generation.column("conditioner", "kWh", optional=True)
battery_loss = generation.column("battery_loss", "kWh", optional=True)
members.meters(generated)  # exports are from the buyer's own certified meter
