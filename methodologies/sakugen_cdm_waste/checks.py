"""The plant's eligibility, and the checks that no source of emissions is left out."""

import math

from sakugen import OURS, PLANNING, Check, Expr, count, given, in_plan, maximum, total, when
from sakugen_cdm_tools import tool03, tool04, tool14
from sakugen_cdm_tools.logs import FC, electricity, fuel, kept_as_planned, kept_or_nil, near_plan

from . import equations as e
from . import parameters as p
from .catalogue import declare, text
from .logs import LOGS, mass, process, rdf, waste, wastewater


def treats(name: str) -> Expr:
    """Return the condition that this process treats any waste."""
    return total(when(process.is_(name), mass, 0)) > 0


def recorded_as_planned(name: str) -> Check:
    """Return the check that a process which burns waste in the plan has rows in the period."""
    holds = PLANNING | waste.nil | (count(process.is_(name)) > 0) | (in_plan(treats(name)) < 1)
    worded = declare.from_template("process-missing", kind=process.choices[name])
    return worded.check(f"{name}-missing", "error", holds, cite=OURS)


EG_FF = declare.equation("EG_FF", "TJ", when(FC > 0, FC * tool03.NCV_fuel, 0), cite=p.TABLE_2)
little_fuel = when(treats("incineration"), EG_FF <= 0.5 * (e.EG_TJ + e.HG), math.nan)  # or no test

ELIGIBILITY = (
    declare.condition("new_plant", cite=text("cites.paragraph", number="3–5"), tests=(little_fuel,)),
    declare.condition("fresh_waste", cite=text("cites.paragraph", number="3–5")),
    declare.condition("lawful", cite=text("cites.paragraph", number=3), tests=(p.RATE_compliance < 0.5,)),
)

has_methane = (treats("digestion") < 1) | (e.Q_CH4 > 0)
has_a_source = (e.EG_TJ + e.HG <= 0) | (e.Q_waste > 0) | (e.Q_flared < e.Q_CH4)

# A tonne cannot earn much more than planned unless the processes, the samples or the energy have changed.
# The disposal site's methane is left out, since it grows with the years.
net = declare.equation("E_net", "tCO2", e.BE_EN * (1 - p.RATE_compliance) - e.PE - e.LE, cite=OURS)
treated, planned = total(mass), in_plan(total(mass))
above_plan = declare.equation(
    "E_above_plan", "tCO2", when(planned > 0, net - in_plan(net) * treated / planned, 0), cite=OURS
)
as_planned = above_plan <= 0.05 * maximum(e.BE - e.PE - e.LE, 0.1 * e.BE)

CHECKS = (
    *map(kept_as_planned, LOGS),
    *map(recorded_as_planned, ("incineration", "gasification")),
    *map(kept_or_nil, (electricity, fuel, wastewater)),
    kept_or_nil(rdf, unless=treats("rdf") < 1),
    declare.check("digester-without-methane", "error", has_methane, cite=tool14.VERSION),
    declare.check("flared-exceeds-methane", "warning", e.Q_flared <= e.Q_CH4, cite=OURS),
    declare.check("energy-without-source", "warning", has_a_source, cite=OURS, at_stake=e.BE_EN),
    near_plan("burning-below-plan", e.PE_COM),
    near_plan("methane-below-plan", e.PE_CH4),
    near_plan("imports-below-plan", e.grid.project),
    near_plan("fuel-below-plan", e.PE_FC),
    near_plan("wastewater-below-plan", e.PE_ww),
    near_plan("rdf-below-plan", e.LE_RDF),
    declare.check("tonne-above-plan", "warning", as_planned, cite=OURS, at_stake=above_plan),
    tool14.digestate_check(e.Q_CH4),
    *tool04.sample_checks(e.W),
    *e.grid.checks,
    declare.check("n2o-scale", "note", (e.Q_waste <= 0) | given(p.EF_N2O), cite=p.TABLE_7),
)
