"""The inventory: materials, fuel burnt, the making of that fuel, and haulage (§5.1)."""

from sakugen import works_inventory

from .catalogue import declare, text

CLASSES = declare.choices("source_class")  # table 4
CUT_OFF = 0.05  # §5.3
USUAL_CLASS = {
    "fuel": "fuel_burnt",
    "electricity": "fuel_burnt",
    "materials": "materials",
    "haulage": "transport",
    "deliveries": "transport",
}
# §5.3 cites equations 3 and 4 where it means 2 and 3.
CITES = {"materials": "(4)", "energy": "(2), (4)", "engines": "(2)–(4)", "haulage": "§5.1"}
inventory = works_inventory(CITES, fuel_making=True, tag=("source_class", text("job.tag"), CLASSES))
job = inventory.job("m", text("job.progress"))

LOGS = job.logs
