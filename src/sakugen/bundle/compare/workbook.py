"""Compares a bundle's workbook with the one that its inputs give."""

import io
import math
import random
import zipfile
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import from_excel

from sakugen.bundle.compare.other_release import OtherRelease
from sakugen.bundle.compare.outcome import MOST_GROWTH, MOST_LISTED, Comparison, Unrecognised, compare_exactly
from sakugen.bundle.compare.passages import Field, Passage, same_figure
from sakugen.bundle.compare.read_workbook import (
    Address,
    SheetCell,
    WorkbookContent,
    read_workbook,
    unpacked_size,
)
from sakugen.bundle.compare.recalculate import named_cells, recalculate
from sakugen.bundle.manifest import WORKBOOK
from sakugen.findings import Finding, Place, error, finding
from sakugen.reporting.workbook.builder import RESULT_NAMES
from sakugen.text import LANGS, listing, message

_TRIALS = 4


def compare_workbook(stated: bytes, fresh: bytes, other_release: OtherRelease | None) -> Comparison:
    """Compare two workbooks. `other_release` is None if the same release made both.

    Then every cell, formula and name must be the same. Another release's workbook is calculated afresh
    instead, and each number in it is held against the recomputed one in the same role.
    """
    with zipfile.ZipFile(io.BytesIO(fresh)) as archive:
        most_bytes = MOST_GROWTH * unpacked_size(archive)
    shown, expected = read_workbook(stated, most_bytes), read_workbook(fresh, most_bytes)
    if unknown := sorted(shown.features - expected.features):
        raise Unrecognised("bundle.workbook_feature", name=unknown[0])
    if other_release is None:
        comparison = compare_exactly(WORKBOOK, [*_passages(shown)], [*_passages(expected)])
        comparison.findings += [*_other_formulas(shown, expected)][:MOST_LISTED]
        return comparison
    passages = _without_known_steps(_passages(shown), expected)
    comparison = other_release.compare(WORKBOOK, passages, _passages(expected))
    values = recalculate(shown)
    comparison.findings += [*_stale_values(shown, values)][:MOST_LISTED]
    comparison.findings += _result_findings(shown, expected)
    return comparison


def _place(address: Address) -> Place:
    sheet, row, column = address
    return Place(WORKBOOK, sheet, row, get_column_letter(column))


def _same_value(first: Any, second: Any) -> bool:
    return same_figure(first, second) or (first != first and second != second)


def _shown(value: Any) -> str:
    return value if isinstance(value, str) else "#N/A" if math.isnan(value) else f"{value:,.12g}"


def _field(cell: SheetCell, label: str) -> Field:
    """Return a cell as a reader sees it, except that a number keeps all its digits."""
    value, number_format = cell.value, cell.number_format
    if isinstance(value, str) or not math.isfinite(value):
        return Field(_shown(value), label)
    if number_format.startswith('"') and number_format.count(";") == 2:
        return Field(number_format.split(";")[0 if value else 2].strip('"'), label)
    if number_format == "yyyy-mm-dd":
        return Field(f"{from_excel(value):%Y-%m-%d}" if value >= 1 else "", label)
    return Field(f"{value:.3%}" if number_format.endswith("%") else value, label)


def _passages(workbook: WorkbookContent) -> Iterator[Passage]:
    """Yield each row, with the header of each cell, and each header, sheet name and footer by itself."""
    for sheet, addresses in groupby(workbook.cells, key=lambda address: address[0]):
        yield Passage(Place(WORKBOOK, sheet), "", (Field(sheet),))
        headers: dict[int, str] = {}
        heading, last_row, header_row = sheet, 0, 0
        for row, in_row in groupby(addresses, key=lambda address: address[1]):
            cells = {address[2]: workbook.cells[address] for address in in_row}
            place = Place(WORKBOOK, sheet, row)
            if row > last_row + 1:
                headers, heading = {}, f"{sheet} {cells[1].value}" if cells.keys() == {1} else sheet
            last_row = row
            if all(cell.is_header for cell in cells.values()):
                headers, header_row = {column: _shown(cell.value) for column, cell in cells.items()}, row
                yield from (Passage(place, heading, (Field(header),)) for header in headers.values())
                continue
            if headers and len(cells) > 1 and 1 in cells and cells[1].value == row - header_row:
                del cells[1]  # a row's number in its list is no figure
            yield Passage(
                place, heading, tuple(_field(cell, headers.get(c, "")) for c, cell in cells.items())
            )
    yield from (Passage(Place(WORKBOOK), "", (Field(footer),)) for footer in workbook.footers)


