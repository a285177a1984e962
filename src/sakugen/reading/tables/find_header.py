"""Finding a table's header, and which column is which."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sakugen.declare.logs import AnyColumn, Column, TextColumn
from sakugen.findings import Finding, Place, error, finding
from sakugen.formula import units
from sakugen.reading.cells.dates import is_date_like
from sakugen.reading.cells.names import bare, title
from sakugen.reading.cells.numbers import is_numeric
from sakugen.reading.formats.grid import Cell, Cells, Grid, Mask, is_blank, letter, quoted, shown
from sakugen.reading.tables.match_column import (
    Heading,
    Wanted,
    bracketed,
    fits,
    is_near,
    names_a_column,
    read_heading,
    tidy,
    unbracketed,
    unit_name,
)
from sakugen.reading.tables.unit_notes import with_noted_units
from sakugen.text import EMPTY, listing, message

HEADER_WITHIN = 200
"""Rows from the top."""
_MOST_ROWS = 4
_JOINTS = re.compile(r"(?:(?<=単位|令和|日時|\D日)|(?<=[:：年]))\0|(?<=\0月)\0|\0(?=[年月日]度?分?(?:\0|$))")


@dataclass(frozen=True, eq=False)
class Header:
    headings: dict[str, Heading]
    """By the declared name."""
    start: int
    end: int
    """The position of the first row below it."""
    stacks: dict[int, list[str]]
    """Each column's header, row by row."""
    titles: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()

    @property
    def is_whole(self) -> bool:
        return bool(self.headings) and all(found.severity != "error" for found in self.findings)

    def below(self, grid: Grid, index: int) -> Cells:
        return grid.columns[index].take(slice(self.end, None))

    def merged(self, grid: Grid, index: int) -> Mask:
        """The cells under it that are merged into the one above."""
        return grid.covered.get(index, np.zeros(len(grid.rows), dtype=bool))[self.end :]

    def columns_headed(self, words: str) -> list[int]:
        """The undeclared columns in whose header some row matches."""
        declared = {heading.index for heading in self.headings.values()}
        return [
            index
            for index, stack in self.stacks.items()
            if index not in declared and any(re.fullmatch(words, bare(unbracketed(piece))) for piece in stack)
        ]


def find_header(grid: Grid, wanted: Sequence[Wanted]) -> Header:
    """The first rows that name the most columns. Its findings say what it lacks."""
    top = list(grid.filled_rows(range(min(HEADER_WITHIN, len(grid.rows)))))
    named = [each for each in wanted if each.index is None]
    first, last, best = 0, -1, (0, 0)
    for start in range(len(top) if named else 0):
        if start > last and best[0] >= sum(each.required for each in named) and best[0]:
            break
        end = start
        while end + 1 < min(len(top), start + _MOST_ROWS) and not _holds_data(top[end + 1][1]):
            if _is_record(top[end + 1][1], [cells for _, cells in top[start : end + 1]], named):
                break
            end += 1
        found = _candidates(_stacks([cells for _, cells in top[start : end + 1]]), named)
        score = len(found), -sum(rivals[0].doubt == 2 for rivals in found.values())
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
        _stacks(rows),
        tuple(title for _, cells in top[:first] for title in _phrases(cells)),
    )
    above = _stacks([top[first - 1][1], *rows]) if first and rows else {}
    tail = grid.filled_rows(range(max(header.end, len(grid.rows) - 20), len(grid.rows)))
    words = (note for _, cells in tail if not _holds_data(cells) for note in _phrases(cells))
    notes = [*header.titles, *(note for note in words if not names_a_column(note, wanted))]
    return _settled(grid, header, wanted, above, notes)


def _phrases(cells: dict[int, Cell]) -> list[str]:
    """A row's titles. A form spreads 2025 年 4 月, or a label and its value, over several cells."""
    return _JOINTS.sub(" ", "\0".join(map(shown, cells.values()))).split("\0")


def _holds_data(cells: dict[int, Cell]) -> bool:
    return any(is_numeric(cell) or is_date_like(cell) for cell in cells.values())


def _is_record(cells: dict[int, Cell], header: Sequence[dict[int, Cell]], wanted: Sequence[Wanted]) -> bool:
    """Whether a row of words, under a header that is already whole, has each name that a record needs."""
    found = _candidates(_stacks(header), wanted)
    if not all(each.column.name in found for each in wanted if each.required):
        return False
    needed = [each.column.name for each in wanted if each.required and isinstance(each.column, TextColumn)]
    names = [tidy(cells.get(found[name][0].index, "")) for name in needed]
    return bool(names) and not any(
        is_blank(name) or unbracketed(name) != name or names_a_column(name, wanted) for name in names
    )


def _stacks(rows: Sequence[dict[int, Cell]]) -> dict[int, list[str]]:
    """A header over several columns stands only in the first of them, merged or not."""
    stacks: dict[int, list[str]] = {}
    for index in sorted({index for cells in rows for index in cells}):
        stack = stacks[index] = [shown(cells.get(index, "")) for cells in rows]
        left = stacks.get(index - 1, [])
        for depth, parent in enumerate(left):
            if stack[depth] or not any(left[depth + 1 :]) or (parent and units.is_known(unbracketed(parent))):
                break
            stack[depth] = parent
    return stacks


