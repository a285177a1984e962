"""Converting one column's cells to the numbers, names or years that its declaration asks for."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

import numpy as np
import pandas as pd

from sakugen.declare.columns import Column, TextColumn
from sakugen.findings import Finding, error, finding
from sakugen.formula import units
from sakugen.inputs.log_settings import Mark
from sakugen.reading.cells.dates import read_year
from sakugen.reading.cells.names import categorical, is_japanese
from sakugen.reading.cells.numbers import Floats, Numbers, round_significant
from sakugen.reading.doubts import Choice, choice
from sakugen.reading.finding_limits import capped
from sakugen.reading.formats.grid import Cells, Mask, quoted, shown
from sakugen.reading.tables.layout.match_column import fits, unit_name
from sakugen.reading.tables.row_errors import RowErrors
from sakugen.text import amount, listing, message

_MULTIPLES = ("千", "万", "百万")


def decimal_mark(
    errors: RowErrors, cells: Mapping[str, Cells], numbers: Mapping[str, Numbers], declared: Mark | None
) -> Mark:
    """Return the decimal mark that most of the table's numbers need. With no clue, 1,234 is refused."""
    if declared:
        return declared

    def needing(mark: Mark) -> int:
        return sum(
            int(parsed.only_under(mark)[cells[name].codes][errors.records].sum())
            for name, parsed in numbers.items()
        )

    if (points := needing(".")) + (commas := needing(",")):
        return "." if points >= commas else ","
    # Semicolons are the sign of a decimal comma, which a table headed in Japanese does not have.
    semicolons = errors.grid.separator == ";"
    japanese = is_japanese(heading.spelt for heading in errors.header.headings.values())
    if semicolons or not japanese:
        choices = errors.settlements.decimal_choices() if errors.settlements else []
        for name, parsed in numbers.items():
            unsure = parsed.ambiguous[cells[name].codes]
            if not semicolons:
                unsure &= cells[name].where(lambda cell: "," in shown(cell) or "，" in shown(cell), ",", "，")
            errors.refuse_together(unsure, name, cells[name], "reading.ambiguous-number", choices)
    return "."


def amounts(
    errors: RowErrors,
    column: Column,
    cells: Cells,
    parsed: Numbers,
    mark: Mark,
    scale: str | None,
    kinds: Cells | None = None,
) -> Floats:
    """Return a column's numbers in its declared unit, and refuse those that are none or out of bounds.

    A column with `unit_from` keeps its numbers as they are written. `kinds` are the cells of its `share_by`.
    """
    name, unit = column.name, errors.header.headings[column.name].unit
    values = parsed.under[mark].copy()
    unread = (np.isnan(values) & ~cells.blanks)[cells.codes]
    other_mark = parsed.only_under("," if mark == "." else ".")[cells.codes]
    errors.refuse(unread & other_mark, name, cells, "reading.other-decimal-mark", mark=mark)
    errors.refuse(unread, name, cells, "reading.not-a-number")

    bare, misfit = np.ones(len(values), dtype=bool), np.zeros(len(values), dtype=bool)
    by_unit = defaultdict(list)
    for index, typed in parsed.units.items():
        by_unit[typed].append(index)
    for typed, indexes in by_unit.items():
        if typed in _MULTIPLES:
            values[indexes] *= float(units.conversion(typed, ""))
            continue
        bare[indexes] = False
        if not fits(typed, column):
            misfit[indexes] = True
        elif column.unit_from is None:
            values[indexes] = scaled(values[indexes], units.conversion(typed, column.unit))
    errors.refuse_each(
        misfit[cells.codes],
        name,
        lambda row: _misfit(errors, row, column, cells, parsed.units[cells.codes[row]]),
    )
    if unit and column.unit_from is None:
        values[bare] = scaled(values[bare], units.conversion(unit, column.unit))
    if column.unit == "%" and (not unit or units.conversion(unit, "%") == 1):
        values = _as_percent(errors, column, cells, values, bare, scale, kinds)
    _check_bounds(errors, column, cells, values)
    return values[cells.codes]


def _as_percent(
    errors: RowErrors,
    column: Column,
    cells: Cells,
    values: Floats,
    bare: Mask,
    scale: str | None,
    kinds: Cells | None,
) -> Floats:
    """Return a percent column's values in percent, or refuse them if they may be fractions.

    Only the `bare` values, which show no %, can be fractions.
    """
    rows = (bare & (values > 0))[cells.codes] & errors.records
    small = rows & (values <= column.fractions_up_to)[cells.codes]
    if not small.any() or scale == "percent":
        return values
    if not np.array_equal(small, rows):
        large = pd.Series(np.where(rows & ~small, values[cells.codes], np.nan))
        usual = large.median() if kinds is None else large.groupby(kinds.codes).transform("median").to_numpy()
        _check_stray_fractions(errors, column, cells, rows, small & (values[cells.codes] < usual / 30))
    elif scale == "fraction":
        return np.where(bare, scaled(values, 100), values)
    else:
        errors.refuse_together(
            rows, column.name, cells, "reading.percent-or-fraction", _scales(column, "fraction", "percent")
        )
    return values


