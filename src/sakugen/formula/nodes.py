"""The arithmetic nodes of a formula's expression tree, and the unit rules that apply as it is built.

A node is either one figure or, if it has a `log`, one figure for each row of that log. Every figure is held
in its node's own unit. Where units need converting, the tree holds that step as plain arithmetic, so each
evaluator and typesetter sees the same factor of 1,000 that a verifier does. The nodes that read records
are in `record_nodes`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NoReturn, TypeAlias

from sakugen.findings import DeclarationError
from sakugen.formula import units
from sakugen.text import Text

if TYPE_CHECKING:
    from sakugen.formula.units import Unit

Operand: TypeAlias = "Expr | float"
Operator = Literal[
    "+", "-", "*", "/", "^", "<", "<=", ">", ">=", "and", "or",
    "min", "max", "floor", "ceil", "exp", "ln", "add_years",
]  # fmt: skip
_HIGHEST_POWER = 24
"""The highest power of a unit. Converting one that is squared again and again would never end."""


class Expr:
    """A formula with a unit. Parameters, columns and equations are all formulas.

    Operators combine formulas, and plain numbers, into new formulas. Nothing is computed until a project is
    evaluated, but units are checked at once, and a mistake raises `DeclarationError`.

    `a + b`, `a - b`, `-a`: both sides need the same unit. A bare 0 fits any unit, so `sum()` works.
        A date less a date is a number of days, and a date plus or less a number of days is a date.
    `a * b`, `a / b`: the units multiply or divide. A percentage counts as a fraction, so 5% is 0.05.
    `a ** b`: `b` is a pure number. Unless it is a plain whole number, `a` must be a pure number too.
    `a < b`, `a <= b`, `a > b`, `a >= b`: a condition, which is 1 where it holds and 0 where it does not.
        Both sides need the same unit, and are compared to 12 significant digits.
    `a & b`, `a | b`: both conditions, or either of them. Put each comparison in brackets.

    A formula has no truth value, so `if`, `and`, `or`, `min()`, `max()` and `a < b < c` do not work: use
    `when`, `&`, `|`, `minimum` and `maximum`. `==` makes no condition either: test a choice with `.is_()`.

    >>> from sakugen import Equation, Parameter, constant
    >>> fuel = Parameter("F", "kL", en="Fuel burnt", ja="燃料使用量", cite="§5")
    >>> factor = Parameter("EF", "kgCO2/L", en="Emission factor", ja="排出係数", cite="§5")
    >>> emissions = Equation("PE", "tCO2", fuel * factor, en="Emissions", ja="排出量", cite="§5")
    >>> plausible = (emissions > 0) & (fuel <= constant(500, "kL"))
    >>> Equation("PE", "tCO2", fuel, en="Emissions", ja="排出量", cite="§5").definition
    Traceback (most recent call last):
        ...
    sakugen.findings.DeclarationError: PE: the formula gives kL, not tCO2
    """

    @property
    def measure(self) -> Unit:
        """The parsed unit that the node's figures are in."""
        return units.parse("")

    @property
    def parts(self) -> tuple[Expr, ...]:
        """The nodes that this one is directly made of."""
        return ()

    @cached_property
    def log(self) -> str | None:
        """The name of the log for whose rows this has a figure each, or None if it is one figure."""
        logs = {operand.log for operand in self.parts} - {None}
        if len(logs) > 1:
            raise DeclarationError(
                f"rows of {' and '.join(sorted(map(str, logs)))} are mixed; take total() or total_by() of one"
            )
        return next(iter(logs), None)

    def __repr__(self) -> str:
        return "a formula"

    def __bool__(self) -> NoReturn:
        raise DeclarationError("a formula has no truth value; use when(), minimum(), maximum(), & and |")

    def __add__(self, other: Operand) -> Expr:
        return _sum("+", self, other)

    def __radd__(self, other: Operand) -> Expr:
        return self if other == 0 else same_unit_operation("+", other, self)  # sum() starts from 0

    def __sub__(self, other: Operand) -> Expr:
        return _sum("-", self, other)

    def __rsub__(self, other: Operand) -> Expr:
        return same_unit_operation("-", other, self)

    def __neg__(self) -> Expr:
        return same_unit_operation("-", 0, self)

    def __mul__(self, other: Operand) -> Expr:
        left, right = _as_fraction(self), _as_fraction(other)
        return Operation("*", (left, right), left.measure * right.measure)

    def __rmul__(self, other: Operand) -> Expr:
        return as_formula(other) * self

    def __truediv__(self, other: Operand) -> Expr:
        left, right = _as_fraction(self), _as_fraction(other)
        return Operation("/", (left, right), left.measure / right.measure)

    def __rtruediv__(self, other: Operand) -> Expr:
        return as_formula(other) / self

    def __pow__(self, exponent: Operand) -> Expr:
        base, power = _as_fraction(self), pure_number(exponent, "an exponent")
        if isinstance(power, Number) and power.value.is_integer():
            return Operation("^", (base, power), base.measure ** int(power.value))
        base = pure_number(base, "what is raised to a power other than a plain whole number")
        return Operation("^", (base, power), base.measure)

    def __rpow__(self, base: Operand) -> Expr:
        return as_formula(base) ** self

    def __lt__(self, other: Operand) -> Expr:
        return _condition("<", self, other)

    def __le__(self, other: Operand) -> Expr:
        return _condition("<=", self, other)

    def __gt__(self, other: Operand) -> Expr:
        return _condition(">", self, other)

    def __ge__(self, other: Operand) -> Expr:
        return _condition(">=", self, other)

    def __and__(self, other: Expr) -> Expr:
        return _condition("and", self, other)

    def __or__(self, other: Expr) -> Expr:
        return _condition("or", self, other)


