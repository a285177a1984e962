"""Computing the result of a crediting year, or of the plan.

Years are computed in order, since each hands its reserve and deficit to the next.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from sakugen.declare.methodology import Methodology
from sakugen.engine.bands import LeakageRule, band_findings, leakage_rule
from sakugen.engine.checks.declared import check_findings, eligibility_findings, eligibility_verdicts
from sakugen.engine.checks.far_values import far_value_warnings
from sakugen.engine.checks.filled_cells import gap_findings
from sakugen.engine.checks.missing_values import no_value_errors
from sakugen.engine.checks.plausibility import empty_log_warnings, plan_year_warnings, plausibility_warnings
from sakugen.engine.checks.project import missing_inputs, project_errors
from sakugen.engine.checks.sources import source_warnings
from sakugen.engine.checks.unmatched_rows import unmatched_row_findings
from sakugen.engine.lock.findings import lock_errors, locked_results, plan_findings
from sakugen.engine.lock.selection import Terms
from sakugen.engine.result import Result
from sakugen.engine.scope import LowerBound, Opening, Scope, Year, time_of
from sakugen.engine.settlement import BLOCKED, settlement_equations
from sakugen.engine.shared_factors import shared_factor_notes
from sakugen.engine.sources import source_findings
from sakugen.engine.stake.by_place import add_stakes
from sakugen.engine.stake.measure import Stakes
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
    problems = _project_errors(methodology, inputs)
    years = crediting_years(inputs.project)
    if last is not None and last not in years:
        span = crediting_period(inputs.project).text
        problems.append(
            error("engine.year-outside-period", year=last, period=span, first=years[0], last=years[-1])
        )
        last = None
    plan, rule = _first_plan(methodology, inputs)
    problems += missing_inputs(plan)
    if rule.locked_on is None and not problems:
        problems += _uncomputable_result_errors(plan)

    numbers = range(years[0], (last or 0) + 1)
    if inputs.locks and not problems:
        return locked_results(partial(_compute_years, plan), plan, numbers)
    return _compute_years(plan, [Terms(number, inputs, rule) for number in numbers], problems)


def _compute_years(plan: Scope, years: Sequence[Terms], known: Sequence[Finding] = ()) -> list[Result]:
    """Compute consecutive years from the first. Raises a Refusal of their errors and those `known`."""
    problems = list(known)
    results: list[Result] = []
    opening = Opening()
    for terms in years:
        scope, rule = terms.scope(plan, opening), terms.rule
        problems += missing_inputs(scope)
        if problems:  # go on only to find what the later years lack
            opening = replace(opening, past=(*opening.past, scope))
            continue
        extra_findings = [*plausibility_warnings(scope, plan), *band_findings(rule, scope)]
        if rule.locked_on is None:
            extra_findings += gap_findings(plan)
        results.append(_settle(scope, rule, plan, extra_findings, results))
        opening = results[-1].closing
    _refuse_if_any(problems)
    return results


def plan_result(methodology: Methodology, inputs: Inputs) -> Result:
    """Return the plan's result with the first year's parameters. Raises a Refusal if it has none."""
    problems = _project_errors(methodology, inputs)
    plan, rule = _first_plan(methodology, inputs)
    _refuse_if_any([*problems, *missing_inputs(plan)])
    _refuse_if_any(_uncomputable_result_errors(plan))
    return _settle(plan, rule, plan, list(plan_findings(plan)), [])


def last_recorded_year(inputs: Inputs) -> int | None:
    """Return the last crediting year that has a dated row in the logs, or None if none has."""
    period = crediting_period(inputs.project)
    dated = [time_of(records) for records in inputs.records["logs"].values() if records.log.rows != "yearly"]
    days = np.concatenate([[], *dated])
    days = days[(days >= serial(period.start)) & (days <= serial(period.end))]
    return year_of(inputs.project, from_serial(days.max())) if len(days) else None


def _project_errors(methodology: Methodology, inputs: Inputs) -> list[Finding]:
    """Return the errors that need no computing. Raise them at once if the project's dates are among them."""
    problems = [problem for problem in inputs.findings if problem.severity == "error"]
    problems += _empty_folder_errors(inputs, problems)
    problems += project_errors(methodology, inputs)
    problems += lock_errors(methodology, inputs)
    if inputs.refused_keys & {("start",), ("years",), ("year_starts",)}:
        _refuse_if_any(problems)
    return problems


