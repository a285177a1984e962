"""What the reports and comparisons show beside the calculation."""

from sakugen import Panel, Scenarios

from .catalogue import text
from .checks import EARNS_NOTHING
from .equations import MC_L, PE, SCENARIOS, C_ground, MC_even, avoided, methane, reversal, stored, wood_earns
from .logs import job
from .parameters import MC, fuel

PER_UNIT = job.per_unit(PE)
FURTHER = (wood_earns, avoided, *PER_UNIT.figures, *SCENARIOS)
STORAGE = (stored, methane, reversal, wood_earns, avoided, C_ground)
EXHIBITS = (
    Panel(text("exhibits.storage"), STORAGE, checks=(EARNS_NOTHING,)),
    *job.breakdowns({methane.title: methane, stored.title: -stored, reversal.title: reversal}),
    PER_UNIT,
    Scenarios(
        text("exhibits.scenarios"),
        SCENARIOS,
        base=job.emissions,
        cases={
            text("exhibits.coal_no_methane"): {fuel: "coal", MC: 0},
            text("exhibits.oil_no_methane"): {fuel: "oil", MC: 0},
            text("exhibits.coal"): {fuel: "coal"},
            text("exhibits.oil"): {fuel: "oil"},
        },
        figures=(MC_L, MC_even),
        note=text("exhibits.scenarios_note"),
    ),
)
