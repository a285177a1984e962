"""Eligibility, and the check that no important source of emissions is left out."""

from sakugen import OURS, Check, first, given, in_plan, in_reference, maximum, to_date, total, when

from .catalogue import declare, text
from .logs import CLASSES, CUT_OFF, USUAL_CLASS, inventory, job

IMPORTANT = ("fuel_burnt", "materials", "transport", "site", "waste_transport")  # §3.1: ①, ②, ③-1, ④, ⑤-1

explained = given(declare.setting("sources_left_out", cite=OURS))


def source_check(source: str) -> Check:
    """Declare the warning that a class of source has no emissions.

    At stake is what either design gives it. If neither has it, we take the note's cut-off as its size.
    """
    subtotals = [
        total(
            line.emissions * first(line.names["tag"].is_(source), int(USUAL_CLASS.get(line.kind) == source))
        )
        for line in inventory.lines
        if line.kind != "fuel_making"
    ]
    template = declare.from_template("source", source=CLASSES[source])
    emissions = template.equation(f"E_class_{source}", "tCO2", sum(subtotals[1:], subtotals[0]), cite="§3.1")
    designed = maximum(in_reference(emissions), in_plan(emissions))
    counted = (job.share <= 0) | (to_date(emissions) > 0) | (explained & (designed <= 0))
    at_stake = when(designed > 0, designed * job.share, CUT_OFF * job.reference)
    return template.check(f"{source}-left-out", "warning", counted, cite="§3.1", at_stake=at_stake)


ELIGIBILITY = (job.same_function(text("job.same_function")),)
CHECKS = (*job.checks, *map(source_check, IMPORTANT))
