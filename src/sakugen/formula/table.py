"""A table of default values that a plugin prints, as a formula of cases."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any, TypeAlias

from sakugen.findings import DeclarationError
from sakugen.formula.nodes import Expr, Number, Operation, When, as_formula, known_unit
from sakugen.formula.record_nodes import Given, Is

Key: TypeAlias = str | float
Entries: TypeAlias = Sequence[tuple[tuple[Key, ...], float]]

_MOST_ENTRIES = 120
_MOST_CASES = 60
"""A spreadsheet nests at most 64 functions, and a formula has at most 8,192 characters."""


def table(unit: str, keys: Expr | Sequence[Expr], values: Mapping[Any, float]) -> Expr:
    """Return the value that a printed table gives for one or more keys; over a log, row by row.

    Where the table has no entry, there is no value. A table that the project gives is a log: see `look_up`.

    Args:
        unit: The unit of the values.
        keys: What the table goes by. Each is a text column or a setting with choices, or a figure.
        values: Each value by its key, or by a tuple of its keys. The key of a figure is the upper limit of
            its band, in the figure's unit, and belongs to the band. An open band ends at `math.inf`.

    Example:
        >>> import math
        >>> fuels = {"coal": Text("coal", "石炭"), "oil": Text("heavy oil", "重油")}
        >>> fuel = Setting("fuel", en="Fuel", ja="燃料", cite="(7)", choices=fuels)
        >>> efficiency = table(
        ...     "%", (fuel, output), {("coal", 100): 80, ("coal", math.inf): 85, ("oil", math.inf): 90}
        ... )
    """
    known_unit(unit)
    by = tuple(map(as_formula, keys)) if isinstance(keys, Sequence) else (as_formula(keys),)
    entries = [(key if isinstance(key, tuple) else (key,), value) for key, value in values.items()]
    if not entries or any(len(key) != len(by) for key, _ in entries):
        raise DeclarationError(f"table() needs entries, each under {len(by)} keys")
    depth = sum(len({key[index] for key, _ in entries}) for index in range(len(by)))
    if len(entries) > _MOST_ENTRIES or depth > _MOST_CASES:
        raise DeclarationError("this table is too large for one formula; make it a log, and use look_up()")
    return _cases(by, entries, unit)


def _cases(by: Sequence[Expr], entries: Entries, unit: str) -> Expr:
    """Build the cases of the first key, each of which holds the cases of the next."""
    if not by:
        return Number(float(entries[0][1]), unit)
    is_worded = hasattr(by[0], "is_")
    if any(isinstance(key[0], str) != is_worded for key, _ in entries):
        raise DeclarationError(
            "table() takes choices for a text column or a setting, and limits for a figure"
        )
    formula: Expr = Number(math.nan, unit)
    for key, group in groupby(sorted(entries, reverse=True), lambda entry: entry[0][0]):
        value = _cases(by[1:], [(keys[1:], value) for keys, value in group], unit)
        formula = When(_condition(by[0], key), value, formula)
    return formula


def _condition(by: Any, key: Key) -> Expr:
    if isinstance(key, str):
        choice: Is = by.is_(key)
        return choice
    if key == math.inf:
        return Given(by)
    return Operation("<=", (by, Number(float(key), getattr(by, "unit", ""))), known_unit(""))
