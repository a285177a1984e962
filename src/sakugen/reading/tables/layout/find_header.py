"""Finding a table's header, and which of its columns are the declared ones."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import islice

import numpy as np

from sakugen.declare.columns import Column, TextColumn
from sakugen.findings import Finding, Place, error
from sakugen.formula import units
from sakugen.reading.cells.dates import is_date_like
from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.cells.names import without_separators
from sakugen.reading.cells.numbers import is_numeric
from sakugen.reading.formats.grid import Cell, Cells, Grid, Mask, is_blank, letter, quoted, shown
from sakugen.reading.tables.layout.header_findings import check_heading, check_mapped_twice, check_missing
from sakugen.reading.tables.layout.match_column import (
    Heading,
    WantedColumn,
    bracketed,
    is_another_figure,
    match_heading,
    names_a_column,
    normalize_header,
    without_brackets,
)
from sakugen.reading.tables.layout.unit_notes import with_noted_units
from sakugen.text import fold, listing

HEADER_WITHIN = 200
"""Rows from the top."""
_MOST_ROWS = 4
_JOINTS = LazyPattern(r"(?:(?<=単位|令和|日時|\D日)|(?<=[:：年]))\0|(?<=\0月)\0|\0(?=[年月日]度?分?(?:\0|$))")


@dataclass(frozen=True, eq=False)
class Header:
    """A table's header: its rows, its titles, and the columns that were matched."""

    headings: dict[str, Heading]
    """The matched columns, by their declared names."""
    start: int
    """The position in the grid of its first row."""
    end: int
    """The position of the first row below it."""
    stacks: dict[int, list[str]]
    """Each column's header, row by row."""
    titles: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    spanning: Mapping[int, str] = field(default_factory=dict)
    """By column, what stands over it in the row above the header, such as 累計 over several columns."""
    notes: tuple[str, ...] = ()
    """The titles, and the notes at the foot of the table."""
    twins: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """By declared name, the columns that match it equally well, if there are several."""
    noted_units: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By declared name, the units that a title or a note may or may not mean for the column."""

    @property
    def is_whole(self) -> bool:
        """Whether every required column was found without an error, so that the table can be read."""
        return bool(self.headings) and all(problem.severity != "error" for problem in self.findings)

    @cached_property
    def numbers(self) -> dict[str, Column]:
        """The declarations of the matched columns of numbers, by name."""
        columns = {name: heading.column for name, heading in self.headings.items()}
        return {name: column for name, column in columns.items() if isinstance(column, Column)}

    @cached_property
    def names(self) -> dict[str, Heading]:
        """The matched columns of names, such as the destination and the slip."""
        return {name: h for name, h in self.headings.items() if isinstance(h.column, TextColumn)}

    @cached_property
    def required_names(self) -> list[str]:
        """The columns of names that every record must fill."""
        return [name for name, heading in self.names.items() if heading.wanted.required]

    def is_repeated_by(self, cell: Cell, index: int) -> bool:
        """Return whether a cell is one of the rows of a column's header again."""
        text = shown(cell)
        return bool(text) and without_separators(text) in map(without_separators, self.stacks.get(index, ()))

    def text(self, index: int) -> str:
        """Return a column's header on one line."""
        return " ".join(" ".join(self.stacks.get(index, ())).split())

    def context(self, index: int) -> list[str]:
        """Return what stands over a column, row by row, from the row above the header down."""
        return [piece for piece in (self.spanning.get(index), *self.stacks.get(index, ())) if piece]

    def key(self, index: int) -> str:
        """Return the name by which project.toml refers to a column.

        It is the header, followed by the column's letter in brackets if it is empty or stands twice.
        """
        text = self.text(index)
        return text if text and self._text_counts[fold(text)] == 1 else f"{text} ({letter(index)})".lstrip()

    @cached_property
    def _text_counts(self) -> Counter[str]:
        return Counter(fold(self.text(index)) for index in self.stacks)

    def place(self, grid: Grid, row: int, index: int) -> Place:
        """Return where a cell stands, given its row under the header. A moved cell gives its address."""
        spelt = {heading.index: heading.spelt for heading in self.headings.values()}
        text = spelt.get(index) or quoted(self.key(index))
        number, column = grid.address(self.end + row, index)
        if number < 0:
            return grid.place(self.end + row, text)
        return Place(
            grid.file,
            grid.sheet,
            number,
            text if column == index and index not in grid.origins else f"{text} ({letter(column)}{number})",
        )

    def below(self, grid: Grid, index: int) -> Cells:
        """Return a column's cells under the header."""
        return grid.columns[index].take(slice(self.end, None))

    def merged(self, grid: Grid, index: int) -> Mask:
        """Return which of a column's cells under the header are merged into the one above."""
        return grid.covered.get(index, np.zeros(len(grid.rows), dtype=bool))[self.end :]

    def columns_headed(self, words: str) -> list[int]:
        """Return the undeclared columns with a header row that matches the pattern `words`."""
        declared = {heading.index for heading in self.headings.values()}
        return [
            index
            for index, stack in self.stacks.items()
            if index not in declared
            and any(re.fullmatch(words, without_separators(without_brackets(piece))) for piece in stack)
        ]


