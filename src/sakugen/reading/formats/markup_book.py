"""What the parsers of .ods, XML and HTML files share: the book that they fill, and its cells' styles."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from sakugen.findings import Place
from sakugen.reading.formats import limits
from sakugen.reading.formats.builder import GridBuilder
from sakugen.reading.formats.grid import Cell, Grid
from sakugen.reading.formats.sheets import Sheets


class MarkupBook:
    """The sheets of an .ods, XML or HTML file, which are all parsed at once and so share one limit."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.sheet = GridBuilder(Place(file))
        """The sheet that is being parsed."""
        self._sheets: dict[str, GridBuilder] = {}
        self._earlier_size = self._repeated_cells = self._repeated_characters = 0

    def start_sheet(self, name: str) -> None:
        """Begin the next sheet. The only sheet of a web page has an empty name."""
        self._earlier_size += self.sheet.size
        limits.check_sheets(len(self._sheets) + 1, Place(self.file))
        if name in self._sheets:
            name = f"{name} ({len(self._sheets) + 1})"
        self.sheet = self._sheets[name] = GridBuilder(Place(self.file, name or None))

    def add_rows(self, first: int, count: int, cells: Iterable[tuple[int, int, Cell]]) -> None:
        """Add `count` equal rows. Each cell is given as its column, its repeats to the right and its value.

        The limits are checked before the repeats are written out.
        """
        cells = list(cells)
        width = sum(repeats for _, repeats, _ in cells)
        if not width:
            return
        limits.check_shape(count, width, self.sheet.place)
        limits.check_markup_cells(
            self._earlier_size + self.sheet.size + (count - 1) * width, Place(self.file)
        )
        if count * width > len(cells):
            self._repeated_cells += (count - 1) * width
            limits.check_repeated_cells(self._repeated_cells, Place(self.file))
            self.count_repeated_text(
                sum(len(cell) * (count * repeats - 1) for _, repeats, cell in cells if isinstance(cell, str))
            )
        for row in range(first, first + count):
            for start, repeats, cell in cells:
                for column in range(start, start + repeats):
                    self.sheet.add(row, column, cell)

    def count_repeated_text(self, characters: int) -> None:
        """Count text that the file stands for without holding it, and refuse the file if it is too much."""
        self._repeated_characters += characters
        limits.check_text(self._repeated_characters, Place(self.file))

    def sheets(self) -> Sheets:
        """Return the finished sheets."""
        limits.check_markup_cells(self._earlier_size + self.sheet.size, Place(self.file))
        grids = {name: builder.grid() for name, builder in self._sheets.items()}
        return {name: _constant(grid) for name, grid in grids.items()}


def _constant(grid: Grid) -> Callable[[], Grid]:
    return lambda: grid


@dataclass(frozen=True)
class Style:
    """A named style, with what it inherits filled in."""

    number_format: str = ""
    struck: bool = False
    hidden: bool = False
    """Whether a sheet of this style is hidden."""
    look: frozenset[tuple[str, str]] = frozenset()
    """The properties of its fill and font that are not those of plain black on white."""


class ColumnStyles:
    """The name of each column's default style, held as runs, since a run may be thousands of columns wide."""

    def __init__(self) -> None:
        self.width = 0
        self._ends: list[int] = []
        self._names: list[str] = []

    def extend(self, count: int, name: str) -> None:
        """Give the next `count` columns this style."""
        self.width += count
        self._ends.append(self.width)
        self._names.append(name)

    def runs(self, start: int, count: int, override: str | None) -> Iterator[tuple[int, int, str]]:
        """Split `count` cells into runs of one style: yield each run's first column, width and style.

        `override` is the style of the cells themselves or of their row, if they have one.
        """
        end = start + count
        while start < end:
            run = len(self._ends) if override else bisect_right(self._ends, start)
            if run == len(self._ends):
                yield start, end - start, override or ""
                return
            yield start, min(end, self._ends[run]) - start, self._names[run]
            start = self._ends[run]
