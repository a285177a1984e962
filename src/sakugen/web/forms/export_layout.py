"""Find an unmapped file's columns, and suggest a name pattern that will match next month's file too."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby, islice, takewhile
from math import isnan
from pathlib import PurePosixPath

from sakugen.formula import units
from sakugen.inputs.log_settings import Export
from sakugen.reading.cells.dates import is_date_like, read_time
from sakugen.reading.cells.numbers import is_numeric
from sakugen.reading.doubts import DATES_IN_NAME, sheets_like, without_numbers
from sakugen.reading.formats.grid import Cell, Grid, letter, quoted, shown
from sakugen.reading.tables.layout.days_across import days_in
from sakugen.reading.tables.layout.find_header import HEADER_WITHIN, header_stacks
from sakugen.reading.tables.layout.match_column import bracketed, normalize_header, without_brackets
from sakugen.reading.tables.settlements import is_named
from sakugen.text import fold

_HEADER_DEPTH = 3


@dataclass(frozen=True)
class ExportedColumn:
    """Something that a mapping can take its values from. Most often it is a column."""

    header: str
    """The fewest header rows that tell it from the other columns. Empty if it has no header."""
    letter: str = ""
    """Empty for what is known by its name alone, such as a row of a table whose days run across."""
    is_unique: bool = True
    example: Cell = ""
    """Its first cell under the header."""

    @property
    def key(self) -> str:
        """The value of its option in the form."""
        return self.letter or f"={self.header}"

    @property
    def label(self) -> str:
        """The text of its option, such as `C: kWh (82.5)`."""
        example = f" ({quoted(self.example)})" if self.example != "" else ""
        return ": ".join(filter(None, (self.letter, quoted(self.header)))) + example

    @property
    def origin(self) -> dict[str, str]:
        """How a mapping names it: by its header, which survives a moved column, or else by its letter."""
        return {"header": self.header} if self.is_unique else {"column": self.letter}

    @property
    def unit(self) -> str | None:
        """The unit that its header gives, if any."""
        header = normalize_header(self.header)
        return next(filter(units.is_known, [*bracketed(header), *header.split()[1:]]), None)


@dataclass(frozen=True)
class Layout:
    """The columns of one sheet, as they stand under a header row."""

    header_row: int
    """The number of the header's last row, or 0 if the sheet has no header."""
    columns: list[ExportedColumn]

    def key_of(self, header: str | None, letter: str | None = None) -> str:
        """Return the key of what a mapping means by a letter, or by a header that may leave out a unit."""
        if letter or not header:
            return letter or ""
        for wording in (str, without_brackets):
            named = [column for column in self.columns if fold(wording(column.header)) == fold(header)]
            if len(named) == 1 and named[0].is_unique:
                return named[0].key
        return ExportedColumn(header).key

    def at(self, key: str) -> ExportedColumn:
        return next(column for column in self.columns if column.key == key)


def with_absent_columns(layout: Layout, export: Export) -> Layout:
    """Add whatever a mapping names that the sheet has no column for, so that saving the form keeps it."""
    mapped = [column for column in export.columns.values() if not column.value]
    headers = [*(header for column in mapped for header in column.add), *export.where]
    named = [
        *(ExportedColumn(column.header or "", column.column or "", not column.column) for column in mapped),
        *map(ExportedColumn, headers),
    ]
    known = {column.key for column in layout.columns}
    absent = [column for column in named if layout.key_of(column.header, column.letter) not in known]
    return replace(layout, columns=[*layout.columns, *absent])


def layout_of(grid: Grid, header_row: int | None = None) -> Layout:
    """Return a sheet's columns under the row of this number, or else above its longest run of figures."""
    positions = range(min(HEADER_WITHIN, len(grid.rows)))
    top = {int(grid.rows[position]): cells for position, cells in grid.filled_rows(positions)}
    if header_row is None:
        first_record = _first_record(top)
        above = (number for number in top if number < first_record)
        header_row = first_record if _heads_days(top.get(first_record, {})) else max(above, default=0)
    header = [top[header_row]] if header_row in top else []
    while 0 < len(header) < _HEADER_DEPTH and _is_words(upper := top.get(header_row - len(header), {})):
        header.insert(0, upper)
    stacks = {index: [*filter(None, stack)] for index, stack in header_stacks(header).items()}
    headers = _shortest_headers(stacks)
    uses = Counter(map(fold, headers.values()))
    body = {number: cells for number, cells in top.items() if number > header_row}
    columns = _items_down_the_side(body) if header and _heads_days(header[-1]) else []
    for index in sorted(grid.columns):
        below = (cells[index] for cells in body.values() if index in cells)
        name, example = headers.get(index, ""), next(below, "")
        if name or example != "":
            columns.append(ExportedColumn(name, letter(index), bool(name) and uses[fold(name)] == 1, example))
    return Layout(header_row, columns)


