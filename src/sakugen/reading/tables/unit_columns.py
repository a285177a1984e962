"""Units that a column of their own gives, row by row."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sakugen.declare.logs import Column
from sakugen.formula import units
from sakugen.reading.cells.numbers import Numbers
from sakugen.reading.formats.grid import Cell, Cells, Grid, Mask, Measured, is_blank, paired, shown
from sakugen.reading.tables.convert import names, typed_units
from sakugen.reading.tables.find_header import Header
from sakugen.reading.tables.row_errors import RowErrors
from sakugen.reading.tables.unit_notes import fitting_units

_UNIT = "単位|units?"


def row_units(
    faults: RowErrors, column: Column, cells: Cells, read: Numbers, listed: Cells | None
) -> "pd.Categorical[str]":
    """The unit of each row's quantity: from the column of units, else from its own cell or its header."""
    assert column.unit_from is not None
    name = column.unit_from.name
    own = np.full(len(cells.values), faults.header.headings[column.name].unit or "", dtype=object)
    for index, unit in typed_units(read).items():
        own[index] = unit
    listed = listed or Cells(np.zeros(len(cells.codes), np.intp), np.array([""], dtype=object))
    codes, pairs = pd.factorize(listed.codes * len(own) + cells.codes)
    both = [
        ("" if listed.blanks[given] else shown(listed.values[given]), own[typed])
        for given, typed in zip(*np.divmod(pairs, len(own)), strict=True)
    ]
    chosen = Cells(codes, np.array([first or second for first, second in both], dtype=object))
    if not column.unit_from.optional:
        faults.refuse(~chosen.where(shown), name, chosen, "reading.blank")
    known = chosen.where(lambda cell: units.is_known(shown(cell)))
    faults.refuse(~known, name, chosen, "reading.unknown-row-unit")
    differ = [
        all(map(units.is_known, pair)) and all(pair) and len(set(map(units.base, pair))) > 1 for pair in both
    ]
    faults.refuse(np.array(differ, dtype=bool)[codes], name, chosen, "reading.two-units")
    return names(faults, column.unit_from, chosen)


def units_beside(grid: Grid, header: Header) -> dict[str, Cells]:
    """For a number whose log declares no column of units, the one that its table has all the same."""
    headed = header.columns_headed(_UNIT)
    numbers = {name: h for name, h in header.headings.items() if isinstance(h.wanted.column, Column)}
    beside = {}
    for name, heading in numbers.items():
        column = heading.wanted.column
        after = next((index for index in grid.columns if index > heading.index), None)
        unheaded = after is not None and after not in header.stacks
        index = after if unheaded or after in headed else headed[0] if headed and len(numbers) == 1 else None
        if index is None or not column.unit:
            continue
        cells = header.below(grid, index)
        if (index in headed and not heading.unit) or fitting_units(cells.texts[:200], column):
            beside[name] = cells.repeating(header.merged(grid, index) | cells.dittos())
    return beside


def with_units(cells: Cells, beside: Cells) -> Cells:
    """The numbers as if each had its unit typed after it. A total need not repeat the unit."""

    def join(cell: Cell, unit: Cell) -> Cell:
        if isinstance(cell, float):
            return Measured(cell, shown(unit))
        return f"{cell} {shown(unit)}" if isinstance(cell, str) and cell.strip()[-1:].isdigit() else cell

    above = beside.repeating(beside.blanks[beside.codes])
    return paired(cells, above, lambda c, unit: c if is_blank(unit) else join(c, unit))


def check_units_beside(faults: RowErrors, beside: Mapping[str, Cells], blank: Mapping[str, Mask]) -> None:
    grid, header = faults.grid, faults.header
    for name, heading in header.headings.items():
        column = heading.wanted.column
        if name in beside:
            own = beside[name]
            other = ~blank[name] & own.where(heading.is_other_unit)
            if heading.unit:
                faults.refuse(other, name, own, "reading.two-units")
            elif other.any():
                faults.refuse(~blank[name] & own.blanks[own.codes], name, own, "reading.no-row-unit")
        elif column.unit and not heading.unit:
            # One column of units may be meant for several of numbers.
            for own in (header.below(grid, index) for index in header.columns_headed(_UNIT)):
                other = own.where(heading.is_other_unit)
                faults.refuse_together(other, name, own, "reading.whose-unit")
