"""A project at a glance: the monitoring period so far, its calendar and what needs attention."""

import json
import math
from dataclasses import replace
from typing import Any

from fastapi import Response

from sakugen.engine.last_recorded import last_recorded_period
from sakugen.engine.plan import estimate
from sakugen.engine.removals import with_removal
from sakugen.engine.result import Result
from sakugen.findings import Finding, Refusal, by_severity
from sakugen.inputs.monitoring_periods import monitoring_periods
from sakugen.ledger.double_claims import double_claims
from sakugen.ledger.revisions import failures_of, name_in
from sakugen.reporting.charts.results import day_states
from sakugen.reporting.sections.against_plan import plan_against_actual
from sakugen.review.status import latest_and_signed, revisions_of
from sakugen.review.workflow import threads_of
from sakugen.scheduler.daily_check import reminders
from sakugen.web.access import AnyRole, project_router
from sakugen.web.cache import inputs_of, monthly_chart, period_so_far, removal_in
from sakugen.web.pending_upload import passed_on_uploads
from sakugen.web.programme import programme_view
from sakugen.web.responses import redirect, render

router = project_router()

_REMINDER_FOR = {"plan-not-locked": "not-locked", "stale-value": "recheck-due", "missing-days": None}
"""The warnings that a running period leaves to reminders, each with the reminder that takes its tonnes."""


@router.get("")
def overview(context: AnyRole, year: int | None = None, period: int | None = None) -> Response:
    if context.role == "clerk":
        return redirect(context.url("today"))
    inputs, today = inputs_of(context), context.today
    begun = context.begun_periods or monitoring_periods(context.settings)[:1]
    shown = next((one for one in begun if one.number == period or year in one.years), None)
    shown = shown or begun[: last_recorded_period(inputs)][-1]
    with context.ledger.reading() as session:
        threads = [
            thread
            for thread in threads_of(session, context.project)
            if thread.is_open or thread.recurs_in(shown.days)
        ]
        findings = double_claims(session, context.project)
        failures = [
            json.loads(event.body) for event in failures_of(session, context.project, unresolved=True)
        ]
    variables: dict[str, Any] = {"shown": shown, "periods": begun, "threads": threads, "lock": inputs.lock}
    of_period = {one: reminders(context.methodology, inputs, today, only=one.number) for one in begun}
    variables["others_with_reminders"] = [
        other for other in begun if any(reminder not in of_period[shown] for reminder in of_period[other])
    ]
    variables["passed_on"] = passed_on_uploads(context)
    variables["view"] = programme_view(context, shown.number) if context.methodology.programme else None
    variables["failures"] = [(name_in(failure), failure["findings"]) for failure in failures]
    variables["revisions"] = [
        revision
        for revision in latest_and_signed(revisions_of(context.ledger, context.project))
        if not revision.moved
        if revision.run.name == shown.name or revision.outdated or revision.review_status == "rejected"
    ]
    try:
        result = period_so_far(context.methodology, inputs, shown.number)
    except Refusal as refusal:
        return render(context, "overview", result=None, findings=[*refusal.problems, *findings], **variables)
    with_losses = with_removal(result, removal_in(context.ledger, result))
    serious = [finding for finding in with_losses.findings if finding.severity != "note"]
    findings += _with_reminders(serious, of_period[shown]) if today in shown.days else serious
    with_stakes = tuple(finding for finding in findings if finding.at_stake is not None)
    # Some member has a row on every day, so a programme shows its members in place of the calendar.
    days = {} if context.methodology.programme else day_states(result)
    states = {day: "ahead" if day >= today and state == "missing" else state for day, state in days.items()}
    return render(
        context,
        "overview",
        result=result,
        findings=by_severity(findings),
        at_stake=replace(result, findings=with_stakes).at_stake.as_json(),
        share=_share_of_plan(result),
        against_plan=plan_against_actual(result, context.lang),
        chart=monthly_chart(result, context.lang),
        elapsed=sum(day <= today for day in result.period),
        states=states,
        daily=next((log for log in context.methodology.logs if log.rows == "daily"), None),
        **variables,
    )


def _with_reminders(findings: list[Finding], reminded: list[Finding]) -> list[Finding]:
    """Return a running period's findings, and then the reminders of the daily check.

    A warning that a reminder words better is left out, and the reminder takes its tonnes. Missing days pass
    on none, since the engine counts the days still to come as missing too.
    """
    tonnes = {(_REMINDER_FOR[f.code], f.place): f.at_stake for f in findings if f.code in _REMINDER_FOR}
    return [
        *(finding for finding in findings if finding.code not in _REMINDER_FOR),
        *(replace(reminder, at_stake=tonnes.get((reminder.code, reminder.place))) for reminder in reminded),
    ]


def _share_of_plan(result: Result) -> float | None:
    """Return the reduction so far as a share of the plan's for the period, or for the whole job of works."""
    pieces = result.pieces[-1:] if result.methodology.whole_job else result.pieces
    planned = 0.0
    for piece in pieces:
        of_year = estimate(result.methodology, result.inputs, result.rule, piece.year)
        share = 1 if result.methodology.whole_job else len(piece.period) / len(of_year.period)
        planned += share * of_year.reduction
    counted = (*result.earlier, result) if result.methodology.whole_job else (result,)
    actual = math.fsum(so_far.reduction for so_far in counted)
    return actual / planned if planned > 0 and math.isfinite(actual) else None
