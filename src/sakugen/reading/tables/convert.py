"""One column's cells as what its declaration says they are."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np
import pandas as pd

from sakugen.declare.logs import Column, TextColumn
from sakugen.findings import Finding, error, finding
from sakugen.formula import units
from sakugen.inputs.log_settings import Mark
from sakugen.reading.cells.dates import read_year
from sakugen.reading.cells.names import categorical, is_japanese
from sakugen.reading.cells.numbers import Floats, Numbers
from sakugen.reading.finding_limits import capped
from sakugen.reading.formats.grid import Cells, Mask, quoted, shown
from sakugen.reading.tables.match_column import fits, unit_name
from sakugen.reading.tables.row_errors import RowErrors
from sakugen.text import amount, listing

_MULTIPLES = ("千", "万", "百万")


def decimal_mark(
    faults: RowErrors, cells: Mapping[str, Cells], numbers: Mapping[str, Numbers], declared: Mark | None
) -> Mark:
    """The mark that most of the table's numbers need. With nothing to go by, 1,234 is refused."""
    if declared:
        return declared

    def needing(mark: Mark) -> int:
        return sum(
            int(n.only_under(mark)[cells[name].codes][faults.records].sum()) for name, n in numbers.items()
        )

    if (points := needing(".")) + (commas := needing(",")):
        return "." if points >= commas else ","
    # Semicolons are the sign of a decimal comma, which a table headed in Japanese does not have.
    semicolons = faults.grid.separator == ";"
    japanese = is_japanese(heading.spelt for heading in faults.header.headings.values())
    if semicolons or not japanese:
        for name, read in numbers.items():
            unsure = read.ambiguous[cells[name].codes]
            if not semicolons:
                unsure &= cells[name].where(lambda cell: "," in shown(cell) or "，" in shown(cell), ",", "，")
            faults.refuse_together(
                unsure, name, cells[name], "reading.ambiguous-number", file=faults.grid.file
            )
    return "."


def amounts(
    faults: RowErrors, column: Column, cells: Cells, read: Numbers, mark: Mark, scale: str | None
) -> Floats:
    """In the declared unit; for a column with `unit_from`, as they are written."""
    name, unit = column.name, faults.header.headings[column.name].unit
    values = read.under[mark].copy()
    unread = (np.isnan(values) & ~cells.blanks)[cells.codes]
    other_mark = read.only_under("," if mark == "." else ".")[cells.codes]
    faults.refuse(unread & other_mark, name, cells, "reading.other-decimal-mark", mark=mark)
    faults.refuse(unread, name, cells, "reading.not-a-number")

    own = typed_units(read)
    bare = np.ones(len(values), dtype=bool)
    bare[list(own)] = False
    misfit = np.zeros(len(values), dtype=bool)
    for index, typed in read.units.items():
        if index in own and not fits(own[index], column):
            misfit[index] = True
        elif index in own and column.unit_from is None:
            values[index] = scaled(values[index : index + 1], units.conversion(own[index], column.unit))[0]
        elif index not in own:
            values[index] *= float(units.conversion(typed, ""))
    faults.refuse_each(
        misfit[cells.codes], name, lambda row: _misfit(faults, row, column, cells, own[cells.codes[row]])
    )
    if unit and column.unit_from is None:
        values[bare] = scaled(values[bare], units.conversion(unit, column.unit))
    if column.unit == "%" and (not unit or units.conversion(unit, "%") == 1):
        values = _as_percent(faults, column, cells, values, bare, scale)
    _check_bounds(faults, column, cells, values)
    return values[cells.codes]


def _as_percent(
    faults: RowErrors, column: Column, cells: Cells, values: Floats, bare: Mask, scale: str | None
) -> Floats:
    """Only `bare` values, which show no %, can be fractions."""
    rows = (bare & (values > 0))[cells.codes] & faults.records
    small = rows & (values <= column.fractions_up_to)[cells.codes]
    if not small.any() or scale == "percent":
        return values
    if not np.array_equal(small, rows):
        usual = np.median(values[cells.codes][rows & ~small])
        _check_strays(faults, column, cells, rows, small & (values < usual / 30)[cells.codes])
    elif scale == "fraction":
        return np.where(bare, scaled(values, 100), values)
    else:
        faults.refuse_together(
            rows, column.name, cells, "reading.percent-or-fraction", log=column.of, column=column.name
        )
    return values


