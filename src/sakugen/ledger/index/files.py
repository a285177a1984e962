"""The parsed files of one log, packed so that a few days can be taken out without loading the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from sakugen.declare.columns import TextColumn
from sakugen.declare.logs import Log
from sakugen.findings import Refusal
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records, RecordSource
from sakugen.ledger.index.keys import NO_KEY, DigitShapes, Numbers, day_numbers, key_numbers
from sakugen.reading.cache import user_cache
from sakugen.reading.cells.names import concat_names
from sakugen.reading.formats.grid import Mask, Positions
from sakugen.reading.logs.excerpt import Excerpt, filled_columns
from sakugen.reading.logs.idle_days import read_idle_days
from sakugen.reading.logs.read_folder import read_folders
from sakugen.reading.serialise import PackedColumns, PackedNames, pack_columns
from sakugen.reading.source import ProjectFiles, Source


@dataclass(frozen=True, eq=False)
class PackedPart:
    """The records of one file or sheet, before the journal is applied."""

    sources: tuple[RecordSource, ...]
    columns: PackedColumns
    filled: frozenset[str]
    """The columns that have a value in some row."""
    start: int
    stop: int
    """The part's rows are `start:stop` in the days and keys of its FileIndex."""

    def has_value(self, name: str) -> Mask:
        column = self.columns[name]
        return column.codes >= 0 if isinstance(column, PackedNames) else ~np.isnan(column)

    def excerpt(self, log: Log, rows: Positions | None, filled_elsewhere: frozenset[str]) -> Excerpt:
        """Return these rows as records, or all rows for None."""
        taken = slice(None) if rows is None else rows
        cells: dict[str, Any] = {
            name: column.unpack(rows) if isinstance(column, PackedNames) else column[taken]
            for name, column in self.columns.items()
        }
        frame = pd.DataFrame(cells, copy=False)
        return Excerpt(log, frame, self.sources, filled_elsewhere=filled_elsewhere)


@dataclass(frozen=True, eq=False)
class FileIndex:
    """All that an entry in one log needs to know of a project's files."""

    parts: tuple[PackedPart, ...]
    days: Numbers
    keys: Numbers
    """The day and the key of every row of every part. A daily log has no key besides its day."""
    digit_shapes: DigitShapes
    spellings: Mapping[str, PackedNames]
    """For each column of names but the key, the spelling that each name has across all the files."""
    idle: frozenset[date]
    complete: bool
    """Whether every file of `logs/` and every export could be read."""

    @property
    def headers(self) -> frozenset[str]:
        """The columns that some file has a header for."""
        return frozenset(name for part in self.parts for source in part.sources for name in source.headers)


def index_files(source: Source, logs: Sequence[Log], project: Project) -> dict[str, FileIndex]:
    """Return the index of each log by name."""
    files = ProjectFiles(source, user_cache())
    idle, idle_findings = read_idle_days(files, project, {})
    parts, findings = read_folders(files, ["logs"], logs, project, {})["logs"]
    # The index is cached under the files' digests, so it must not remember that one could not be fetched.
    if damaged := [problem for problem in idle_findings + findings if problem.code == "file-damaged"]:
        raise Refusal(*damaged)
    complete = all(problem.severity != "error" for problem in findings)
    return {
        log.name: _index(log, [part for part in parts if part.log is log], idle, complete=complete)
        for log in logs
    }


def _index(log: Log, parts: Sequence[Records], idle: frozenset[date], *, complete: bool) -> FileIndex:
    bounds = np.cumsum([0, *map(len, parts)]).tolist()
    days, keys = np.zeros(bounds[-1], np.int64), np.full(bounds[-1], NO_KEY, np.int64)
    shapes: DigitShapes = frozenset()
    packed = []
    for part, start, stop in zip(parts, bounds, bounds[1:], strict=False):
        packed.append(PackedPart(part.sources, pack_columns(part.frame), filled_columns(part), start, stop))
        if log.time in log.columns:
            days[start:stop] = day_numbers(log, part.frame[log.time.name].to_numpy())
        if isinstance(log.key, TextColumn):
            column = part.frame[log.key.name].cat
            numbers, part_shapes = key_numbers(column.categories.tolist())
            keys[start:stop], shapes = np.append(numbers, NO_KEY)[column.codes], shapes | part_shapes
    names = [column.name for column in log.columns if isinstance(column, TextColumn) and not column.key]
    spellings = {
        name: PackedNames.of(pd.Series(concat_names([part.frame[name][:0] for part in parts])))
        for name in (names if parts else ())
    }
    return FileIndex(tuple(packed), days, keys, shapes, spellings, idle, complete)
