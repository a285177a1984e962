"""One project's job in a pass of the scheduler. It needs nothing but the database, so it can run anywhere."""

import gc
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache

from sqlalchemy import URL
from sqlalchemy.exc import DBAPIError
from sqlmodel import Session, select

from sakugen.declare.methodology import Methodology
from sakugen.inputs.lock import LOCK_FILE
from sakugen.inputs.monitoring_periods import MonitoringPeriod, PeriodName
from sakugen.inputs.project import Project
from sakugen.ledger.chain import append, event_with_key
from sakugen.ledger.database import Ledger
from sakugen.ledger.double_claims import double_claims
from sakugen.ledger.project_files import files_of, last_change, settings_of
from sakugen.ledger.revisions import failed_periods, latest_runs, output_digests, runs_lock
from sakugen.ledger.tables import Event, Run
from sakugen.runs.documents import ReportOptions, files_of_run
from sakugen.runs.run import software_versions, store_revision
from sakugen.runs.snapshot import Snapshot, snapshot
from sakugen.scheduler.daily_check import GRACE_DAYS, due_periods, open_periods, reminders
from sakugen.scheduler.outcomes import SCHEDULER, findings_by_language, record_outcome, recording_failure

NewRuns = list[int]
"""The events of the runs that one job stored."""


@dataclass(frozen=True)
class JobOptions:
    """What every job of a pass is told: the date, the days of grace, and how to make reports."""

    today: date
    grace: int = GRACE_DAYS
    report_options: ReportOptions | None = None
    """How to make the reports' files, or None to store results only."""


def is_idle(session: Session, project: str, options: JobOptions) -> bool:
    """Return whether the ledger shows, without reading a log, that the project's job has nothing to do."""
    try:
        methodology, settings = settings_of(session, project)
        return not (
            _check_is_due(session, settings, options)
            or failed_periods(session, project)
            or _periods_to_run(session, methodology, settings, options, failed={})
        )
    except DBAPIError:
        raise
    except Exception:  # `run_job` meets it again, and records it
        return False


def _periods_to_run(
    session: Session,
    methodology: Methodology,
    project: Project,
    options: JobOptions,
    failed: Mapping[PeriodName | None, object],
) -> list[MonitoringPeriod]:
    """Return the due periods that failed, or lack a report, or a run of the current data and software."""
    if LOCK_FILE not in files_of(session, project.id):
        return []
    now = (last_change(session, project.id), software_versions(methodology))
    done = {
        name
        for name, run in latest_runs(session, project.id).items()
        if (run.as_of, run.software) == now and (not options.report_options or output_digests(session, run))
    }
    due = due_periods(project, options.today, options.grace)
    return [period for period in due if period.name not in done or failed.keys() & {period.name, None}]


def _check_is_due(session: Session, project: Project, options: JobOptions) -> bool:
    """Return whether the project has an open period, and no reminder of today yet."""
    is_open = bool(open_periods(project, options.today, options.grace))
    return is_open and not event_with_key(session, project.id, _reminder_key(options.today))


def _reminder_key(day: date) -> str:
    """Return the idempotency key of a day's reminder. It holds a tab, which an API client's key cannot."""
    return f"reminder\t{day}"


def reminders_of(session: Session, day: date) -> list[Event]:
    """Return every project's reminder of one day, by project."""
    found = session.exec(select(Event).where(Event.key == _reminder_key(day)))
    return sorted(found, key=lambda event: str(event.project))


def run_job_in_worker(url: URL, project: str, options: JobOptions) -> NewRuns:
    """Run a job in a process of a pool or a cluster, which opens the ledger for itself."""
    return run_job(_ledger(url), project, options)


@cache
def _ledger(url: URL) -> Ledger:
    return Ledger(url, create=False)


def run_job(ledger: Ledger, project: str, options: JobOptions) -> NewRuns:
    """Run a project's due periods and its daily check, and return the runs that this call stored.

    Every outcome goes to the ledger, failures too. It raises only if the ledger cannot be written.
    """
    gc.collect(1)  # the last job's results are cycles that hold its rows, and the command seldom collects
    stored = []
    with recording_failure(ledger, project):
        state = snapshot(ledger, project)
        with ledger.reading() as session:
            failed = failed_periods(session, project)
            periods = _periods_to_run(session, state.methodology, state.inputs.project, options, failed)
            check_due = _check_is_due(session, state.inputs.project, options)
        names = [period.name for period in periods]
        for lapsed in failed.keys() - {None, *names}:
            record_outcome(ledger, project, (), lapsed, failed[lapsed])
        result_for = state.results(names)
        for period in periods:
            with recording_failure(ledger, project, period.name, period.years[0]):
                run, is_new = store_revision(
                    ledger,
                    state,
                    result_for(period.name),
                    by=SCHEDULER,
                    report_options=options.report_options,
                )
                if is_new:
                    stored.append(run.event)
                elif options.report_options:
                    _add_report_files(ledger, run, options.report_options)
                if period.name in failed:
                    record_outcome(ledger, project, (), period.name, period.years[0])
        if check_due:
            _record_daily_check(ledger, state, options)
        if None in failed:
            record_outcome(ledger, project, ())
    return stored


def _add_report_files(ledger: Ledger, run: Run, report_options: ReportOptions) -> None:
    """Make the report of a run that was stored with its result only."""
    with ledger.reading() as session:
        if output_digests(session, run):
            return
    files_of_run(ledger, run, report_options, by=SCHEDULER)


def _record_daily_check(ledger: Ledger, state: Snapshot, options: JobOptions) -> None:
    """Record today's reminder, once, if the daily check finds anything."""
    findings = reminders(state.methodology, state.inputs, options.today, options.grace)
    with ledger.reading() as session:
        findings += double_claims(session, state.project)
    if findings:
        key = _reminder_key(options.today)
        with ledger.writing(runs_lock(state.project)) as session:
            if not event_with_key(session, state.project, key):
                body = {"day": str(options.today), "findings": findings_by_language(findings)}
                append(session, "reminder", project=state.project, by=SCHEDULER, body=body, key=key)
