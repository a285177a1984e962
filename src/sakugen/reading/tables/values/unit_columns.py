"""Reading units that a column of their own gives, row by row."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sakugen.declare.columns import Column
from sakugen.formula import units
from sakugen.reading.cells.numbers import Numbers
from sakugen.reading.formats.grid import (
    Cell,
    Cells,
    Grid,
    Mask,
    NumberWithUnit,
    combine_columns,
    is_blank,
    shown,
)
from sakugen.reading.tables.layout.find_header import Header
from sakugen.reading.tables.layout.unit_notes import fitting_units
from sakugen.reading.tables.row_errors import RowErrors
from sakugen.reading.tables.values.convert import names, typed_units

_UNIT = "単位|units?"


def row_units(
    errors: RowErrors, column: Column, cells: Cells, parsed: Numbers, listed: Cells | None
) -> "pd.Categorical[str]":
    """Return the unit of each row's quantity: from the column of units, else its cell, else its header."""
    assert column.unit_from is not None
    name = column.unit_from.name
    typed_unit = np.full(len(cells.stored), errors.header.headings[column.name].unit or "", dtype=object)
    for index, unit in typed_units(parsed).items():
        typed_unit[index] = unit
    listed = listed or Cells(np.zeros(len(cells.codes), np.intp), np.array([""], dtype=object))
    codes, pairs = pd.factorize(listed.codes * len(typed_unit) + cells.codes)
    both = [
        ("" if listed.blanks[given] else shown(listed.values[given]), typed_unit[typed])
        for given, typed in zip(*np.divmod(pairs, len(typed_unit)), strict=True)
    ]
    chosen = Cells(codes, np.array([first or second for first, second in both], dtype=object))
    if not column.unit_from.optional:
        errors.refuse(~chosen.where(shown), name, chosen, "reading.blank")
    known = chosen.where(lambda cell: units.is_known(shown(cell)))
    errors.refuse(~known, name, chosen, "reading.unknown-row-unit")
    differ = [
        all(map(units.is_known, pair)) and all(pair) and len(set(map(units.base, pair))) > 1 for pair in both
    ]
    errors.refuse(np.array(differ, dtype=bool)[codes], name, chosen, "reading.two-units")
    return names(errors, column.unit_from, chosen)


def units_beside(grid: Grid, header: Header) -> dict[str, Cells]:
    """Return, for each number whose log declares no column of units, the one that its table has."""
    headed = header.columns_headed(_UNIT)
    beside = {}
    for name, column in header.numbers.items():
        if not column.unit or (index := unit_column(grid, header, name)) is None:
            continue
        cells = header.below(grid, index)
        if (index in headed and not header.headings[name].unit) or fitting_units(cells.texts[:200], column):
            beside[name] = cells.repeating(header.merged(grid, index) | cells.dittos())
    return beside


def unit_column(grid: Grid, header: Header, name: str) -> int | None:
    """Return the column that could give a number's units: the next one, or a lone number's column 単位."""
    headed = header.columns_headed(_UNIT)
    after = next((index for index in grid.columns if index > header.headings[name].index), None)
    if after is not None and (after not in header.stacks or after in headed):
        return after
    return headed[0] if headed and len(header.numbers) == 1 else None


def with_units(cells: Cells, beside: Cells) -> Cells:
    """Return the numbers as if each had its unit typed after it. A total need not repeat the unit."""

    def join(cell: Cell, unit: Cell) -> Cell:
        if isinstance(cell, float):
            return NumberWithUnit(cell, shown(unit))
        return f"{cell} {shown(unit)}" if isinstance(cell, str) and cell.strip()[-1:].isdigit() else cell

    above = beside.repeating(beside.blank_rows)
    return combine_columns(cells, above, lambda cell, unit: cell if is_blank(unit) else join(cell, unit))


def check_units_beside(errors: RowErrors, beside: Mapping[str, Cells], blank: Mapping[str, Mask]) -> None:
    """Refuse a row whose unit is missing, contradicts the header, or may be another column's."""
    grid, header = errors.grid, errors.header
    for name, heading in header.headings.items():
        column = heading.column
        if name in beside:
            unit_cells = beside[name]
            other = ~blank[name] & unit_cells.where(heading.is_other_unit)
            if heading.unit:
                errors.refuse(other, name, unit_cells, "reading.two-units")
            elif other.any():
                errors.refuse(
                    ~blank[name] & unit_cells.blank_rows,
                    name,
                    unit_cells,
                    "reading.no-row-unit",
                )
        elif column.unit and not heading.unit:
            # One column of units may be meant for several of numbers.
            for unit_cells in (header.below(grid, index) for index in header.columns_headed(_UNIT)):
                other = unit_cells.where(heading.is_other_unit)
                errors.refuse_together(other, name, unit_cells, "reading.whose-unit")
