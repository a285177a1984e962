"""Revisions with their review status, so that no figure is shown without saying whether it still holds."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

from sqlmodel import Session

from sakugen.findings import Finding, Refusal, error
from sakugen.inputs.project import Project
from sakugen.ledger.database import Ledger, Unavailable
from sakugen.ledger.project_files import last_change, periods_of
from sakugen.ledger.revisions import has_present_days, latest_runs, runs_of
from sakugen.ledger.sign_offs import review_status_of
from sakugen.ledger.tables import Event, Run
from sakugen.review.workflow import SUBMITTABLE, sign_off_blockers
from sakugen.runs.run import current_runs


@dataclass(frozen=True)
class Revision:
    """A stored run, with the event that made it and its status in the review."""

    run: Run
    created: Event
    review_status: str
    is_latest: bool
    outdated: bool
    """Whether it is its period's latest revision, and running the period now would make another."""
    moved: bool
    """Whether the project no longer has its period with these days."""

    @property
    def can_be_submitted(self) -> bool:
        """Whether `workflow.submit` would take it, as far as is known without running the period."""
        return self.review_status in SUBMITTABLE and self.is_latest and not self.outdated

    def sign_off_blockers(self, session: Session, by: str) -> list[Finding]:
        """Return every reason why this user cannot sign it off now."""
        outdated = [error("review.outdated", revision=self.run.revision)] if self.outdated else []
        return [*sign_off_blockers(session, self.run, by), *outdated]


def revisions_of(ledger: Ledger, project: str) -> list[Revision]:
    """Return all of a project's revisions, by period and then oldest first."""
    with ledger.reading() as session:
        entries = [
            (run, session.get_one(Event, run.event), review_status_of(session, run))
            for run in runs_of(session, project)
        ]
        as_of, periods = last_change(session, project), periods_of(session, project)
    latest = {run.name: run for run, _, _ in entries}
    candidates = frozenset(run.event for run in latest.values() if run.as_of != as_of)
    outdated = _outdated_runs(ledger, project, candidates, as_of) if candidates else ()
    return [
        Revision(
            run,
            created,
            status,
            run is latest[run.name],
            run.event in outdated,
            not has_present_days(run, periods),
        )
        for run, created, status in entries
    ]


def revision_of(run: Run, revisions: list[Revision]) -> Revision:
    """Return the one of `revisions` that is this run."""
    return next(revision for revision in revisions if revision.run.event == run.event)


def latest_and_signed(revisions: list[Revision]) -> list[Revision]:
    """Return each period's latest revision, preceded by its last signed one if that is another."""
    signed = {revision.run.name: revision for revision in revisions if revision.review_status == "signed"}
    return [
        revision for revision in revisions if revision.is_latest or revision is signed.get(revision.run.name)
    ]


def signed_credits(revisions: list[Revision]) -> int:
    """Return the credits that are signed off. A period counts once, by its last signed revision."""
    by_period = {
        revision.run.name: revision.run for revision in revisions if revision.review_status == "signed"
    }
    return sum(run.credits for run in by_period.values())


@lru_cache(maxsize=1024)
def _outdated_runs(ledger: Ledger, project: str, candidates: frozenset[int], _as_of: int) -> frozenset[int]:
    """Return the `candidates`, as event numbers, that running their period again would replace.

    The answer is cached by `_as_of`, and is for display only: a submission and a sign-off check afresh.
    """
    with ledger.reading() as session:
        runs = [run for run in latest_runs(session, project).values() if run.event in candidates]
    try:
        return candidates - {run.event for run in current_runs(ledger, project, runs)}
    except Unavailable:
        raise
    except Refusal:  # one project that cannot be read must not take the portfolio with it
        return candidates


def date_if_made_before_its_end(run: Run, created: Event, project: Project) -> date | None:
    """Return the day on which a revision was made if its period was not yet over, or else None."""
    day = datetime.fromisoformat(created.at).astimezone(ZoneInfo(project.timezone)).date()
    return day if day <= run.days.end else None
