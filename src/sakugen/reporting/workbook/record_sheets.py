"""A log's sheet: its records, and to their right a column for each figure that is computed row by row."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from xlsxwriter.utility import xl_col_to_name

from sakugen.declare.columns import Column, LogSymbol, TextColumn
from sakugen.formula.evaluate import float_array
from sakugen.formula.spreadsheet import Formula
from sakugen.inputs.attachments import Attachment, positions_of
from sakugen.inputs.records import AS_READ, SOURCE, Records
from sakugen.reporting.workbook.daily_totals import DailyGroups
from sakugen.reporting.workbook.model import (
    THIS_ROW,
    Cell,
    Note,
    Sheet,
    SheetRow,
    SheetTable,
    Style,
    number_format_for,
)
from sakugen.reporting.workbook.names import NameRegistry
from sakugen.text import Lang, display_width, fold, translator


@dataclass(eq=False)
class SheetColumn:
    """One column of a log's sheet: recorded values, or a formula with the engine's result for each row."""

    title: str
    unit: str
    values: NDArray[Any]
    style: Style
    range_stem: str = ""
    """The name that its range should get when a formula needs it. If empty, the log and letter are used."""
    formula: Formula | None = None
    filled: frozenset[int] = frozenset()
    """The positions of the rows whose blank was filled."""
    letter: str = field(init=False, default="")
    name: str = field(init=False, default="")
    """The name of its range. It is empty until a formula needs the range."""

    @property
    def cell(self) -> str:
        """The reference to this column's cell in the row of the formula that uses it."""
        return f"{self.letter}{THIS_ROW}"

    @property
    def header(self) -> str:
        return f"{self.title}\n[{self.unit}]" if self.unit not in ("", "date") else self.title

    @property
    def width(self) -> float:
        """A width that fits the column's longest text, its title on two lines and its range's name."""
        names = set(self.values.tolist()) if self.values.dtype == object else ()
        longest = max((display_width(name) for name in names if name), default=0)
        return min(
            40,
            max(
                8 if self.style == "muted" else 12,
                longest + 4,
                display_width(self.title) / 2 + 6,
                len(self.name) * 0.7,
            ),
        )

    def cells(self) -> Iterator[Cell]:
        """Yield the column's cells from the top, with the filled ones highlighted."""
        recorded = np.delete(self.values, list(self.filled))  # a filled value may have more decimals
        number_format = number_format_for(self.unit, recorded)
        for position, value in enumerate(self.values.tolist()):
            yield Cell(
                value, "filled" if position in self.filled else self.style, self.formula, number_format
            )


