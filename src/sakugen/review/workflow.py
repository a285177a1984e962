"""The rules of a review: submission, the verifier's findings, and the decision.

Nothing is stored but events in the history, from which every status is derived.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any, TypeAlias

from sqlmodel import Session

from sakugen.accounts.authentication import Authentication, authenticate_decision
from sakugen.accounts.second_factor import CheckedCode, check_code
from sakugen.accounts.users import Forbidden, account_of, require_role, role_of
from sakugen.findings import Finding, Refusal, error, field_error
from sakugen.inputs.monitoring_periods import PeriodName, year_name
from sakugen.inputs.periods import DAY, Period, whole_year
from sakugen.inputs.project import Project
from sakugen.ledger.chain import append, events, hold_chain
from sakugen.ledger.database import Conflict, Ledger, Missing
from sakugen.ledger.project_files import contributors, current_settings, last_change, periods_of, settings_of
from sakugen.ledger.records import history_of
from sakugen.ledger.revisions import has_present_days, period_fields, run_of
from sakugen.ledger.sign_offs import review_events, review_status_of, sign_off
from sakugen.ledger.tables import Event, Run
from sakugen.runs.documents import ReportOptions, files_of_run
from sakugen.runs.run import is_current
from sakugen.text import fold, listing

Details: TypeAlias = Callable[[Session, Authentication], Mapping[str, Any]]
"""Gives what else is stored with a decision. It is called with the chain locked, once the rules are met."""

KINDS = ("CAR", "CL", "FAR")
"""The kinds of finding: a request for corrective action, for clarification or for forward action."""
SUBMITTABLE = ("draft", "rejected")
"""The review statuses from which a revision may be submitted."""
_WRONG_STATUS = {
    "draft": "review.wrong-standing.draft",
    "submitted": "review.wrong-standing.submitted",
    "rejected": "review.wrong-standing.rejected",
    "signed": "review.wrong-standing.signed",
    "superseded": "review.wrong-standing.superseded",
}


@dataclass(frozen=True)
class Thread:
    """A verifier's finding with its messages: the request, any replies, and the closure."""

    number: int
    kind: str
    period: PeriodName
    days: Period
    """The days that the period had when it was raised. They decide which reviews it bears on."""
    subject: str
    """What it is about: `report`, `parameter` or `record`."""
    name: str
    """The parameter's name or the record's number."""
    messages: list[Event] = field(default_factory=list)

    @property
    def label(self) -> str:
        return f"{self.kind} {self.number}"

    @property
    def is_open(self) -> bool:
        return self.messages[-1].kind != "closure"

    def recurs_in(self, days: Period) -> bool:
        """Return whether this is a FAR of the period before, which comes back even if it is closed."""
        return self.kind == "FAR" and self.days.end + DAY in days

    def bears_on(self, days: Period) -> bool:
        """Return whether the review of these days shows it: it is theirs, still open, or recurring."""
        return self.days.overlaps(days) or (self.days < days and self.is_open) or self.recurs_in(days)


def threads_of(session: Session, project: str, before: int | None = None) -> list[Thread]:
    """Return a project's findings, oldest first, as they are now or were before the event `before`."""
    threads: dict[int, Thread] = {}
    for event in reversed(events(session, project, ("request", "reply", "closure"), before=before)):
        body = json.loads(event.body)
        if event.kind == "request":
            threads[body["number"]] = _new_thread(body, current_settings(session, project))
        threads[body["number"]].messages.append(event)
    return list(threads.values())


def _new_thread(body: Mapping[str, Any], settings: Project) -> Thread:
    """Return the finding that a request's body describes. Only a numbered period has its days there."""
    if number := body.get("period_number"):
        period = PeriodName("period", number)
        days = Period(date.fromisoformat(body["start"]), date.fromisoformat(body["end"]))
    else:
        days = whole_year(settings, body["year"])
        period = year_name(body["year"], days.start)
    return Thread(body["number"], body["kind"], period, days, body["subject"], body["name"])


def thread_of(session: Session, project: str, number: int) -> Thread:
    """Return the finding of this number, or refuse an unknown number."""
    for thread in threads_of(session, project):
        if thread.number == number:
            return thread
    raise Missing(error("review.not-found.finding", number=number))


