"""The logs of electricity and fuel, and the checks that keep a log from being left out."""

from sakugen import (
    NOTHING,
    OURS,
    PLANNING,
    YEAR_SHARE,
    Check,
    Equation,
    Expr,
    Log,
    WorstRate,
    count,
    given,
    in_plan,
    total,
)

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


def kept_or_nil(log: Log, unless: Expr | None = None) -> Check:
    """Return the check of a log of emissions that is neither kept nor planned, nor declared nil.

    It is a note. With `unless`, the condition that nothing else calls for the log, it is a warning.
    """
    holds = log.nil | has_rows(log) | in_plan(has_rows(log))
    worded, code = declare.from_template("log-not-kept", log=log.title, name=log.name), f"{log.name}-not-kept"
    if unless is None:
        return worded.check(code, "note", holds, cite=OURS)
    return worded.check(code, "warning", holds | unless, cite=OURS)


def near_plan(code: str, emissions: Equation) -> Check:
    """Return the warning that a source's records give under half of its planned emissions."""
    planned = in_plan(emissions) * YEAR_SHARE
    worded = declare.from_template("far-below-plan", title=emissions.title)
    return worded.check(code, "warning", emissions >= planned / 2, cite=OURS, at_stake=planned - emissions)
