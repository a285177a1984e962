"""Computing the result of a monitoring period, or of the plan.

Periods are computed in order, since each hands its reserve and deficit to the next. Each is cut into a piece
for each crediting year that it touches, and a piece is computed as a short year would be.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain, groupby

from sakugen.declare.methodology import Methodology
from sakugen.engine.attachments import attachment_warnings
from sakugen.engine.checks.against_plan import far_from_plan_warnings
from sakugen.engine.checks.answers import answer_findings
from sakugen.engine.checks.assumptions import assumption_notes
from sakugen.engine.checks.declared import check_findings, eligibility_findings, eligibility_verdicts
from sakugen.engine.checks.designs import design_findings
from sakugen.engine.checks.filled_cells import gap_findings
from sakugen.engine.checks.free_choices import free_choice_notes
from sakugen.engine.checks.members import member_findings
from sakugen.engine.checks.meters import meter_findings
from sakugen.engine.checks.missing_values import no_value_errors
from sakugen.engine.checks.parameter_benchmarks import far_value_warnings
from sakugen.engine.checks.plausibility import (
    below_plan_warnings,
    empty_log_warnings,
    plan_year_warnings,
    plausibility_warnings,
)
from sakugen.engine.checks.project_entries import missing_inputs, project_errors
from sakugen.engine.checks.provenance import source_warnings
from sakugen.engine.checks.unmatched_rows import unmatched_row_findings
from sakugen.engine.crediting_year import Opening, Year
from sakugen.engine.cut_off import CutOff
from sakugen.engine.join_pieces import cut_year_errors, join_pieces, pin_outcome
from sakugen.engine.leakage_bands import LeakageRule, band_findings, leakage_rule
from sakugen.engine.lock.findings import lock_errors, locked_results, plan_findings
from sakugen.engine.lock.selection import Terms
from sakugen.engine.meters import meter_effects
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.engine.settlement import settlement_equations
from sakugen.engine.shared_factors import shared_factor_notes
from sakugen.engine.side_sources import source_findings
from sakugen.engine.stake.by_place import add_stakes
from sakugen.engine.stake.measure import Stakes
from sakugen.engine.stock_handover import left_out_notes
from sakugen.findings import Finding, Place, Refusal, by_severity, error, finding
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.monitoring_periods import (
    PeriodName,
    chosen_name,
    monitoring_periods,
    numbered_period,
    period_end_errors,
    period_of_year,
)
from sakugen.inputs.periods import (
    crediting_years,
)
from sakugen.text import listing


def report_year(methodology: Methodology, inputs: Inputs, year: int) -> Result:
    """Return the result of a crediting year that is exactly one period. Raises as `report_periods` does."""
    return report_periods(methodology, inputs, year=year)[-1]


def report_period(methodology: Methodology, inputs: Inputs, number: int) -> Result:
    """Return the result of the monitoring period of this number. Raises as `report_periods` does."""
    return report_periods(methodology, inputs, number)[-1]


def report_chosen(methodology: Methodology, inputs: Inputs, year: int | None, number: int | None) -> Result:
    """Return the result of the year or of the period that a user chose. Both, or neither, is refused."""
    return report_named(methodology, inputs, chosen_name(year, number))


def report_named(methodology: Methodology, inputs: Inputs, name: PeriodName) -> Result:
    """Return the result of the period of this name. Raises as `report_periods` does."""
    return (report_year if name.kind == "year" else report_period)(methodology, inputs, name.number)


def report_periods(
    methodology: Methodology, inputs: Inputs, last: int | None = None, *, year: int | None = None
) -> list[Result]:
    """Return the result of each monitoring period up to the number `last`, or up to the one that is `year`.

    With neither, the project is only checked. Raises a Refusal that lists every unusable input.
    """
    problems, count = _project_errors(methodology, inputs), 0
    try:
        if year is not None:
            count = period_of_year(inputs.project, year).number
        elif last is not None:
            count = numbered_period(inputs.project, last).number
    except Refusal as refusal:
        problems += refusal.problems
    plan, rule = _first_plan(methodology, inputs)
    problems += missing_inputs(plan)
    if rule.locked_on is None and not problems:
        problems += _uncomputable_result_errors(plan)

    pieces = [(claim, n) for claim in monitoring_periods(inputs.project)[:count] for n in claim.years]
    if inputs.locks and not problems:
        computed = locked_results(partial(_compute_pieces, plan), plan, pieces)
    else:
        computed = _compute_pieces(plan, [Terms(*piece, inputs, rule) for piece in pieces], problems)
    results: list[Result] = []
    cut_off = CutOff()
    for _, of_period in groupby(map(_with_stakes, computed), key=lambda piece: piece.claim):
        results.append(cut_off.apply(join_pieces(list(of_period), results)))
    return results


def _compute_pieces(plan: Scope, pieces: Sequence[Terms], known: Sequence[Finding] = ()) -> list[Result]:
    """Compute the pieces of whole periods in order. Raises a Refusal of their errors and those `known`."""
    problems = list(known)
    results: list[Result] = []
    opening = Opening()
    unmatched_in_plan = cache(lambda: [*unmatched_row_findings(Stakes(plan))])  # they lower its leakage
    for terms in pieces:
        scope, rule, years = terms.scope(plan, opening), terms.rule, terms.claim.years
        problems += missing_inputs(scope)
        problems += () if problems else cut_year_errors(scope)
        if problems:  # go on only to find what the later years lack
            opening = replace(opening, past=(*opening.past, scope))
            continue
        extra_findings = [*plausibility_warnings(scope.as_read, plan), *band_findings(rule, scope)]
        extra_findings += (
            *below_plan_warnings(rule, scope, plan),
            *far_from_plan_warnings(rule, scope, plan),
        )
        if rule.locked_on is None:
            extra_findings += gap_findings(plan)
        results.append(_examine(scope, rule, plan, extra_findings, unmatched_in_plan()))
        ends_period = terms.number == years[-1]
        opening = (join_pieces(results[-len(years) :], ()) if ends_period else results[-1]).closing
    _refuse_if_any(problems)
    return results


def plan_result(methodology: Methodology, inputs: Inputs) -> Result:
    """Return the plan's result with the first year's parameters. Raises a Refusal if it has none."""
    problems = _project_errors(methodology, inputs)
    plan, rule = _first_plan(methodology, inputs)
    _refuse_if_any([*problems, *missing_inputs(plan)])
    _refuse_if_any(_uncomputable_result_errors(plan))
    return CutOff().apply(_with_stakes(_examine(plan, rule, plan, list(plan_findings(plan)))))


def _project_errors(methodology: Methodology, inputs: Inputs) -> list[Finding]:
    """Return the errors that need no computing. Raise them at once if the project's dates are among them."""
    problems = [problem for problem in inputs.findings if problem.severity == "error"]
    problems += _empty_folder_errors(inputs, problems)
    problems += project_errors(methodology, inputs)
    problems += lock_errors(methodology, inputs)
    if inputs.refused_keys & {("start",), ("years",), ("year_starts",), ("period_ends",)}:
        _refuse_if_any(problems)
    if misplaced := list(period_end_errors(inputs.project, inputs.place("period_ends"))):
        raise Refusal(*problems, *misplaced)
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


