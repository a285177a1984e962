"""Store a verifier's sign-off of a revision, and query how far its review has come."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from sqlmodel import Session, col, select

from sakugen.findings import Refusal, error
from sakugen.ledger.chain import append, events, hold_chain
from sakugen.ledger.database import Conflict
from sakugen.ledger.project_files import contributors
from sakugen.ledger.revisions import output_digests, period_fields, run_of
from sakugen.ledger.tables import Event, Run, SignOff
from sakugen.text import fold


def signed_off(session: Session, run: Run) -> Event | None:
    """Return a run's sign-off, if it has one: its `actor` signed, and its `reason` is the statement."""
    return session.exec(select(Event).join(SignOff).where(SignOff.run == run.event)).first()


def signed_runs(session: Session, project: str) -> Sequence[Run]:
    """Return the project's revisions that are signed off, in the order of their making."""
    query = select(Run).join(SignOff).where(Run.project == project)
    return session.exec(query.order_by(col(Run.event))).all()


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
    if run_of(session, run.project, run.name).event != run.event:
        return "superseded"
    return "submitted" if last else "draft"


def sign_off(
    session: Session, run: Run, *, by: str, statement: str, details: Mapping[str, Any] | None = None
) -> Event:
    """Sign off a period's latest revision, inside `Ledger.writing`.

    `details` are stored with it, as are the digests of the run and of its bundle.
    """
    hold_chain(session)
    named = {"period": run.name.title, "revision": run.revision}
    if signed_off(session, run):
        raise Conflict(error("ledger.already-signed", **named))
    if run_of(session, run.project, run.name).event != run.event:
        raise Conflict(error("ledger.superseded-run", **named))
    for other in signed_runs(session, run.project):
        if other.name != run.name and other.days.overlaps(run.days):
            raise Conflict(error("ledger.days-signed", other=other.name.title, days=other.days.text, **named))
    if run.status != "ok":
        raise Refusal(error("ledger.blocked-run", **named))
    if fold(by) in map(fold, contributors(session, run.project)):
        raise Refusal(error("ledger.own-data", by=by))
    if not (bundle := output_digests(session, run).get("bundle.zip")):
        raise Refusal(error("ledger.no-bundle", **named))
    body = {
        **(details or {}),
        **period_fields(run.year, run.period_number),
        "revision": run.revision,
        "credits": run.credits,
        "inputs_digest": run.inputs_digest,
        "bundle": bundle,
    }
    rows = [{"run": run.event, "result_digest": run.result_digest}]
    return append(
        session, "sign-off", project=run.project, by=by, reason=statement, body=body, rows={SignOff: rows}
    )
