"""The columns of values that a form's layout can name. A single value is a column of one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sakugen.findings import DeclarationError
from sakugen.formula import units
from sakugen.formula.evaluate import Value, float_array, rounded
from sakugen.inputs.periods import serial
from sakugen.reporting.forms.layout import Reference
from sakugen.text import Text


class Choice(str):
    """The name of a choice that the software made, which a layout's `words` put in the form's own terms."""

    __slots__ = ()


Entry: TypeAlias = str | Text | float | None
"""A plain string is a user's, and a Text is ours. None and an empty string are left to be filled in."""


@dataclass(frozen=True, eq=False)
class Entries:
    """A column of text, or of numbers that are shown as they are."""

    cells: Sequence[Entry]
    title: Text | None = None
    optional: bool = False
    """Whether a cell with no value stays empty, and is not marked to be filled in."""

    def __len__(self) -> int:
        return len(self.cells)


@dataclass(frozen=True, eq=False)
class Figures:
    """A column of figures in one unit, or of dates as serial numbers. NaN is left to be filled in."""

    values: Value
    unit: str
    title: Text | None = None
    optional: bool = False
    adds_up: bool = False

    def __len__(self) -> int:
        return len(self.values)

    def shown(self, reference: Reference, *, with_total: bool) -> Value:
        """Return the figures in the unit and to the decimals that a form asks for, and then their total.

        The total of figures that are rounded down is that of what is shown, so it claims no more than they.
        """
        try:
            values = self.values * (units.convert(1, self.unit, reference.unit) if reference.unit else 1)
        except units.UnitError as problem:
            raise DeclarationError(f"a form cannot show {reference.name}: {problem}") from None
        if with_total:
            values = np.append(values, (_round(values, reference) if reference.down else values).sum())
        return _round(values, reference)


def _round(values: Value, reference: Reference) -> Value:
    if reference.decimals is None:
        return rounded(values)
    scale = 10**reference.decimals
    steps = rounded(values * scale)
    whole = np.floor(steps) if reference.down else np.sign(steps) * np.floor(abs(steps) + 0.5)
    return float_array(whole / scale)


Column: TypeAlias = Entries | Figures
Table: TypeAlias = Mapping[str, Column | list[Column]]
"""Columns by name. A list stands for one column each, headed by its own title."""


def amounts(values: ArrayLike, unit: str = "tCO2", title: Text | None = None) -> Figures:
    """Return a column of figures that a total adds up."""
    return Figures(np.atleast_1d(float_array(values)), unit, title, adds_up=True)


def verbatim(text: str) -> Text:
    """Return a declaration's text, such as a symbol, that is the same in either language."""
    return Text(text, text)


def dates(*days: date) -> Figures:
    """Return a column of dates."""
    return Figures(float_array([serial(day) for day in days]), "date")
