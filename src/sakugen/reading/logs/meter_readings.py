"""Turn a meter's readings (amounts within a day, mean power, cumulative counts) into daily amounts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sakugen.declare.columns import Column, TextColumn
from sakugen.findings import Finding, Place, Severity, error, finding
from sakugen.inputs.log_settings import Export
from sakugen.inputs.records import ROW, SOURCE, Records
from sakugen.reading.cells.numbers import Floats
from sakugen.reading.cells.time_slots import DAY, stamps_at_end
from sakugen.reading.doubts import Choice, SettingKey, SettingValue, with_choices
from sakugen.reading.finding_limits import capped
from sakugen.reading.formats import limits
from sakugen.reading.formats.grid import Mask
from sakugen.reading.logs.excerpt import headed_columns
from sakugen.reading.logs.meter_clock import Seconds, Timeline, timeline
from sakugen.reading.row_groups import group_numbers
from sakugen.reading.tables.sums import is_amount
from sakugen.text import Text, figure, message

# Columns that the frames of readings and of a meter's days have besides those of the log.
METER = "_meter"
"""The meter's name, or an empty text."""
REPEATED = "_repeated"
"""Whether a reading is from the second pass through the hour that daylight saving repeats."""
SERIES, START, END, STEP = "_series", "_start", "_end", "_step"
"""The number of a day's meter, the instants between which that meter has readings, and their interval."""
COVERED = "_covered"
"""The share of a day that its readings cover. A cumulative column has its own, `_covered.<name>`."""
READINGS = "_readings"
"""How many rows a day has. A cumulative column counts its cells that are not blank in `_readings.<name>`."""

_UNUSUAL = 10
"""A reading this many times the median is a warning."""


@dataclass(frozen=True, eq=False)
class MeterSettings:
    """What turning one mapping's readings into days needs, besides the readings."""

    export: Export
    zone: str
    choice: Callable[[Text, Mapping[SettingKey, SettingValue]], Choice]
    """Makes a choice that sets keys of the mapping."""
    has_times: bool
    """Whether the file gives times of day, which the records do not show if all are 0:00."""
    scales: Mapping[str, float]
    """By column, what one count of the meter's dial comes to in the log's unit."""

    def columns(self, reading: str) -> list[str]:
        return [name for name, column in self.export.columns.items() if column.reading == reading]


def to_days(records: Records) -> Records:
    """Drop the time of day from each row. Nothing is added up."""
    if not records.log.rows.has_days or not is_timed(records):
        return records
    return replace(records, frame=records.frame.assign(date=records.frame["date"].dt.floor("D")))


def is_timed(records: Records) -> bool:
    """Return whether any row has a time of day other than 0:00."""
    stamps = records.frame["date"].to_numpy()
    return bool((stamps[~np.isnat(stamps)].astype(np.int64) % DAY).any())


def amount_names(records: Records) -> list[str]:
    """Return the columns of these records' files that add up over rows."""
    headed = headed_columns(records)
    return [
        c.name for c in records.log.columns if c.name in headed and isinstance(c, Column) and is_amount(c)
    ]


def text_names(records: Records) -> list[str]:
    """Return the log's columns of names, such as the work item. Each set of names has meters of its own."""
    return [column.name for column in records.log.columns if isinstance(column, TextColumn)]


def reading_counts(frame: pd.DataFrame) -> list[str]:
    """Return the names of the frame's columns that count readings."""
    return [name for name in map(str, frame) if name.startswith(READINGS)]


def add_up(records: Records, keys: Sequence[str], summed: Sequence[str]) -> Records:
    """Add up the rows that are equal in the `keys`, and in the log's columns that are not `summed`.

    A sum stands at its first row. One blank makes it a blank, which stands at that blank's row.
    """
    frame = records.frame
    fixed = [column.name for column in records.log.columns if column.name not in summed]
    group = group_numbers(frame, [*keys, *fixed])
    _, first = np.unique(group, return_index=True)
    if len(first) == len(frame):
        return records
    totals = frame.iloc[first].reset_index(drop=True)
    for name in summed:
        totals[name] = [float(f"{value:.15g}") for value in frame[name].groupby(group).sum(skipna=False)]
        blanks = np.flatnonzero(frame[name].isna())[::-1]
        rows = first.copy()
        rows[group[blanks]] = blanks
        if (rows != first).any():
            sources, numbers = records.origins(name)
            totals[f"{SOURCE}.{name}"], totals[f"{ROW}.{name}"] = sources[rows], numbers[rows]
    return replace(records, frame=totals)


