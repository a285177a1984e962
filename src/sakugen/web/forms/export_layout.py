"""What the mapping form knows of a file before it is mapped: its columns, and the names of its sequels."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath

from sakugen.formula import units
from sakugen.inputs.log_settings import ExportColumn
from sakugen.reading.cells.dates import is_date_like
from sakugen.reading.cells.numbers import is_numeric
from sakugen.reading.formats.grid import Cell, Grid, index_of, letter, quoted
from sakugen.reading.tables.find_header import HEADER_WITHIN, header_stacks
from sakugen.reading.tables.match_column import bracketed, normalize_header, without_brackets
from sakugen.reading.tables.settlements import is_named, without_numbers
from sakugen.text import fold

_HEADER_DEPTH = 3


@dataclass(frozen=True)
class ExportedColumn:
    """One column of a file that is to be mapped."""

    index: int
    header: str
    """The fewest header rows that tell it from the other columns. Empty if it has no header."""
    is_unique: bool
    example: Cell
    """Its first cell under the header."""

    @property
    def letter(self) -> str:
        return letter(self.index)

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

    def headed(self, header: str) -> ExportedColumn | None:
        """Return the column that a mapping means by this header, which may leave out a unit."""
        exact = (column for column in self.columns if fold(column.header) == fold(header))
        partial = (column for column in self.columns if fold(header) in fold(column.header))
        return next(exact, None) or next(partial, None)

    def letter_of(self, mapped: ExportColumn | None) -> str:
        """Return the letter of the column that a mapping names, or "" if the sheet has none."""
        if mapped and mapped.column:
            return mapped.column
        column = self.headed(mapped.header) if mapped and mapped.header else None
        return column.letter if column else ""

    def at(self, letters: str) -> ExportedColumn:
        return next(column for column in self.columns if column.index == index_of(letters))


def layout_of(grid: Grid, header_row: int | None = None) -> Layout:
    """Return a sheet's columns under the row of this number, or else above its longest run of figures."""
    top = {
        int(grid.rows[at]): cells for at, cells in grid.filled_rows(range(min(HEADER_WITHIN, len(grid.rows))))
    }
    if header_row is None:
        first_record = _first_record(top)
        header_row = max((number for number in top if number < first_record), default=0)
    header = [top[header_row]] if header_row in top else []
    while 0 < len(header) < _HEADER_DEPTH and _is_words(above := top.get(header_row - len(header), {})):
        header.insert(0, above)
    stacks = {index: [*filter(None, stack)] for index, stack in header_stacks(header).items()}
    headers = _shortest_headers(stacks)
    uses = Counter(map(fold, headers.values()))
    columns = []
    for index in sorted(grid.columns):
        below = (cells[index] for number, cells in top.items() if number > header_row and index in cells)
        name, example = headers.get(index, ""), next(below, "")
        if name or example != "":
            columns.append(ExportedColumn(index, name, bool(name) and uses[fold(name)] == 1, example))
    return Layout(header_row, columns)


def _is_figure(cell: Cell) -> bool:
    return is_numeric(cell) or is_date_like(cell)


def _is_words(cells: Mapping[int, Cell]) -> bool:
    return bool(cells) and not any(map(_is_figure, cells.values()))


def _first_record(rows: Mapping[int, Mapping[int, Cell]]) -> int:
    """Return the number of the row that begins the longest run of rows with figures in the same first column.

    Going by the first such column keeps a header such as `Date, 0:00, 0:30` out of the run.
    """
    runs: list[list[int]] = []
    previous = None
    for number, cells in rows.items():
        leading = min((index for index, cell in cells.items() if _is_figure(cell)), default=None)
        if leading is not None:
            runs += [[]] * (leading != previous)
            runs[-1].append(number)
        previous = leading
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


def describe_column(column: ExportedColumn) -> str:
    """Return a column as the form offers it, such as `C: kWh (82.5)`."""
    example = f"({quoted(column.example)})" if column.example != "" else ""
    return f"{column.letter}: {quoted(column.header)} {example}".strip()


def suggested_pattern(path: str, other_paths: Collection[str]) -> str:
    """Return the widest pattern for a file and its sequels that takes in none of `other_paths`."""
    fitting = (p for p in _patterns(PurePosixPath(path)) if not any(is_named(o, p) for o in other_paths))
    return next(fitting, path)


def _patterns(path: PurePosixPath) -> Iterator[str]:
    stem = without_numbers(path.stem)
    # A name that is all digits would give `*.csv`, which would claim the files of every other log.
    if re.search(r"[^\W\d_]", stem):
        yield str(path.with_stem(stem.rstrip("*") + "*"))
    if (by_digit := re.sub(r"\d", "?", path.stem)) != path.stem:
        yield str(path.with_stem(by_digit))
