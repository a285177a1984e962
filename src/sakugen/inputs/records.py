"""The typed rows of a log, each with the file and row that it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.declare.columns import AnyColumn, Column, LogSymbol, TextColumn
from sakugen.declare.logs import Log
from sakugen.findings import Place
from sakugen.formula.units import SERIAL_ZERO

SOURCE = "_source"
ROW = "_row"
FILLED = "_filled"
"""Once blanks are filled, the frame's column `_filled.<name>` marks the cells of a column that were."""
AS_READ = "_as_read"
"""Once a column's readings are corrected, the frame's column `_as_read.<name>` holds them as they were."""


@dataclass(frozen=True)
class RecordSource:
    """A file, or one sheet of a workbook, that records were read from."""

    file: str
    sheet: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    """The declared columns that it has, each with its header as the user spelt it."""
    unread: bool = False
    """Whether its cells are of days on which a cumulative meter was not read."""


@dataclass(frozen=True, eq=False)
class Records:
    """One log's rows.

    `frame` has every declared column, under its name:

    - numbers as float64 in the declared unit, a blank as NaN, a `default` already in place;
    - text as a category, a blank as missing, a choice under its name, and one spelling for each name;
    - dates as datetime64[s] and `year` as float64, missing only if optional or outside `logs/`.

    `_source` indexes `sources` and `_row` is the spreadsheet's row. A column that was joined on from
    another file has its own pair, `_source.<name>` and `_row.<name>`.
    """

    log: Log
    frame: pd.DataFrame
    sources: tuple[RecordSource, ...] = ()

    @staticmethod
    @cache
    def empty(log: Log) -> "Records":
        """Return a log's records with every column and no rows."""
        kinds = {column.name: dtype(column) for column in log.columns} | {SOURCE: "int64", ROW: "int64"}
        return Records(log, pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in kinds.items()}))

    def __len__(self) -> int:
        return len(self.frame.index)

    def where(self, keep: NDArray[np.bool_]) -> Self:
        """Return only the rows that `keep` marks."""
        if keep.all():
            return self
        kept = np.flatnonzero(keep)
        is_one_run = len(kept) and kept[-1] - kept[0] < len(kept)  # as a year of a sorted log is
        frame = self.frame.iloc[kept[0] : kept[-1] + 1] if is_one_run else self.frame.take(kept)
        frame.index = pd.RangeIndex(len(frame))
        return replace(self, frame=frame)

    def numbers(self, column: Column) -> NDArray[np.float64]:
        """Return a column of numbers, which may not be changed. A blank is NaN."""
        if column not in self._arrays:
            self._arrays[column] = np.asarray(self.frame[column.name].to_numpy(), dtype=np.float64)
        return self._arrays[column]

    def serials(self, column: LogSymbol) -> NDArray[np.float64]:
        """Return a column of dates as serial numbers, or one of years as it is. A blank is NaN."""
        if column not in self._arrays:
            self._arrays[column] = self._as_serials(column)
            self._arrays[column].flags.writeable = False
        return self._arrays[column]

    @cached_property
    def _arrays(self) -> dict[LogSymbol, NDArray[np.float64]]:
        """The columns that were asked for already. Taking one from the frame is slow beside a small log."""
        return {}

    def _as_serials(self, column: LogSymbol) -> NDArray[np.float64]:
        if column.name not in self.frame:  # a register's rows have no date
            return np.full(len(self), np.nan)
        times = self.frame[column.name].to_numpy()
        if column.unit == "date":
            times = (times - np.datetime64(SERIAL_ZERO, "s")) / np.timedelta64(1, "D")
        return np.asarray(times, dtype=np.float64)

    def origins(self, column: str | None = None) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return the index in `sources` and the row number of each record, or of each cell of one column."""
        suffix = f".{column}" if f"{SOURCE}.{column}" in self.frame else ""
        return self.frame[SOURCE + suffix].to_numpy(), self.frame[ROW + suffix].to_numpy()

    def unread(self, column: str) -> NDArray[np.bool_]:
        """Mark the cells of a column for whose day a cumulative meter has no reading."""
        return np.array([source.unread for source in self.sources], dtype=bool)[self.origins(column)[0]]

    def place(self, position: int, column: str | None = None) -> Place:
        """Return where a record, or its cell in one column, stands in the user's files."""
        sources, rows = self.origins(column)
        source = self.sources[sources[position]]
        header = column and source.headers.get(column, column)
        return Place(source.file, source.sheet, int(rows[position]) or None, header)


def dtype(column: AnyColumn) -> str:
    """Return the pandas type in which `Records.frame` holds a column."""
    if isinstance(column, TextColumn):
        return "category"
    return "float64" if isinstance(column, Column) or column.name == "year" else "datetime64[s]"