@dataclass(frozen=True, eq=False, repr=False)
class Number(Expr):
    """A constant, which is a pure number unless it has a unit. NaN stands for no value."""

    value: float
    unit: str = ""

    @property
    def measure(self) -> Unit:
        return known_unit(self.unit)


@dataclass(frozen=True, eq=False, repr=False)
class Symbol(Expr):
    """A figure with a name, a unit and a title: an input or an equation."""

    name: str
    unit: str
    _: KW_ONLY
    en: str
    ja: str

    def __post_init__(self) -> None:
        if not (self.name.isascii() and self.name.isidentifier()):
            raise DeclarationError(f"{self.name!r} cannot be a symbol; use letters, digits and _")
        if not (self.en and self.ja):
            raise DeclarationError(f"{self.name} needs a title in both English and Japanese")
        known_unit(self.unit)

    def __repr__(self) -> str:
        return self.name

    @property
    def title(self) -> Text:
        return Text(self.en, self.ja)

    @property
    def measure(self) -> Unit:
        return known_unit(self.unit)

    def row_weight(self, into: Symbol | None = None) -> Expr | None:
        """Return how much of each row of this column's log counts in a sum, or None if all of it does.

        For a sum by name, `into` is the column whose rows receive the sums.
        """
        return None


@dataclass(frozen=True, eq=False, repr=False)
class Defined(Symbol):
    """A symbol whose value a formula gives. Pass a function as the formula to use symbols declared later."""

    formula: Expr | float | Callable[[], Expr | float]

    @cached_property
    def definition(self) -> Expr:
        """The formula, converted to the symbol's unit."""
        return converted(as_formula(self.formula() if callable(self.formula) else self.formula), self.unit)

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.definition,)


@dataclass(frozen=True, eq=False, repr=False)
class Operation(Expr):
    """An operator applied to operands. A condition is 1 where it holds and 0 where it does not."""

    operator: Operator
    operands: tuple[Expr, ...]
    result: Unit
    """The unit of the outcome."""

    def __post_init__(self) -> None:
        if any(abs(power) > _HIGHEST_POWER for _, power in self.result.powers):
            raise DeclarationError(f"the formula gives {units.spell(self.result)}, which is no figure's unit")

    @property
    def measure(self) -> Unit:
        return self.result

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.operands


@dataclass(frozen=True, eq=False, repr=False)
class When(Expr):
    """A choice of `then` where the condition holds, and of `otherwise` where it does not."""

    condition: Expr
    then: Expr
    otherwise: Expr

    @cached_property
    def measure(self) -> Unit:
        return common_measure((self.then, self.otherwise))

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.condition, self.then, self.otherwise)


@dataclass(frozen=True, eq=False, repr=False)
class First(Expr):
    """The first alternative whose inputs are given. Over a log, the choice is made row by row."""

    alternatives: tuple[Expr, ...]

    @cached_property
    def measure(self) -> Unit:
        return common_measure(self.alternatives)

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.alternatives


