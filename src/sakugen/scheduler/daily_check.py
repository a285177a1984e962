"""The daily check, which warns of what would cost an open year its credits while it can still be mended."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Parameter
from sakugen.engine.parameters import applying
from sakugen.engine.scope import Year
from sakugen.findings import Finding, finding
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.log_settings import LogSettings
from sakugen.inputs.periods import DAY, Period, crediting_years, runs, year_period
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records
from sakugen.text import listing

GRACE_DAYS = 30
"""How many days after a year's end its records may still arrive, before the year is reported."""
QUIET_WORKING_DAYS = 3
"""How many working days a daily log may lag without a warning, as after a long weekend."""
QUIET_DAYS = 31
"""How many working days any other log may go without a row, or twice its longest pause if that is more."""


def due_on(project: Project, year: int, grace: int = GRACE_DAYS) -> date:
    """Return the day on which a year is reported: the day after its last day of grace."""
    return year_period(project, year).end + timedelta(days=grace + 1)


def due_years(project: Project, today: date, grace: int = GRACE_DAYS) -> list[int]:
    """Return the crediting years whose days of grace are over."""
    return [year for year in crediting_years(project) if due_on(project, year, grace) <= today]


def open_years(project: Project, today: date, grace: int = GRACE_DAYS) -> list[int]:
    """Return the crediting years that have begun and are not yet due."""
    years = crediting_years(project)
    return [
        year for year in years if year_period(project, year).start <= today < due_on(project, year, grace)
    ]


def reminders(
    methodology: Methodology, inputs: Inputs, today: date, grace: int = GRACE_DAYS
) -> list[Finding]:
    """Warn of an unlocked plan, of logs that have stopped or skip days, and of values due for a recheck."""
    project = inputs.project
    if not (years := open_years(project, today, grace)):
        return []
    elapsed = Period(
        year_period(project, years[0]).start, min(today - DAY, year_period(project, years[-1]).end)
    )
    logs = [
        records
        for name, records in inputs.records["logs"].items()
        if records.log.rows.has_days and not project.logs.get(name, LogSettings()).nil
    ]
    warnings = [] if inputs.lock else [finding("warning", "runs.not-locked", name=project.id)]
    if methodology.whole_job:
        warnings += _check_job_logs(logs, inputs, elapsed)
    for records in () if methodology.whole_job else logs:
        if len(records) or not records.log.optional:
            warnings += (_check_daily_log if records.log.rows == "daily" else _check_dated_log)(
                records, inputs, elapsed
            )
    return [
        *warnings,
        *(warning for year in years for warning in _recheck_warnings(Year(methodology, inputs, year), grace)),
    ]


def _recorded_days(records: Records, elapsed: Period) -> list[date]:
    """Return the days that have rows, up to today. A row misdated in the future must not hide a pause."""
    days = np.unique(
        records.frame["date" if records.log.end is None else "to"].to_numpy().astype("datetime64[D]")
    ).tolist()
    return [day for day in days if day is not None and day <= elapsed.end + DAY]


def _check_daily_log(records: Records, inputs: Inputs, elapsed: Period) -> Iterator[Finding]:
    """Warn if a daily log has stopped, or lacks working days before its last row."""
    days = _recorded_days(records, elapsed)
    if len(days_without_rows := _working_days_since_last_row(days, inputs, elapsed)) > QUIET_WORKING_DAYS:
        yield finding(
            "warning",
            "runs.quiet-log",
            log=records.log.title,
            since=days_without_rows[0],
            days=len(days_without_rows),
        )
    accounted, latest = {*days, *inputs.idle}, max(days, default=date.min)
    if missing_days := [day for day in elapsed if day < latest and day not in accounted]:
        periods = listing((period.text for period in runs(missing_days)), most=8)
        yield finding(
            "warning", "runs.days-missing", log=records.log.title, count=len(missing_days), days=periods
        )


def _check_dated_log(records: Records, inputs: Inputs, elapsed: Period) -> Iterator[Finding]:
    """Warn if a log that needs no row each day has had none for unusually long."""
    if pause := _overlong_pause(_recorded_days(records, elapsed), inputs, elapsed):
        yield finding("warning", "runs.quiet-log", log=records.log.title, since=pause[0], days=len(pause))


def _check_job_logs(logs: list[Records], inputs: Inputs, elapsed: Period) -> Iterator[Finding]:
    """Warn if all logs of an unfinished job have stopped.

    One log's pause means nothing, because each kind of work has its season.
    """
    completed = applying(inputs.project.parameters.get("completed", ()), elapsed.end.year)
    if completed and isinstance(completed.value, date) and completed.value <= elapsed.end:
        return
    days = sorted({day for records in logs for day in _recorded_days(records, elapsed)})
    if pause := _overlong_pause(days, inputs, elapsed):
        yield finding("warning", "runs.quiet-log.all", since=pause[0], days=len(pause))


def _working_days_since_last_row(days: list[date], inputs: Inputs, elapsed: Period) -> list[date]:
    since = Period(max(days[-1] + DAY, inputs.project.start) if days else inputs.project.start, elapsed.end)
    return [day for day in since if day not in inputs.idle] if since.start <= since.end else []


def _overlong_pause(days: list[date], inputs: Inputs, elapsed: Period) -> list[date]:
    """Return the working days since the last row if they exceed the limit, or else an empty list."""
    days_without_rows = _working_days_since_last_row(days, inputs, elapsed)
    longest = max(((later - earlier).days for earlier, later in pairwise(days)), default=0)
    return days_without_rows if len(days_without_rows) > max(QUIET_DAYS, 2 * longest) else []


def _recheck_warnings(year: Year, grace: int) -> Iterator[Finding]:
    """Warn of each parameter that must be rechecked yearly and still has an earlier year's value."""
    due = due_on(year.inputs.project, year.number, grace)
    for symbol in year.methodology.parameters.values():
        sourced = year.parameter(symbol) if isinstance(symbol, Parameter) and symbol.recheck else None
        if sourced and (sourced.year or year.number) < year.number:
            details = {"name": symbol.name, "title": symbol.title, "given": sourced.year}
            yield finding("warning", "runs.recheck-due", sourced.place, year=year.number, due=due, **details)
