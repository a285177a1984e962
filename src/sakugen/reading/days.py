"""Readings finer than a day, mean power and cumulative meters, as the amounts of days."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.declare.logs import Column, TextColumn
from sakugen.findings import Finding, Place, Severity, finding, problem
from sakugen.inputs.keeping import Export
from sakugen.inputs.records import ROW, SOURCE, Records
from sakugen.reading.dates import LAST_SECOND
from sakugen.reading.duplicates import merge
from sakugen.reading.floods import capped
from sakugen.reading.grid import Mask, Positions
from sakugen.reading.totals import is_amount
from sakugen.text import figure, listing

DAY = 86_400
Seconds = NDArray[np.int64]


def to_days(records: Records) -> tuple[Records, list[Finding]]:
    """A file under the log's own headers. In a daily log, rows at different times of one day add up."""
    if records.log.rows == "yearly" or not is_timed(records):
        return records, []
    stamps = records.frame["date"]
    dates = stamps.dt.floor("D")
    if records.log.rows != "daily" or stamps.isna().any() or stamps.nunique() == dates.nunique():
        return replace(records, frame=records.frame.assign(date=dates)), []
    place = records.place(int(dates.duplicated().argmax()), "date")
    records, findings = merge(records.log, [records])
    days, about_days = from_readings(records, None)
    return days, [*findings, finding("warning", "reading.times-added", place), *about_days]


def is_timed(records: Records) -> bool:
    stamps = records.frame["date"].to_numpy()
    return bool((stamps[~np.isnat(stamps)].astype(np.int64) % DAY).any())


def from_readings(records: Records, export: Export | None) -> tuple[Records, list[Finding]]:
    """One row for each day and each set of names. A day that lacks a reading has a blank, not a low sum."""
    if not len(records):
        return records, []
    kinds = {name: column.reading for name, column in export.columns.items()} if export else {}
    means, meters = ([name for name in kinds if kinds[name] == kind] for kind in ("mean", "cumulative"))
    series = _groups(records.frame, _names(records))
    order = np.lexsort((records.frame["date"], series))
    records, series = replace(records, frame=records.frame.iloc[order].reset_index(drop=True)), series[order]
    written = records.frame["date"].to_numpy().astype(np.int64)
    seconds = written + (written % DAY == LAST_SECOND)
    follows = np.append(False, series[1:] == series[:-1])
    gaps = np.diff(seconds, prepend=seconds[0])

    stamps = (export and export.stamps) or ("end" if meters else "start")
    days = (written - (stamps == "end" and is_timed(records))) // DAY
    findings: list[Finding] = []
    step = export.minutes * 60 if export and export.minutes else _usual(gaps[follows & (gaps > 0)])
    parts = bool(export and export.add_rows and not is_timed(records))
    if (means or meters) and not parts:
        uneven = follows & ((gaps == 0) | (bool(means) & (gaps % step != 0)))
        uneven[0] = (
            bool(means) and not follows.any() and is_timed(records) and not (export and export.minutes)
        )
        findings += capped(
            np.flatnonzero(uneven), lambda row: problem("reading.uneven-readings", records.place(row, "date"))
        )
    frame = records.frame.copy()
    for name in means:
        frame[name] *= step / 3600
    opening = np.zeros(len(frame), dtype=bool)
    for name in meters:
        frame[name], about_meter = _differences(records, name, series, days, backwards=stamps == "start")
        findings += about_meter
        opening = ~np.append(follows[1:], False) if stamps == "start" else ~follows
    amounts = [
        c.name
        for c in records.log.columns
        if isinstance(c, Column) and is_amount(c) and c.name in records.sources[0].headers
    ]
    if set(amounts) == set(meters):
        frame, days = frame[~opening].reset_index(drop=True), days[~opening]
    frame["date"] = (days * DAY).astype("datetime64[s]")
    readings = replace(records, frame=frame)
    daily, counts = _added(readings, amounts)

    whole = DAY // step
    if means or (export and export.minutes) or (len(counts) and np.median(counts) >= whole * 0.9):
        findings += _blank_short_days(daily, counts, whole, [name for name in amounts if name not in meters])
    return daily, findings


