"""The daily check: what would cost a year that is still open, while there is time to mend it."""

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
QUIET_WORKING_DAYS = 3
"""A daily log may lag so far, as over a long weekend."""
QUIET_DAYS = 31
"""Any other log may be silent so long, or for twice its longest pause until then if that is more."""


def due_on(project: Project, year: int, grace: int = GRACE_DAYS) -> date:
    """The day after the year's last day of grace."""
    return year_period(project, year).end + timedelta(days=grace + 1)


def due_years(project: Project, today: date, grace: int = GRACE_DAYS) -> list[int]:
    return [year for year in crediting_years(project) if due_on(project, year, grace) <= today]


def open_years(project: Project, today: date, grace: int = GRACE_DAYS) -> list[int]:
    """Those that have begun and are not yet due."""
    years = crediting_years(project)
    return [y for y in years if year_period(project, y).start <= today < due_on(project, y, grace)]


def reminders(
    methodology: Methodology, inputs: Inputs, today: date, grace: int = GRACE_DAYS
) -> list[Finding]:
    project = inputs.project
    if not (years := open_years(project, today, grace)):
        return []
    so_far = Period(
        year_period(project, years[0]).start, min(today - DAY, year_period(project, years[-1]).end)
    )
    logs = [
        records
        for name, records in inputs.records["logs"].items()
        if records.log.rows != "yearly" and not project.logs.get(name, LogSettings()).nil
    ]
    found = [] if inputs.lock else [finding("warning", "runs.not-locked", name=project.id)]
    if methodology.whole_job:
        found += _quiet_job(logs, inputs, so_far)
    for records in () if methodology.whole_job else logs:
        if len(records) or not records.log.optional:
            found += (_quiet_daily if records.log.rows == "daily" else _quiet)(records, inputs, so_far)
    return [*found, *(each for year in years for each in _rechecks(Year(methodology, inputs, year), grace))]


def _days(records: Records, so_far: Period) -> list[date]:
    """A row dated in the future, by mistake, must not hide a silence."""
    days = np.unique(records.frame["date"].to_numpy().astype("datetime64[D]")).tolist()
    return [day for day in days if day is not None and day <= so_far.end + DAY]


def _quiet_daily(records: Records, inputs: Inputs, so_far: Period) -> Iterator[Finding]:
    days = _days(records, so_far)
    if len(silent := _since_last(days, inputs, so_far)) > QUIET_WORKING_DAYS:
        yield finding("warning", "runs.quiet-log", log=records.log.title, since=silent[0], days=len(silent))
    accounted, latest = {*days, *inputs.idle}, max(days, default=date.min)
    if holes := [day for day in so_far if day < latest and day not in accounted]:
        periods = listing((period.text for period in runs(holes)), most=8)
        yield finding("warning", "runs.days-missing", log=records.log.title, count=len(holes), days=periods)


def _quiet(records: Records, inputs: Inputs, so_far: Period) -> Iterator[Finding]:
    if silence := _silence(_days(records, so_far), inputs, so_far):
        yield finding("warning", "runs.quiet-log", log=records.log.title, since=silence[0], days=len(silence))


def _quiet_job(logs: list[Records], inputs: Inputs, so_far: Period) -> Iterator[Finding]:
    """Each kind of work has its season, so only a silence of all logs counts, and none after completion."""
    completed = applying(inputs.project.parameters.get("completed", ()), so_far.end.year)
    if completed and isinstance(completed.value, date) and completed.value <= so_far.end:
        return
    days = sorted({day for records in logs for day in _days(records, so_far)})
    if silence := _silence(days, inputs, so_far):
        yield finding("warning", "runs.quiet-log.all", since=silence[0], days=len(silence))


def _since_last(days: list[date], inputs: Inputs, so_far: Period) -> list[date]:
    since = Period(max(days[-1] + DAY, inputs.project.start) if days else inputs.project.start, so_far.end)
    return [day for day in since if day not in inputs.idle] if since.start <= since.end else []


def _silence(days: list[date], inputs: Inputs, so_far: Period) -> list[date]:
    """The working days since the last row, if they are too many."""
    silent = _since_last(days, inputs, so_far)
    longest = max(((later - earlier).days for earlier, later in pairwise(days)), default=0)
    return silent if len(silent) > max(QUIET_DAYS, 2 * longest) else []


def _rechecks(year: Year, grace: int) -> Iterator[Finding]:
    due = due_on(year.inputs.project, year.number, grace)
    for symbol in year.methodology.parameters.values():
        supplied = year.parameter(symbol) if isinstance(symbol, Parameter) and symbol.recheck else None
        if supplied and (supplied.year or year.number) < year.number:
            about = {"name": symbol.name, "title": symbol.title, "given": supplied.year}
            yield finding("warning", "runs.recheck-due", supplied.place, year=year.number, due=due, **about)
