"""The days that a log's spans cover, and those that they leave out."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sakugen.declare.columns import Column
from sakugen.formula.evaluate import Value, float_array
from sakugen.formula.units import SERIAL_ZERO
from sakugen.inputs.matching import Codes, in_series_order, series_numbers
from sakugen.inputs.periods import Period, serial
from sakugen.inputs.records import ROW, Records


@dataclass(frozen=True, eq=False)
class Uncovered:
    """The runs of days that no span of their series covers, as serial numbers."""

    rows: Codes
    """For each run, the position of a neighbouring row of its series."""
    starts: Value
    ends: Value


def recorded_days(records: Records, period: Period) -> Value:
    """Return the dates of a log's rows as serial numbers; for spans, each covered day of the period."""
    log, first = records.log, serial(period.start)
    if log.end is None:
        return records.serials(log.time) if log.rows.has_days else float_array([])
    opened, closed = (
        np.bincount(np.clip(days - first, 0, len(period)).astype(np.intp), minlength=len(period) + 1)
        for days in (records.serials(log.time), records.serials(log.end) + 1)
    )
    return float_array(first + np.flatnonzero(np.cumsum(opened - closed)[:-1]))


def uncovered(records: Records, first: Value, last: Value) -> Uncovered:
    """Return the days without a span in each series that has rows. The rows must be in the order of series.

    `first` and `last` are the days between which each row's series should be covered.
    """
    log = records.log
    assert log.end is not None
    starts, ends, series = records.serials(log.time), records.serials(log.end), series_numbers(records)
    first, last = np.broadcast_to(first, starts.shape), np.broadcast_to(last, starts.shape)
    opens, closes = np.diff(series, prepend=-1) != 0, np.flatnonzero(np.diff(series, append=-1))
    # There is room for a run before each row, and after the last row of each series.
    rows = np.concatenate([np.arange(len(records)), closes])
    run_starts = np.concatenate([np.where(opens, first, np.roll(ends, 1) + 1), ends[closes] + 1])
    run_ends = np.concatenate([starts - 1, last[closes]])
    run_starts, run_ends = np.maximum(run_starts, first[rows]), np.minimum(run_ends, last[rows])
    real = np.flatnonzero(run_starts <= run_ends)
    real = real[np.argsort(rows[real], kind="stable")]
    return Uncovered(rows[real], run_starts[real], run_ends[real])


def with_blank_spans(records: Records, runs: Uncovered) -> Records:
    """Return the records with a row for each run, which has its neighbour's names and units but no figure."""
    log = records.log
    if not len(runs.rows):
        return records
    added = records.frame.iloc[runs.rows].copy()
    for column in log.fields:
        is_name = column in log.series or column in log.unit_columns
        if not is_name and not (isinstance(column, Column) and column.default is not None):
            added[column.name] = added[column.name].mask(np.ones(len(added), dtype=bool))
    for name, days in (("date", runs.starts), ("to", runs.ends)):
        added[name] = np.datetime64(SERIAL_ZERO, "s") + days.astype("timedelta64[D]")
    added[[name for name in added.columns if name.partition(".")[0] == ROW]] = 0
    return in_series_order(replace(records, frame=pd.concat([records.frame, added], ignore_index=True)))
