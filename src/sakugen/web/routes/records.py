"""A log's records: entering one, and correcting or withdrawing one."""

from datetime import date

from fastapi import Response

from sakugen.accounts.logins import new_secret
from sakugen.declare.logs import Log
from sakugen.findings import Place, Refusal, error
from sakugen.hashing import sha256
from sakugen.inputs.periods import year_of
from sakugen.ledger.changes import entries
from sakugen.ledger.database import Conflict
from sakugen.ledger.records import Record, history_of, record_at, records_of
from sakugen.review.workflow import threads_of
from sakugen.text import fold
from sakugen.web.access import AnyMember, Proponent, project_router
from sakugen.web.cache import inputs_of
from sakugen.web.context import ProjectContext
from sakugen.web.forms.record import enter_row, refuse_stray_day, row_fields, slips, texts_of
from sakugen.web.responses import PAGE_ROWS, AsOf, PageNumber, Paging, redirect, render

router = project_router()


def log_named(visit: ProjectContext, name: str) -> Log:
    with visit.ledger.reading() as session:
        return entries.log_of(session, visit.project, name)[0]


def _log(
    visit: ProjectContext, log: Log, page: int, day: str, refusal: Refusal | None = None, saved: int = 0
) -> Response:
    """`day` is the form's date, and the list begins there. The record just `saved` is read back."""
    with visit.ledger.reading() as session:
        found = records_of(
            session,
            visit.project,
            log.name,
            last=day or None,
            offset=(page - 1) * PAGE_ROWS,
            limit=PAGE_ROWS,
            newest_first=True,
            withdrawn=True,
        )
    now = year_of(visit.settings, visit.today) if log.rows == "yearly" else visit.today
    recent = [record.values for record in found.records if record.values and record.id != saved]
    own = next((record for record in found.records if record.values and record.id == saved), None)
    return render(
        visit,
        "log",
        refusal,
        log=log,
        day=day,
        fields=row_fields(visit, log, {log.time.name: day or str(now)}, recent),
        shown=own or (refusal and _holder_of_key(visit, log, refusal)),
        slips=list(slips(log, own.values or {}, recent)) if own else [],
        nonce=new_secret(),
        records=found.records,
        paging=Paging(page, found.total),
    )


def _holder_of_key(visit: ProjectContext, log: Log, refusal: Refusal) -> Record | None:
    """The record that a refused row clashes with, which is the one to correct."""
    if log.key is None or all(found.code != "key-taken" for found in refusal.problems):
        return None
    name = log.key.name
    with visit.ledger.reading() as session:
        records = records_of(session, visit.project, log.name, limit=None, newest_first=True).records
    return next((r for r in records if fold(texts_of(log, r.values)[name]) == fold(visit.form[name])), None)


@router.get("/logs/{log}")
def log_page(visit: AnyMember, log: str, page: PageNumber = 1, day: str = "", saved: int = 0) -> Response:
    return _log(visit, log_named(visit, log), page, day, saved=saved)


@router.post("/logs/{log}")
def enter(visit: Proponent, log: str) -> Response:
    declared = log_named(visit, log)
    typed = {column.name: visit.form[column.name] for column in declared.columns}
    # A double click sends one form twice. Going back and typing over it makes another row.
    key = sha256(repr((visit.form["_nonce"] or new_secret(), log, typed)).encode())
    try:
        receipt = enter_row(visit, declared, typed, key)
    except Refusal as refusal:
        return _log(visit, declared, 1, "", refusal)
    if receipt.record is None:
        return redirect(visit.url("logs", log, done="repeated"))
    day = None if receipt.record.day == str(visit.today) else receipt.record.day
    return redirect(visit.url("logs", log, day=day, saved=receipt.record.id, done="entered"))


def _history(visit: ProjectContext, record: int) -> list[Record]:
    with visit.ledger.reading() as session:
        return history_of(session, visit.project, record)


def _record(
    visit: ProjectContext, record: int, refusal: Refusal | None = None, retyped: dict[str, str] | None = None
) -> Response:
    """After a conflict the form holds the other person's values, with only this user's changes over them."""
    history = _history(visit, record)
    current, log = history[-1], visit.methodology.log(history[-1].log)
    with visit.ledger.reading() as session:
        threads = threads_of(session, visit.project)
    return render(
        visit,
        "record",
        refusal,
        log=log,
        history=history,
        fields=row_fields(visit, log, texts_of(log, current.values) | (retyped or {}), []),
        sent={name: visit.form[name] for name in ("_reason", "_version")} if refusal else {},
        curves=visit.paths("curves"),
        threads=[each for each in threads if (each.subject, each.name) == ("record", str(record))],
        year=int(current.day)
        if log.rows == "yearly"
        else year_of(visit.settings, date.fromisoformat(current.day)),
    )


@router.get("/source")
def source(
    visit: AnyMember, file: str, row: int = 0, sheet: str | None = None, as_of: AsOf = None
) -> Response:
    """To the record behind a place. A row of the plan, say, has none, and leads to its file."""
    logs = inputs_of(visit, as_of).records["logs"].values()
    with visit.ledger.reading() as session:
        for records in logs:
            if record := record_at(session, visit.project, records, Place(file, sheet, row), as_of):
                return redirect(visit.url("records", record.id, used=as_of and record.version))
    return redirect(visit.url("files", file, as_of=as_of))


@router.get("/records/{record}")
def record_page(visit: AnyMember, record: int) -> Response:
    return _record(visit, record)


@router.post("/records/{record}")
def correct(visit: Proponent, record: int) -> Response:
    form, history = visit.form, _history(visit, record)
    seen = next((each for each in history if str(each.version) == form["_version"]), None)
    if seen is None:
        raise Conflict(error("web.stale-form"))
    log = visit.methodology.log(seen.log)
    before = texts_of(log, seen.values)
    retyped = {name: form[name] for name in before if name in form.texts and form[name] != before[name]}
    meant, reason = (visit.ledger, visit.project, record, seen.version), form["_reason"]
    withdrawing = form["_action"] == "withdraw"
    try:
        form.require("_reason")
        if withdrawing:
            entries.withdraw(*meant, by=visit.by, reason=reason)
        else:
            if "date" in retyped:
                refuse_stray_day(visit, log, before | retyped)
            entries.correct(*meant, retyped, by=visit.by, reason=reason)
    except Refusal as refusal:
        return _record(visit, record, refusal, retyped)
    return redirect(visit.url("records", record, done="withdrawn" if withdrawing else "corrected"))