def as_formula(operand: Operand) -> Expr:
    """Return an operand as a formula, wrapping a plain number. Anything else raises DeclarationError."""
    if isinstance(operand, Expr):
        return operand
    if isinstance(operand, bool):
        raise DeclarationError("== makes no condition; use .is_() for a choice, or <= and >= for a figure")
    if not isinstance(operand, int | float):
        raise DeclarationError(f"{operand!r} cannot stand in a formula; use a number or a symbol")
    return Number(float(operand))


def known_unit(unit: str) -> Unit:
    """Parse a unit that a plugin declares. An unknown one raises DeclarationError."""
    try:
        return units.parse(unit)
    except units.UnitError:
        raise DeclarationError(f"{unit!r} is not a known unit; see define_unit()") from None


def converted(expr: Expr, unit: str) -> Expr:
    """Return the formula converted to another unit of its kind, with the conversion as a step in it."""
    target = known_unit(unit)
    if _is_zero(expr):
        return expr
    try:
        scale = units.ratio(expr.measure, target)
    except units.UnitError:
        raise DeclarationError(
            f"the formula gives {units.spell(expr.measure)}, not {units.spell(target)}"
        ) from None
    if scale == 1:
        return expr
    if scale.numerator == 1:
        return Operation("/", (expr, Number(float(scale.denominator))), target)
    return Operation("*", (expr, Number(float(scale))), target)


def pure_number(operand: Operand, role: str) -> Expr:
    """Return an operand as a pure number. If it has a unit, raise a DeclarationError that names its role."""
    expr = as_formula(operand)
    if expr.measure.dimensionality.powers:
        unit = units.spell(expr.measure)
        raise DeclarationError(
            f'{role} must be a pure number, not {unit}; divide it by constant(1, "{unit}")'
        )
    return converted(expr, "")


def in_common_unit(*operands: Operand) -> tuple[Expr, ...]:
    """Return the operands as formulas in one unit, fit to be added or compared.

    If only some are percentages, those become fractions. Units that still differ raise DeclarationError.
    """
    exprs = tuple(map(as_formula, operands))
    if len({expr.measure for expr in exprs if not _is_zero(expr)}) > 1:
        exprs = tuple(map(_as_fraction, exprs))
    common_measure(exprs)
    return exprs


def same_unit_operation(operator: Operator, *operands: Operand) -> Operation:
    """Build an operation whose operands and outcome share one unit, such as a sum or a maximum."""
    exprs = in_common_unit(*operands)
    return Operation(operator, exprs, common_measure(exprs))


def is_date(expr: Expr) -> bool:
    """Return whether a formula gives a date."""
    return expr.measure == units.parse("date")


def _sum(operator: Literal["+", "-"], left: Expr, right: Operand) -> Operation:
    """Build a sum or a difference, in which a date may stand beside a date or a length of time."""
    other = as_formula(right)
    if operator == "+" and is_date(other) and not is_date(left):
        left, other = other, left
    if not is_date(left):
        return same_unit_operation(operator, left, other)
    if operator == "-" and is_date(other):
        return Operation("-", (left, other), units.parse("day"))
    if other.measure != units.parse("day"):
        raise DeclarationError(
            'only days can be added to a date; use constant(1, "day"), or add_years() for whole years'
        )
    return Operation(operator, (left, other), left.measure)


def _condition(operator: Operator, left: Operand, right: Operand) -> Operation:
    return Operation(operator, in_common_unit(left, right), units.parse(""))


def common_measure(exprs: tuple[Expr, ...]) -> Unit:
    """Return the unit that the formulas share, ignoring bare zeros. Raise DeclarationError if none."""
    first, *others = [expr.measure for expr in exprs if not _is_zero(expr)] or [units.parse("")]
    for other in others:
        if other.dimensionality != first.dimensionality or units.ratio(other, first) != 1:
            has_bare_number = any(
                isinstance(expr, Number) and not (expr.unit or _is_zero(expr)) for expr in exprs
            )
            remedy = (
                "give the number its unit, with constant()"
                if has_bare_number
                else "if they are of one kind, give one an Equation in the other's unit"
            )
            raise DeclarationError(
                f"{units.spell(first)} and {units.spell(other)} cannot be added or compared; {remedy}"
            )
    return first


def _is_zero(expr: Expr) -> bool:
    """Return whether this is a 0 with no unit, which fits any unit."""
    return isinstance(expr, Number) and expr.value == 0 and not expr.unit


def _as_fraction(operand: Operand) -> Expr:
    """Return the operand as a formula, converted to a fraction if it is a percentage."""
    expr = as_formula(operand)
    return converted(expr, "") if expr.measure == units.parse("%") else expr
