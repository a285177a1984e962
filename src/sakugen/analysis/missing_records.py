"""The rows that a programme's members still owe for a period: which member lacks which month or year."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.analysis.roster import Mask, Roster
from sakugen.declare.logs import Log
from sakugen.engine.spans import uncovered
from sakugen.formula.units import SERIAL_ZERO
from sakugen.inputs.matching import Codes
from sakugen.inputs.periods import serial

Days = NDArray[np.datetime64]
_DAY = np.timedelta64(1, "D")
_SHORTEST_MONTH = 28


@dataclass(frozen=True, eq=False)
class MissingRows:
    """The rows that one log lacks, by member and then by date."""

    log: Log
    frame: pd.DataFrame
    """Each row's `member` (a position in the register), its `start` and `end`, and the `label` of its month
    or year. The column `series.<name>` holds a name that the row takes from its neighbour."""

    def __len__(self) -> int:
        return len(self.frame)

    def where(self, keep: Mask) -> "MissingRows":
        """Return only the rows that `keep` marks."""
        return replace(self, frame=self.frame[keep])

    @property
    def members(self) -> Codes:
        """The position in the register of each row's member."""
        return self.frame["member"].to_numpy(np.int64)


def missing_rows(roster: Roster, today: date) -> list[MissingRows]:
    """Return the rows that each log lacks, leaving out the logs that a member may do without.

    A log of spans lacks each month that no row covers and that has ended before `today`. Any other log
    lacks a row for each crediting year that has begun, and in which the member has days but no row.
    """
    missing = []
    for log in (log for log in roster.logs if not log.optional):
        frame = _missing_spans(roster, log) if log.rows == "spans" else pd.concat(_missing_years(roster, log))
        is_due = frame["end" if log.rows == "spans" else "start"] < pd.Timestamp(today)
        missing.append(MissingRows(log, frame[is_due].sort_values(["member", "start"], ignore_index=True)))
    return missing


def _missing_spans(roster: Roster, log: Log) -> pd.DataFrame:
    """Return the uncovered days in rows of at most a month, which begin on the day that the bills do."""
    assert log.end is not None
    scope = roster.pieces[0]  # each piece has the members' spans of the whole period
    is_recorded = scope.records[log.name].origins()[1] > 0
    records, owners = scope.records[log.name].where(is_recorded), scope.member_rows(log)[is_recorded]
    runs = uncovered(records, roster.first_days[owners], roster.last_days[owners])
    names = {f"series.{c.name}": records.frame[c.name].to_numpy()[runs.rows] for c in log.series}
    next_starts = records.serials(log.time)[runs.rows]
    beside_rows = {
        "member": owners[runs.rows],
        "start": runs.starts,
        "end": runs.ends,
        "cycle": np.where(runs.starts < next_starts, next_starts, runs.starts),
    }
    has_no_row = np.bincount(owners, minlength=len(roster.keys)) == 0
    members = np.flatnonzero(has_no_row & (roster.first_days <= roster.last_days))
    without_rows = {
        "member": members,
        "start": roster.first_days[members],
        "end": roster.last_days[members],
        "cycle": np.full(len(members), serial(roster.period.days.start.replace(day=1))),
    }
    return _cut_into_months(pd.concat([pd.DataFrame(beside_rows | names), pd.DataFrame(without_rows)]))


def _cut_into_months(runs: pd.DataFrame) -> pd.DataFrame:
    """Cut each run at the day of the month on which its `cycle` falls, or else at the first."""
    starts, ends, cycles = (_days(runs[name].to_numpy()) for name in ("start", "end", "cycle"))
    shifts = cycles - cycles.astype("datetime64[M]")
    shifts = np.where(shifts < _SHORTEST_MONTH * _DAY, shifts, 0 * _DAY)
    first, last = ((days - shifts).astype("datetime64[M]") for days in (starts, ends))
    counts = (last - first).astype(np.int64) + 1
    rows = np.repeat(np.arange(len(runs)), counts)
    months = first[rows] + (np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts))
    cut_starts = np.maximum(months + shifts[rows], starts[rows])
    return (
        runs.drop(columns="cycle")
        .iloc[rows]
        .assign(
            start=cut_starts,
            end=np.minimum((months + 1) + shifts[rows] - _DAY, ends[rows]),
            label=cut_starts.astype("datetime64[M]").astype(str),
        )
    )


def _missing_years(roster: Roster, log: Log) -> Iterator[pd.DataFrame]:
    programme = roster.programme
    for piece in roster.pieces:
        has_no_row = np.bincount(piece.member_rows(log), minlength=len(roster.keys)) == 0
        members = np.flatnonzero(has_no_row & (piece.rows(programme.days) > 0))
        start, end = (_days(piece.rows(day)[members]) for day in (programme.start, programme.end))
        yield pd.DataFrame({"member": members, "start": start, "end": end, "label": str(piece.year.number)})


def _days(serials: NDArray[np.float64]) -> Days:
    return np.datetime64(SERIAL_ZERO, "D") + serials.astype(np.int64) * _DAY
