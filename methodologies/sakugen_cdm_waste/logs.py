"""The plant's logs. Those of composition, electricity and fuel are the tools'."""

from sakugen import NOTHING, Highest, Log, WorstRate
from sakugen_cdm_tools.logs import electricity, fuel
from sakugen_cdm_tools.tool04 import composition

from .catalogue import declare


def _spans(name: str, *, optional: bool = True) -> Log:
    return declare.log(
        name, cite="§6.1", rows="spans", optional=optional, monitoring=declare.monitoring(name)
    )


# A gap in the waste is filled, since burning it emits. What is filled earns nothing: see `W`.
waste = _spans("waste", optional=False)
process = waste.text("process", choices=declare.choices("process"))
mass = waste.column("mass", "t", blank=WorstRate(per=waste.days))

heat = _spans("heat")
supplied = heat.column("supplied", "TJ", blank=NOTHING)

rdf = _spans("rdf")
rdf_mass = rdf.column("mass", "t", blank=WorstRate(per=rdf.days))

wastewater = _spans("wastewater")
volume = wastewater.column("volume", "m3", blank=WorstRate(per=wastewater.days))
COD = wastewater.column("COD", "t/m3", blank=Highest(), maximum=1)

biogas = _spans("biogas")
methane = biogas.column("methane", "tCH4", blank=WorstRate(per=biogas.days))
flared = biogas.column("flared", "tCH4", blank=WorstRate(per=biogas.days))

LOGS = (waste, composition, electricity, heat, fuel, rdf, wastewater, biogas)
