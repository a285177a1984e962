"""Run the scheduler's pass over all projects, once or daily. `jobs` decides what is due."""

import json
import logging
import signal
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import partial
from pathlib import Path

from sqlmodel import Session

from sakugen.fileio import write_set
from sakugen.findings import Finding, Refusal, finding
from sakugen.ledger.chain import events
from sakugen.ledger.database import Ledger
from sakugen.ledger.project_files import projects
from sakugen.ledger.revisions import failures_of, latest_runs, output_digests, outputs_of
from sakugen.ledger.tables import Event, Run
from sakugen.scheduler.executors import Workers, run_jobs
from sakugen.scheduler.jobs import JobOptions, is_idle
from sakugen.scheduler.mail import MailSettings, send_notices
from sakugen.text import Lang

RETRY = timedelta(minutes=15)
Progress = Callable[[Iterable[str], int], Iterable[str]]


@dataclass(frozen=True)
class PassResult:
    """What one pass did and found."""

    runs: Sequence[Event]
    """The runs that were made during the pass."""
    failures: Sequence[Event]
    """Every failure that has not recovered, new or old."""
    reminders: Sequence[Event]
    """Today's reminders."""
    findings: Sequence[Finding]
    """Problems that belong to no project's run, such as mail that could not be sent."""


def run_pass(
    ledger: Ledger,
    options: JobOptions,
    workers: Workers,
    *,
    out: Path | None = None,
    mail: MailSettings | None = None,
    lang: Lang = "en",
    progress: Progress = lambda done, _: done,
) -> PassResult:
    """Run the job of every project that has work, copy new reports to `out`, and mail the notices.

    `progress` wraps the ids of the finished projects, and is given their total number.
    """
    with ledger.reading() as session:
        last_event_before = next((event.id for event in events(session, limit=1)), 0)
        project_ids = [listing.id for listing in projects(session)]
        busy = [project for project in project_ids if not is_idle(session, project, options)]
    for _ in progress(run_jobs(ledger, busy, options, workers), len(busy)):
        pass

    findings = [] if project_ids else [finding("warning", "runs.no-projects", ledger=ledger.name)]
    if out:
        findings += [
            problem
            for project in project_ids
            for problem in _problems_of(partial(_write_reports, ledger, project, out))
        ]
    if mail:
        findings += _problems_of(partial(send_notices, ledger, mail, lang))
    with ledger.reading() as session:
        last_reminders = [
            event for project in project_ids for event in events(session, project, ["reminder"], limit=1)
        ]
        return PassResult(
            sorted(
                events(session, None, ["run"], after=last_event_before),
                key=lambda event: (event.project, event.id),
            ),
            [event for project in project_ids for event in failures_of(session, project, unresolved=True)],
            [event for event in last_reminders if json.loads(event.body)["day"] == str(options.today)],
            findings,
        )


def _problems_of(action: Callable[[], object]) -> Sequence[Finding]:
    """Call `action`, and return the problems of its refusal instead of raising it."""
    try:
        action()
    except Refusal as refusal:
        return refusal.problems
    return ()


def folder_for(run: Run, out: Path) -> Path:
    """Return the folder for a revision's files. Each has its own, so a signed report is never overwritten."""
    return out / run.project / run.name.label / f"revision-{run.revision}"


def _write_reports(ledger: Ledger, project: str, out: Path) -> None:
    """Copy the latest reports that `out` lacks from the ledger. Workers cannot, as they share no disk."""

    def is_written(session: Session, run: Run) -> bool:
        return all((folder_for(run, out) / name).is_file() for name in output_digests(session, run))

    with ledger.reading() as session:
        unwritten = [run for run in latest_runs(session, project).values() if not is_written(session, run)]
    for run in unwritten:
        with ledger.writing("reports") as session:  # so that two schedulers do not write one folder at once
            if not is_written(session, run):
                write_set(folder_for(run, out), outputs_of(session, run))


def run_daily(at: time, do_pass: Callable[[], bool]) -> None:
    """Call `do_pass` now and daily at `at`, until interrupted. If it returns False, it is retried soon."""
    from apscheduler.executors.pool import ThreadPoolExecutor
    from apscheduler.schedulers.blocking import BlockingScheduler

    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    # With no limit on lateness, a laptop that slept through the hour runs its pass on waking, once.
    scheduler = BlockingScheduler(
        executors={"default": ThreadPoolExecutor(1)},
        job_defaults={"coalesce": True, "misfire_grace_time": None},
    )

    def job() -> None:
        if not do_pass():
            soon = datetime.now().astimezone() + RETRY
            scheduler.add_job(job, "date", run_date=soon, id="retry", replace_existing=True)

    scheduler.add_job(job, "cron", hour=at.hour, minute=at.minute, next_run_time=datetime.now().astimezone())
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        scheduler.start()
    except KeyboardInterrupt:
        scheduler.shutdown()
