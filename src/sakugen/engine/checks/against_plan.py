"""Warn where a year earns by lying far from its plan, as records in a wrong unit make it.

A methodology declares nothing for this. Its declared rates are held against the plan in `plausibility`.
"""

from collections import defaultdict
from collections.abc import Iterator

from sakugen.declare.symbols import Equation
from sakugen.engine.leakage_bands import LeakageRule, observed_rule
from sakugen.engine.scope import Scope
from sakugen.engine.settlement import settlement_equations
from sakugen.engine.stake.materiality import is_material
from sakugen.engine.stake.what_if import Change, effect_of
from sakugen.findings import Finding, Place, finding
from sakugen.formula.evaluate import Value, float_array, rounded
from sakugen.formula.nodes import Expr
from sakugen.formula.record_nodes import Earlier, Previous, Total, Within
from sakugen.text import amount, figure

_FAR = 2
"""A figure is far from the plan's if it is over so many times that, or under that divided by this."""


def far_from_plan_warnings(rule: LeakageRule, scope: Scope, first_plan: Scope) -> Iterator[Finding]:
    """Warn of a reduction far above the plan's or, failing that, of each log that earns by being far."""
    year = scope.year
    reduction = settlement_equations(year.methodology).reduction
    earned = min(scope.figure(reduction), scope.earnings)
    if not earned > 0:
        return
    plan = year.what_if().scope("plan")
    portion = 1 if year.methodology.whole_job else year.portion
    planned = plan.figure(reduction) * _locked_share(rule, scope, first_plan)
    if rounded(earned) > rounded(_ceiling(portion) * planned):
        tonnes = {"actual": amount(earned, "tCO2"), "planned": amount(portion * planned, "tCO2")}
        warning = finding("warning", "engine.far-from-plan", **tonnes)
        yield warning.with_stake(earned - max(0, portion * planned))
    elif not year.methodology.whole_job:  # a job's records fall unevenly in its years, and it has its reserve
        yield from _total_warnings(scope, plan, earned)


def _locked_share(rule: LeakageRule, scope: Scope, first_plan: Scope) -> float:
    """Return the locked saving over the plan's, if that has grown in rows that the lock does not hold."""
    locked, present = rule.reference - rule.project, observed_rule(first_plan)
    if not 0 < rounded(locked) < rounded(present.reference - present.project):
        return 1
    held = observed_rule(first_plan.year.what_if(inputs=scope.year.inputs).scope("plan"))
    return locked / max(locked, held.reference - held.project)


def _ceiling(portion: float) -> float:
    """Return the multiple of the plan above which a figure is far. One season may hold a year's work."""
    return max(1, _FAR * portion)


def _total_warnings(scope: Scope, plan: Scope, earned: float) -> Iterator[Finding]:
    """Warn of each log whose far totals earn. The first of them is named."""
    equations = _totals(scope)
    by_log: dict[str, dict[Expr, Value]] = defaultdict(dict)
    for total in equations:
        if (expected := _expected_if_far(total, scope, plan)) is not None:
            by_log[str(total.term.log)][total] = float_array(expected)
    for log, far in by_log.items():
        records, loss = scope.records[log], -effect_of({scope.folder: Change(values=far)}, scope)
        if len(records) and loss > 0:  # an empty log has its own warning
            first = next(total for total in equations if total in far)
            row, equation = records.place(0), equations[first]
            yield finding(
                "warning",
                "engine.far-from-plan.total",
                Place(row.file, row.sheet) if len(records.sources) == 1 else None,
                log=records.log.title,
                name=equation.name,
                title=equation.title,
                share=figure(100 * scope.figure(first) / float(far[first]), 3),
            ).with_stake(min(loss, earned), minor=not is_material(loss, earned))


def _expected_if_far(total: Total, scope: Scope, plan: Scope) -> float | None:
    """Return what the plan gives for a total, or None unless the year's is far from that.

    A total may be low because the whole year was, so it is expected to fall with the reference emissions.
    """
    reference, portion = scope.year.methodology.reference, scope.year.portion
    actual, planned = scope.figure(total), plan.figure(total)
    if not (planned > 0 and plan.figure(reference) > 0):
        return None
    if rounded(actual) > rounded(_ceiling(portion) * planned):
        return portion * planned
    expected = min(portion, scope.figure(reference) / plan.figure(reference)) * planned
    return expected if expected > 0 and rounded(_FAR * actual) < rounded(expected) else None


def _totals(scope: Scope) -> dict[Total, Equation]:
    """Return the year's totals under its reference and project emissions, each with the equation it is in.

    Those that only make up a rate are left out, as the rate has its own warning.
    """
    methodology = scope.year.methodology
    waiting: list[tuple[Expr, Equation]] = [
        (side, side) for side in (methodology.project, methodology.reference)
    ]
    totals: dict[Total, Equation] = {}
    seen: set[Expr] = set()
    while waiting:
        node, equation = waiting.pop()
        if node in seen or isinstance(node, Earlier | Previous | Within):
            continue
        seen.add(node)
        if isinstance(node, Total):
            totals[node] = equation
        elif not (isinstance(node, Equation) and node.rate):
            waiting += [
                (part, node if isinstance(node, Equation) else equation) for part in scope.parts(node)
            ]
    return totals
