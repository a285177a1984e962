"""Join the days of a log's meters: one that replaces another continues it, and those side by side add up."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sakugen.declare.logs import Log
from sakugen.findings import Finding, error, finding
from sakugen.inputs.log_settings import Export
from sakugen.inputs.project import Project
from sakugen.inputs.records import ROW, SOURCE, Records
from sakugen.reading.cells.time_slots import DAY
from sakugen.reading.doubts import Choice, SettingKey, SettingValue, choice, doubt, export_key
from sakugen.reading.formats.grid import Mask, Positions
from sakugen.reading.logs.excerpt import headed_columns
from sakugen.reading.logs.mappings import METER_KEY
from sakugen.reading.logs.merge import concat_records
from sakugen.reading.logs.meter_readings import (
    COVERED,
    END,
    METER,
    READINGS,
    SERIES,
    START,
    STEP,
    add_up,
    amount_names,
    reading_counts,
    text_names,
)
from sakugen.reading.row_groups import group_numbers
from sakugen.text import Text, listing, message

_PART = "_part"
"""Which of the given parts a row is from."""
_LINE = "_line"
"""A number that a meter shares with those that replace it."""
_POOL = "_pool"
"""A number for the rows that become one part: that of the first mapping whose meters they add to."""


def join_meters(
    log: Log, parts: Sequence[tuple[Export, Records]], project: Project
) -> tuple[list[Records], list[Finding]]:
    """Finish the parts that a log's mappings gave. Those that are not a meter's days pass unchanged."""
    joined, findings = [part for _, part in parts if SERIES not in part.frame], []
    alike: dict[frozenset[str], list[tuple[Export, Records]]] = defaultdict(list)
    for export, part in parts:
        if SERIES in part.frame:
            alike[headed_columns(part)].append((export, part))
    for group in alike.values():
        joiner = _Joiner(log, group, project)
        joined += joiner.join()
        findings += joiner.findings
    return joined, findings


class _Joiner:
    """The days of all the mappings that give the same columns."""

    def __init__(self, log: Log, parts: Sequence[tuple[Export, Records]], project: Project) -> None:
        self.log, self.project, self.exports = log, project, [export for export, _ in parts]
        numbered = [replace(part, frame=part.frame.assign(**{_PART: n})) for n, (_, part) in enumerate(parts)]
        self.days = concat_records(log, numbered)
        self.amounts = amount_names(self.days)
        self.findings: list[Finding] = []

    def join(self) -> list[Records]:
        if len(self.days):
            self._continue_replaced_meters()
            self._blank_short_days()
            # Meters that are named add up across mappings. Otherwise the mappings are rivals for each day.
            is_named = any(METER_KEY in export.columns for export in self.exports)
            self.days.frame[_POOL] = 0 if is_named else self.days.frame[_PART]
            self._check_rivals(is_named=is_named)
            self._add_meters()
        return list(self._finished())

    def _continue_replaced_meters(self) -> None:
        """Join each meter to the one that ended last before it, and add up the day that they share."""
        frame = self.days.frame
        series = group_numbers(frame, [_PART, SERIES])
        firsts = np.unique(series, return_index=True)[1]
        names = group_numbers(frame, text_names(self.days))[firsts]
        part, start, end, step = (frame[column].to_numpy()[firsts] for column in (_PART, START, END, STEP))
        lines, is_last = np.arange(len(firsts)), np.ones(len(firsts), dtype=bool)
        coverage = [column for column in frame if str(column).startswith(COVERED)]
        for new in np.argsort(start, kind="stable"):
            # In one file, the old and the new meter may each have a row for the interval of the change.
            overlap = np.where(part == part[new], step[new] * (not self._is_cumulative(part[new])), 0)
            earlier = np.flatnonzero(
                is_last & (names == names[new]) & (start < start[new]) & (end <= start[new] + overlap)
            )
            if len(earlier):
                old = earlier[end[earlier].argmax()]
                lines[new], is_last[old] = lines[old], False
                if (gap := start[new] - end[old]) < step[new]:
                    frame.loc[firsts[new], coverage] += max(gap, 0) / DAY
                elif self._is_cumulative(part[new]):
                    other = self.days.place(int(np.flatnonzero(series == old)[-1])).text
                    self.findings.append(
                        finding("warning", "exports.meter-gap", self.days.place(firsts[new]), other=other)
                    )
        frame[_LINE] = lines[series]
        self.days = add_up(self.days, [_LINE], [*self.amounts, *reading_counts(frame), *map(str, coverage)])

    def _is_cumulative(self, part: int) -> bool:
        return any(column.reading == "cumulative" for column in self.exports[part].columns.values())

    def _blank_short_days(self) -> None:
        frame = self.days.frame
        short = np.zeros(len(frame), dtype=bool)
        for name in self.amounts:
            lacking = frame.get(f"{COVERED}.{name}", frame[COVERED]).to_numpy() < 1 - 1e-9
            frame.loc[lacking, name] = np.nan
            short |= lacking
        for part in np.unique(frame[_PART][short]):
            rows = short & (frame[_PART] == part).to_numpy()
            whole = DAY // frame[STEP][rows].iloc[0]
            place = self.days.place(int(rows.argmax()))
            self.findings.append(
                finding("warning", "exports.short-days", place, days=self._dates(rows), whole=whole)
            )

    def _check_rivals(self, *, is_named: bool) -> None:
        """Refuse two mappings that give a daily log different figures for one day, or one meter twice."""
        frame = self.days.frame
        if len(self.exports) < 2 or (self.log.rows != "daily" and not is_named):
            return
        day = group_numbers(frame, [*text_names(self.days), METER, "date"])
        rival = np.unique(day, return_index=True)[1][day]
        mapping = np.array([self.exports.index(export) for export in self.exports])[frame[_PART]]
        figures = group_numbers(frame, self.amounts)
        for row in np.flatnonzero((mapping != mapping[rival]) & (is_named | (figures != figures[rival])))[:1]:
            export, other = self.exports[mapping[row]], self.days.place(rival[row]).text
            if METER_KEY in export.columns:
                self.findings.append(
                    error("exports.conflicting-rows.meter", self.days.place(row), other=other)
                )
            else:
                separate = self._choice(
                    export, "exports.another_meter", ("columns", METER_KEY, "value"), export.file
                )
                self.findings.append(
                    doubt("exports.conflicting-rows.mappings", self.days.place(row), [separate], other=other)
                )

    def _add_meters(self) -> None:
        """Add each day's meters. In a daily log, a day that lacks one of them is a blank."""
        frame = self.days.frame
        pool = group_numbers(frame, [_POOL, *text_names(self.days)])
        by_day = frame[_LINE].groupby([pool, frame["date"]])
        lacking = (by_day.transform("nunique") < frame[_LINE].groupby(pool).transform("nunique")).to_numpy()
        settings = {export.missing_meter for export in self.exports}
        if self.log.rows == "daily" and lacking.any() and "unused" not in settings:
            frame.loc[lacking, self.amounts] = np.nan
            row = int(lacking.argmax())
            export = self.exports[frame[_PART].iloc[row]]
            choices = [self._choice(export, "exports.meter_unused", ("missing_meter",), "unused")]
            self.findings.append(
                doubt(
                    "exports.missing-meter",
                    self.days.place(row),
                    choices,
                    "warning",
                    days=self._dates(lacking),
                )
            )
        self.days = add_up(self.days, [_POOL], [*self.amounts, *reading_counts(frame)])

    def _finished(self) -> Iterator[Records]:
        """Yield each pool's days with only the log's columns. Unread days have sources that say so."""
        days, frame = self.days, self.days.frame
        if (frame[reading_counts(frame)] == 0).any(axis=None):
            for name in self.amounts:
                sources, rows = days.origins(name)
                unread = frame.get(f"{READINGS}.{name}", frame[READINGS]).to_numpy() == 0
                frame[f"{SOURCE}.{name}"], frame[f"{ROW}.{name}"] = sources + unread * len(days.sources), rows
            frame[SOURCE] += (frame[READINGS] == 0).to_numpy() * len(days.sources)
            days = replace(days, sources=(*days.sources, *(replace(s, unread=True) for s in days.sources)))
        kept = [name for name in map(str, frame) if name[0] != "_" or name.startswith((SOURCE, ROW))]
        pools: Positions = frame[_POOL].to_numpy() if len(frame) else np.zeros(0, np.intp)
        for pool in np.unique(pools) if len(frame) else [0]:
            yield _with_used_sources(
                replace(days, frame=frame.loc[pools == pool, kept].reset_index(drop=True))
            )

    def _dates(self, rows: Mask) -> Text:
        return listing(sorted(set(self.days.frame["date"][rows].dt.strftime("%Y-%m-%d"))), most=8)

    def _choice(self, export: Export, label: str, key: SettingKey, value: SettingValue) -> Choice:
        return choice(message(label), {(*export_key(self.project, self.log, export), *key): value})


def _with_used_sources(records: Records) -> Records:
    """Return the records without the sources that none of their cells is from."""
    columns = [column for column in records.frame if str(column).startswith(SOURCE)]
    used = np.unique(records.frame[columns].to_numpy())
    if not len(used):
        return records
    frame = records.frame.assign(**{str(c): np.searchsorted(used, records.frame[c]) for c in columns})
    return replace(records, frame=frame, sources=tuple(records.sources[index] for index in used))
