"""A plugin's own units."""

import math
from collections.abc import Sequence
from fractions import Fraction

from sakugen.findings import DeclarationError
from sakugen.formula import units
from sakugen.formula.nodes import Expr, Number


def define_unit(name: str, size: Expr | None = None, *, also: Sequence[str] = ()) -> None:
    """Add a unit, which declarations, project.toml and the headers of logs may then use.

    Call it before its first use. Units are shared by all the plugins that are loaded. So two may define one
    alike, but a name that means something else already is refused, in upper or lower case.

    Args:
        name: Its symbol, as one word.
        size: A `constant` that says how much one of it is. Without it, the unit is an amount of a new kind,
            such as another gas or currency, and converts to nothing else.
        also: Its other spellings.

    Example:
        >>> define_unit("tSF6")
        >>> define_unit("kgSF6", constant(0.001, "tSF6"))
        >>> define_unit("dozen", constant(12, ""), also=["ダース"])
    """
    if size is None:
        definition = f"{units.AMOUNT}{name}]"
    elif isinstance(size, Number) and 0 < size.value < math.inf:
        exact = Fraction(repr(size.value))
        parts = (f" {'*' if n > 0 else '/'} {part}" * abs(n) for part, n in size.measure.powers)
        definition = f"{exact.numerator} / {exact.denominator}{''.join(parts)}"
    else:
        raise DeclarationError(f'the size of {name} must be a constant above 0, such as constant(3.6, "MJ")')
    try:
        units.define(name, definition, [also] if isinstance(also, str) else also)
    except units.UnitError as error:
        raise DeclarationError(
            f"{error} cannot be a new unit: it is one already, or is not one word"
        ) from None
