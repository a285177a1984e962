"""Run the scheduler's pass over all projects, once or daily. `jobs` decides what is due."""

import threading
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
from sakugen.long_paths import extended
from sakugen.scheduler.executors import Workers, run_jobs
from sakugen.scheduler.jobs import JobOptions, NewRuns, is_idle, reminders_of
from sakugen.scheduler.mail import MailSettings, send_notices
from sakugen.text import Lang

RETRY = timedelta(minutes=15)
_CLOCK_INTERVAL = 10
"""Seconds between two looks at the clock."""
Progress = Callable[[Iterable[NewRuns], int], Iterable[NewRuns]]


@dataclass(frozen=True)
class PassResult:
    """What one pass did and found."""

    runs: Sequence[Event]
    """The runs that this pass stored, without any that another scheduler or a user stored meanwhile."""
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

    `progress` wraps the jobs as they finish, and is given their total number.
    """
    with ledger.reading() as session:
        project_ids = [listing.id for listing in projects(session)]
        busy = [project for project in project_ids if not is_idle(session, project, options)]
    stored = [run for runs in progress(run_jobs(ledger, busy, options, workers), len(busy)) for run in runs]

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
        ever_failed = sorted({str(event.project) for event in events(session, kinds=["failure"])})
        return PassResult(
            sorted(
                (session.get_one(Event, run) for run in stored), key=lambda event: (event.project, event.id)
            ),
            [event for project in ever_failed for event in failures_of(session, project, unresolved=True)],
            reminders_of(session, options.today),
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
        return all(extended(folder_for(run, out) / name).is_file() for name in output_digests(session, run))

    with ledger.reading() as session:
        unwritten = [run for run in latest_runs(session, project).values() if not is_written(session, run)]
    for run in unwritten:
        with ledger.writing("reports") as session:  # so that two schedulers do not write one folder at once
            if not is_written(session, run):
                write_set(folder_for(run, out), outputs_of(session, run))


def run_daily(
    at: time, do_pass: Callable[[], bool], stop: threading.Event, clock: Callable[[], datetime] = datetime.now
) -> None:
    """Call `do_pass` now and daily at the local time `at`, and return once `stop` is set and no pass runs.

    A pass that returns False is retried soon. Any thread may run this, and any other may set `stop`.

    It watches the clock instead of waiting until the hour, because a wait does not count the time for which
    a laptop sleeps. It needs no name for the time zone, which `TZ=JST-9` does not give.
    """
    since_midnight = timedelta(hours=at.hour, minutes=at.minute)
    last_day, failed_at = None, None
    while not stop.is_set():
        now = clock()
        day = (now - since_midnight).date()
        if day != last_day or (failed_at and abs(now - failed_at) >= RETRY):
            last_day, failed_at = day, None if do_pass() else clock()
        stop.wait(_CLOCK_INTERVAL)
