"""The lots of coal waste (§11), and our rules for matching them to what the kiln burnt."""

from sakugen import (
    OURS,
    PLANNING,
    UNKNOWN,
    Equation,
    Highest,
    before_start,
    constant,
    earlier,
    highest,
    latest,
    maximum,
    mean,
    minimum,
    to_date,
    total,
    when,
)

from .catalogue import declare
from .logs import coal_waste
from .parameters import opening_coal_waste

SAMPLED = declare.monitoring("coal_waste_lots", kind="coefficient")
lots = declare.log("coal_waste_lots", cite="§11 (2)", monitoring=SAMPLED)
lots.text("lot", key=True)
lot_mass = lots.column("mass", "t", weight=True)
samples = lots.column("samples", "", blank=UNKNOWN)
sample_mass = lots.column("sample_mass", "kg", blank=UNKNOWN)
sampled = declare.equation("sampled", "%", sample_mass / lot_mass, cite=OURS)
# A lot is 20 t, sampled at 4 points and at the coal trade's 0.09% (note 1). We allow 10 t a point.
enough_points = (samples >= 4) & (PLANNING | (lot_mass <= samples * constant(10, "t")))
well_sampled = enough_points & (sampled >= constant(0.09, "%"))

burnt = total(coal_waste)
used = declare.equation("used", "t", to_date(burnt), cite=OURS)
received = declare.equation("received", "t", to_date(total(lot_mass)), cite=OURS)
declared = when(opening_coal_waste > 0, minimum(opening_coal_waste, before_start(total(lot_mass))), 0)
covered = declare.equation("covered", "t", received + declared, cite=OURS)


def share_beyond(name: str, supply: Equation) -> Equation:
    """Declare the share of the year's coal waste that was burnt beyond `supply`, a total to date."""
    excess = when(PLANNING | (used <= supply), 0, used - supply)
    over = declare.equation(f"over_{supply.name}", "t", excess, cite=OURS)
    this_year = maximum(0, over - when(earlier(burnt) > 0, latest(over), 0))
    share = when((over > 0) & (burnt > 0), this_year / burnt, 0)
    return declare.equation(name, "", share, cite=OURS, calc_default=0, held_fixed=True)


unreceived = share_beyond("unreceived", received)
uncovered = share_beyond("uncovered", covered)
carbon = lots.column(
    "carbon", "%", blank=Highest(valid=well_sampled, uncovered=uncovered), zero_is_blank=True
)
C_lots = declare.equation("C_lots", "%", mean(carbon, weight=lot_mass), cite="§11 (2)")
of_opening = when(unreceived > uncovered, before_start(C_lots) * (unreceived - uncovered), 0)
with_the_rest = C_lots * (1 - unreceived) + of_opening + highest(carbon) * uncovered
C_burnt = declare.equation("C_burnt", "%", when(unreceived > 0, with_the_rest, C_lots), cite=OURS)
