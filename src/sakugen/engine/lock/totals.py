"""Correct a year's figures where the plan's totals have become more favourable than those in its lock.

Where the plan's project emissions have fallen, the planned emissions that the reserve rests on are raised by
as much. A lock of format 1 has no rows to fall back on, so a reference that has grown is scaled down too.
Both are equations, so that the trace and the workbook show them.
"""

import math
from functools import cache

from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Equation, Fact, fact, rule_equation
from sakugen.engine.crediting_year import Substitutes
from sakugen.engine.scope import Scope
from sakugen.formula import units
from sakugen.formula.evaluate import rounded
from sakugen.formula.functions import maximum
from sakugen.formula.graph import walk
from sakugen.formula.nodes import Expr, Symbol
from sakugen.formula.record_nodes import Within
from sakugen.inputs.lock import Lock
from sakugen.text import message

LOCKED_REFERENCE = fact("locked_reference", "tCO2")
LOCKED_PROJECT = fact("locked_project", "tCO2")
LOCKED_TOTALS = (LOCKED_REFERENCE, LOCKED_PROJECT)
PRESENT_REFERENCE = fact("present_reference", "tCO2")
PRESENT_PROJECT = fact("present_project", "tCO2")


def planned_total(fact: Fact, scope: Scope, first_plan: Scope) -> Equation | None:
    """Return the equation of the present plan that gives a fact's value in a scope, if there is one."""
    methodology = scope.year.methodology
    total = {PRESENT_REFERENCE: methodology.reference, PRESENT_PROJECT: methodology.project}.get(fact)
    return total if total is not None and first_plan.figure(total) == scope.figure(fact) else None


def totals_facts(lock: Lock, plan: Scope) -> dict[Fact, float]:
    """Return the locked totals, and those of a plan with the first year's parameters."""
    methodology = plan.year.methodology
    return {
        LOCKED_REFERENCE: lock.reference,
        LOCKED_PROJECT: lock.project,
        PRESENT_REFERENCE: plan.figure(methodology.reference),
        PRESENT_PROJECT: plan.figure(methodology.project),
    }


def totals_substitutes(lock: Lock, plan: Scope) -> Substitutes:
    """Return the equations that take the place of the reference's and the plan's figures, if any must."""
    methodology = plan.year.methodology
    reference, project = plan.figure(methodology.reference), plan.figure(methodology.project)
    # Under format 1 a total that has no value is taken as changed, so that the year has none either.
    grown = lock.plan is None and not rounded(reference) <= max(0, float(rounded(lock.reference)))
    fallen = lock.plan is None if math.isnan(project) else rounded(project) < rounded(lock.project)
    return {
        **(_scaled_reference(methodology) if grown else {}),
        **(_raised_plan(methodology) if fallen else {}),
    }


@cache
def reference_scale() -> Equation:
    """Return the equation of the factor by which a reference that has grown is scaled down."""
    title = message("accounts.reference_scale")
    formula = maximum(0, LOCKED_REFERENCE) / PRESENT_REFERENCE
    return rule_equation("reference_scale", title, formula, unit="")


@cache
def _scaled_reference(methodology: Methodology) -> Substitutes:
    """Scale each amount of CO2 that the reference emissions read in reference/, or else the first figure."""
    terms = _terms(methodology.reference, "reference")
    return {
        ("reference", term): _substitute("reference", index, term, term * reference_scale())
        for index, term in enumerate([term for term in terms if _is_co2(term)] or terms[:1])
    }


@cache
def _raised_plan(methodology: Methodology) -> Substitutes:
    """Add the fall in the plan's project emissions to the first amount that the reserve takes from plan/."""
    terms = [] if methodology.reserve is None else _terms(methodology.reserve, "plan")
    return {
        ("plan", term): _substitute("plan", 0, term, term + (LOCKED_PROJECT - PRESENT_PROJECT))
        for term in [term for term in terms if term.measure == units.parse("tCO2")][:1]
    }


def _terms(equation: Equation, folder: str) -> list[Expr]:
    within = (node for node in walk(equation) if isinstance(node, Within) and node.folder == folder)
    return list(dict.fromkeys(node.term for node in within))


def _is_co2(term: Expr) -> bool:
    return term.measure.dimensionality == units.parse("tCO2").dimensionality


def _substitute(folder: str, index: int, term: Expr, formula: Expr) -> Equation:
    title = message("accounts.reference_as_locked" if folder == "reference" else "accounts.plan_as_locked")
    if isinstance(term, Symbol):
        name, unit = term.name, term.unit
    else:
        name, unit = (
            f"{folder}{index + 1}",
            "" if term.measure == units.parse("") else units.spell(term.measure),
        )
    return rule_equation(f"{name}_locked", title, formula, unit=unit)
