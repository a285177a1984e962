"""The register of fields, each field's season, and the national inventory's factors."""

from sakugen import UNKNOWN

from .catalogue import declare, text

CONDITION, MONITORING = text("cites.condition"), text("cites.monitoring")
REGIONS, CLASSES = declare.choices("region"), declare.choices("drainage")

fields = declare.log("fields", cite=CONDITION, rows="register", monitoring=declare.monitoring("fields"))
field = fields.text("field", key=True)
farmer = fields.text("farmer", optional=True)
lot = fields.text("lot", optional=True)
region = fields.text("region", choices=REGIONS)
joined = fields.date("joined")
left = fields.date("left", optional=True)
baseline_1 = fields.column("baseline_1", "day", blank=UNKNOWN)
baseline_2 = fields.column("baseline_2", "day", blank=UNKNOWN)
baseline_3 = fields.column("baseline_3", "day", optional=True)
water_fall = fields.column("water_fall", "mm/day", optional=True)

seasons = declare.log("seasons", cite=MONITORING, rows="yearly", monitoring=declare.monitoring("seasons"))
whose = seasons.text("field", refers_to=fields)
area = seasons.column("area", "a", blank=UNKNOWN)
drained_from = seasons.date("drained_from", optional=True)
drained_until = seasons.date("drained_until", optional=True)
heading = seasons.date("heading", optional=True)
straw = seasons.column("straw", "%", blank=UNKNOWN)
compost = seasons.column("compost", "t/10a", blank=UNKNOWN)

INVENTORY = declare.monitoring("factors", kind="coefficient")
factors = declare.log("factors", cite=MONITORING, rows="yearly", monitoring=INVENTORY)
factor_region = factors.text("region", choices=REGIONS)
factor_class = factors.text("drainage", choices=CLASSES)
with_straw = factors.column("with_straw", "kgC/ha", monitoring=INVENTORY)
with_compost = factors.column("with_compost", "kgC/ha", monitoring=INVENTORY)
with_nothing = factors.column("with_nothing", "kgC/ha", monitoring=INVENTORY)
source = factors.text("source")