def _first_plan(methodology: Methodology, inputs: Inputs) -> tuple[Scope, LeakageRule]:
    """Return the plan's scope with the first year's parameters, and the leakage rule in force."""
    first_year = crediting_years(inputs.project)[0]
    rule = leakage_rule(Year(methodology, inputs, first_year))
    return Year(methodology, inputs, first_year, rule.facts).scope("plan"), rule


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
    """Explain each result that has no value. A year's side emissions count only if they are monitored."""
    methodology = scope.year.methodology
    for equation in methodology.results:
        if equation not in methodology.side_emissions or scope.planning:
            yield from no_value_errors(equation, scope)
    if math.isfinite(scope.figure(methodology.reference) - scope.figure(methodology.project)):
        yield from no_value_errors(settlement_equations(methodology).leakage, scope)


def _settle(
    scope: Scope, rule: LeakageRule, plan: Scope, extra_findings: list[Finding], earlier: Sequence[Result]
) -> Result:
    """Apply the checks, and then compute the credits and the deficit, which depend on their outcome."""
    year, methodology = scope.year, scope.year.methodology
    eligibility, stakes = eligibility_verdicts(scope), Stakes(scope)
    findings = [
        *chain.from_iterable(eligibility_findings(verdict, scope) for verdict in eligibility),
        *_uncomputable_result_errors(scope),
        *chain.from_iterable(check_findings(check, scope) for check in methodology.checks),
        *(() if rule.locked_on else [finding("warning", "engine.plan-not-locked")]),
        *source_findings(rule.sources, scope),
        *source_warnings(stakes),
        *far_value_warnings(stakes),
        *shared_factor_notes(year.supply.shared),
        *unmatched_row_findings(stakes),
        *(() if scope.planning else unmatched_row_findings(Stakes(plan))),  # they lower the planned leakage
        *empty_log_warnings(stakes),
        *plan_year_warnings(plan),
        *extra_findings,
        *year.inputs.findings,
        *gap_findings(scope),
        *_carried_rate_notes(scope),
    ]
    _refuse_if_any(year.problems)  # a check may name a factor that the credits do not
    scope.pin(BLOCKED, figures(any(item.severity == "error" for item in findings)))

    deficit = settlement_equations(methodology).deficit
    if math.isnan(scope.figure(deficit)):  # what is known of a blocked year may already be a loss
        at_least = LowerBound.of(scope).figure(deficit)
        scope.pin(deficit, figures(at_least if math.isfinite(at_least) else year.opening.deficit))
    if scope.figure(deficit) > 0 and not scope.planning:
        owed = scope.figure(deficit)
        findings.append(finding("warning", "engine.deficit", deficit=amount(owed, "tCO2")).with_stake(owed))
    findings = add_stakes(dict.fromkeys(findings), scope)
    result = Result(scope, rule, plan, eligibility, by_severity(findings), tuple(earlier))
    return replace(result, findings=by_severity((*findings, *_blocked_year_notes(result))))


def _blocked_year_notes(result: Result) -> Iterator[Finding]:
    """Note that earlier years are blocked, and any released reserve that earns nothing because of them."""
    if years := result.opening.blocked_years:
        yield finding("note", "engine.earlier-year-blocked", years=listing(years))
    if result.forfeited > 0:
        forfeited = amount(result.forfeited, "tCO2")
        yield finding("note", "engine.reserve-of-blocked-year", years=listing(years), forfeited=forfeited)


def _carried_rate_notes(scope: Scope) -> Iterator[Finding]:
    """Note the rates that were taken from earlier years, with one note for each such year."""
    for source_year in sorted(set(scope.carried.values())):
        names = listing(rate.name for rate, year in scope.carried.items() if year == source_year)
        yield finding("note", "engine.carried-rate", names=names, year=source_year)
