"""A log's records: entering one, and correcting or withdrawing one."""

from datetime import date
from typing import Any

from fastapi import Response

from sakugen.accounts.logins import new_secret
from sakugen.accounts.users import Forbidden
from sakugen.declare.logs import Log
from sakugen.findings import Place, Refusal, error
from sakugen.hashing import sha256
from sakugen.inputs.monitoring_periods import monitoring_periods
from sakugen.inputs.periods import year_of
from sakugen.ledger.attachments import attachments_on
from sakugen.ledger.changes import entries
from sakugen.ledger.changes.attachments import attach
from sakugen.ledger.changes.typed_row import read_typed
from sakugen.ledger.database import Conflict
from sakugen.ledger.records import Record, history_of, record_at, record_with_key, records_of
from sakugen.reading.attachments.edit import naming
from sakugen.review.workflow import threads_of
from sakugen.web.access import AnyMember, AnyRole, Recorder, project_router
from sakugen.web.cache import inputs_of
from sakugen.web.context import ProjectContext
from sakugen.web.forms.record import check_date, enter_row, field_texts, outlier_warnings, row_fields
from sakugen.web.responses import PAGE_ROWS, AsOf, PageNumber, Paging, redirect, render

router = project_router()


def log_variables(
    context: ProjectContext, log: Log, page: int, day: str, refusal: Refusal | None = None, saved: int = 0
) -> dict[str, Any]:
    """Return what a page needs for a log's entry form and a page of its records, newest first.

    `day` is the form's date and the latest day listed. `saved` is the id of a record that was just entered,
    which is shown for the user to check.
    """
    with context.ledger.reading() as session:
        listed = records_of(
            session,
            context.project,
            log.name,
            last=day or None,
            offset=(page - 1) * PAGE_ROWS,
            limit=PAGE_ROWS,
            newest_first=True,
            withdrawn=True,
        )
    now = year_of(context.settings, context.today) if log.rows == "yearly" else context.today
    first_day = day or ("" if log.rows == "spans" else str(now))  # a span that begins today has not ended
    recent = [record.values for record in listed.records if record.values and record.id != saved]
    saved_record = next((record for record in listed.records if record.values and record.id == saved), None)
    # Another member's figures say nothing of this one's. Its page compares it with its own.
    usual = recent if log.member is None else []
    warnings = outlier_warnings(log, saved_record.values or {}, usual) if saved_record else ()
    with context.ledger.reading() as session:
        attached = (
            attachments_on(session, context.project, log, saved_record.values or {}) if saved_record else []
        )
    return {
        "log": log,
        "attached": attached,
        "day": day,
        "fields": row_fields(context, log, {log.time.name: first_day} | _prefilled(context, log), recent),
        "featured_record": saved_record or (refusal and _record_with_same_key(context, log, refusal)),
        "outlier_warnings": list(warnings),
        "nonce": new_secret(),
        "records": listed.records,
        "paging": Paging(page, listed.total),
    }


def _prefilled(context: ProjectContext, log: Log) -> dict[str, str]:
    """Return the member and the last day that a link from a member's page puts into the form."""
    query, columns = context.request.query_params, {"member": log.member, "to": log.end}
    return {column.name: query.get(name, "") for name, column in columns.items() if column is not None}


def _record_with_same_key(context: ProjectContext, log: Log, refusal: Refusal) -> Record | None:
    """Return the stored record whose key a refused row repeats, so that the user can correct it instead."""
    if all(problem.code != "key-taken" for problem in refusal.problems):
        return None
    values = read_typed(
        log, {column.name: context.form[column.name] for column in log.columns}, context.settings
    )
    with context.ledger.reading() as session:
        return record_with_key(session, context.project, log, values)


@router.get("/logs/{log}")
def log_page(context: AnyRole, log: str, page: PageNumber = 1, day: str = "", saved: int = 0) -> Response:
    return render(context, "log", **log_variables(context, context.log(log), page, day, saved=saved))


@router.post("/logs/{log}")
def enter(context: Recorder, log: str) -> Response:
    declared = context.log(log)
    try:
        return redirect(context.url("logs", log, **enter_form(context, declared)))
    except Refusal as refusal:
        return render(context, "log", refusal, **log_variables(context, declared, 1, "", refusal))


