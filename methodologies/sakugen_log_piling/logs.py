"""What the site records about the logs, and the inventory of the rest of the job."""

from sakugen import NOTHING, OURS, works_inventory

from .catalogue import declare, text

piles = declare.log("piles", cite=OURS, optional=True, monitoring=declare.monitoring("piles"))
area = piles.column("area", "m2", blank=NOTHING)
species = piles.text("species")
count = piles.column("count", "", optional=True)
# No pile is a metre thick, so more than that is centimetres in the wrong unit.
diameter = piles.column("diameter", "m", optional=True, maximum=1)
length = piles.column("length", "m", optional=True, maximum=50)
volume = piles.column("volume", "m3", unless=(count, diameter, length))

groundwater = declare.log(
    "groundwater", cite=OURS, optional=True, monitoring=declare.monitoring("groundwater")
)
groundwater.text("well", optional=True)
# Depths are positive downwards. A negative one is refused, or GL−1.5 would be read as water above the ground.
water_depth = groundwater.column("water_depth", "m")
head_depth = groundwater.column("head_depth", "m")

losses = declare.log(
    "losses",
    cite=OURS,
    optional=True,
    repeats_count=True,
    late_rows_count=True,
    monitoring=declare.monitoring("losses"),
)
lost = losses.column("volume", "m3")
losses.text("cause", optional=True)

inventory = works_inventory({"materials": "(1)", "energy": "(1)"}, fuel_making=True)
job = inventory.job("m2", text("job.progress"), done=(piles, area))

LOGS = (piles, groundwater, losses, *job.logs)
