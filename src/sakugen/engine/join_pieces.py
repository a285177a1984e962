"""Join the pieces of a monitoring period into one result, with the reserve and deficit that it carries on."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from sakugen.engine.checks.declared import Verdict
from sakugen.engine.period_scope import PeriodScope, lower_bound
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.engine.settlement import BLOCKED, settlement_equations
from sakugen.findings import Finding, by_severity, error, finding
from sakugen.formula.evaluate import float_array
from sakugen.inputs.periods import year_period
from sakugen.text import amount, listing, message


def join_pieces(pieces: Sequence[Result], earlier: Sequence[Result]) -> Result:
    """Return the result of a period from those of its pieces. An error in any piece blocks the whole."""
    result = pieces[0]
    if len(pieces) > 1:
        scope, findings = PeriodScope([piece.scope for piece in pieces]), _merged_findings(pieces)
        pin_outcome(scope, findings)
        eligibility = tuple(map(_worst_verdict, zip(*(piece.eligibility for piece in pieces), strict=True)))
        result = Result(scope, result.rule, result.first_plan, eligibility, findings, joined=tuple(pieces))
    findings = by_severity((*result.findings, *_carried_forward_findings(result)))
    return replace(result, findings=findings, earlier=tuple(earlier))


def pin_outcome(scope: Scope, findings: Sequence[Finding]) -> None:
    """Tell a scope whether its findings block it, so that its credits and its deficit can be computed."""
    scope.pin(BLOCKED, float_array(any(item.severity == "error" for item in findings)))
    deficit = settlement_equations(scope.year.methodology).deficit
    if math.isnan(scope.figure(deficit)):  # what is known of a blocked period may already be a loss
        at_least = lower_bound(scope).figure(deficit)
        scope.pin(deficit, float_array(at_least if math.isfinite(at_least) else scope.year.opening.deficit))


def cut_year_errors(piece: Scope) -> Iterator[Finding]:
    """Give an error if a period ends inside a year whose emissions do not all rest on dated records.

    A yearly amount, such as a survey's fuel for the year, would count in full in each piece of that year.
    A whole job with no yearly rows is safe, since each piece is credited only with the progress that it adds.
    """
    year, methodology = piece.year, piece.year.methodology
    has_yearly_rows = any(records.log.rows == "yearly" and len(records) for records in piece.records.values())
    is_whole = year.period == year_period(year.inputs.project, year.number)
    if is_whole or (methodology.whole_job and not has_yearly_rows):
        return
    undated = piece.until(date.min)
    if methodology.programme is not None:  # a member's undated rows count in every piece in which it earns
        undated.pin(methodology.programme.earns, piece.value(methodology.programme.earns))
    if any(abs(undated.figure(equation)) > 0 for equation in (methodology.reference, methodology.project)):
        yield error("periods.bad-period-end.undated", year.inputs.place("period_ends"), year=year.number)


def _worst_verdict(verdicts: Sequence[Verdict]) -> Verdict:
    return min(verdicts, key=lambda verdict: (verdict.holds, verdict.is_checked))


def _merged_findings(pieces: Sequence[Result]) -> tuple[Finding, ...]:
    """Return the pieces' findings. One that recurs is listed once, with the sum of its tonnes at stake.

    One that names no record, and is not of every piece, is led by the days that it is about.
    """
    found: dict[Finding, list[tuple[Result, float | None]]] = defaultdict(list)
    for piece in pieces:
        for item in piece.findings:
            found[replace(item, at_stake=None)].append((piece, item.at_stake))
    merged = []
    for item, occurrences in found.items():
        stakes = [tonnes for _, tonnes in occurrences if tonnes is not None]
        where, text = dict.fromkeys(piece for piece, _ in occurrences), item.message
        names_record = item.place and item.place.row and not item.place.file.endswith(".toml")
        if len(where) < len(pieces) and not names_record:
            text = message("words.at", place=listing(piece.period.text for piece in where), message=text)
        merged.append(replace(item, message=text).with_stake(math.fsum(stakes) if stakes else math.nan))
    return by_severity(merged)


def _carried_forward_findings(result: Result) -> Iterator[Finding]:
    """Warn of a deficit, and note earlier periods that are blocked and the reserve that they forfeit.

    What a period owes while its reference emissions are unknown is carried, but is no loss that was found.
    """
    owed = result.deficit
    if owed > result.opening.deficit and math.isnan(result.scope.figure(result.methodology.reference)):
        yield finding("note", "engine.deficit.provisional", deficit=amount(owed, "tCO2"))
        owed = result.opening.deficit
    if owed > 0:
        yield finding("warning", "engine.deficit", deficit=amount(owed, "tCO2")).with_stake(owed)
    claims = dict.fromkeys(scope.year.claim for scope in result.opening.blocked)
    years = listing(claim.year or claim.title for claim in claims if claim)
    if claims:
        yield finding("note", "engine.earlier-year-blocked", years=years)
    if result.forfeited > 0:
        forfeited = amount(result.forfeited, "tCO2")
        yield finding("note", "engine.reserve-of-blocked-year", years=years, forfeited=forfeited)