def _without_known_steps(passages: Iterable[Passage], fresh: WorkbookContent) -> Iterator[Passage]:
    """Leave out each unnamed step of an equation whose only figure is one that the fresh workbook computes.

    Each release splits its formulas into steps of its own, so a step has no role to be compared in.
    """
    computed = [cell.value for cell in fresh.cells.values() if cell.formula]
    titles = {message("workbook.step")[lang] for lang in LANGS}
    for passage in passages:
        is_step = len(passage.fields) > 1 and passage.fields[1].value in titles and len(passage.figures) == 1
        if not (is_step and any(same_figure(passage.figures[0], value) for value in computed)):
            yield passage


def _other_formulas(stated: WorkbookContent, fresh: WorkbookContent) -> Iterator[Finding]:
    """Yield an error for each cell whose formula or format differs, and each name that means other cells."""
    for address in {**fresh.cells, **stated.cells}:
        shown, expected = (
            (cell.formula, cell.number_format) if (cell := workbook.cells.get(address)) else None
            for workbook in (stated, fresh)
        )
        if shown != expected:
            yield error("bundle.other-formula", _place(address))
    for name in {**fresh.names, **stated.names}:
        if stated.names.get(name) != fresh.names.get(name):
            yield error("bundle.other-formula.name", Place(WORKBOOK), name=name)


def _stale_values(workbook: WorkbookContent, values: dict[Address, Any]) -> Iterator[Finding]:
    """Yield an error for each formula that does not give the value that is stored with it."""
    for address, cell in workbook.cells.items():
        # A difference of two large figures keeps their rounding errors.
        is_near = (
            isinstance(cell.value, float)
            and isinstance(values[address], float)
            and abs(cell.value - values[address]) < 1e-9
        )
        if not (is_near or _same_value(cell.value, values[address])):
            texts = {"stored": _shown(cell.value), "calculated": _shown(values[address])}
            yield error("bundle.stale-value", _place(address), **texts)


def _result_findings(stated: WorkbookContent, fresh: WorkbookContent) -> Iterator[Finding]:
    """Check that the results have their names and values, and that they follow the inputs.

    A result that stands still while every input changes is typed in, whatever its formula looks like. A
    small whole number may do so by chance, so several changes are tried.
    """
    cells = {name: named_cells(stated, name)[0] for name in RESULT_NAMES if name in stated.names}
    values = {name: stated.cells[address].value for name, address in cells.items() if address in stated.cells}
    if wrong := [
        name
        for name in RESULT_NAMES
        if not _same_value(values.get(name, ""), fresh.cells[named_cells(fresh, name)[0]].value)
    ]:
        yield error("bundle.other-headline.workbook", Place(WORKBOOK), names=listing(wrong))
    fixed = [name for name, value in values.items() if isinstance(value, float) and abs(value) > 1]
    for trial in range(_TRIALS):
        moved = recalculate(stated, _changed_inputs(stated, random.Random(trial))) if fixed else {}
        fixed = [name for name in fixed if _same_value(moved[cells[name]], values[name])]
    if fixed := [*fixed, *(name for name in _typed_over(stated, fresh) if name not in fixed)]:
        yield finding("warning", "bundle.fixed-figure", Place(WORKBOOK), names=listing(fixed))


def _typed_over(stated: WorkbookContent, fresh: WorkbookContent) -> Iterator[str]:
    """Yield the names of single cells that hold a formula in the fresh workbook, but not as stated."""
    for name in (name for name in fresh.names if name in stated.names):
        shown, expected = (
            [book.cells.get(address) for address in named_cells(book, name)] for book in (stated, fresh)
        )
        match shown, expected:
            case [SheetCell() as cell], [SheetCell() as original] if original.formula and not cell.formula:
                yield name


def _changed_inputs(workbook: WorkbookContent, chance: random.Random) -> dict[Address, float]:
    """Return each input made up to a fifth smaller. Dates, and 1, which may stand for yes, are left alone."""
    return {
        address: cell.value * chance.uniform(0.8, 1)
        for address, cell in workbook.cells.items()
        if isinstance(cell.value, float)
        and cell.formula is None
        and cell.value != 1
        and cell.number_format != "yyyy-mm-dd"
    }