class RecordSheet:
    """The sheet of one log, to which columns are added as formulas need them."""

    def __init__(
        self,
        records: Records,
        days: DailyGroups | None,
        prefix: str,
        spellings: Mapping[LogSymbol, dict[str, str]],
        names: NameRegistry,
        lang: Lang,
    ) -> None:
        """Start the sheet with each record's file and row, and with the columns that hold any value.

        `days` groups the records of a log that is summed by day. `spellings` holds, for the columns that are
        matched with each other, the one spelling in which each name is written.
        """
        self.records, self.days, self.prefix = records, days, prefix
        self.spellings, self.names, self.lang = spellings, names, lang
        self.translate = translator(lang)
        self.columns: dict[Hashable, SheetColumn] = {}
        self.required: list[SheetColumn] = []
        """The columns of numbers that may not be empty, since their formulas have no rule for a blank."""
        self._add_origin_columns(None)
        if days:
            self.column(
                "count", lambda: SheetColumn(self.translate("workbook.row_count"), "", days.counts, "muted")
            )
        for column in days.keys if days else records.log.columns:
            if records.frame[column.name].notna().any():
                self.recorded_column(column)
                if f"{SOURCE}.{column.name}" in records.frame and not days:
                    self._add_origin_columns(column)

    def per_sheet_row(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return one value for each row of the sheet, given one for each record: the first of each group."""
        return values[self.days.first_records] if self.days else values

    def is_corrected(self, column: object) -> bool:
        """Return whether this is a column of readings that a meter's correction moves."""
        return isinstance(column, Column) and f"{AS_READ}.{column.name}" in self.records.frame

    def column(self, key: Hashable, make: Callable[[], SheetColumn]) -> SheetColumn:
        """Return the column with this key, calling `make` if it is new.

        Any columns that `make` itself adds come to the left of the new one.
        """
        if key not in self.columns:
            column = make()
            column.letter = xl_col_to_name(len(self.columns))
            self.columns[key] = column
        return self.columns[key]

    def range_name(self, column: SheetColumn) -> str:
        """Return the name of a column's range, and define it if this is its first use."""
        if not column.name:
            column.name = self.names.cell(
                column.range_stem or f"{self.prefix}{self.records.log.name}_{column.letter}"
            )
        return column.name

    def recorded_column(self, column: LogSymbol) -> SheetColumn:
        """Return the sheet column that holds a log column's recorded values, adding it if it is new."""

        def make() -> SheetColumn:
            stem = f"{self.prefix}{column.of}_{column.name}"
            return SheetColumn(column.title[self.lang], column.unit, self._values(column), "input", stem)

        return self.column(column, make)

    def _values(self, column: LogSymbol) -> NDArray[Any]:
        series = self.records.frame[column.name]
        if column is self.records.log.time and not column.unit and series.notna().all():
            return self.per_sheet_row(
                series.to_numpy(np.int64)
            )  # years, as integers that are shown with no separator
        if not isinstance(column, TextColumn):
            return self.per_sheet_row(
                float_array(series) if isinstance(column, Column) else self.records.serials(column)
            )
        names = series.cat.categories.tolist()
        if (spellings := self.spellings.get(column)) is not None:
            names = [spellings.setdefault(fold(name), name) for name in names]
        return np.array([*names, None], dtype=object).take(self.per_sheet_row(series.cat.codes.to_numpy()))

    def _add_origin_columns(self, column: LogSymbol | None) -> None:
        """Add the file and row of each record, or of one column's cells if they come from another file."""
        sources, rows = map(self.per_sheet_row, self.records.origins(None if column is None else column.name))
        files = [
            f"{source.file} [{source.sheet}]" if source.sheet else source.file
            for source in self.records.sources
        ]
        title_prefix = f"{column.title[self.lang]}: " if column is not None else ""
        row_title = self.translate("workbook.first_row" if self.days else "workbook.row")
        file_names = np.array(files, dtype=object)[sources]
        self.column(
            ("file", column),
            lambda: SheetColumn(title_prefix + self.translate("workbook.file"), "", file_names, "muted"),
        )
        self.column(("row", column), lambda: SheetColumn(title_prefix + row_title, "", rows, "muted"))

    def add_attachments(self, attachments: Iterable[Attachment]) -> None:
        """Add a column that names each record's attachments, unless none has any or the log is summed."""
        of_log = [] if self.days else [each for each in attachments if each.log == self.records.log.name]
        names = np.full(len(self.records), "", dtype=object)
        for attachment, positions in zip(of_log, positions_of(of_log, self.records), strict=True):
            names[positions] += f", {attachment.name}"
        if names.any():
            cells = np.array([name[2:] or None for name in names], dtype=object)
            title = self.translate("attachments.title")
            self.column("attachments", lambda: SheetColumn(title, "", cells, "muted"))

    def as_sheet(self, name: str, title: str, description: str) -> Sheet:
        """Return the finished sheet, with a warning at its top if the records are summed by day."""
        columns = list(self.columns.values())
        rows: Iterator[SheetRow] = zip(*(column.cells() for column in columns), strict=True)
        ranges = {index: column.name for index, column in enumerate(columns) if column.name}
        notes: list[Note] = []
        if self.days:
            key = "workbook.summed_whole" if self.days.terms_whole else "workbook.summed"
            key = key if self.records.log.time in self.days.keys else "rows.summed_by_series"
            notes.append(Note(self.translate(key, count=f"{len(self.records):,}"), warning=True))
        table = SheetTable("", [column.header for column in columns], rows, ranges)
        return Sheet(
            name, title, description, [column.width for column in columns], [*notes, table], is_long_list=True
        )