def _names(records: Records) -> list[str]:
    return [column.name for column in records.log.columns if isinstance(column, TextColumn)]


def _groups(frame: pd.DataFrame, columns: list[str]) -> Positions:
    if not columns:
        return np.zeros(len(frame), dtype=np.intp)
    return np.asarray(frame.groupby(columns, dropna=False, sort=False).ngroup(), np.intp)


def _usual(gaps: Seconds) -> int:
    """The commonest interval, and a day at the most."""
    lengths, counts = np.unique(gaps, return_counts=True)
    return min(int(lengths[counts.argmax()]), DAY) if len(gaps) else DAY


def _differences(
    records: Records, name: str, series: Positions, days: Seconds, *, backwards: bool
) -> tuple[NDArray[np.float64], list[Finding]]:
    """What the meter gained since its last reading; with `backwards`, until its next."""
    readings = records.frame[name].to_numpy()
    read = np.flatnonzero(~np.isnan(readings))
    same = series[read[1:]] == series[read[:-1]]
    before, after = read[:-1][same], read[1:][same]
    # The digits that subtracting two large readings leaves over are noise.
    digits = 14 - len(f"{np.nanmax(np.abs(readings), initial=1):.0f}")
    gained = np.round(readings[after] - readings[before], digits)
    amounts = np.full(len(readings), np.nan)
    between = np.zeros(len(readings) + 1, dtype=np.intp)
    between[before] += 1
    between[after] -= 1
    amounts[np.roll(np.cumsum(between)[:-1] > 0, 0 if backwards else 1)] = 0
    amounts[before if backwards else after] = np.maximum(gained, 0)

    def about(key: str, index: int, severity: Severity) -> Finding:
        return finding(
            severity,
            key,
            records.place(after[index], name),
            reading=figure(readings[after[index]], 12),
            earlier=figure(readings[before[index]], 12),
            other=replace(records.place(before[index], name), column=None).text,
            day=np.datetime64(int(days[(before if backwards else after)[index]]), "D"),
        )

    skips = (days[after] - days[before] > 1) & (gained > 0)
    return amounts, [
        *capped(np.flatnonzero(gained < 0), lambda index: about("reading.meter-backwards", index, "error")),
        *capped(np.flatnonzero(skips), lambda index: about("reading.meter-skips-days", index, "warning")),
    ]


def _added(readings: Records, amounts: Collection[str]) -> tuple[Records, Positions]:
    """Each day's sums at its first row, or a blank at the row that has one; and its number of readings."""
    frame = readings.frame
    group = _groups(frame, [column.name for column in readings.log.columns if column.name not in amounts])
    _, first, counts = np.unique(group, return_index=True, return_counts=True)
    daily = frame.iloc[first].reset_index(drop=True)
    for name in amounts:
        sums = frame[name].groupby(group).sum(skipna=False)
        daily[name] = [float(f"{value:.15g}") for value in sums]
        blanks = np.flatnonzero(frame[name].isna())[::-1]
        at = first.copy()
        at[group[blanks]] = blanks
        if (at != first).any():
            daily[f"{SOURCE}.{name}"], daily[f"{ROW}.{name}"] = (own[at] for own in readings.origins(name))
    return replace(readings, frame=daily), counts


def _blank_short_days(daily: Records, counts: Positions, whole: int, names: list[str]) -> list[Finding]:
    short: Mask = counts < whole
    if not names or not short.any():
        return []
    daily.frame.loc[short, names] = np.nan
    first = daily.place(int(short.argmax()))
    days = listing(daily.frame["date"][short].dt.strftime("%Y-%m-%d"), most=8)
    return [
        finding(
            "warning", "reading.short-days", Place(first.file, first.sheet, first.row), days=days, whole=whole
        )
    ]
