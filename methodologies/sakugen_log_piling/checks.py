"""Eligibility, and the checks of the methane's parameters and of the logs in the ground."""

from sakugen import OURS, PLANNING, constant, given, in_plan, maximum, to_date, total

from . import logs
from .catalogue import declare, text
from .equations import (
    GC_L,
    MC_L,
    C_ground,
    C_mean,
    L,
    L_driven,
    L_lost,
    MC_gas,
    V_row,
    cylinders,
    kept,
    methane,
    own_gas_earns,
)
from .logs import job
from .parameters import GC, MC, MG

ELIGIBILITY = (
    job.same_function(text("job.same_function")),
    declare.condition("replanted", cite="§3.2"),
    declare.condition("permanent", cite="§3.3"),
    declare.condition("sole_claim", cite=OURS),
)

TOLERANCE = constant(0.05, "%")  # MC is usually given to one decimal place
shares_agree = (MC - MC_gas <= TOLERANCE) & (MC_gas - MC <= TOLERANCE)
lost_to_date = declare.equation("lost_to_date", "m3", to_date(L_lost), cite=OURS)
lost_beyond = (lost_to_date - L_driven) * C_mean
under_water = logs.water_depth <= logs.head_depth
water_was_read = PLANNING | (L_driven <= 0) | (total(given(logs.water_depth)) > 0)
losses_were_recorded = PLANNING | (C_ground <= 0) | (L_lost > 0)
# Logs taper, so the two measures of a volume never agree exactly.
volume_gap = maximum(logs.volume - cylinders, cylinders - logs.volume)
volumes_agree = volume_gap <= 0.1 * cylinders
disputed = volume_gap * maximum(kept - methane, methane - kept) / L
# Where the wood is a net emission, fewer logs earn more. The allowance is that of the check on more logs.
L_planned = declare.equation("L_planned", "m3", in_plan(L / total(logs.area)) * total(logs.area), cite=OURS)
enough_logs = PLANNING | (kept >= methane) | (L_planned <= 1.25 * L)
unborne = (L_planned - L) * (methane - kept) / L
EARNS_NOTHING = declare.check("wood-earns-nothing", "note", (L <= 0) | (kept > methane), cite=OURS)

CHECKS = (
    *job.checks,
    declare.check("methane-shares-disagree", "error", shares_agree, cite="(6)"),
    declare.check("more-methane-than-gas", "error", MC_L <= GC_L, cite="(6)"),
    declare.check("gas-understated", "error", given(GC) | (MC_L <= GC_L * MG), cite="(6)"),
    declare.check(
        "more-lost-than-driven", "warning", lost_to_date <= L_driven, cite=OURS, at_stake=lost_beyond
    ),
    declare.check("pile-volumes-disagree", "warning", volumes_agree, cite=OURS, at_stake=disputed),
    declare.check("area-without-logs", "warning", (logs.area <= 0) | (V_row > 0), cite=OURS),
    declare.check("gas-below-high-case", "warning", own_gas_earns <= 0, cite=OURS, at_stake=own_gas_earns),
    declare.check("logs-below-plan", "warning", enough_logs, cite=OURS, at_stake=unborne, has_margin=True),
    job.storage_check(kept),
    EARNS_NOTHING,
    declare.check(
        "water-below-heads", "warning", under_water, cite=OURS, shows=(C_ground,), at_stake=C_ground
    ),
    declare.check("no-groundwater-reading", "warning", water_was_read, cite=OURS, at_stake=C_ground),
    declare.check("no-losses-recorded", "note", losses_were_recorded, cite=OURS, at_stake=C_ground),
)
