"""Eligibility (§2), and the checks of the placements, the slag tests and the cores."""

from sakugen import OURS, PLANNING, Check, Equation, constant, given, in_plan, maximum, mean, total, when

from . import equations, logs
from .catalogue import appendix, declare, text
from .equations import C_initial, C_later, C_lost, I_cal, ok_result, stored, tested
from .logs import job
from .parameters import I_g, I_t, is_treated, strength, strength_needed, treated

ELIGIBILITY = (
    job.same_function(text("job.same_function")),
    declare.condition("net_negative", cite="§2", tests=(I_cal < 0,)),
    declare.condition("strength", cite=appendix("a.1"), tests=(strength >= strength_needed,)),
    declare.condition("sole_claim", cite=OURS),
)


def preparation_check(code: str, rule: Equation) -> Check:
    """Declare the warning that a lot counts as untested, since its row does not show that it met `rule`."""
    template = declare.from_template("slag-preparation", rule=rule.title)
    return template.check(code, "warning", PLANNING | (rule > 0), cite=rule.cite)


# This is twice as dense as the mixes of table a.2, so a row beyond it has a mistake in it.
fits_volume = logs.slag + logs.soil + logs.ground_slag <= logs.volume * constant(4, "t/m3")
# Nobody mixes in so little, and tonnes that are headed kg give it.
not_a_trace = (equations.M_g <= 0) | (equations.M_g >= constant(0.001, "t/m3"))
understated = 999 * I_g * total(logs.ground_slag)
treatment_plausible = (is_treated < 1) | (I_t >= constant(0.1, "kgCO2/t"))
fine_or_voided = (logs.sieve <= constant(150, "μm")) | (logs.sieve > constant(300, "μm"))
withheld = when(tested > 0, stored / tested - stored, 0)  # if the rest were like the tested lots
# Table a.1 has 9.7 kgCO2/t for untreated slag and 55.1 for treated. We doubt over twice the first.
UNTREATED = constant(9.7, "kgCO2/t")
C_tested = declare.equation(
    "C_tested", "kgCO2/t", mean(equations.C_s, weight=equations.tested_mass), cite=OURS
)
like_untreated = is_treated | (C_tested <= 2 * UNTREATED)
beyond_untreated = stored * (1 - UNTREATED / C_tested)
# A mass in the wrong column or unit, or a kinder test, all show as a mix that is better than the planned one.
# Each part is held against its own in the plan, or a plan that is too hopeful of one would hide another.
I_planned = declare.equation("I_planned", "kgCO2/m3", in_plan(I_cal), cite=OURS)
soil, slag, ground_slag = (maximum(0, in_plan(part) - part) for part in equations.MIX_PARTS)
parts_gain = declare.equation("parts_gain", "tCO2", (soil + slag + ground_slag) * equations.V, cite=OURS)
beyond_plan = declare.equation("beyond_plan", "tCO2", (I_planned - I_cal) * equations.V, cite=OURS)
mix_as_planned = PLANNING | (parts_gain <= 0.05 * maximum(0, equations.RA))
CARBON_FELL = declare.check(
    "total-carbon-fell", "warning", C_later >= C_initial, cite=appendix("b"), shows=(C_lost,), at_stake=C_lost
)

CHECKS = (
    *job.checks,
    declare.check("placement-too-dense", "error", fits_volume, cite=OURS),
    declare.check("ground-slag-trace", "warning", not_a_trace, cite=OURS, at_stake=understated),
    declare.check("treatment-nearly-free", "warning", treatment_plausible, cite=OURS, at_stake=stored),
    declare.check(
        "treatment-not-stated", "warning", given(treated) | (stored <= 0), cite="§2.1", at_stake=stored
    ),
    declare.check("untreated-slag-rich", "warning", like_untreated, cite=OURS, at_stake=beyond_untreated),
    job.storage_check(equations.uptake),
    declare.check(
        "mix-better-than-plan",
        "warning",
        mix_as_planned,
        cite=OURS,
        shows=(beyond_plan,),
        at_stake=parts_gain,
        has_margin=True,
    ),
    declare.check("slag-no-result", "warning", ok_result > 0, cite=OURS),
    preparation_check("slag-exposed", equations.ok_sealed),
    preparation_check("slag-drying", equations.ok_dried),
    preparation_check("slag-grinding", equations.ok_ground),
    preparation_check("slag-atmosphere", equations.ok_inert),
    preparation_check("slag-sulphur", equations.ok_sulphur),
    declare.check("slag-absorbs-nothing", "warning", logs.A_w > 0, cite=OURS),
    declare.check("slag-coarse", "note", fine_or_voided, cite="§3.2"),
    declare.check("slag-untested", "warning", tested >= constant(100, "%"), cite=OURS, at_stake=withheld),
    declare.check("uptake-in-the-yard", "warning", is_treated | (stored <= 0), cite=OURS, at_stake=stored),
    CARBON_FELL,
)
