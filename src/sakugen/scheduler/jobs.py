"""A project's share of one pass of the scheduler. It needs nothing but the database."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cache

from sqlalchemy import URL
from sqlalchemy.exc import DBAPIError
from sqlmodel import Session, select

from sakugen.declare.methodology import Methodology
from sakugen.findings import Finding, Refusal, error
from sakugen.inputs.project import LOCK_FILE, Project
from sakugen.ledger.chain import append, events
from sakugen.ledger.database import Ledger, Unavailable
from sakugen.ledger.double_claims import double_claims
from sakugen.ledger.project_files import files_of, last_change, settings_of
from sakugen.ledger.revisions import OUTCOMES, failed_years, latest_runs, output_digests
from sakugen.ledger.tables import Event, Run
from sakugen.runs.run import ReportOptions, Snapshot, files_of_run, revise, snapshot, software
from sakugen.scheduler.daily_check import GRACE_DAYS, due_years, open_years, reminders
from sakugen.text import LANGS

SCHEDULER = "sakugen schedule"


@dataclass(frozen=True)
class JobOptions:
    today: date
    grace: int = GRACE_DAYS
    papers: ReportOptions | None = None
    """None for results only."""


def is_idle(session: Session, project: str, orders: JobOptions) -> bool:
    """Whether the ledger shows, without a log being read, that there is nothing to do."""
    try:
        methodology, settings = settings_of(session, project)
        return not (
            _check_is_due(session, settings, orders)
            or failed_years(session, project)
            or _doubtful_years(session, methodology, settings, orders)
        )
    except DBAPIError:
        raise
    except Exception:  # `work` meets it again, and records it
        return False


def _doubtful_years(
    session: Session, methodology: Methodology, project: Project, orders: JobOptions
) -> list[int]:
    """Those that are due, and have no run of the project as it now stands or no report."""
    if LOCK_FILE not in files_of(session, project.id):
        return []
    now = (last_change(session, project.id), software(methodology))
    done = {
        year
        for year, run in latest_runs(session, project.id).items()
        if (run.as_of, run.software) == now and (not orders.papers or output_digests(session, run))
    }
    failed = failed_years(session, project.id)
    due = due_years(project, orders.today, orders.grace)
    return [year for year in due if year not in done or failed & {year, None}]


def _check_is_due(session: Session, project: Project, orders: JobOptions) -> bool:
    is_open = bool(open_years(project, orders.today, orders.grace))
    return is_open and not _has_key(session, project.id, _reminder_key(orders))


def _reminder_key(orders: JobOptions) -> str:
    """A sender's key holds no tab, so the two cannot clash."""
    return f"reminder\t{orders.today}"


def _has_key(session: Session, project: str, key: str) -> bool:
    return (
        session.exec(select(Event.id).where(Event.project == project, Event.key == key)).first() is not None
    )


def run_job_in_worker(url: URL, project: str, orders: JobOptions) -> None:
    """`work`, in a process of a pool or of a cluster."""
    run_job(_ledger(url), project, orders)


@cache
def _ledger(url: URL) -> Ledger:
    return Ledger(url, create=False)


def run_job(ledger: Ledger, project: str, orders: JobOptions) -> None:
    """All that comes of it is in the ledger, failures too. Raises only if the ledger cannot be written."""
    with _recorded(ledger, project, None), snapshot(ledger, project) as state:
        with ledger.reading() as session:
            years = _doubtful_years(session, state.methodology, state.inputs.project, orders)
            check = _check_is_due(session, state.inputs.project, orders)
            no_longer_due = failed_years(session, project) - {None, *years}
        for lapsed in no_longer_due:
            record_outcome(ledger, project, lapsed, ())
        result_for = state.results(years)
        for year in years:
            with _recorded(ledger, project, year):
                run, is_new = revise(ledger, state, result_for(year), by=SCHEDULER, papers=orders.papers)
                if orders.papers and not is_new:
                    _complete(ledger, run, orders.papers)
        if check:
            _check(ledger, state, orders)


def _complete(ledger: Ledger, run: Run, papers: ReportOptions) -> None:
    """A run that was made for its result only gets its report now."""
    with ledger.reading() as session:
        if output_digests(session, run):
            return
    files_of_run(ledger, run, papers, by=SCHEDULER)


def _check(ledger: Ledger, state: Snapshot, orders: JobOptions) -> None:
    found = reminders(state.methodology, state.inputs, orders.today, orders.grace)
    with ledger.reading() as session:
        found += double_claims(session, state.project)
    if found:
        key = _reminder_key(orders)
        with ledger.writing(f"runs of {state.project}") as session:
            if not _has_key(session, state.project, key):
                body = {"day": str(orders.today), "findings": _in_both(found)}
                append(session, "reminder", project=state.project, by=SCHEDULER, body=body, key=key)


@contextmanager
def _recorded(ledger: Ledger, project: str, year: int | None) -> Iterator[None]:
    try:
        yield
    except Unavailable:
        raise
    except Refusal as refusal:
        record_outcome(ledger, project, year, refusal.problems)
    except Exception as exc:  # a plugin's fault, or ours, must not stop the other projects
        record_outcome(ledger, project, year, [crash_finding(exc)])
    else:
        record_outcome(ledger, project, year, ())


def crash_finding(exc: BaseException) -> Finding:
    return error("runs.crashed", reason=f"{type(exc).__name__}: {exc}"[:500])


def record_outcome(ledger: Ledger, project: str, year: int | None, problems: Sequence[Finding]) -> None:
    """A failure is tried again in every pass, but recorded only when it begins, changes or ends."""
    findings = _in_both(problems) if problems else None

    def is_news(session: Session) -> bool:
        bodies = (json.loads(event.body) for event in events(session, project, OUTCOMES))
        return next((body.get("findings") for body in bodies if body["year"] == year), None) != findings

    with ledger.reading() as session:
        if not is_news(session):
            return
    with ledger.writing(f"runs of {project}") as session:
        if is_news(session):
            body = {"year": year, "findings": findings}
            append(session, "failure" if problems else "recovery", project=project, by=SCHEDULER, body=body)


def _in_both(findings: Sequence[Finding]) -> dict[str, list[dict[str, object]]]:
    return {lang: [{**f.as_json(lang), "text": f.text[lang]} for f in findings] for lang in LANGS}
