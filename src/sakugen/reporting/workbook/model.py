"""What a workbook holds, with no format yet. A plain string in it is text, never a formula."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sakugen.formula.spreadsheet import Formula

ROW = "\0"
"""In a formula, the number of the row that it is written in."""

Look: TypeAlias = Literal[
    "text", "code", "muted", "input", "filled", "formula", "result", "verdict", "mark", "link"
]
Shape: TypeAlias = int | Literal["general", "share", "date", "test", "agreement"]
"""How a number is shown: to so many decimals, say. A `test` or an `agreement` is 1 or 0, in words."""
TONNES = 3
_DIGITS = 6


class Cell(NamedTuple):
    value: float | str | None
    """Of a formula, the engine's result. NaN is a figure with no value, and None an empty cell."""
    look: Look = "text"
    formula: Formula | None = None
    shape: Shape = "general"
    names: Sequence[str] = ()
    choices: Sequence[str] = ()
    """What a list in the cell offers."""


SheetRow: TypeAlias = Sequence[Cell | str]
"""In a row that is shorter than its sheet is wide, the last cell takes the rest."""


@dataclass(frozen=True)
class SheetTable:
    heading: str
    headers: Sequence[str]
    rows: Iterable[SheetRow]
    ranges: Mapping[int, str] = field(default_factory=dict)
    """The names of whole columns."""


@dataclass(frozen=True)
class Note:
    text: str
    warning: bool = False


@dataclass(eq=False)
class Sheet:
    name: str
    title: str
    about: str
    """One line, for its top and for the list of sheets."""
    widths: Sequence[float]
    blocks: Sequence[SheetTable | Note]
    listing: bool = False
    """It ends in one long table, whose headers stay in view and stand on each page."""
    pages: int = 0
    """How many it must fit on, or 0 for any number."""


def shape_of(unit: str, values: ArrayLike) -> Shape:
    """As many decimals as these values need, up to six digits of a usual one, so that a column lines up."""
    numbers = np.atleast_1d(values)
    if unit in ("tCO2", "date"):
        return "date" if unit == "date" else TONNES
    if numbers.dtype.kind != "f":
        return "general"
    numbers = numbers[np.isfinite(numbers) & (numbers != 0)]
    if not len(numbers):
        return "general"
    most = min(15, max(0, _DIGITS - 1 - math.floor(math.log10(np.median(np.abs(numbers))))))
    return next(
        (places for places in range(most) if np.allclose(numbers.round(places), numbers, 1e-12, 0)), most
    )