def _check_stray_fractions(errors: RowErrors, column: Column, cells: Cells, rows: Mask, strays: Mask) -> None:
    """Warn of a fraction among percentages, and refuse three in a row, which are no slip of the hand."""
    in_order = strays[rows]
    if len(runs := np.flatnonzero(in_order[:-2] & in_order[1:-1] & in_order[2:])):
        strays[: np.flatnonzero(rows)[runs[0]]] = False
        errors.refuse_together(
            strays, column.name, cells, "reading.partly-fractions", _scales(column, "percent")
        )
    else:
        errors.findings += capped(
            np.flatnonzero(strays),
            lambda row: finding(
                "warning",
                "reading.perhaps-a-fraction",
                errors.place(row, column.name),
                cell=quoted(cells[row]),
            ),
        )


def _scales(column: Column, *scales: str) -> list[Choice]:
    """Return the choices that confirm a percent column's scale."""
    labels = {"fraction": "doubts.scale_fraction", "percent": "doubts.scale_percent"}
    return [
        choice(message(labels[scale]), {("logs", column.of, "scale", column.name): scale}) for scale in scales
    ]


def typed_units(parsed: Numbers) -> dict[int, str]:
    """Return the unit of each value that names one. 1.5万 names none: it multiplies the column's."""
    return {index: unit for index, unit in parsed.units.items() if unit not in _MULTIPLES}


def _misfit(errors: RowErrors, row: int, column: Column, cells: Cells, unit: str) -> Finding:
    place = errors.place(row, column.name)
    if units.is_known(unit):
        return error("reading.wrong-unit", place, unit=quoted(cells[row]), wanted=unit_name(column))
    return error("reading.not-a-number", place, cell=quoted(cells[row]))


def scaled(values: Floats, factor: Fraction | float) -> Floats:
    """Multiply and round as a decimal, so that 1.998 MWh is 1998 kWh to the last bit."""
    return values if factor == 1 else round_significant(values * float(factor), 15)


def _check_bounds(errors: RowErrors, column: Column, cells: Cells, values: Floats) -> None:
    if column.minimum is not None:
        key = "reading.negative" if column.minimum == 0 else "reading.too-low"
        bound = amount(column.minimum, column.unit)
        errors.refuse(
            (values < column.minimum)[cells.codes] & ~errors.subtracted, column.name, cells, key, bound=bound
        )
    if column.maximum is not None:
        bound = amount(column.maximum, column.unit)
        errors.refuse(
            (values > column.maximum)[cells.codes], column.name, cells, "reading.too-high", bound=bound
        )


def names(errors: RowErrors, column: TextColumn, cells: Cells) -> "pd.Categorical[str]":
    """Return a column of names as a category, and refuse a name that is not among its choices."""
    spellings, shapes = cells.texts, cells.shapes
    if any(shape != shown(shape) or shape.startswith('="') for shape in shapes.texts):
        # ="007" is how an export keeps Excel from dropping the zeros.
        spellings = [
            text[2:-1] if text.startswith('="') and text.endswith('"') else text
            for text in map(shown, spellings)
        ]
    if column.choices:
        chosen = [column.choice(spelling) for spelling in spellings]
        unknown = np.array([choice is None for choice in chosen], dtype=bool) & ~cells.blanks
        titles = listing(column.choices.values())
        errors.refuse(unknown[cells.codes], column.name, cells, "reading.unknown-choice", choices=titles)
        spellings = [choice or spelling for choice, spelling in zip(chosen, spellings, strict=True)]
    used = np.zeros(len(spellings), dtype=bool)
    named = errors.records & ~cells.blanks[cells.codes]
    used[cells.codes[named]] = True
    codes = np.where(named, (np.cumsum(used) - 1)[cells.codes], -1)
    return categorical(codes, spellings if used.all() else np.array(spellings, dtype=object)[used].tolist())


def years(errors: RowErrors, name: str, cells: Cells) -> Floats:
    """Return a column of years as numbers, and refuse a cell that is no year."""
    values = np.array([read_year(cell) for cell in cells.values], dtype=np.float64)
    errors.refuse((np.isnan(values) & ~cells.blanks)[cells.codes], name, cells, "reading.not-a-year")
    return values[cells.codes]