def raise_finding(
    ledger: Ledger, project: str, kind: str, label: str, subject: str, name: str, *, by: str, text: str
) -> int:
    """Record a verifier's finding on the period with this label, and return the finding's number."""
    _require_text("text", text)
    with ledger.writing(project) as session:
        require_role(role_of(session, project, by), "verifier")
        if kind not in KINDS:
            raise Refusal(field_error("kind", "review.choose"))
        period = next((one for one in periods_of(session, project).values() if one.label == label), None)
        if period is None:
            raise Refusal(field_error("year", "review.choose"))
        if not _subject_exists(session, project, subject, name):
            raise Refusal(field_error("about", "review.choose"))
        number = len(threads_of(session, project)) + 1
        body = {"number": number, "kind": kind, "year": period.years[0], "subject": subject, "name": name}
        if period.year is None:
            body |= {
                "period_number": period.number,
                "start": str(period.days.start),
                "end": str(period.days.end),
            }
        append(session, "request", project=project, by=by, reason=text, body=body)
    return number


def _subject_exists(session: Session, project: str, subject: str, name: str) -> bool:
    """Return whether the project has this subject. An unknown record is refused as missing."""
    if subject == "record" and name.isdecimal() and len(name) < 10:
        return str(history_of(session, project, int(name))[-1].id) == name
    if subject == "parameter":
        methodology, settings = settings_of(session, project)
        return name in methodology.parameters or name in settings.factors
    return (subject, name) == ("report", "")


def _require_text(field_name: str, text: str) -> None:
    if not text.strip():
        raise Refusal(field_error(field_name, "review.required"))


def answer(ledger: Ledger, project: str, number: int, *, by: str, text: str, closing: bool = False) -> None:
    """Add a message to an open finding. With `closing`, a verifier who entered no data closes it."""
    _require_text("text", text)
    with ledger.writing(project) as session:
        if (role := role_of(session, project, by)) is None:
            raise Forbidden(error("users.forbidden.member"))
        require_role(role, "verifier", *([] if closing else ["proponent"]))
        if not (thread := thread_of(session, project, number)).is_open:
            raise Conflict(error("review.closed-already", label=thread.label))
        if closing and (conflicts := conflict_of_interest(session, project, by)):
            raise Refusal(*conflicts)
        kind = "closure" if closing else "reply"
        append(session, kind, project=project, by=by, reason=text, body={"number": number})


def status_errors(session: Session, run: Run, *allowed: str) -> list[Finding]:
    """Return an error unless the revision's review status is one of those allowed."""
    status = review_status_of(session, run)
    return [] if status in allowed else [error(_WRONG_STATUS[status], revision=run.revision)]


def conflict_of_interest(session: Session, project: str, by: str) -> list[Finding]:
    """Return an error if this user has ever entered data of the project."""
    return [error("review.own-data", by=by)] if fold(by) in map(fold, contributors(session, project)) else []


def sign_off_blockers(session: Session, run: Run, by: str) -> list[Finding]:
    """Return every reason why this user cannot sign the revision off, except that it is outdated.

    An open CAR or CL of an earlier period blocks too, because a period rests on those before it.
    """
    blockers = [*status_errors(session, run, "submitted"), *conflict_of_interest(session, run.project, by)]
    if run.status != "ok":
        blockers.append(error("ledger.blocked-run", period=run.name.title, revision=run.revision))
    threads = threads_of(session, run.project)
    if open_labels := [
        thread.label
        for thread in threads
        if thread.is_open and thread.kind != "FAR" and thread.days.start <= run.days.end
    ]:
        blockers.append(error("review.findings-open", labels=listing(open_labels)))
    if role_of(session, run.project, by) != "verifier":
        blockers.append(error("users.forbidden.verifier"))
    return blockers


