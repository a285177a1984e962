"""Turn a meter's readings (amounts within a day, mean power, cumulative counts) into daily amounts."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.declare.logs import Column, TextColumn
from sakugen.findings import Finding, Place, Severity, error, finding
from sakugen.inputs.log_settings import Export
from sakugen.inputs.records import ROW, SOURCE, Records
from sakugen.reading.cells.dates import LAST_SECOND
from sakugen.reading.finding_limits import capped
from sakugen.reading.formats.grid import Mask, Positions
from sakugen.reading.tables.total_rows import is_amount
from sakugen.text import figure, listing

DAY = 86_400
Seconds = NDArray[np.int64]


def to_days(records: Records) -> Records:
    """Drop the time of day from each row. Nothing is added up."""
    if records.log.rows == "yearly" or not is_timed(records):
        return records
    return replace(records, frame=records.frame.assign(date=records.frame["date"].dt.floor("D")))


def is_timed(records: Records) -> bool:
    """Return whether any row has a time of day other than 0:00."""
    stamps = records.frame["date"].to_numpy()
    return bool((stamps[~np.isnat(stamps)].astype(np.int64) % DAY).any())


def from_readings(
    records: Records, export: Export, *, clocked: bool = False
) -> tuple[Records, list[Finding]]:
    """One row for each day and each set of names. A day that lacks a reading has a blank, not a low sum.

    `clocked` says that the file gives times of day, which the records do not show if all are 0:00.
    """
    if not len(records):
        return records, []
    kinds = {name: column.reading for name, column in export.columns.items()}
    means, meters = ([name for name in kinds if kinds[name] == kind] for kind in ("mean", "cumulative"))
    records, series = _in_order(records)
    written = records.frame["date"].to_numpy().astype(np.int64)
    follows = np.append(False, series[1:] == series[:-1])
    gaps = np.diff(written + (written % DAY == LAST_SECOND), prepend=0)
    timed, minutes = is_timed(records), export.minutes
    step = minutes * 60 if minutes else _usual(gaps[follows & (gaps > 0)])
    at_start = (export.stamps or ("end" if meters else "start")) == "start"
    days = (written - ((timed or (clocked and bool(meters))) and not at_start)) // DAY

    findings: list[Finding] = []
    if (means or meters) and (timed or not export.add_rows):
        uneven = follows & ((gaps == 0) | (bool(means) & (gaps % step != 0)))
        uneven[0] = bool(means and timed and not minutes and not follows.any())
        findings += capped(
            np.flatnonzero(uneven), lambda row: error("reading.uneven-readings", records.place(row, "date"))
        )
    frame = records.frame.assign(date=(days * DAY).astype("datetime64[s]"))
    frame[means] *= step / 3600
    for name in meters:
        frame[name], about_meter = _differences(records, name, series, days, backwards=at_start)
        findings += about_meter
    headed = {name for source in records.sources for name in source.headers}
    amounts = [
        c.name for c in records.log.columns if c.name in headed and isinstance(c, Column) and is_amount(c)
    ]
    if meters and set(amounts) == set(meters):
        # The reading that only opens a meter's account makes no row.
        frame = frame[np.append(follows[1:], False) if at_start else follows].reset_index(drop=True)
    daily, counts = _added(replace(records, frame=frame), amounts)

    whole = DAY // step
    if len(daily) and (means or minutes or np.median(counts) >= 0.9 * whole):
        findings += _blank_short_days(daily, counts < whole, whole, amounts, meters)
    return daily, findings


def _in_order(records: Records) -> tuple[Records, Positions]:
    """Sort the readings by series and time, and return each row's series. A series is one set of names."""
    series = _groups(records.frame, _names(records))
    order = np.lexsort((records.frame["date"], series))
    return replace(records, frame=records.frame.iloc[order].reset_index(drop=True)), series[order]


def _names(records: Records) -> list[str]:
    return [column.name for column in records.log.columns if isinstance(column, TextColumn)]


def _groups(frame: pd.DataFrame, columns: list[str]) -> Positions:
    if not columns:
        return np.zeros(len(frame), dtype=np.intp)
    return np.asarray(frame.groupby(columns, dropna=False, sort=False).ngroup(), np.intp)


def _usual(gaps: Seconds) -> int:
    """Return the commonest interval in seconds, and a day at the most."""
    lengths, counts = np.unique(gaps, return_counts=True)
    return min(int(lengths[counts.argmax()]), DAY) if len(gaps) else DAY


def _differences(
    records: Records, name: str, series: Positions, days: Seconds, *, backwards: bool
) -> tuple[NDArray[np.float64], list[Finding]]:
    """Return what the meter gained since its last reading or, with `backwards`, until its next."""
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


def _blank_short_days(
    daily: Records, short: Mask, whole: int, amounts: list[str], meters: list[str]
) -> list[Finding]:
    """A cumulative meter makes up for a missing reading with its next, except on its first and last day."""
    series = _groups(daily.frame, _names(daily))
    ends = short & ((np.diff(series, prepend=-1) != 0) | (np.diff(series, append=-1) != 0))
    for name in amounts:
        daily.frame.loc[ends if name in meters else short, name] = np.nan
    short = ends if set(amounts) == set(meters) else short
    if not short.any():
        return []
    first = daily.place(int(short.argmax()))
    days = listing(daily.frame["date"][short].dt.strftime("%Y-%m-%d"), most=8)
    return [
        finding(
            "warning", "reading.short-days", Place(first.file, first.sheet, first.row), days=days, whole=whole
        )
    ]