def _candidates(stacks: dict[int, list[str]], wanted: Sequence[Wanted]) -> dict[str, list[Heading]]:
    """For each column that is wanted, those that could be it, the likeliest first."""
    found: dict[str, list[Heading]] = {}
    for index, stack in stacks.items():
        pieces = [tidy(piece) for piece in stack if piece]
        readings = [pieces[start:] for start in range(len(pieces))]
        if len(pieces) > 1:
            readings.append([pieces[1], pieces[0], *pieces[2:]])  # 使用量 over 燃料
        headings = [h for each in wanted for reading in readings if (h := read_heading(each, index, reading))]
        if headings:
            heading = min(headings, key=lambda heading: (heading.doubt, len(heading.besides)))
            spelt = " ".join(" ".join(stack).split())
            found.setdefault(heading.wanted.column.name, []).append(replace(heading, spelt=quoted(spelt)))
    return {name: sorted(rivals, key=lambda heading: heading.doubt) for name, rivals in found.items()}


def _settled(
    grid: Grid, header: Header, wanted: Sequence[Wanted], above: dict[int, list[str]], notes: Sequence[str]
) -> Header:
    found = _candidates(header.stacks, [each for each in wanted if each.index is None])
    for each in wanted:
        if each.index is not None and each.index in grid.columns:
            stack = header.stacks.get(each.index, [])
            unit = each.unit or next(filter(units.is_known, bracketed(tidy(" ".join(stack)))), None)
            own_unit = unit if isinstance(each.column, Column) else None
            found[each.column.name] = [Heading(each, each.index, letter(each.index), own_unit)]
    place = grid.place(header.start if found else None)
    headings, in_doubt = with_noted_units({name: rivals[0] for name, rivals in found.items()}, above, notes)
    findings: list[Finding] = []
    for name, heading in headings.items():
        at = replace(place, column=heading.spelt)
        findings += _doubts(heading, found[name][1:], at)
        if name in in_doubt:
            findings.append(error("reading.unit-in-doubt", at, units=listing(map(quoted, in_doubt[name]))))
    taken = {heading.index for rivals in found.values() for heading in rivals}
    others = {
        index: " ".join(filter(None, stack)) for index, stack in header.stacks.items() if index not in taken
    }
    # A unit in the header of a quantity stands in for the column of units.
    implied = {
        column.unit_from.name
        for heading in headings.values()
        if isinstance(column := heading.wanted.column, Column)
        and column.unit_from is not None
        and heading.unit
    }
    for each in wanted:
        if each.column.name not in implied:
            findings += _lacking(each, each.column.name in headings, list(others.values()), place)
    return replace(header, headings=headings, findings=tuple(findings))


def _doubts(heading: Heading, rivals: Sequence[Heading], place: Place) -> Iterator[Finding]:
    column = heading.wanted.column
    words = listing(map(quoted, heading.besides))
    if twins := [rival for rival in rivals if rival.doubt == heading.doubt < 3]:
        letters = listing(letter(each.index) for each in (heading, *twins))
        yield error("reading.column-twice", place, letters=letters)
    elif heading.doubt == 3:
        yield _wrong_unit(heading.unit or "", column, place)
    elif isinstance(column, Column) and heading.doubt == 2:
        yield error("reading.unknown-unit", place, unit=words, wanted=unit_name(column))
    elif isinstance(column, Column) and not heading.wanted.mapped:
        if heading.besides:
            yield finding("warning", "reading.header-read-as", place, name=title(column), words=words)
        for rival in rivals:
            if rival.doubt < 3:
                yield finding(
                    "warning",
                    "reading.column-ignored",
                    replace(place, column=rival.spelt),
                    name=title(column),
                )


def _wrong_unit(unit: str, column: AnyColumn, place: Place) -> Finding:
    if not units.is_known(unit):
        return error("reading.unknown-unit", place, unit=quoted(unit), wanted=unit_name(column))
    if fits(f"h {unit}", column):
        return error("reading.rate-for-amount", place, unit=unit, wanted=unit_name(column))
    return error("reading.wrong-unit", place, unit=unit, wanted=unit_name(column))


def _lacking(wanted: Wanted, found: bool, others: Sequence[str], place: Place) -> Iterator[Finding]:
    """A column that is missing, and any header that was perhaps meant for it."""
    column = wanted.column
    near = [quoted(other) for other in others if is_near(other, wanted, closely=found)]
    if wanted.required and not found:
        hint = message("reading.perhaps", header=near[0]) if near else EMPTY
        if wanted.mapped:
            name = wanted.names[0] if wanted.index is None else letter(wanted.index)
            yield error("reading.missing-mapped-column", place, name=name, hint=hint)
        else:
            yield error("reading.missing-column", place, name=column.name, ja=column.ja, hint=hint)
    elif not wanted.mapped and (not found or isinstance(column, Column)):
        for header in near:
            yield finding(
                "warning", "reading.column-ignored", replace(place, column=header), name=title(column)
            )