def _check_strays(faults: RowErrors, column: Column, cells: Cells, rows: Mask, strays: Mask) -> None:
    """Fractions among percentages. Three in a row are another way of writing, and no slip of the hand."""
    own = strays[rows]
    if len(runs := np.flatnonzero(own[:-2] & own[1:-1] & own[2:])):
        strays[: np.flatnonzero(rows)[runs[0]]] = False
        faults.refuse_together(
            strays, column.name, cells, "reading.partly-fractions", log=column.of, column=column.name
        )
    else:
        faults.findings += capped(
            np.flatnonzero(strays),
            lambda row: finding(
                "warning",
                "reading.perhaps-a-fraction",
                faults.place(row, column.name),
                cell=quoted(cells[row]),
            ),
        )


def typed_units(read: Numbers) -> dict[int, str]:
    """The values that name a unit. 1.5万 names none: it multiplies the column's."""
    return {index: unit for index, unit in read.units.items() if unit not in _MULTIPLES}


def _misfit(faults: RowErrors, row: int, column: Column, cells: Cells, unit: str) -> Finding:
    place = faults.place(row, column.name)
    if units.is_known(unit):
        return error("reading.wrong-unit", place, unit=quoted(cells[row]), wanted=unit_name(column))
    return error("reading.not-a-number", place, cell=quoted(cells[row]))


def scaled(values: Floats, factor: Fraction | float) -> Floats:
    """Rounded as a decimal, so that 1.998 MWh is 1998 kWh to the last bit."""
    if factor == 1:
        return values
    return np.array([float(f"{value:.15g}") for value in (values * float(factor)).tolist()])


def _check_bounds(faults: RowErrors, column: Column, cells: Cells, values: Floats) -> None:
    if column.minimum is not None:
        key = "reading.negative" if column.minimum == 0 else "reading.too-low"
        bound = amount(column.minimum, column.unit)
        faults.refuse((values < column.minimum)[cells.codes], column.name, cells, key, bound=bound)
    if column.maximum is not None:
        bound = amount(column.maximum, column.unit)
        faults.refuse(
            (values > column.maximum)[cells.codes], column.name, cells, "reading.too-high", bound=bound
        )


def names(faults: RowErrors, column: TextColumn, cells: Cells) -> "pd.Categorical[str]":
    spellings = list(map(str.strip, cells.texts))
    if any(sign in cells.joined for sign in '\u200b\ufeff="'):
        # ="007" is how an export keeps Excel from dropping the zeros.
        spellings = [s[2:-1] if s.startswith('="') and s.endswith('"') else s for s in map(shown, spellings)]
    if column.choices:
        chosen = [column.choice(spelling) for spelling in spellings]
        unknown = np.array([choice is None for choice in chosen], dtype=bool) & ~cells.blanks
        titles = listing(column.choices.values())
        faults.refuse(unknown[cells.codes], column.name, cells, "reading.unknown-choice", choices=titles)
        spellings = [choice or spelling for choice, spelling in zip(chosen, spellings, strict=True)]
    used = np.zeros(len(spellings), dtype=bool)
    named = faults.records & ~cells.blanks[cells.codes]
    used[cells.codes[named]] = True
    codes = np.where(named, (np.cumsum(used) - 1)[cells.codes], -1)
    return categorical(codes, spellings if used.all() else np.array(spellings, dtype=object)[used].tolist())


def years(faults: RowErrors, name: str, cells: Cells) -> Floats:
    values = np.array([read_year(cell) for cell in cells.values], dtype=np.float64)
    faults.refuse((np.isnan(values) & ~cells.blanks)[cells.codes], name, cells, "reading.not-a-year")
    return values[cells.codes]
