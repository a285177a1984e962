"""Computing the result of a crediting year, or of the plan.

Years are computed in order, since each hands its reserve and deficit to the next.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from sakugen.declare.methodology import Methodology
from sakugen.engine.bands import LeakageRule, band_findings, leakage_rule, lock_errors, lock_findings
from sakugen.engine.checks.declared import check_findings, eligibility_findings, eligibility_verdicts
from sakugen.engine.checks.missing_values import no_value_errors
from sakugen.engine.checks.plausibility import empty_log_warnings, plan_year_warnings, plausibility_warnings
from sakugen.engine.checks.project import missing_inputs, project_errors, source_warnings
from sakugen.engine.gaps import gap_findings
from sakugen.engine.result import Result
from sakugen.engine.scope import LowerBound, Scope, Year, time_of
from sakugen.engine.settlement import BLOCKED, OPENING_DEFICIT, OPENING_RESERVE, settlement_equations
from sakugen.findings import Finding, Place, Refusal, by_severity, error, finding
from sakugen.formula.evaluate import figures
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.periods import crediting_period, crediting_years, from_serial, serial, year_of
from sakugen.text import amount, listing


def report_year(methodology: Methodology, inputs: Inputs, year: int) -> Result:
    """Return the result of one crediting year. Raises a Refusal that lists every unusable input."""
    return report_years(methodology, inputs, year)[-1]


def report_years(methodology: Methodology, inputs: Inputs, last: int | None) -> list[Result]:
    """Return the result of each crediting year up to `last`, or no results if that is None.

    Raises a Refusal that lists every unusable input.
    """
    plan, rule, scopes = _prepare(methodology, inputs, last)
    results: list[Result] = []
    for scope in scopes:
        extra_findings = [
            *plausibility_warnings(scope, plan),
            *band_findings(rule, scope),
            *_blocked_year_notes(results),
        ]
        if rule.locked_on is None:
            extra_findings += _gap_findings(plan)
        results.append(_settle(scope, rule, plan, extra_findings, results))
    return results


def plan_result(methodology: Methodology, inputs: Inputs) -> Result:
    """Return the plan's result with the first year's parameters. Raises a Refusal if it has none."""
    plan, rule, _ = _prepare(methodology, inputs, None)
    _refuse_if_any(_uncomputable_result_errors(plan))
    return _settle(plan, rule, plan, [], [])


def last_recorded_year(inputs: Inputs) -> int | None:
    """Return the last crediting year that has a dated row in the logs, or None if none has."""
    period = crediting_period(inputs.project)
    dated = [time_of(records) for records in inputs.records["logs"].values() if records.log.rows != "yearly"]
    days = np.concatenate([[], *dated])
    days = days[(days >= serial(period.start)) & (days <= serial(period.end))]
    return year_of(inputs.project, from_serial(days.max())) if len(days) else None


def _prepare(
    methodology: Methodology, inputs: Inputs, last: int | None
) -> tuple[Scope, LeakageRule, list[Scope]]:
    """Check the project, and return the plan's scope, the leakage rule and each year's scope up to `last`.

    Raises a Refusal with all the errors that can be found. A check that rests on a bad input is skipped.
    """
    years = crediting_years(inputs.project)
    problems = [problem for problem in inputs.findings if problem.severity == "error"]
    problems += _empty_folder_errors(inputs, problems)
    problems += project_errors(methodology, inputs)
    problems += lock_errors(inputs.lock) if inputs.lock else ()
    if inputs.refused_keys & {("start",), ("years",), ("year_starts",)}:
        _refuse_if_any(problems)
    if last is not None and last not in years:
        span = crediting_period(inputs.project).text
        problems.append(
            error("engine.year-outside-period", year=last, period=span, first=years[0], last=years[-1])
        )
        last = None

    plan = Year(methodology, inputs, years[0]).scope("plan")
    rule = leakage_rule(plan)
    plan.year.facts |= rule.facts
    scopes: list[Scope] = []
    for number in range(years[0], (last or 0) + 1):
        scopes.append(Year(methodology, inputs, number, rule.facts, tuple(scopes)).scope("logs"))
    _refuse_if_any([*problems, *(problem for scope in (plan, *scopes) for problem in missing_inputs(scope))])
    if rule.locked_on is None:
        _refuse_if_any(_uncomputable_result_errors(plan))
    return plan, rule, scopes


def _refuse_if_any(problems: Iterable[Finding]) -> None:
    if errors := list(problems):
        raise Refusal(*errors)


def _empty_folder_errors(inputs: Inputs, problems: Sequence[Finding]) -> list[Finding]:
    """Give an error for a plan or reference with no rows, unless one of its files already has an error."""
    folders_with_errors = {problem.place.file.split("/")[0] for problem in problems if problem.place}
    return [
        error(key, Place(f"{folder}/"))
        for folder, key in (
            ("plan", "engine.empty-folder.plan"),
            ("reference", "engine.empty-folder.reference"),
        )
        if folder in inputs.records and folder not in folders_with_errors
        if not any(map(len, inputs.records[folder].values()))
    ]


def _uncomputable_result_errors(scope: Scope) -> Iterator[Finding]:
    """Explain each result that has no value. A year's recorded leakage counts only if it is deducted."""
    methodology = scope.year.methodology
    for equation in methodology.results:
        if equation is not methodology.leakage or scope.planning:
            yield from no_value_errors(equation, scope)
    if math.isfinite(scope.figure(methodology.reference) - scope.figure(methodology.project)):
        yield from no_value_errors(settlement_equations(methodology).leakage, scope)