def _heads_days(cells: dict[int, Cell]) -> bool:
    """Return whether a row is a header such as `Item, 1, 2, 3`, under which the days run across."""
    return bool(days := days_in(cells)) and not any(_is_figure(cells[i]) for i in cells if i < days[0])


def _items_down_the_side(rows: Mapping[int, Mapping[int, Cell]]) -> list[ExportedColumn]:
    """Return the rows that begin with a name and go on with numbers. A time of day is no name."""
    names, examples = {}, {}
    for number, cells in rows.items():
        words = [shown(cell) for cell in takewhile(lambda cell: not _is_figure(cell), cells.values())]
        first = next(islice(cells.values(), len(words), None), "")
        if words and is_numeric(first) and isnan(read_time(words[0])):
            names[number], examples[number] = words, first
    headers = _shortest_headers(names)
    uses = Counter(headers.values())
    return [ExportedColumn(name, example=examples[row]) for row, name in headers.items() if uses[name] == 1]


def _is_figure(cell: Cell) -> bool:
    return is_numeric(cell) or is_date_like(cell)


def _is_words(cells: Mapping[int, Cell]) -> bool:
    return bool(cells) and not any(map(_is_figure, cells.values()))


def _leading_figure(cells: Mapping[int, Cell]) -> int | None:
    return next((index for index, cell in cells.items() if _is_figure(cell)), None)


def _first_record(rows: Mapping[int, Mapping[int, Cell]]) -> int:
    """Return the number of the row that begins the longest run of rows with figures in the same first column.

    Going by the first such column keeps a header such as `Date, 0:00, 0:30` out of the run.
    """
    runs = [
        [number for number, _ in run]
        for leading, run in groupby(rows.items(), key=lambda row: _leading_figure(row[1]))
        if leading is not None
    ]
    longest = max(reversed(runs), key=len, default=[0])
    return longest[0]


def _shortest_headers(stacks: Mapping[int, list[str]]) -> dict[int, str]:
    """Name each column by the fewest of its lowest header rows that are more than a unit, and its own.

    A row further up may be a title, which next month's file words differently.
    """
    endings = Counter(
        fold("".join(stack[start:])) for stack in stacks.values() for start in range(len(stack))
    )
    headers = {}
    for index, stack in stacks.items():
        candidates = (stack[start:] for start in reversed(range(len(stack))))
        telling = (
            pieces
            for pieces in candidates
            if endings[fold("".join(pieces))] == 1 and not units.is_known(without_brackets(pieces[0]))
        )
        headers[index] = " ".join(" ".join(next(telling, stack)).split())
    return headers


def suggested_sheets(shown: str, names: Collection[str]) -> str:
    """Return a pattern for a sheet and for all that differ from it only in a date, or "" for every sheet."""
    pattern, undated = sheets_like(shown), DATES_IN_NAME.sub("*", shown)
    alike = (name for name in names if DATES_IN_NAME.sub("*", name) == undated)
    return pattern if all(is_named(name, pattern) for name in alike) else ""


def suggested_pattern(path: str, other_paths: Collection[str]) -> str:
    """Return the widest pattern for a file and its sequels that takes in none of `other_paths`."""
    fitting = (p for p in _patterns(PurePosixPath(path)) if not any(is_named(o, p) for o in other_paths))
    return next(fitting, path)


def _patterns(path: PurePosixPath) -> Iterator[str]:
    stem = without_numbers(path.stem)
    # The number in 2号キルン names a machine, and another machine's file is no sequel.
    if machine := re.search(r"\d+号(?=[^\W\d_])", path.stem):
        stem = machine[0].join(DATES_IN_NAME.sub("*", part) for part in path.stem.split(machine[0]))
    # A name that is all digits would give `*.csv`, which would claim the files of every other log.
    if re.search(r"[^\W\d_]", stem):
        yield str(path.with_stem(stem.rstrip("*") + "*"))
    if (by_digit := re.sub(r"\d", "?", path.stem)) != path.stem:
        yield str(path.with_stem(by_digit))
