"""The daily check, which warns of what would cost an open period its credits while it can still be mended."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Parameter
from sakugen.engine.checks.meters import meter_place
from sakugen.engine.crediting_year import Year
from sakugen.engine.parameters import entry_for_year
from sakugen.engine.scope import Scope
from sakugen.findings import Finding, finding
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.log_settings import LogSettings
from sakugen.inputs.monitoring_periods import MonitoringPeriod, monitoring_periods
from sakugen.inputs.periods import DAY, Period, consecutive_periods, crediting_period, serial, year_of
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records
from sakugen.text import amount, listing

GRACE_DAYS = 30
"""How many days after a period's end its records may still arrive, before the period is reported."""
QUIET_WORKING_DAYS = 3
"""How many working days a daily log may lag without a warning, as after a long weekend."""
QUIET_DAYS = 31
"""How many working days any other log may go without a row, or twice its longest pause if that is more."""
CALIBRATION_NOTICE = timedelta(days=60)
"""How long before a calibration lapses it is warned of, which leaves time to book the next."""


def due_on(period: MonitoringPeriod, grace: int = GRACE_DAYS) -> date:
    """Return the day on which a period is reported: the day after its last day of grace."""
    return period.days.end + timedelta(days=grace + 1)


def due_periods(project: Project, today: date, grace: int = GRACE_DAYS) -> list[MonitoringPeriod]:
    """Return the monitoring periods whose days of grace are over."""
    return [period for period in monitoring_periods(project) if due_on(period, grace) <= today]


def open_periods(project: Project, today: date, grace: int = GRACE_DAYS) -> list[MonitoringPeriod]:
    """Return the monitoring periods that have begun and are not yet due."""
    return [
        period for period in monitoring_periods(project) if period.days.start <= today < due_on(period, grace)
    ]


def reminders(
    methodology: Methodology, inputs: Inputs, today: date, grace: int = GRACE_DAYS, *, only: int = 0
) -> list[Finding]:
    """Warn of an unlocked plan, logs that have stopped or skip days, and rechecks and calibrations due.

    The warnings are about all open periods, or about the one whose number is `only`.
    """
    project = inputs.project
    if not (periods := [one for one in open_periods(project, today, grace) if only in (0, one.number)]):
        return []
    elapsed = Period(periods[0].days.start, min(today - DAY, periods[-1].days.end))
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
    first_due = {year: due_on(period, grace) for period in reversed(periods) for year in period.years}
    for year, due in sorted(first_due.items()):
        if year <= year_of(project, today):
            warnings += _recheck_warnings(Year(methodology, inputs, year), due)
    if today <= (end := crediting_period(project).end):
        warnings += _calibration_warnings(
            methodology, inputs, today, min(today + CALIBRATION_NOTICE, end - DAY)
        )
    return warnings


def _calibration_warnings(
    methodology: Methodology, inputs: Inputs, today: date, by: date
) -> Iterator[Finding]:
    """Warn of each calibration that has ended or ends by a day. A meter that never had one is meant so."""
    for index, meter in enumerate(inputs.project.meters):
        if (last := meter.last_covered(today, inputs.cited_files)) and last <= by:
            place = meter_place(inputs, index, "calibrations")
            values: dict[str, object] = {"meter": meter.id, "error": amount(meter.max_error, "%")}
            if last < today:
                yield finding("warning", "meters.calibration-due.lapsed", place, day=last + DAY, **values)
            else:
                yield finding("warning", "meters.calibration-due", place, day=last, **values)
    scope = Scope(Year(methodology, inputs, year_of(inputs.project, today)), "logs", inputs.records["logs"])
    for column in dict.fromkeys(m.last for log in methodology.logs for m in log.member_meters.values()):
        ends, programme, key = scope.rows(column), column.owner.programme, column.owner.key
        is_due = ends <= serial(by)
        if programme is not None and programme.last_day is not None:  # one that has left needs none
            is_due &= ~(scope.rows(programme.last_day) <= np.maximum(ends, serial(today)))
        if key is not None and len(due := scope.records[column.of].where(is_due)):
            values = {"count": len(due), "day": by, "members": listing(due.frame[key.name], most=8)}
            yield finding("warning", "meters.calibration-due.members", due.place(0, column.name), **values)


def days_to_record(inputs: Inputs, periods: Iterable[MonitoringPeriod], today: date) -> dict[Log, list[date]]:
    """Return the working days of these periods that each daily log lacks, from today backwards."""
    project, missing = inputs.project, {}
    days = [day for period in periods for day in period.days if day <= today]
    for name, records in inputs.records["logs"].items():
        is_kept = not project.logs.get(name, LogSettings()).nil and (len(records) or not records.log.optional)
        if records.log.rows == "daily" and is_kept:
            accounted = {*_recorded_days(records, Period(today, today)), *inputs.idle}
            missing[records.log] = [day for day in reversed(days) if day not in accounted]
    return {log: lacking for log, lacking in missing.items() if lacking}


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
        periods = listing((period.text for period in consecutive_periods(missing_days)), most=8)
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
    completed = entry_for_year(inputs.project.parameters.get("completed", ()), elapsed.end.year)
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


def _recheck_warnings(year: Year, due: date) -> Iterator[Finding]:
    """Warn of each parameter that must be rechecked yearly and still has an earlier year's value."""
    for symbol in year.methodology.parameters.values():
        sourced = year.parameter(symbol) if isinstance(symbol, Parameter) and symbol.recheck else None
        if sourced and (sourced.year or year.number) < year.number:
            details = {"name": symbol.name, "title": symbol.title, "given": sourced.year}
            yield finding("warning", "runs.recheck-due", sourced.place, year=year.number, due=due, **details)
