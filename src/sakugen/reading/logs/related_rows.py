"""Check rows against other rows: spans that overlap, samples of over 100%, and keys that no register has."""

from collections.abc import Iterator

import numpy as np

from sakugen.declare.columns import Column, TextColumn
from sakugen.findings import Finding, error
from sakugen.inputs.inputs import Logs
from sakugen.inputs.matching import names_of, recoded, series_numbers
from sakugen.inputs.periods import Period, from_serial
from sakugen.inputs.records import Records
from sakugen.reading.finding_limits import capped
from sakugen.text import Text, figure, listing

_FULLEST_SAMPLE = 100.5
"""The most that a sample's percentages may add up to, since each is rounded."""


def span_errors(records: Records) -> list[Finding]:
    """Refuse each span that has no end, or overlaps one of its series. The rows must be in order."""
    log = records.log
    assert log.end is not None
    starts, ends = records.serials(log.time), records.serials(log.end)
    if len(unended := np.flatnonzero(~(starts <= ends) & ~np.isnan(starts))):
        return capped(unended, lambda row: error("rows.ends-before-it-starts", records.place(row, "to")))
    # Each series is moved far beyond the one before, so that one running maximum serves them all.
    shift = series_numbers(records) * 1e6
    reach = np.fmax.accumulate(ends + shift)

    def days(row: int) -> Text:
        return Period(from_serial(starts[row]), from_serial(ends[row])).text

    def overlap(row: int) -> Finding:
        other = int(np.flatnonzero(ends[:row] + shift[:row] == reach[row - 1])[0])
        names = [records.frame[column.name].iloc[row] for column in log.series]
        return error(
            "rows.overlapping-spans",
            records.place(row, "date"),
            series=listing(names) if names else log.title,
            days=days(row),
            other=records.place(other).text,
            other_days=days(other),
        )

    return capped(np.flatnonzero((starts + shift)[1:] <= reach[:-1]) + 1, overlap)


def sample_errors(records: Records, share: Column) -> list[Finding]:
    """Refuse each date whose shares add up to more than the whole. Undated rows are one sample."""
    days = np.nan_to_num(records.serials(records.log.time))
    _, first_rows, samples = np.unique(days, return_index=True, return_inverse=True)
    sums = np.bincount(samples, np.nan_to_num(records.frame[share.name].to_numpy()))[samples].round(9)

    def overfull(row: int) -> Finding:
        limits = {"total": figure(sums[row]), "most": figure(_FULLEST_SAMPLE)}
        return error("rows.sample-over-100", records.place(row, share.name), **limits)

    return capped(first_rows[sums[first_rows] > _FULLEST_SAMPLE], overfull)


def unknown_key_errors(logs: Logs) -> Iterator[Finding]:
    """Refuse each row that refers to a key which its register, if that is among these logs, does not have."""
    for records in logs.values():
        for column in records.log.references:
            if column.refers_to is not None and column.refers_to.of in logs:
                yield from _unknown_keys(records, column, logs[column.refers_to.of])


def _unknown_keys(records: Records, column: TextColumn, register: Records) -> list[Finding]:
    """Give an error at the first row of each unknown key."""
    assert column.refers_to is not None
    (codes, names), (held, keys) = names_of(records, column.name), names_of(register, column.refers_to.name)
    is_held = np.isin(recoded((codes, names), keys), held[held >= 0])
    unknown = np.flatnonzero(~is_held & (codes >= 0))
    counts = np.bincount(codes[unknown], minlength=len(names))

    def unknown_key(row: int) -> Finding:
        values = {"key": names[codes[row]], "register": register.log.title, "count": counts[codes[row]]}
        return error("rows.unknown-reference", records.place(row, column.name), **values)

    return capped(np.sort(unknown[np.unique(codes[unknown], return_index=True)[1]]), unknown_key)