def _gap_findings(scope: Scope) -> Iterator[Finding]:
    """Report the filled cells of these records, and of the plan or reference that their figures use."""
    for source_scope in dict.fromkeys(
        (scope, *(source_scope for source_scope, _ in scope.trace(*scope.year.methodology.results)))
    ):
        for gap in source_scope.gaps:
            yield from gap_findings(gap, source_scope.records[gap.column.of])


def _settle(
    scope: Scope, rule: LeakageRule, plan: Scope, extra_findings: list[Finding], earlier: Sequence[Result]
) -> Result:
    """Apply the checks, and then compute the credits and the deficit, which depend on their outcome."""
    year, methodology = scope.year, scope.year.methodology
    reserves = [result.reserve for result in earlier if math.isfinite(result.reserve)]
    year.facts[OPENING_RESERVE] = reserves[-1] if reserves else 0
    year.facts[OPENING_DEFICIT] = earlier[-1].deficit if earlier else 0
    eligibility = eligibility_verdicts(scope)
    findings = [
        *chain.from_iterable(eligibility_findings(verdict, scope) for verdict in eligibility),
        *_uncomputable_result_errors(scope),
        *chain.from_iterable(check_findings(check, scope) for check in methodology.checks),
        *lock_findings(rule, plan),
        *source_warnings(scope),
        *empty_log_warnings(scope),
        *plan_year_warnings(plan),
        *extra_findings,
        *year.inputs.findings,
        *_gap_findings(scope),
        *_carried_rate_notes(scope),
    ]
    _refuse_if_any(year.problems)  # a check may name a factor that the credits do not
    year.facts[BLOCKED] = any(item.severity == "error" for item in findings)

    deficit = settlement_equations(methodology).deficit
    if math.isnan(scope.figure(deficit)):  # what is known of a blocked year may already be a loss
        at_least = LowerBound.of(scope).figure(deficit)
        scope.pin(deficit, figures(at_least if math.isfinite(at_least) else year.facts[OPENING_DEFICIT]))
    if scope.figure(deficit) > 0 and not scope.planning:
        findings.append(finding("warning", "engine.deficit", deficit=amount(scope.figure(deficit), "tCO2")))
    result = Result(scope, rule, plan, eligibility, by_severity(findings), tuple(earlier))
    return replace(result, findings=by_severity((*findings, *_blocked_reserve_warnings(result))))


def _blocked_reserve_warnings(result: Result) -> Iterator[Finding]:
    """Warn if the credits include a release of reserve that was set aside in a blocked year.

    Such a year had no credits to deduct it from, yet its release is added to this year's.
    """
    blocked = [year for year in result.earlier if year.status == "blocked" and year.reserve_rise > 0]
    set_aside = sum(year.reserve_rise for year in blocked)
    if blocked and (at_stake := min(set_aside, -result.reserve_rise, result.credits)) > 0:
        years = listing(year.year for year in blocked)
        yield finding(
            "warning", "engine.reserve-of-blocked-year", years=years, at_stake=amount(at_stake, "tCO2")
        )


def _carried_rate_notes(scope: Scope) -> Iterator[Finding]:
    """Note the rates that were taken from earlier years, with one note for each such year."""
    for source_year in sorted(set(scope.carried.values())):
        names = listing(rate.name for rate, year in scope.carried.items() if year == source_year)
        yield finding("note", "engine.carried-rate", names=names, year=source_year)


def _blocked_year_notes(results: Sequence[Result]) -> Iterator[Finding]:
    if blocked := [result.year for result in results if result.status == "blocked"]:
        yield finding("note", "engine.earlier-year-blocked", years=listing(blocked))