def find_header(grid: Grid, wanted: Sequence[WantedColumn], set_aside: Collection[str] = ()) -> Header:
    """Return the first rows that name the most columns, with findings for what they lack.

    `set_aside` holds the folded keys of columns that the project has said are none of the declared ones.
    """
    named = [column for column in wanted if column.index is None]
    below = grid.filled_rows(range(min(HEADER_WITHIN, len(grid.rows))))
    top = [] if named else list(below)
    first, last, best = 0, -1, (0, 0)
    for start in range(HEADER_WITHIN if named else 0):
        top += islice(below, start + _MOST_ROWS - len(top))  # most headers are found in the first few rows
        if start == len(top) or (start > last and best[0] >= max(1, sum(c.required for c in named))):
            break
        end = start
        while end + 1 < min(len(top), start + _MOST_ROWS) and not _holds_data(top[end + 1][1]):
            if _is_record(top[end + 1][1], [cells for _, cells in top[start : end + 1]], named):
                break
            end += 1
        candidates = _candidates(header_stacks([cells for _, cells in top[start : end + 1]]), named)
        score = len(candidates), -sum(rivals[0].mismatch == 2 for rivals in candidates.values())
        if score > best or (score == best and start <= last):
            first, last, best = start, end, score
    if not named:
        first = next((n for n, (_, cells) in enumerate(top) if any(map(is_date_like, cells.values()))), 0)
        last = first - 1
    rows = [cells for _, cells in top[first : last + 1]]
    start = top[first][0] if top else 0
    header = Header(
        {},
        start,
        top[last][0] + 1 if rows else start,
        header_stacks(rows),
        tuple(title for _, cells in top[:first] for title in _phrases(cells)),
    )
    above = header_stacks([top[first - 1][1], *rows]) if first and rows else {}
    tail = grid.filled_rows(range(max(header.end, len(grid.rows) - 20), len(grid.rows)))
    words = (note for _, cells in tail if not _holds_data(cells) for note in _phrases(cells))
    notes = [*header.titles, *(note for note in words if not names_a_column(note, wanted))]
    # A lone cell at the left of the row above is a title, and spans no columns.
    spans = above and (len(top[first - 1][1]) > 1 or min(top[first - 1][1]) > min(header.stacks))
    spanning = {index: stack[0] for index, stack in above.items() if spans and stack[0]}
    return _with_columns(
        grid, replace(header, spanning=spanning, notes=tuple(notes)), wanted, above, set_aside
    )


def _phrases(cells: dict[int, Cell]) -> list[str]:
    """Return a row's titles, joining 2025 年 4 月, or a label and its value, spread over several cells."""
    return _JOINTS.sub(" ", "\0".join(map(shown, cells.values()))).split("\0")


def _holds_data(cells: dict[int, Cell]) -> bool:
    return any(is_numeric(cell) or is_date_like(cell) for cell in cells.values())


def _is_record(
    cells: dict[int, Cell], header: Sequence[dict[int, Cell]], wanted: Sequence[WantedColumn]
) -> bool:
    """Return whether a row of words, under a header that is already whole, has a record's names."""
    candidates = _candidates(header_stacks(header), wanted)
    if not all(expected.column.name in candidates for expected in wanted if expected.required):
        return False
    needed = [
        expected.column.name
        for expected in wanted
        if expected.required and isinstance(expected.column, TextColumn)
    ]
    names = [normalize_header(cells.get(candidates[name][0].index, "")) for name in needed]
    return bool(names) and not any(
        is_blank(name) or without_brackets(name) != name or names_a_column(name, wanted) for name in names
    )


def header_stacks(rows: Sequence[dict[int, Cell]]) -> dict[int, list[str]]:
    """Return each column's header, row by row. One that spans several columns is repeated in each."""
    stacks: dict[int, list[str]] = {}
    for index in sorted({index for cells in rows for index in cells}):
        stack = stacks[index] = [shown(cells.get(index, "")) for cells in rows]
        left = stacks.get(index - 1, [])
        for depth, parent in enumerate(left):
            if (
                stack[depth]
                or not any(left[depth + 1 :])
                or (parent and units.is_known(without_brackets(parent)))
            ):
                break
            stack[depth] = parent
    return stacks


