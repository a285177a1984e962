"""What the reports show beside the calculation."""

from sakugen import Panel, Scatter

from .catalogue import text
from .checks import CARBON_FELL
from .equations import (
    PE,
    RA,
    RR,
    C_initial,
    C_later,
    C_sc,
    CC_s,
    E_early,
    E_mix,
    avoided,
    stored,
    tested_mass,
)
from .logs import job, lot

PER_UNIT = job.per_unit(PE)
FURTHER = (CC_s, RA, RR, avoided, *PER_UNIT.figures)
EXHIBITS = (
    Panel(text("exhibits.storage"), (stored, avoided, RA, RR), note=text("exhibits.storage_note")),
    *job.breakdowns({E_mix.title: E_mix + E_early, stored.title: -stored}),
    PER_UNIT,
    Panel(
        text("exhibits.cores"), (C_initial, C_later), checks=(CARBON_FELL,), note=text("exhibits.cores_note")
    ),
    Scatter(text("exhibits.lots"), C_sc, weight=tested_mass, label=lot),
)
