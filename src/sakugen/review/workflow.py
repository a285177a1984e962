"""The rules of a review: submission, the verifier's findings, and the decision.

Nothing is stored but events in the history, from which every status is derived.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlmodel import Session

from sakugen.accounts.users import Forbidden, account_of, require_role, role_of
from sakugen.findings import Finding, Refusal, error, field_error
from sakugen.inputs.periods import crediting_years
from sakugen.ledger.chain import append, events, hold_chain
from sakugen.ledger.database import Conflict, Ledger, Missing
from sakugen.ledger.project_files import contributors, last_change, settings_of
from sakugen.ledger.records import history_of
from sakugen.ledger.revisions import run_of, sign_off, signed_off
from sakugen.ledger.tables import Event, Run
from sakugen.runs.run import ReportOptions, files_of_run, is_current
from sakugen.text import fold, listing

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
    year: int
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

    def recurs_in(self, year: int) -> bool:
        """Return whether this is a FAR of the year before, which comes back even if it is closed."""
        return self.kind == "FAR" and year == self.year + 1

    def bears_on(self, year: int) -> bool:
        """Return whether this year's review shows the finding: it is the year's, still open, or recurring."""
        return year == self.year or (year > self.year and self.is_open) or self.recurs_in(year)


def threads_of(session: Session, project: str, before: int | None = None) -> list[Thread]:
    """Return a project's findings, oldest first, as they are now or were before the event `before`."""
    threads: dict[int, Thread] = {}
    for event in reversed(events(session, project, ("request", "reply", "closure"), before=before)):
        body = json.loads(event.body)
        if event.kind == "request":
            threads[body["number"]] = Thread(**body)
        threads[body["number"]].messages.append(event)
    return list(threads.values())


def thread_of(session: Session, project: str, number: int) -> Thread:
    """Return the finding of this number, or refuse an unknown number."""
    for thread in threads_of(session, project):
        if thread.number == number:
            return thread
    raise Missing(error("review.not-found.finding", number=number))


def raise_finding(
    ledger: Ledger, project: str, kind: str, year: int, subject: str, name: str, *, by: str, text: str
) -> int:
    """Record a verifier's finding, and return its number. The arguments are those of Thread."""
    _require_text("text", text)
    with ledger.writing(project) as session:
        require_role(role_of(session, project, by), "verifier")
        if kind not in KINDS:
            raise Refusal(field_error("kind", "review.choose"))
        if year not in crediting_years(settings_of(session, project)[1]):
            raise Refusal(field_error("year", "review.choose"))
        if not _subject_exists(session, project, subject, name):
            raise Refusal(field_error("about", "review.choose"))
        number = len(threads_of(session, project)) + 1
        body = {"number": number, "kind": kind, "year": year, "subject": subject, "name": name}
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
        if closing:
            require_role(role, "verifier")
        if not (thread := thread_of(session, project, number)).is_open:
            raise Conflict(error("review.closed-already", label=thread.label))
        if closing and (conflicts := conflict_of_interest(session, project, by)):
            raise Refusal(*conflicts)
        kind = "closure" if closing else "reply"
        append(session, kind, project=project, by=by, reason=text, body={"number": number})


def review_events(session: Session, run: Run) -> list[Event]:
    """Return a revision's submissions, rejections and sign-off, oldest first."""
    project_events = events(session, run.project, ("submission", "rejection"), after=run.event)
    run_events = [event for event in reversed(project_events) if json.loads(event.body)["run"] == run.event]
    return [*run_events, *filter(None, [signed_off(session, run)])]


def review_status_of(session: Session, run: Run) -> str:
    """Return `draft`, `submitted`, `rejected` or `signed`, or `superseded` if a later revision came first."""
    last = next((event.kind for event in reversed(review_events(session, run))), "")
    if last in ("sign-off", "rejection"):
        return "signed" if last == "sign-off" else "rejected"
    if run_of(session, run.project, run.year).event != run.event:
        return "superseded"
    return "submitted" if last else "draft"


def _status_errors(session: Session, run: Run, *allowed: str) -> list[Finding]:
    """Return an error unless the revision's review status is one of those allowed."""
    status = review_status_of(session, run)
    return [] if status in allowed else [error(_WRONG_STATUS[status], revision=run.revision)]


def conflict_of_interest(session: Session, project: str, by: str) -> list[Finding]:
    """Return an error if this user has ever entered data of the project."""
    return [error("review.own-data", by=by)] if fold(by) in map(fold, contributors(session, project)) else []


def sign_off_blockers(session: Session, run: Run, by: str) -> list[Finding]:
    """Return every reason why this user cannot sign the revision off, except that it is outdated.

    An open CAR or CL of an earlier year blocks too, because a year rests on those before it.
    """
    blockers = [*_status_errors(session, run, "submitted"), *conflict_of_interest(session, run.project, by)]
    if run.status != "ok":
        blockers.append(error("ledger.blocked-run", year=run.year, revision=run.revision))
    threads = threads_of(session, run.project)
    if open_labels := [
        thread.label
        for thread in threads
        if thread.is_open and thread.kind != "FAR" and thread.year <= run.year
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
        _refuse_if_any(_status_errors(session, run, *SUBMITTABLE))
        if run_of(session, run.project, run.year).event != run.event:
            raise Conflict(error("review.wrong-standing.superseded", revision=run.revision))
        append(session, "submission", project=run.project, by=by, reason=note, body=_run_reference(run))


def reject(ledger: Ledger, run: Run, *, by: str, statement: str) -> None:
    """Reject a submitted revision, with the verifier's statement. It may be submitted again."""
    _require_text("statement", statement)
    with ledger.writing(run.project) as session:
        hold_chain(session)
        require_role(role_of(session, run.project, by), "verifier")
        _refuse_if_any(_status_errors(session, run, "submitted"))
        body = _run_reference(run) | {"full_name": account_of(session, by).full_name}
        append(session, "rejection", project=run.project, by=by, reason=statement, body=body)


def sign(ledger: Ledger, run: Run, *, by: str, statement: str) -> None:
    """Sign a submitted revision off, with the verifier's statement.

    The rules are checked with the chain locked, so nothing comes between them and the signature. Whether the
    data still give this revision takes too long to check under the lock, so that is checked first, and again
    if the project has changed meanwhile.
    """
    _require_text("statement", statement)
    for _ in range(3):
        with ledger.reading() as session:
            _refuse_if_any(sign_off_blockers(session, run, by))
            checked_as_of = last_change(session, run.project)
        _refuse_if_outdated(ledger, run)
        with ledger.writing(run.project) as session:
            hold_chain(session)
            _refuse_if_any(sign_off_blockers(session, run, by))
            if last_change(session, run.project) == checked_as_of:
                details = {"full_name": account_of(session, by).full_name}
                sign_off(session, run, by=by, statement=statement, details=details)
                return
    raise Conflict(error("review.data-arriving"))


def _refuse_if_any(problems: Sequence[Finding]) -> None:
    if problems:
        raise Conflict(*problems)


def _refuse_if_outdated(ledger: Ledger, run: Run) -> None:
    if not is_current(ledger, run):
        raise Conflict(error("review.outdated", revision=run.revision))


def _run_reference(run: Run) -> dict[str, Any]:
    """Return the fields by which an event names a revision."""
    return {"run": run.event, "year": run.year, "revision": run.revision, "result_digest": run.result_digest}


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
