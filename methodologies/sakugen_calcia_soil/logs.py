"""What the site and the laboratory record, and the inventory of the rest of the job."""

from sakugen import Text, works_inventory

from .catalogue import appendix, declare, text

YES_OR_NO = declare.choices("yes_or_no")

placements = declare.log("placements", cite="§4", optional=True, monitoring=declare.monitoring("placements"))
volume = placements.column("volume", "m3")
slag = placements.column("slag", "t")
soil = placements.column("dredged_soil", "t")
ground_slag = placements.column("ground_slag", "t")

TESTED = declare.monitoring("slag_tests", kind="coefficient")
tests = declare.log("slag_tests", cite=Text("§3, appendix c", "§3、付録c"), optional=True, monitoring=TESTED)
lot = tests.text("lot", key=True)
lot_mass = tests.column("mass", "t")
method = tests.text("method", choices=declare.choices("method"))
curve = tests.text("curve", optional=True)
# The maxima are those of pure calcium carbonate. Results under 1% are usual.
ML = tests.column("ML", "%", maximum=44, fractions_up_to=0, curve=curve)
IC = tests.column("IC", "%", maximum=12, fractions_up_to=0, optional=True)
A_w = tests.column("A_w", "%", optional=True)
sealed = tests.text("sealed", choices=YES_OR_NO, optional=True)
dried_at = tests.column("dried_at", "°C", optional=True)
sieve = tests.column("sieve", "μm", optional=True)
ground_inert = tests.text("ground_inert", choices=YES_OR_NO, optional=True)
desiccator = tests.text("desiccator", choices=YES_OR_NO, optional=True)
measured_inert = tests.text("measured_inert", choices=YES_OR_NO, optional=True)
sulphur = tests.text("sulphur", choices=YES_OR_NO, optional=True)
analysed_at = tests.column("analysed_at", "°C", optional=True)

CORED = declare.monitoring("cores", kind="coefficient")
cores = declare.log("cores", cite=appendix("b"), optional=True, early_rows_count=True, monitoring=CORED)
cores.text("point", optional=True)
stage = cores.text("stage", choices=declare.choices("stage"))
TC = cores.column("TC", "%", fractions_up_to=0)

# §5 hands the rest of the job to the port works guidelines, which count the making of fuel.
CITES = dict.fromkeys(("materials", "energy", "engines", "motors", "activities", "haulage"), "§5")
job = works_inventory(CITES, fuel_making=True).job("m3", text("job.progress"), done=(placements, volume))

LOGS = (placements, tests, cores, *job.logs)
