"""What the ledger adds to a revision's report: its number, its date, and the claims signed before it."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from sqlmodel import Session

from sakugen.engine.result import Result
from sakugen.inputs.issue import Issue, SignedClaim
from sakugen.ledger.chain import utc_timestamp
from sakugen.ledger.revisions import signed_off, signed_runs
from sakugen.ledger.tables import Event


def issue_of(session: Session, result: Result, revision: int, made: Event | None = None) -> Issue:
    """Return the issue of a revision as it was at the event that `made` it, or as it is now."""
    project = result.inputs.project

    def day(at: str) -> date:
        return datetime.fromisoformat(at).astimezone(ZoneInfo(project.timezone)).date()

    signed = {
        run.days.start: SignedClaim(
            start=run.days.start,
            end=run.days.end,
            revision=run.revision,
            credits=run.credits,
            signed_on=day(event.at),
        )
        for run in signed_runs(session, project.id)
        if run.days.start <= result.period.end
        if (event := signed_off(session, run)) and (made is None or event.id < made.id)
    }
    claims = tuple(signed[start] for start in sorted(signed))
    return Issue(revision=revision, issued=day(made.at if made else utc_timestamp()), signed=claims)
