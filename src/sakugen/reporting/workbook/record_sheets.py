"""A log's sheet: its records, and to their right a column for each figure that is computed row by row."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from xlsxwriter.utility import xl_col_to_name

from sakugen.declare.logs import Column, LogSymbol, TextColumn
from sakugen.engine.scope import time_of
from sakugen.formula.evaluate import figures
from sakugen.formula.spreadsheet import Formula
from sakugen.inputs.records import SOURCE, Records
from sakugen.reporting.workbook.daily_totals import Days
from sakugen.reporting.workbook.model import ROW, Cell, Look, Note, Sheet, SheetRow, SheetTable, shape_of
from sakugen.reporting.workbook.names import Names
from sakugen.text import Lang, display_width, fold, translator


@dataclass(eq=False)
class Strip:
    """A column of a sheet."""

    title: str
    unit: str
    values: NDArray[Any]
    look: Look
    stem: str = ""
    """What its range is to be called, once a formula needs it; or else its log and letter."""
    formula: Formula | None = None
    filled: frozenset[int] = frozenset()
    letter: str = field(init=False, default="")
    name: str = field(init=False, default="")

    @property
    def cell(self) -> str:
        return f"{self.letter}{ROW}"

    @property
    def header(self) -> str:
        return f"{self.title}\n[{self.unit}]" if self.unit not in ("", "date") else self.title

    @property
    def width(self) -> float:
        names = set(self.values.tolist()) if self.values.dtype == object else ()
        longest = max((display_width(name) for name in names if name), default=0)
        return min(
            40,
            max(
                8 if self.look == "muted" else 12,
                longest + 4,
                display_width(self.title) / 2 + 6,
                len(self.name) * 0.7,
            ),
        )

    def cells(self) -> Iterator[Cell]:
        usual = np.delete(self.values, list(self.filled))  # a filled cell has digits that no reading has
        shape = shape_of(self.unit, usual)
        for position, value in enumerate(self.values.tolist()):
            yield Cell(value, "filled" if position in self.filled else self.look, self.formula, shape)


class RecordSheet:
    def __init__(
        self,
        records: Records,
        days: Days | None,
        prefix: str,
        spellings: Mapping[LogSymbol, dict[str, str]],
        names: Names,
        lang: Lang,
    ) -> None:
        """`spellings` holds, for the columns that are matched with each other, one spelling of each name."""
        self.records, self.days, self.prefix = records, days, prefix
        self.spellings, self.names, self.lang = spellings, names, lang
        self.words = translator(lang, "workbook")
        self.strips: dict[Hashable, Strip] = {}
        self.required: list[Strip] = []
        """The columns of numbers that formulas read with no rule for an empty cell."""
        self._origins(None)
        if days:
            self.strip("count", lambda: Strip(self.words("row_count"), "", days.counts, "muted"))
        for column in days.keys if days else records.log.columns:
            if records.frame[column.name].notna().any():
                self.recorded(column)
                if f"{SOURCE}.{column.name}" in records.frame and not days:
                    self._origins(column)

    def shown(self, values: NDArray[Any]) -> NDArray[Any]:
        """Of a figure for each record, that for each row of the sheet."""
        return values[self.days.firsts] if self.days else values

    def strip(self, key: Hashable, make: Callable[[], Strip]) -> Strip:
        """The column under this key. Whatever `make` adds on its way stands to its left."""
        if key not in self.strips:
            strip = make()
            strip.letter = xl_col_to_name(len(self.strips))
            self.strips[key] = strip
        return self.strips[key]

    def range(self, strip: Strip) -> str:
        if not strip.name:
            strip.name = self.names.cell(strip.stem or f"{self.prefix}{self.records.log.name}_{strip.letter}")
        return strip.name

    def recorded(self, column: LogSymbol) -> Strip:
        def make() -> Strip:
            stem = f"{self.prefix}{column.of}_{column.name}"
            return Strip(column.title[self.lang], column.unit, self._values(column), "input", stem)

        return self.strip(column, make)

    def _values(self, column: LogSymbol) -> NDArray[Any]:
        series = self.records.frame[column.name]
        if column is self.records.log.time and not column.unit and series.notna().all():
            return self.shown(series.to_numpy(np.int64))  # a year, with no separator
        if not isinstance(column, TextColumn):
            return self.shown(figures(series) if isinstance(column, Column) else time_of(self.records))
        names = series.cat.categories.tolist()
        if (spellings := self.spellings.get(column)) is not None:
            names = [spellings.setdefault(fold(name), name) for name in names]
        return np.array([*names, None], dtype=object).take(self.shown(series.cat.codes.to_numpy()))

    def _origins(self, column: LogSymbol | None) -> None:
        sources, rows = map(self.shown, self.records.origins(None if column is None else column.name))
        files = [f"{s.file} [{s.sheet}]" if s.sheet else s.file for s in self.records.sources]
        lead = f"{column.title[self.lang]}: " if column is not None else ""
        row = self.words("first_row" if self.days else "row")
        named = np.array(files, dtype=object)[sources]
        self.strip(("file", column), lambda: Strip(lead + self.words("file"), "", named, "muted"))
        self.strip(("row", column), lambda: Strip(lead + row, "", rows, "muted"))

    def sheet(self, name: str, title: str, about: str) -> Sheet:
        strips = list(self.strips.values())
        rows: Iterator[SheetRow] = zip(*(strip.cells() for strip in strips), strict=True)
        ranges = {index: strip.name for index, strip in enumerate(strips) if strip.name}
        notes: list[Note] = []
        if self.days:
            key = "summed_whole" if self.days.whole else "summed"
            notes.append(Note(self.words(key, count=f"{len(self.records):,}"), warning=True))
        table = SheetTable("", [strip.header for strip in strips], rows, ranges)
        return Sheet(name, title, about, [strip.width for strip in strips], [*notes, table], listing=True)