def submit(ledger: Ledger, run: Run, report_options: ReportOptions, *, by: str, note: str) -> None:
    """Submit a draft or rejected revision for review, unless its data have changed.

    The report's files are made now, so that the verifier gets the very files that the proponent submitted.
    """
    with ledger.reading() as session:
        require_role(role_of(session, run.project, by), "proponent")
    _refuse_if_outdated(ledger, run)
    files_of_run(ledger, run, report_options, by=by)
    with ledger.writing(run.project) as session:
        hold_chain(session)
        _refuse_if_any(status_errors(session, run, *SUBMITTABLE))
        if run_of(session, run.project, run.name).event != run.event:
            raise Conflict(error("review.wrong-standing.superseded", revision=run.revision))
        if not has_present_days(run, periods_of(session, run.project)):  # they may have moved just now
            raise Conflict(error("review.outdated", revision=run.revision))
        append(session, "submission", project=run.project, by=by, reason=note, body=_run_reference(run))


def reject(
    ledger: Ledger, run: Run, *, by: str, statement: str, code: str = "", details: Details = lambda *_: {}
) -> None:
    """Reject a submitted revision, with the verifier's statement. It may be submitted again."""
    _require_text("statement", statement)
    checked = check_code(ledger, by, code)
    with ledger.writing(run.project) as session:
        hold_chain(session)
        require_role(role_of(session, run.project, by), "verifier")
        _refuse_if_any(status_errors(session, run, "submitted"))
        body = {**_decision_fields(session, by, checked, details), **_run_reference(run)}
        append(session, "rejection", project=run.project, by=by, reason=statement, body=body)


def sign(
    ledger: Ledger, run: Run, *, by: str, statement: str, code: str = "", details: Details = lambda *_: {}
) -> None:
    """Sign a submitted revision off, with the verifier's statement and any second factor's `code`.

    The rules are checked with the chain locked, so nothing comes between them and the signature. Whether the
    data still give this revision takes too long to check under the lock, so that is checked first, and again
    if the project has changed meanwhile.
    """
    _require_text("statement", statement)
    checked = check_code(ledger, by, code)
    for _ in range(3):
        with ledger.reading() as session:
            _refuse_if_any(sign_off_blockers(session, run, by))
            checked_as_of = last_change(session, run.project)
        _refuse_if_outdated(ledger, run)
        with ledger.writing(run.project) as session:
            hold_chain(session)
            _refuse_if_any(sign_off_blockers(session, run, by))
            if last_change(session, run.project) == checked_as_of:
                stored = _decision_fields(session, by, checked, details)
                sign_off(session, run, by=by, statement=statement, details=stored)
                return
    raise Conflict(error("review.data-arriving"))


def last_decision(session: Session, run: Run) -> Event | None:
    """Return the latest sign-off or rejection of a revision, or None if it has had neither."""
    return next((step for step in reversed(review_events(session, run)) if step.kind != "submission"), None)


def _decision_fields(
    session: Session, by: str, checked: CheckedCode | None, details: Details
) -> dict[str, Any]:
    """Spend the verifier's code, and return what every decision stores about its author, with `details`."""
    authentication = authenticate_decision(session, by, checked)
    author = {"full_name": account_of(session, by).full_name, "authentication": asdict(authentication)}
    return {**details(session, authentication), **author}


def _refuse_if_any(problems: Sequence[Finding]) -> None:
    if problems:
        raise Conflict(*problems)


def _refuse_if_outdated(ledger: Ledger, run: Run) -> None:
    if not is_current(ledger, run):
        raise Conflict(error("review.outdated", revision=run.revision))


def _run_reference(run: Run) -> dict[str, Any]:
    """Return the fields by which an event names a revision."""
    period = period_fields(run.year, run.period_number)
    return {"run": run.event, **period, "revision": run.revision, "result_digest": run.result_digest}


def checked_places(session: Session, run: Run) -> dict[str, Event]:
    """Return the ticked places of a revision's checking list, each with the event that ticked it."""
    ticked: dict[str, Event] = {}
    for event in reversed(events(session, run.project, ["check"], after=run.event)):
        body = json.loads(event.body)
        if body["run"] == run.event:
            ticked |= dict.fromkeys(body["places"], event)
            ticked = {place: tick for place, tick in ticked.items() if body["places"].get(place, True)}
    return ticked


def save_ticks(ledger: Ledger, run: Run, places: Mapping[str, bool], *, by: str) -> None:
    """Record which places of a revision's checking list are now ticked (True) or unticked (False)."""
    if places:
        with ledger.writing(run.project) as session:
            require_role(role_of(session, run.project, by), "verifier")
            append(session, "check", project=run.project, by=by, body={"run": run.event, "places": places})
