"""Place a meter's readings in time: its interval, stamps that are a little late, and daylight saving."""

from dataclasses import dataclass
from datetime import timedelta
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.reading.cells.dates import LAST_SECOND
from sakugen.reading.cells.time_slots import DAY
from sakugen.reading.formats.grid import Mask, Positions

Seconds: TypeAlias = NDArray[np.int64]

_LATEST = 300
"""Seconds. A stamp may be off by a tenth of the interval, and by this much at the most."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """When each reading was taken."""

    local: Seconds
    """By the project's clock, moved onto the interval where a stamp was a little off."""
    instants: Seconds
    """The same in UTC, so that the hour which daylight saving repeats is two hours."""
    closes_day: Mask
    """The stamps, such as 24:00, that belong to the day before the midnight which they name."""
    step: int
    """The interval in seconds, and a day at the most."""
    zone: str

    def midnights(self, days: Seconds) -> Seconds:
        """Return the instant at which each day begins. Days count from 1970."""
        return _to_utc(days * DAY, np.zeros(len(days), dtype=bool), self.zone)


def timeline(written: Seconds, repeated: Mask, series: Positions, minutes: int | None, zone: str) -> Timeline:
    """Place readings by their local stamps. `repeated` marks those of the second pass through an hour."""
    closes_day = written % DAY == LAST_SECOND
    local = written + closes_day
    step = minutes * 60 if minutes else _usual_interval(local, series)
    offsets = _offsets(local, step)
    is_near = np.abs(offsets) <= min(step / 10, _LATEST)
    if minutes or (len(local) > 2 and is_near.mean() >= 0.8):
        local = local - np.where(is_near, offsets, 0)
        # A logger whose stamps are all a little early writes them as each interval ends.
        is_early = np.median(offsets - closes_day) < 0
        closes_day = (closes_day | (is_early & is_near & (offsets < 0))) & (local % DAY == 0)
    instants = _to_utc(local, repeated, zone)
    if _distinct(instants, series) < _distinct(local * 2 + repeated, series):
        # The logger has readings in the hour that daylight saving skips, so its clock does not change.
        zone, instants = "UTC", local
    return Timeline(local, instants, closes_day, step, zone)


def second_pass(written: Seconds, series: Positions, zone: str) -> Mask:
    """Mark the stamps of one file, in its order, that come from the second pass through a repeated hour."""
    stamps = pd.DatetimeIndex(written.astype("datetime64[s]"))
    rows = np.flatnonzero(stamps.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna())
    if len(rows) and written[0] > written[-1]:
        rows = rows[::-1]
    repeated = np.zeros(len(written), dtype=bool)
    if len(rows):
        minutes = (written[rows] + 30) // 60
        repeated[rows] = pd.Series(rows).groupby([series[rows], minutes]).cumcount().to_numpy() == 1
    return repeated


def _to_utc(local: Seconds, repeated: Mask, zone: str) -> Seconds:
    stamps = pd.DatetimeIndex(local.astype("datetime64[s]"))
    placed = stamps.tz_localize(zone, ambiguous=~repeated, nonexistent=timedelta(hours=1))
    return np.asarray(placed.tz_convert(None).to_numpy("datetime64[s]").astype(np.int64))


def _distinct(times: Seconds, series: Positions) -> int:
    return len(pd.unique(times * (series.max() + 1) + series))


def _usual_interval(local: Seconds, series: Positions) -> int:
    """Return the commonest interval, to the minute unless it is shorter. One of 20 hours or more is a day."""
    order = np.lexsort((local, series))
    gaps = np.diff(local[order])[np.diff(series[order]) == 0]
    gaps = gaps[gaps > 0]
    if not len(gaps):
        return DAY
    lengths, counts = np.unique(np.where(gaps < 50, gaps, (gaps + 30) // 60 * 60), return_counts=True)
    usual = int(lengths[counts.argmax()])
    return DAY if usual >= 20 * 3600 else usual


def _offsets(local: Seconds, step: int) -> Seconds:
    """Return how far each stamp is from the nearest time of the interval, which may start off the hour."""
    offsets: Seconds = (local + step // 2) % step - step // 2
    if np.median(np.abs(offsets)) > min(step / 10, _LATEST):
        phase = np.bincount((local + 30) % step // 60).argmax() * 60
        offsets = (local - phase + step // 2) % step - step // 2
    return offsets
