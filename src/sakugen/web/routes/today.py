"""A clerk's first page: today's form, and the records that are still missing."""

from dataclasses import replace
from datetime import date

from fastapi import Response

from sakugen.declare.logs import Log
from sakugen.findings import Refusal
from sakugen.inputs.monitoring_periods import MonitoringPeriod
from sakugen.ledger.revisions import latest_runs
from sakugen.ledger.sign_offs import review_status_of
from sakugen.review.workflow import SUBMITTABLE
from sakugen.scheduler.daily_check import days_to_record, reminders
from sakugen.web.access import Recorder, project_router
from sakugen.web.cache import inputs_of
from sakugen.web.context import ProjectContext
from sakugen.web.programme import programme_view
from sakugen.web.responses import redirect, render
from sakugen.web.routes.records import enter_form, log_variables

router = project_router("/today")


def _unsubmitted_periods(context: ProjectContext) -> list[MonitoringPeriod]:
    """Return the periods whose records are still wanted: the running one, and all that no verifier has."""
    with context.ledger.reading() as session:
        runs = latest_runs(session, context.project).items()
        submitted = {name for name, run in runs if review_status_of(session, run) not in SUBMITTABLE}
    return [one for one in context.begun_periods if one.name not in submitted or context.today in one.days]


def _usual_log(context: ProjectContext, missing: dict[Log, list[date]]) -> Log:
    """Return the first daily log that lacks today's row, or else the log that has the most records."""
    due = next((log for log, days in missing.items() if context.today in days), None)
    logs = inputs_of(context).records["logs"].values()
    return due or max(logs, key=lambda records: (records.log.rows.has_days, len(records))).log


def _render_today(
    context: ProjectContext, name: str, day: str = "", refusal: Refusal | None = None, saved: int = 0
) -> Response:
    inputs, today = inputs_of(context), context.today
    missing = days_to_record(inputs, _unsubmitted_periods(context), today)
    log = context.log(name) if name else _usual_log(context, missing)
    if context.methodology.programme:
        owed, quiet = [rows for rows in programme_view(context, 0).missing if len(rows)], []
    else:
        others = {key: rows for key, rows in inputs.records["logs"].items() if rows.log not in missing}
        warnings = reminders(
            context.methodology, replace(inputs, records={**inputs.records, "logs": others}), today
        )
        owed, quiet = [], [warning for warning in warnings if warning.code == "quiet-log"]
    variables = log_variables(context, log, 1, day, refusal, saved)
    variables["entered"] = [
        (record, any(each.covers(log, record.values) for each in inputs.attachments))
        for record in variables["records"]
        if record.values and record.day == (day or str(today))
    ]
    return render(context, "today", refusal, missing=missing, owed=owed, quiet=quiet, **variables)


@router.get("")
def today_page(context: Recorder, log: str = "", day: str = "", saved: int = 0) -> Response:
    return _render_today(context, log, day, saved=saved)


@router.post("")
def enter_today(context: Recorder, log: str = "") -> Response:
    declared = context.methodology.logs[0] if not log else context.log(log)
    try:
        return redirect(context.url("today", log=declared.name, **enter_form(context, declared)))
    except Refusal as refusal:
        return _render_today(context, declared.name, refusal=refusal)
