"""Verification: submissions, the verifier's findings and the decision. All of it is events of the history."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlmodel import Session

from sakugen.accounts.users import account_of, role_of
from sakugen.findings import Finding, Refusal, error
from sakugen.ledger.chain import append, events, hold_chain
from sakugen.ledger.database import Conflict, Ledger, Missing
from sakugen.ledger.project_files import contributors, last_change
from sakugen.ledger.revisions import run_of, sign_off, signed_off
from sakugen.ledger.tables import Event, Run
from sakugen.runs.run import ReportOptions, files_of_run, is_current
from sakugen.text import fold, listing

KINDS = ("CAR", "CL", "FAR")
"""Requests for corrective action, for clarification and for forward action."""


@dataclass(frozen=True)
class Thread:
    """A verifier's finding, with what was said about it."""

    number: int
    kind: str
    year: int
    subject: str
    """`report`, `parameter` or `record`."""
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
        """A FAR comes back the next year even if it is closed."""
        return self.kind == "FAR" and year == self.year + 1

    def bears_on(self, year: int) -> bool:
        return year == self.year or (year > self.year and self.is_open) or self.recurs_in(year)


def threads_of(session: Session, project: str, before: int | None = None) -> list[Thread]:
    threads: dict[int, Thread] = {}
    for event in reversed(events(session, project, ("request", "reply", "closure"), before=before)):
        body = json.loads(event.body)
        if event.kind == "request":
            threads[body["number"]] = Thread(**body)
        threads[body["number"]].messages.append(event)
    return list(threads.values())


def thread_of(session: Session, project: str, number: int) -> Thread:
    for thread in threads_of(session, project):
        if thread.number == number:
            return thread
    raise Missing(error("web.not-found"))


def raise_finding(
    ledger: Ledger, project: str, kind: str, year: int, subject: str, name: str, *, by: str, text: str
) -> int:
    with ledger.writing(project) as session:
        number = len(threads_of(session, project)) + 1
        about = {"number": number, "kind": kind, "year": year, "subject": subject, "name": name}
        append(session, "request", project=project, by=by, reason=text, body=about)
    return number


def answer(ledger: Ledger, project: str, number: int, *, by: str, text: str, closing: bool = False) -> None:
    with ledger.writing(project) as session:
        if not (thread := thread_of(session, project, number)).is_open:
            raise Conflict(error("web.closed-already", label=thread.label))
        if closing and (own := _own_data(session, project, by)):
            raise Refusal(*own)
        kind = "closure" if closing else "reply"
        append(session, kind, project=project, by=by, reason=text, body={"number": number})


def review_events(session: Session, run: Run) -> list[Event]:
    """Its submissions, rejections and sign-off, oldest first."""
    found = events(session, run.project, ("submission", "rejection"), after=run.event)
    own = [event for event in reversed(found) if json.loads(event.body)["run"] == run.event]
    return [*own, *filter(None, [signed_off(session, run)])]


def review_status_of(session: Session, run: Run) -> str:
    """`draft`, `submitted`, `rejected`, `signed`, or `superseded` before any decision."""
    last = next((event.kind for event in reversed(review_events(session, run))), "")
    if last in ("sign-off", "rejection"):
        return "signed" if last == "sign-off" else "rejected"
    if run_of(session, run.project, run.year).event != run.event:
        return "superseded"
    return "submitted" if last else "draft"


def _expect(session: Session, run: Run, *standings: str) -> list[Finding]:
    standing = review_status_of(session, run)
    return [] if standing in standings else [error(f"web.wrong-standing.{standing}", revision=run.revision)]


def _own_data(session: Session, project: str, by: str) -> list[Finding]:
    return [error("web.own-data", by=by)] if fold(by) in map(fold, contributors(session, project)) else []


def sign_off_blockers(session: Session, run: Run, by: str) -> list[Finding]:
    """All that stands in the way of this verifier's sign-off. A year rests on those before it."""
    found = [*_expect(session, run, "submitted"), *_own_data(session, run.project, by)]
    if run.status != "ok":
        found.append(error("ledger.blocked-run", year=run.year, revision=run.revision))
    threads = threads_of(session, run.project)
    if unsettled := [t.label for t in threads if t.is_open and t.kind != "FAR" and t.year <= run.year]:
        found.append(error("web.findings-open", labels=listing(unsettled)))
    if role_of(session, run.project, by) != "verifier":
        found.append(error("web.forbidden.verifier"))
    return found


def submit(ledger: Ledger, run: Run, papers: ReportOptions, *, by: str, note: str) -> None:
    """The report's files are made now, so that the verifier gets those that the proponent stood behind."""
    _refuse_if_outdated(ledger, run)
    files_of_run(ledger, run, papers, by=by)
    with ledger.writing(run.project) as session:
        hold_chain(session)
        _refuse(_expect(session, run, "draft", "rejected"))
        if run_of(session, run.project, run.year).event != run.event:
            raise Conflict(error("web.wrong-standing.superseded", revision=run.revision))
        append(session, "submission", project=run.project, by=by, reason=note, body=_named(run))


def reject(ledger: Ledger, run: Run, *, by: str, statement: str) -> None:
    with ledger.writing(run.project) as session:
        hold_chain(session)
        _refuse(_expect(session, run, "submitted"))
        body = _named(run) | {"full_name": account_of(session, by).full_name}
        append(session, "rejection", project=run.project, by=by, reason=statement, body=body)


def sign(ledger: Ledger, run: Run, *, by: str, statement: str) -> None:
    """The rules are held with the chain locked, so nothing comes between them and the signature.

    Whether the data still give this revision takes too long to tell under the lock. It is told before, and
    again if a record has come in meanwhile.
    """
    for _ in range(3):
        with ledger.reading() as session:
            _refuse(sign_off_blockers(session, run, by))
            seen = last_change(session, run.project)
        _refuse_if_outdated(ledger, run)
        with ledger.writing(run.project) as session:
            hold_chain(session)
            _refuse(sign_off_blockers(session, run, by))
            if last_change(session, run.project) == seen:
                about = {"full_name": account_of(session, by).full_name}
                sign_off(session, run, by=by, statement=statement, about=about)
                return
    raise Conflict(error("web.data-arriving"))


def _refuse(problems: Sequence[Finding]) -> None:
    if problems:
        raise Conflict(*problems)


def _refuse_if_outdated(ledger: Ledger, run: Run) -> None:
    if not is_current(ledger, run):
        raise Conflict(error("web.outdated", revision=run.revision))


def _named(run: Run) -> dict[str, Any]:
    return {"run": run.event, "year": run.year, "revision": run.revision, "result_digest": run.result_digest}


def checked_places(session: Session, run: Run) -> dict[str, Event]:
    """The entries of the checking list that are ticked, each with the event that ticked it."""
    ticked: dict[str, Event] = {}
    for event in reversed(events(session, run.project, ["check"], after=run.event)):
        body = json.loads(event.body)
        if body["run"] == run.event:
            ticked |= dict.fromkeys(body["places"], event)
            ticked = {place: by for place, by in ticked.items() if body["places"].get(place, True)}
    return ticked


def save_ticks(ledger: Ledger, run: Run, places: Mapping[str, bool], *, by: str) -> None:
    if places:
        with ledger.writing(run.project) as session:
            append(session, "check", project=run.project, by=by, body={"run": run.event, "places": places})