def meter_days(records: Records, settings: MeterSettings) -> tuple[Records, list[Finding]]:
    """Return one row for each meter and day, with the columns that `join_meters` needs to finish it."""
    export, means, meters = settings.export, settings.columns("mean"), settings.columns("cumulative")
    amounts, at_end, timed = amount_names(records), stamps_at_end(export), is_timed(records)
    readings = _Readings.sorted(records, settings)
    step = readings.times.step
    findings = []
    if (means or meters) and (timed or not export.add_rows):
        findings += _check_intervals(readings, settings, timed=timed)
    closes = readings.times.closes_day | (at_end and (timed or (settings.has_times and bool(meters))))
    readings.frame["date"] = ((readings.times.local - closes) // DAY * DAY).astype("datetime64[s]")
    readings.frame[READINGS] = 1.0
    for name in meters:
        readings.frame[f"{READINGS}.{name}"] = readings.frame[name].notna().astype(float)
    _add_spans(readings, is_cumulative=bool(meters), at_end=at_end)
    findings += _unusual(readings, [name for name in amounts if name not in meters])
    readings.frame[means] *= step / 3600
    if meters:
        findings += _to_gains(readings, settings, drop_opening=set(amounts) == set(meters))
    days = add_up(readings.records, [SERIES], [*amounts, *reading_counts(readings.frame)])
    _add_coverage(days.frame, readings.times, meters, is_regular=bool(means or export.minutes))
    return days, findings


def meter_spans(records: Records, settings: MeterSettings) -> tuple[Records, list[Finding]]:
    """Return a span from each day on which a cumulative meter was read to the next such day.

    A row with no figure is no reading. A single blank leaves the spans on both sides of it blank.
    """
    amounts, at_end = amount_names(records), stamps_at_end(settings.export)
    records = records.where(records.frame[amounts].notna().any(axis=1).to_numpy())
    if not len(records):
        return Records.empty(records.log), []
    readings = _Readings.sorted(records, settings)
    findings = _check_intervals(readings, settings, timed=is_timed(records))
    frame, gains = readings.frame, {}
    for name in settings.columns("cumulative"):
        gained, problems = _gains(readings, name, settings)
        blank = frame[name].isna().to_numpy()
        gains[name] = np.where(blank | np.roll(blank, 1 if at_end else -1), np.nan, gained)
        findings += (problem for problem in problems if problem.severity == "error")
    day = frame["date"].dt.floor("D")
    days = add_up(replace(readings.records, frame=frame.assign(**gains, date=day, to=day)), [SERIES], amounts)
    frame, one_day = days.frame, np.timedelta64(1, "D")
    other = frame.groupby(SERIES)["date"].shift(1 if at_end else -1)
    frame = frame.assign(**({"date": other + one_day} if at_end else {"to": other - one_day}))
    spans = replace(days, frame=frame.drop(columns=[SERIES, METER, REPEATED]))
    return spans.where(other.notna().to_numpy()), findings


@dataclass(eq=False)
class _Readings:
    """Readings by meter and then by time."""

    records: Records
    times: Timeline

    @classmethod
    def sorted(cls, records: Records, settings: MeterSettings) -> "_Readings":
        frame, export = records.frame, settings.export
        series = group_numbers(frame, [*text_names(records), METER])
        written = frame["date"].to_numpy().astype(np.int64)
        times = timeline(written, frame[REPEATED].to_numpy(), series, export.minutes, settings.zone)
        order = np.lexsort((written, times.instants, series))
        frame = frame.iloc[order].reset_index(drop=True)
        starts = np.diff(series[order], prepend=-1) != 0
        for day in export.replaced:
            starts |= _first_of_new_meter(frame, starts, np.datetime64(day), settings.columns("cumulative"))
        frame[SERIES] = np.cumsum(starts)
        ordered = {name: getattr(times, name)[order] for name in ("local", "instants", "closes_day")}
        return cls(replace(records, frame=frame), replace(times, **ordered))

    @property
    def frame(self) -> pd.DataFrame:
        return self.records.frame

    @property
    def follows(self) -> Mask:
        """The rows that have an earlier reading of their meter."""
        return np.asarray(np.diff(self.frame[SERIES].to_numpy(), prepend=-1) == 0)

    @property
    def days(self) -> Seconds:
        return self.frame["date"].to_numpy().astype(np.int64) // DAY


def _first_of_new_meter(frame: pd.DataFrame, starts: Mask, day: np.datetime64, meters: list[str]) -> Mask:
    """Return the row on a day of replacement that reads less than the one before, or else the day's first."""
    days = frame["date"].to_numpy().astype("datetime64[D]")
    falls = (days == day) & ~starts & (frame[meters].ffill().diff() < 0).any(axis=1).to_numpy()
    return falls if falls.any() else (days >= day) & (np.roll(days, 1) < day)


def _check_intervals(readings: _Readings, settings: MeterSettings, *, timed: bool) -> list[Finding]:
    """Refuse two readings at one time, and means that do not keep to their interval."""
    export, means, follows = settings.export, settings.columns("mean"), readings.follows
    gaps = np.diff(readings.times.instants if timed else readings.times.local, prepend=0)
    # 24:00 and the next day's 0:00 are one reading of a cumulative meter.
    agrees = (readings.frame[settings.columns("cumulative")].diff() == 0).all(axis=1).to_numpy()
    uneven = follows & (
        ((gaps == 0) & (bool(means) | ~agrees)) | (bool(means) & (gaps % readings.times.step != 0))
    )
    uneven[0] = bool(means and timed and not export.minutes and not follows.any())
    common = int(np.gcd.reduce(gaps[follows]))
    fits_all = common % 60 == 0 and 0 < common <= DAY and gaps[follows].min() > 0
    options = [30, 60] if uneven[0] else [common // 60] if fits_all else []
    choices = [
        settings.choice(message("exports.every_minutes", minutes=n), {("minutes",): n}) for n in options
    ]

    def problem(row: int) -> Finding:
        cause = error("exports.uneven-readings", readings.records.place(row, "date"))
        return with_choices(cause, choices) if choices else cause

    return capped(np.flatnonzero(uneven), problem)


def _add_spans(readings: _Readings, *, is_cumulative: bool, at_end: bool) -> None:
    """Give each row the first and the last instant that its meter's readings account for."""
    frame, times = readings.frame, readings.times
    by_meter = pd.Series(times.instants).groupby(frame[SERIES])
    ends_intervals = at_end or bool(times.closes_day.any())
    before, after = (0, 0) if is_cumulative else (times.step, 0) if ends_intervals else (0, times.step)
    frame[START], frame[END] = by_meter.transform("min") - before, by_meter.transform("max") + after
    frame[STEP] = times.step


def _unusual(readings: _Readings, names: Sequence[str]) -> Iterator[Finding]:
    """Warn of readings far above the rest, such as a logger's error code, which a day's sum would hide."""
    for name in names if readings.times.step < DAY else ():
        values = readings.frame[name].to_numpy()
        if (values > 0).sum() >= _UNUSUAL:
            median, high = np.quantile(values[values > 0], [0.5, 0.9])
            # A plant that mostly idles works at many times its median, but does so often.
            rows = np.flatnonzero((values >= _UNUSUAL * median) & (values > 2 * high))
            figures = {"value": figure(values[rows].max(initial=0)), "median": figure(median)}
            for row in rows[:1]:
                place = readings.records.place(row, name)
                yield finding("warning", "exports.unusual-value", place, count=f"{len(rows):,}", **figures)


def _to_gains(readings: _Readings, settings: MeterSettings, *, drop_opening: bool) -> list[Finding]:
    """Replace cumulative readings by their gains. With `drop_opening`, a first reading makes no row."""
    meters, at_end, findings = settings.columns("cumulative"), stamps_at_end(settings.export), []
    hours = np.maximum(np.diff(readings.times.instants, prepend=0) / readings.times.step, 1)
    gains = {}
    for name in meters:
        gains[name], problems = _gains(readings, name, settings)
        findings += problems
    frame = readings.frame
    rates = frame.assign(**{name: gains[name] / (hours if at_end else np.roll(hours, -1)) for name in meters})
    findings += _unusual(_Readings(replace(readings.records, frame=rates), readings.times), meters)
    unread = _unread_days(readings, gains, at_end=at_end) if readings.records.log.rows == "daily" else []
    frame = frame.assign(**gains)
    if drop_opening:
        frame = frame[readings.follows if at_end else np.append(readings.follows[1:], False)]
    frame = pd.concat([frame, *unread], ignore_index=True).sort_values([SERIES, "date"], kind="stable")
    readings.records = replace(readings.records, frame=frame.reset_index(drop=True))
    return findings


def _gains(readings: _Readings, name: str, settings: MeterSettings) -> tuple[Floats, list[Finding]]:
    """Return what a meter gained since its last reading or, if stamps are at the start, until its next."""
    records, days, at_end = readings.records, readings.days, stamps_at_end(settings.export)
    counts, series = records.frame[name].to_numpy(), records.frame[SERIES].to_numpy()
    read = np.flatnonzero(~np.isnan(counts))
    same = series[read[1:]] == series[read[:-1]]
    before, after = read[:-1][same], read[1:][same]
    # The digits that subtracting two large readings leaves over are noise.
    digits = 14 - len(f"{np.nanmax(np.abs(counts), initial=1):.0f}")
    gained = counts[after] - counts[before]
    scale = settings.scales.get(name, 1)
    full = 10 ** np.ceil(np.log10(np.maximum(counts[before] / scale, 1) + 1e-6)) * scale
    could_roll = (counts[before] >= full / 2) & (counts[after] < counts[before] / 2)
    gained = np.round(gained + np.where(could_roll & settings.export.rollover, full, 0), digits)
    gains = np.full(len(counts), np.nan)
    between = np.zeros(len(counts) + 1, dtype=np.intp)
    between[before] += 1
    between[after] -= 1
    gains[np.roll(np.cumsum(between)[:-1] > 0, int(at_end))] = 0
    gains[after if at_end else before] = np.maximum(gained, 0)

    def problem(severity: Severity, key: str, pair: int) -> Finding:
        return finding(
            severity,
            key,
            records.place(after[pair], name),
            reading=figure(counts[after[pair]], 12),
            earlier=figure(counts[before[pair]], 12),
            other=replace(records.place(before[pair], name), column=None).text,
            day=np.datetime64(int(days[(after if at_end else before)[pair]]), "D"),
        )

    def backwards(pair: int) -> Finding:
        second = readings.times.local[after[pair]] - readings.times.closes_day[after[pair]]
        day = str(np.datetime64(int(second // DAY), "D"))
        listed = (*map(str, settings.export.replaced), day)
        choices = [settings.choice(message("exports.replaced_on", day=day), {("replaced",): listed})]
        if could_roll[pair]:
            choices.append(settings.choice(message("exports.rolled_over"), {("rollover",): True}))
        return with_choices(problem("error", "exports.meter-backwards", pair), choices)

    skips = np.flatnonzero((days[after] - days[before] > 1) & (gained > 0))
    warnings = capped(skips, lambda pair: problem("warning", "exports.meter-skips-days", pair))
    return gains, [*capped(np.flatnonzero(gained < 0), backwards), *warnings]


def _unread_days(readings: _Readings, gains: Mapping[str, Floats], *, at_end: bool) -> list[pd.DataFrame]:
    """Return rows of 0 for the days between two readings, whose gain is counted on one day.

    Without them those days would be blanks, and be filled on top of that gain.
    """
    skipped = np.where(readings.follows, np.maximum(np.diff(readings.days, prepend=0) - 1, 0), 0)
    if not skipped.any():
        return []
    limits.check_shape(int(skipped.sum()), 1, Place(readings.records.sources[0].file))
    rows = np.repeat(np.arange(len(skipped)), skipped)
    days_back = np.cumsum(skipped)[rows] - np.arange(len(rows))
    unread = readings.frame.iloc[rows].assign(**dict.fromkeys(amount_names(readings.records), np.nan))
    zeros = {name: values[rows if at_end else rows - 1] * 0 for name, values in gains.items()}
    dates = ((readings.days[rows] - days_back) * DAY).astype("datetime64[s]")
    return [unread.assign(date=dates, **zeros, **dict.fromkeys(reading_counts(unread), 0.0))]


def _add_coverage(days: pd.DataFrame, times: Timeline, meters: Sequence[str], *, is_regular: bool) -> None:
    """Give each day the share of it that is measured. Readings at no fixed interval cover it all."""
    numbers = days["date"].to_numpy().astype(np.int64) // DAY
    begins, ends = times.midnights(numbers), times.midnights(numbers + 1)
    whole = np.maximum((ends - begins) // times.step, 1)
    counted = days[READINGS].to_numpy() / whole
    usual = counted.max(initial=0) if meters or not counted.any() else np.median(counted[counted > 0])
    is_regular = times.step < DAY and (is_regular or bool(usual >= 0.9))
    days[COVERED] = counted if is_regular else 1.0
    # A cumulative meter makes up for a missing reading with its next, except on its first and last day.
    spanned = (np.minimum(days[END], ends) - np.maximum(days[START], begins)) / (whole * times.step)
    for name in meters:
        days[f"{COVERED}.{name}"] = np.maximum(spanned, counted) if is_regular else 1.0