def _examine(
    scope: Scope,
    rule: LeakageRule,
    plan: Scope,
    extra_findings: list[Finding],
    unmatched_in_plan: Sequence[Finding] = (),
) -> Result:
    """Apply the checks to one piece or to the plan, and return its result with their findings.

    Conditions and checks judge the readings as they were read, so a correction neither fails nor passes one.
    """
    year, methodology, as_read = scope.year, scope.year.methodology, scope.as_read
    eligibility, stakes = eligibility_verdicts(as_read), Stakes(scope)
    meters = () if scope.planning else tuple(meter_effects(scope))
    findings = [
        *chain.from_iterable(eligibility_findings(verdict, as_read) for verdict in eligibility),
        *_uncomputable_result_errors(scope),
        *chain.from_iterable(check_findings(check, as_read) for check in methodology.project_checks),
        *member_findings(as_read),
        *(() if scope.planning else meter_findings(scope, meters)),
        *(() if rule.locked_on else [finding("warning", "engine.plan-not-locked")]),
        *source_findings(rule.sources, scope),
        *source_warnings(stakes),
        *far_value_warnings(stakes),
        *design_findings(stakes),
        *answer_findings(as_read),
        *assumption_notes(stakes),
        *free_choice_notes(stakes),
        *shared_factor_notes(year.resolver.shared),
        *unmatched_row_findings(stakes),
        *unmatched_in_plan,
        *empty_log_warnings(stakes),
        *plan_year_warnings(plan),
        *extra_findings,
        *year.inputs.findings,
        *gap_findings(scope),
        *_carried_rate_notes(scope),
        *left_out_notes(scope),
    ]
    _refuse_if_any(year.problems)  # a check may name a factor that the credits do not
    pin_outcome(scope, findings)
    return Result(scope, rule, plan, eligibility, by_severity(findings), meters=meters)


def _with_stakes(piece: Result) -> Result:
    """Give their tonnes to the warnings that have none yet. It comes last, so that no warning is missed."""
    findings = (*add_stakes(piece.findings, piece.scope), *attachment_warnings(piece.scope))
    return replace(piece, findings=by_severity(findings))


def _carried_rate_notes(scope: Scope) -> Iterator[Finding]:
    """Note the rates that were taken from earlier years, with one note for each such year."""
    for source_year in sorted(set(scope.carried.values())):
        names = listing(rate.name for rate, year in scope.carried.items() if year == source_year)
        yield finding("note", "engine.carried-rate", names=names, year=source_year)