def _candidates(stacks: dict[int, list[str]], wanted: Sequence[WantedColumn]) -> dict[str, list[Heading]]:
    """Return, for each declared column, the file's columns that could be it, the likeliest first."""
    candidates: dict[str, list[Heading]] = {}
    for index, stack in stacks.items():
        if heading := _best_match(index, tuple(stack), tuple(wanted)):
            candidates.setdefault(heading.column.name, []).append(heading)
    has_units = any(without_separators(piece) == "単位" for stack in stacks.values() for piece in stack)
    best = {name: _best_named(rivals, has_units=has_units) for name, rivals in candidates.items()}
    return {name: rivals for name, rivals in best.items() if rivals}


@lru_cache(maxsize=1024)
def _best_match(index: int, stack: tuple[str, ...], wanted: tuple[WantedColumn, ...]) -> Heading | None:
    """Match a column's header to the likeliest declared column. A log's files mostly share their headers."""
    pieces = [normalize_header(piece) for piece in stack if piece]
    readings = [pieces[start:] for start in range(len(pieces))]
    if len(pieces) > 1:
        readings.append([pieces[1], pieces[0], *pieces[2:]])  # 使用量 over 燃料
    matches = (match_heading(column, index, reading) for column in wanted for reading in readings)
    best = min(
        filter(None, matches), key=lambda match: (match.mismatch, len(match.extra_words)), default=None
    )
    return best and replace(best, spelt=quoted(" ".join(" ".join(stack).split())))


def _best_named(rivals: Sequence[Heading], *, has_units: bool) -> list[Heading]:
    """Return the headings with the best name. 出荷数量 may count bags, so it stands in only with a unit."""
    usable = [
        rival
        for rival in rivals
        if has_units or rival.unit or not (rival.stand_in_rank and isinstance(rival.column, Column))
    ]
    rank = min((rival.stand_in_rank for rival in usable), default=0)
    return sorted((rival for rival in usable if rival.stand_in_rank == rank), key=lambda h: h.mismatch)


def _with_columns(
    grid: Grid,
    header: Header,
    wanted: Sequence[WantedColumn],
    above: dict[int, list[str]],
    set_aside: Collection[str],
) -> Header:
    """Return the header with its columns matched, their units found, and its findings."""
    stacks = {
        index: stack for index, stack in header.stacks.items() if fold(header.key(index)) not in set_aside
    }
    candidates = _candidates(stacks, [expected for expected in wanted if expected.index is None])
    taken = {heading.index for rivals in candidates.values() for heading in rivals}
    for name, rivals in candidates.items():
        # Of 数量 under 計画 and 数量 under 実績, the second is meant.
        plain = [
            rival for rival in rivals if not any(map(is_another_figure, header.context(rival.index)[:-1]))
        ]
        candidates[name] = plain or rivals
    for expected in wanted:
        if expected.index is not None and expected.index in grid.columns:
            stack = header.stacks.get(expected.index, [])
            unit = expected.unit or next(
                filter(units.is_known, bracketed(normalize_header(" ".join(stack)))), None
            )
            number_unit = unit if isinstance(expected.column, Column) else None
            candidates[expected.column.name] = [
                Heading(expected, expected.index, letter(expected.index), number_unit)
            ]
    place = grid.place(header.start if candidates else None)
    over = {index: (*above.get(index, ()), *stack) for index, stack in stacks.items()}
    headings, in_doubt = with_noted_units(
        {name: rivals[0] for name, rivals in candidates.items()}, over, header.notes
    )
    findings: list[Finding] = []
    for name, heading in headings.items():
        column_place = replace(place, column=heading.spelt)
        findings += check_heading(heading, candidates[name][1:], column_place)
        if name in in_doubt:
            findings.append(
                error("reading.unit-in-doubt", column_place, units=listing(map(quoted, in_doubt[name])))
            )
    findings += check_mapped_twice(headings, place)
    taken |= {heading.index for heading in headings.values()}
    others = [" ".join(filter(None, stack)) for index, stack in stacks.items() if index not in taken]
    twins = {
        name: tuple(rival.index for rival in rivals if rival.mismatch == rivals[0].mismatch)
        for name, rivals in candidates.items()
        if len(rivals) > 1 and rivals[1].mismatch == rivals[0].mismatch < 3
    }
    # A unit in the header of a quantity stands in for the column of units.
    implied = {
        column.unit_from.name
        for heading in headings.values()
        if isinstance(column := heading.column, Column) and column.unit_from is not None and heading.unit
    }
    for expected in wanted:
        if expected.column.name not in implied:
            findings += check_missing(expected, expected.column.name in headings, others, place)
    return replace(header, headings=headings, findings=tuple(findings), twins=twins, noted_units=in_doubt)
