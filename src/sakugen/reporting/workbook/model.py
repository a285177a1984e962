"""The workbook model: sheets, tables and cells, independent of the library that writes them.

A plain string in it is always text, never a formula.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sakugen.formula.spreadsheet import Formula

THIS_ROW = "\0"
"""A placeholder in a formula for the number of the row that the formula is written in."""
AGREES = Formula(
    f"IF(IFERROR(ABS(B{THIS_ROW}-C{THIS_ROW})<=1E-9*MAX(1,ABS(C{THIS_ROW})),AND(ISERROR(B{THIS_ROW}),ISTEXT(C{THIS_ROW}))),1,0)"
)
"""1 if columns B and C agree to nine digits, or if neither has a value."""

Style: TypeAlias = Literal[
    "text", "code", "muted", "input", "filled", "formula", "result", "verdict", "mark", "link",
    "header", "note", "label", "entry", "boxed", "to_fill",
]  # fmt: skip
NumberFormat: TypeAlias = int | Literal["general", "share", "date", "test", "agreement"]
"""How a number is shown. An integer is a count of decimals; `test` and `agreement` show 1 or 0 in words."""
TONNE_DECIMALS = 3
_DIGITS = 6


class Cell(NamedTuple):
    """One cell: a value or a formula, and how it is shown."""

    value: float | str | None
    """The value, which for a formula is the engine's result. NaN means no value, and None an empty cell."""
    style: Style = "text"
    formula: Formula | None = None
    number_format: NumberFormat = "general"
    names: Sequence[str] = ()
    """The names that formulas and scripts can use for this cell."""
    choices: Sequence[str] = ()
    """The entries of the cell's drop-down list."""


SheetRow: TypeAlias = Sequence[Cell | str]
"""A row of cells. If it has fewer than the sheet has columns, its last cell spans the rest."""


@dataclass(frozen=True)
class SheetTable:
    """A table on a sheet. Its heading and its headers may be empty."""

    heading: str
    headers: Sequence[str]
    rows: Iterable[SheetRow]
    ranges: Mapping[int, str] = field(default_factory=dict)
    """The names to define for whole columns of the table, by the column's index."""


@dataclass(frozen=True)
class Note:
    """A paragraph that spans several columns of a sheet."""

    text: str
    warning: bool = False


@dataclass(eq=False)
class Sheet:
    """One sheet: its name on the tab, its title, its column widths, and its tables and notes."""

    name: str
    title: str
    description: str
    """One line that is shown at the top of the sheet and in the list of sheets."""
    widths: Sequence[float]
    blocks: Sequence[SheetTable | Note]
    is_long_list: bool = False
    """True if the sheet ends in one long table, whose headers stay in view and are printed on each page."""
    pages: int = 0
    """The number of printed pages that the sheet must fit on, or 0 for any number."""


def number_format_for(unit: str, values: ArrayLike) -> NumberFormat:
    """Return one number format for a column of values, so that they line up.

    Tonnes of CO2 get three decimals. Other values get as many as they need, up to six significant digits of
    their median.
    """
    numbers = np.atleast_1d(values)
    if unit in ("tCO2", "date"):
        return "date" if unit == "date" else TONNE_DECIMALS
    if numbers.dtype.kind != "f":
        return "general"
    numbers = numbers[np.isfinite(numbers) & (numbers != 0)]
    if not len(numbers):
        return "general"
    most_decimals = min(15, max(0, _DIGITS - 1 - math.floor(math.log10(np.median(np.abs(numbers))))))
    return next(
        (
            decimals
            for decimals in range(most_decimals)
            if np.allclose(numbers.round(decimals), numbers, 1e-12, 0)
        ),
        most_decimals,
    )