def enter_form(context: ProjectContext, log: Log) -> dict[str, object]:
    """Store the row of a submitted entry form, and return the query of the page that reads it back."""
    typed = {column.name: context.form[column.name] for column in log.columns}
    # A double click sends one form twice. Going back and typing over it makes another row.
    key = sha256(repr((context.form["_nonce"] or new_secret(), log.name, typed)).encode())
    files = list(context.form.files.values())
    receipt = enter_row(context, log, typed, key, files)
    if receipt.replayed and receipt.record and receipt.record.values and files:
        # The user went back for a photograph that they had left out. The same one again changes nothing.
        attach(
            context.ledger, context.project, naming(log, receipt.record.values), files, by=context.user_name
        )
    if receipt.record is None:
        return {"done": "attached" if files else "repeated"}
    day = None if receipt.record.day == str(context.today) else receipt.record.day
    return {"day": day, "saved": receipt.record.id, "done": "sent_before" if receipt.replayed else "entered"}


def _may_correct(context: ProjectContext, history: list[Record]) -> bool:
    """Return whether the user may correct a record.

    A clerk may mend a slip of their own on the day that they typed it, unless somebody else has changed it.
    """
    if context.role != "clerk":
        return context.role == "proponent"
    typed_today = history[0].kind == "entry" and context.local_time(history[0].at) >= str(context.today)
    return typed_today and all(version.by == context.user_name for version in history)


def record_history(context: ProjectContext, record: int) -> list[Record]:
    """Return all versions of a record, oldest first."""
    with context.ledger.reading() as session:
        return history_of(session, context.project, record)


def render_record(
    context: ProjectContext,
    record: int,
    refusal: Refusal | None = None,
    retyped: dict[str, str] | None = None,
) -> Response:
    """Render a record's history and its correction form.

    After a conflict the form holds the other person's values, with only this user's `retyped` fields over
    them.
    """
    history = record_history(context, record)
    current, log = history[-1], context.methodology.log(history[-1].log)
    with context.ledger.reading() as session:
        threads = [] if context.role == "clerk" else threads_of(session, context.project)
        values = next(version.values for version in reversed(history) if version.values)
        attachments = attachments_on(session, context.project, log, values)
    return render(
        context,
        "record",
        refusal,
        log=log,
        history=history,
        attachments=attachments,
        may_correct=_may_correct(context, history),
        fields=row_fields(context, log, field_texts(log, current.values) | (retyped or {}), []),
        submitted={
            name: context.form[name] for name in ("_reason", "_version") if name in context.form.texts
        },
        curves=context.paths("curves"),
        threads=[thread for thread in threads if (thread.subject, thread.name) == ("record", str(record))],
        period=_period_label(context, log, current.day),
    )


def _period_label(context: ProjectContext, log: Log, day: str) -> str:
    """Return the label of the first period that a record's day or year belongs to, or "" if there is none."""
    for period in monitoring_periods(context.settings):
        if day and (
            int(day) in period.years if log.rows == "yearly" else date.fromisoformat(day) in period.days
        ):
            return period.label
    return ""


@router.get("/source")
def source(
    context: AnyMember, file: str, row: int = 0, sheet: str | None = None, as_of: AsOf = None
) -> Response:
    """Redirect from a file and row to its record, or to the file if the row is no record, as in the plan."""
    if record := record_in_place(context, Place(file, sheet, row), as_of):
        return redirect(context.url("records", record.id, used=as_of and record.version))
    return redirect(context.url("files", file, as_of=as_of))


def record_in_place(context: ProjectContext, place: Place, as_of: int | None) -> Record | None:
    """Return the record that a row of a file was at an event, or None if it was none."""
    logs = inputs_of(context, as_of).records["logs"].values()
    with context.ledger.reading() as session:
        found = (record_at(session, context.project, records, place, as_of) for records in logs)
        return next(filter(None, found), None)


@router.get("/records/{record}")
def record_page(context: AnyRole, record: int) -> Response:
    return render_record(context, record)


@router.post("/records/{record}")
def correct(context: Recorder, record: int) -> Response:
    """Correct or withdraw the version of a record that the form showed."""
    form, history = context.form, record_history(context, record)
    if not _may_correct(context, history):
        raise Forbidden(error("users.forbidden.not_own"))
    edited = next((version for version in history if str(version.version) == form["_version"]), None)
    if edited is None:
        raise Conflict(error("web.stale-form"))
    log = context.methodology.log(edited.log)
    before = field_texts(log, edited.values)
    retyped = {name: form[name] for name in before if name in form.texts and form[name] != before[name]}
    target, reason = (context.ledger, context.project, record, edited.version), form["_reason"]
    withdrawing = form["_action"] == "withdraw"
    try:
        form.require("_reason")
        if withdrawing:
            entries.withdraw(*target, by=context.user_name, reason=reason)
        else:
            if retyped.keys() & {"date", "to"}:
                check_date(context, log, before | retyped)
            entries.correct(*target, retyped, by=context.user_name, reason=reason)
    except Refusal as refusal:
        return render_record(context, record, refusal, retyped)
    return redirect(context.url("records", record, done="withdrawn" if withdrawing else "corrected"))
