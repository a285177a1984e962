"""The logs of electricity and fuel, and the checks that keep a log from being left out."""

from sakugen import NOTHING, OURS, PLANNING, Check, Expr, Log, WorstRate, count, given, in_plan, total

from . import tool03, tool05
from .catalogue import declare

electricity = declare.log(
    "electricity",
    cite=tool05.VERSION,
    rows="spans",
    optional=True,
    monitoring=declare.monitoring("electricity"),
)
exported = electricity.column("exported", "MWh", blank=NOTHING)
imported = electricity.column("imported", "MWh", blank=WorstRate(per=electricity.days))
EG = declare.equation("EG", "MWh", total(exported), cite=tool05.VERSION)
EC = declare.equation("EC", "MWh", total(imported), cite=tool05.VERSION)

fuel = declare.log(
    "fuel", cite=tool03.VERSION, rows="spans", optional=True, monitoring=declare.monitoring("fuel")
)
fuel_mass = fuel.column("mass", "t", blank=WorstRate(per=fuel.days))
FC = declare.equation("FC", "t", total(fuel_mass), cite=tool03.VERSION)


def has_rows(log: Log) -> Expr:
    """Return the condition that a log has a row in the days that are being computed."""
    return count(given(log.fields[0])) > 0


def kept_as_planned(log: Log) -> Check:
    """Return the check that blocks a period without a log that the plan has, unless declared nil."""
    holds = PLANNING | log.nil | has_rows(log) | (in_plan(has_rows(log)) < 1)
    worded = declare.from_template("log-missing", log=log.title, name=log.name)
    return worded.check(f"{log.name}-missing", "error", holds, cite=OURS)
