"""The parts of a cell's style that change its meaning, for the formats that are parsed from XML."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass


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
