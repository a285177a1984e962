"""The yearly result, and the plan's. Years are computed in order, since each hands balances to the next."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from sakugen.declare.methodology import Methodology
from sakugen.engine.bands import LeakageRule, band_findings, lock_faults, lock_findings, rule_for
from sakugen.engine.checks.declared import check_findings, eligibility_findings, verdicts
from sakugen.engine.checks.missing_values import causes
from sakugen.engine.checks.plausibility import empty_logs, plausibility_warnings, several_plan_years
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
    return report_years(methodology, inputs, year)[-1]


def report_years(methodology: Methodology, inputs: Inputs, last: int | None) -> list[Result]:
    """Every crediting year up to `last`. Raises a Refusal with all that is wrong, if anything is."""
    plan, rule, scopes = _prepare(methodology, inputs, last)
    results: list[Result] = []
    for scope in scopes:
        further = [*plausibility_warnings(scope, plan), *band_findings(rule, scope), *_about_earlier(results)]
        if rule.locked_on is None:
            further += _gap_findings(plan)
        results.append(_close(scope, rule, plan, further, results))
    return results


def plan_result(methodology: Methodology, inputs: Inputs) -> Result:
    """The plan with the first year's parameters."""
    plan, rule, _ = _prepare(methodology, inputs, None)
    _refuse(_unknown_results(plan))
    return _close(plan, rule, plan, [], [])


def last_recorded_year(inputs: Inputs) -> int | None:
    """The last crediting year that has a dated row."""
    period = crediting_period(inputs.project)
    dated = [time_of(records) for records in inputs.records["logs"].values() if records.log.rows != "yearly"]
    days = np.concatenate([[], *dated])
    days = days[(days >= serial(period.start)) & (days <= serial(period.end))]
    return year_of(inputs.project, from_serial(days.max())) if len(days) else None


def _prepare(
    methodology: Methodology, inputs: Inputs, last: int | None
) -> tuple[Scope, LeakageRule, list[Scope]]:
    """Everything that can refuse a project. Later steps run only once those that they rest on are sound."""
    years = crediting_years(inputs.project)
    problems = [found for found in inputs.findings if found.severity == "error"]
    problems += _empty_folders(inputs, problems)
    problems += project_errors(methodology, inputs)
    problems += lock_faults(inputs.lock) if inputs.lock else ()
    if inputs.refused_keys & {("start",), ("years",), ("year_starts",)}:
        _refuse(problems)
    if last is not None and last not in years:
        span = crediting_period(inputs.project).text
        problems.append(
            error("engine.year-outside-period", year=last, period=span, first=years[0], last=years[-1])
        )
        last = None

    plan = Year(methodology, inputs, years[0]).scope("plan")
    rule = rule_for(plan)
    plan.year.facts |= rule.facts
    scopes: list[Scope] = []
    for number in range(years[0], (last or 0) + 1):
        scopes.append(Year(methodology, inputs, number, rule.facts, tuple(scopes)).scope("logs"))
    _refuse([*problems, *(found for scope in (plan, *scopes) for found in missing_inputs(scope))])
    if rule.locked_on is None:
        _refuse(_unknown_results(plan))
    return plan, rule, scopes


def _refuse(problems: Iterable[Finding]) -> None:
    if found := list(problems):
        raise Refusal(*found)


def _empty_folders(inputs: Inputs, problems: Sequence[Finding]) -> list[Finding]:
    troubled = {found.place.file.split("/")[0] for found in problems if found.place}
    return [
        error(f"engine.empty-folder.{folder}", Place(f"{folder}/"))
        for folder in ("plan", "reference")
        if folder in inputs.records and folder not in troubled
        if not any(map(len, inputs.records[folder].values()))
    ]


def _unknown_results(scope: Scope) -> Iterator[Finding]:
    methodology = scope.year.methodology
    for equation in methodology.results:
        if equation is not methodology.leakage or scope.planning:
            yield from causes(equation, scope)
    if math.isfinite(scope.figure(methodology.reference) - scope.figure(methodology.project)):
        yield from causes(settlement_equations(methodology).leakage, scope)


def _gap_findings(scope: Scope) -> Iterator[Finding]:
    """Those of these records, and of the plan or reference that their figures draw on."""
    for home in dict.fromkeys((scope, *(home for home, _ in scope.trace(*scope.year.methodology.results)))):
        for gap in home.gaps:
            yield from gap_findings(gap, home.records[gap.column.of])


def _close(
    scope: Scope, rule: LeakageRule, plan: Scope, further: list[Finding], earlier: Sequence[Result]
) -> Result:
    """Apply the checks, and then settle the credits and the deficit, which depend on their outcome."""
    year, methodology = scope.year, scope.year.methodology
    reserves = [result.reserve for result in earlier if math.isfinite(result.reserve)]
    year.facts[OPENING_RESERVE] = reserves[-1] if reserves else 0
    year.facts[OPENING_DEFICIT] = earlier[-1].deficit if earlier else 0
    eligibility = verdicts(scope)
    findings = [
        *(found for verdict in eligibility for found in eligibility_findings(verdict, scope)),
        *_unknown_results(scope),
        *(found for check in methodology.checks for found in check_findings(check, scope)),
        *lock_findings(rule, plan),
        *source_warnings(scope),
        *empty_logs(scope),
        *several_plan_years(plan),
        *further,
        *year.inputs.findings,
        *_gap_findings(scope),
        *_carried_rates(scope),
    ]
    _refuse(year.problems)  # a check may name a factor that the credits do not
    year.facts[BLOCKED] = any(found.severity == "error" for found in findings)

    deficit = settlement_equations(methodology).deficit
    if math.isnan(scope.figure(deficit)):  # what is known of a blocked year may already be a loss
        at_least = LowerBound.of(scope).figure(deficit)
        scope.pin(deficit, figures(at_least if math.isfinite(at_least) else year.facts[OPENING_DEFICIT]))
    if scope.figure(deficit) > 0 and not scope.planning:
        findings.append(finding("warning", "engine.deficit", deficit=amount(scope.figure(deficit), "tCO2")))
    result = Result(scope, rule, plan, eligibility, by_severity(findings), tuple(earlier))
    return replace(result, findings=by_severity((*findings, *_released_from_blocked_years(result))))


def _released_from_blocked_years(result: Result) -> Iterator[Finding]:
    """What a blocked year put into the reserve came off no credit, and yet its fall is added."""
    blocked = [year for year in result.earlier if year.status == "blocked" and year.reserve_rise > 0]
    set_aside = sum(year.reserve_rise for year in blocked)
    if blocked and (at_stake := min(set_aside, -result.reserve_rise, result.credits)) > 0:
        years = listing(year.year for year in blocked)
        yield finding(
            "warning", "engine.reserve-of-blocked-year", years=years, at_stake=amount(at_stake, "tCO2")
        )


def _carried_rates(scope: Scope) -> Iterator[Finding]:
    for source in sorted(set(scope.carried.values())):
        names = listing(rate.name for rate, year in scope.carried.items() if year == source)
        yield finding("note", "engine.carried-rate", names=names, year=source)


def _about_earlier(results: Sequence[Result]) -> Iterator[Finding]:
    if blocked := [result.year for result in results if result.status == "blocked"]:
        yield finding("note", "engine.earlier-year-blocked", years=listing(blocked))
