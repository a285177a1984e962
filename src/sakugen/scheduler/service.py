"""One pass over the portfolio, and a pass every day. What is due follows from the ledger alone."""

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
    runs: Sequence[Event]
    """Those made while it lasted."""
    failures: Sequence[Event]
    """All that stand, new or not."""
    reminders: Sequence[Event]
    """The day's."""
    remarks: Sequence[Finding]
    """What is wrong beside the projects, such as mail that could not be sent."""


def run_pass(
    ledger: Ledger,
    orders: JobOptions,
    workers: Workers,
    *,
    out: Path | None = None,
    mail: MailSettings | None = None,
    lang: Lang = "en",
    progress: Progress = lambda done, _: done,
) -> PassResult:
    with ledger.reading() as session:
        began = next((event.id for event in events(session, limit=1)), 0)
        everyone = [listing.id for listing in projects(session)]
        busy = [project for project in everyone if not is_idle(session, project, orders)]
    for _ in progress(run_jobs(ledger, busy, orders, workers), len(busy)):
        pass

    remarks = [] if everyone else [finding("warning", "runs.no-projects", ledger=ledger.name)]
    if out:
        remarks += [f for project in everyone for f in _attempt(partial(_publish, ledger, project, out))]
    if mail:
        remarks += _attempt(partial(send_notices, ledger, mail, lang))
    with ledger.reading() as session:
        checks = [event for project in everyone for event in events(session, project, ["reminder"], limit=1)]
        return PassResult(
            sorted(events(session, None, ["run"], after=began), key=lambda event: (event.project, event.id)),
            [event for project in everyone for event in failures_of(session, project, standing=True)],
            [event for event in checks if json.loads(event.body)["day"] == str(orders.today)],
            remarks,
        )


def _attempt(action: Callable[[], object]) -> Sequence[Finding]:
    try:
        action()
    except Refusal as refusal:
        return refusal.problems
    return ()


def folder_for(run: Run, out: Path) -> Path:
    """Each revision has its own, so that a signed report is never written over."""
    return out / run.project / str(run.year) / f"revision-{run.revision}"


def _publish(ledger: Ledger, project: str, out: Path) -> None:
    """Copy out the latest reports that are not there yet. Workers share no disk, so they cannot."""

    def is_there(session: Session, run: Run) -> bool:
        return all((folder_for(run, out) / name).is_file() for name in output_digests(session, run))

    with ledger.reading() as session:
        lacking = [run for run in latest_runs(session, project).values() if not is_there(session, run)]
    for run in lacking:
        with ledger.writing("reports") as session:  # so that two schedulers do not write one folder at once
            if not is_there(session, run):
                write_set(folder_for(run, out), outputs_of(session, run))


def run_daily(at: time, do_pass: Callable[[], bool]) -> None:
    """A pass now and one each day, until interrupted. One that returns False is tried again soon."""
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
