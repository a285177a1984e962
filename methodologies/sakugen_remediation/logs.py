"""The inventory and the final concentrations.

The boundary is the paper's case ①: fuel burnt and electricity, with no making of fuel or materials.
"""

from sakugen import OURS, factor, works_inventory

from .catalogue import declare, text

STAGES = declare.choices("stage")
CITES = {"energy": "§2.2", "activities": "§2.3 1), 4)", "engines": "§2.3 3)", "motors": "§2.3 2), 3)"}
inventory = works_inventory(CITES, fuel_making=False, tag=("stage", text("job.tag"), STAGES))

# §5.2: analysis is so small a part that a fixed figure for each sample will do.
COUNTED = declare.monitoring("samples")
samples = declare.log(
    "samples",
    cite="§5.2",
    optional=True,
    repeats_count=True,
    early_rows_count=True,
    late_rows_count=True,
    monitoring=COUNTED,
)
inventory.extend(samples)
analysis = samples.text("analysis")
analysed = samples.column("samples", "")
I_samples = declare.equation("I_samples", "kgCO2", factor(analysis, "kgCO2", takes="analysis"), cite="§5.2")
e_samples = declare.equation("e_samples", "tCO2", analysed * I_samples, cite="§5.2")
inventory.count(e_samples, usual_tag="analysis")

# What the paper leaves outside its boundary, such as reagents and off-site treatment, is leakage.
job = inventory.job("m3", text("job.progress"), outside=("materials", "deliveries"))

CONFIRMED = declare.monitoring("concentrations")
concentrations = declare.log(
    "concentrations", cite=OURS, optional=True, cumulative=True, late_rows_count=True, monitoring=CONFIRMED
)
point = concentrations.text("point", optional=True)
substance = concentrations.text("substance")
concentration = concentrations.column("concentration", "mg/L")
limit = concentrations.column("limit", "mg/L")

LOGS = (*job.logs, concentrations)
