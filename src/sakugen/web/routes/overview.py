"""A project at a glance: the year so far, its calendar and what needs attention."""

import json
import math
from datetime import date

from fastapi import Response

from sakugen.engine.plan import estimate
from sakugen.engine.result import Result
from sakugen.engine.run import last_recorded_year
from sakugen.findings import Finding, Refusal, by_severity
from sakugen.inputs.periods import crediting_years, year_of
from sakugen.ledger.double_claims import double_claims
from sakugen.ledger.revisions import failures_of
from sakugen.reporting.charts.results import day_states
from sakugen.reporting.documents import plan_against_actual
from sakugen.review.status import latest_and_signed, revisions_of
from sakugen.review.workflow import threads_of
from sakugen.scheduler.daily_check import reminders
from sakugen.web.access import AnyMember, project_router
from sakugen.web.cache import inputs_of, monthly_chart, year_so_far
from sakugen.web.responses import render

router = project_router()


@router.get("")
def overview(context: AnyMember, year: int | None = None) -> Response:
    inputs, today = inputs_of(context), context.today
    every = crediting_years(context.settings)
    years = [each for each in every if each <= year_of(context.settings, today)] or [every[0]]
    if year is None or year not in years:
        year = min(years[-1], last_recorded_year(inputs) or years[-1])
    with context.ledger.reading() as session:
        threads = [
            each for each in threads_of(session, context.project) if each.is_open or each.recurs_in(year)
        ]
        found = double_claims(session, context.project)
        failures = [json.loads(event.body) for event in failures_of(session, context.project, standing=True)]
    variables = {"year": year, "years": years, "threads": threads, "failures": failures, "lock": inputs.lock}
    variables["revisions"] = [
        each
        for each in latest_and_signed(revisions_of(context.ledger, context.project))
        if each.run.year == year or each.outdated or each.standing == "rejected"
    ]
    try:
        result = year_so_far(context.methodology, inputs, year)
    except Refusal as refusal:
        return render(context, "overview", result=None, findings=[*refusal.problems, *found], **variables)
    found += [*_pressing(result, today), *reminders(context.methodology, inputs, today)]
    states = {day: "ahead" if day >= today and s == "missing" else s for day, s in day_states(result).items()}
    return render(
        context,
        "overview",
        result=result,
        findings=by_severity(found),
        share=_share_of_plan(result),
        against_plan=plan_against_actual(result, context.lang),
        chart=monthly_chart(result, context.lang),
        elapsed=sum(day <= today for day in result.period),
        states=states,
        daily=next((log for log in context.methodology.logs if log.rows == "daily"), None),
        **variables,
    )


def _pressing(result: Result, today: date) -> list[Finding]:
    """The reminders say these better of a running year: the engine counts its days to come as missing."""
    early = ("missing-days", "plan-not-locked", "stale-value") if today in result.period else ()
    return [found for found in result.findings if found.severity != "note" and found.code not in early]


def _share_of_plan(result: Result) -> float | None:
    planned = estimate(result.methodology, result.inputs, result.rule, result.year).reduction
    counted = (*result.earlier, result) if result.methodology.whole_job else (result,)
    actual = math.fsum(each.reduction for each in counted)
    return actual / planned if planned > 0 and math.isfinite(actual) else None
