"""The nodes that a formula is made of.

A node is either one figure or, if it has a `log`, one figure for each row of that log. Every figure is
held in its node's own unit: where units need converting, the tree holds that step as plain arithmetic,
so each evaluator and typesetter sees the same factor of 1,000 that a verifier does.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NoReturn, TypeAlias

from sakugen.findings import DeclarationError
from sakugen.formula import units
from sakugen.text import Text

if TYPE_CHECKING:
    from sakugen.formula.units import Unit

Operand: TypeAlias = "Expr | float"
Operator = Literal["+", "-", "*", "/", "^", "<", "<=", ">", ">=", "and", "or", "min", "max", "floor"]
Folder = Literal["plan", "reference", "before_start"]


class Expr:
    """A formula. Combine it with others and with numbers by `+ - * / **`, `< <= > >=`, `&` and `|`."""

    @property
    def measure(self) -> Unit:
        """The unit that its figures are in."""
        return units.parse("")

    @property
    def parts(self) -> tuple[Expr, ...]:
        return ()

    @cached_property
    def log(self) -> str | None:
        """The log that this has a figure for each row of."""
        logs = {operand.log for operand in self.parts} - {None}
        if len(logs) > 1:
            raise DeclarationError(
                f"rows of {' and '.join(sorted(map(str, logs)))} are mixed; take total() or total_by() of one"
            )
        return next(iter(logs), None)

    def __bool__(self) -> NoReturn:
        raise DeclarationError("a formula has no truth value; use when(), minimum(), maximum(), & and |")

    def __add__(self, other: Operand) -> Expr:
        return alike("+", self, other)

    def __radd__(self, other: Operand) -> Expr:
        return self if other == 0 else alike("+", other, self)  # sum() starts from 0

    def __sub__(self, other: Operand) -> Expr:
        return alike("-", self, other)

    def __rsub__(self, other: Operand) -> Expr:
        return alike("-", other, self)

    def __neg__(self) -> Expr:
        return alike("-", 0, self)

    def __mul__(self, other: Operand) -> Expr:
        left, right = _as_fraction(self), _as_fraction(other)
        return Operation("*", (left, right), left.measure * right.measure)

    def __rmul__(self, other: Operand) -> Expr:
        return lift(other) * self

    def __truediv__(self, other: Operand) -> Expr:
        left, right = _as_fraction(self), _as_fraction(other)
        return Operation("/", (left, right), left.measure / right.measure)

    def __rtruediv__(self, other: Operand) -> Expr:
        return lift(other) / self

    def __pow__(self, exponent: float) -> Expr:
        base = _as_fraction(self)
        if float(exponent).is_integer():
            return Operation("^", (base, lift(exponent)), base.measure ** int(exponent))
        return Operation("^", (converted(base, ""), lift(exponent)), units.parse(""))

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


@dataclass(frozen=True, eq=False)
class Number(Expr):
    value: float
    unit: str = ""

    @property
    def measure(self) -> Unit:
        return known_unit(self.unit)


@dataclass(frozen=True, eq=False)
class Symbol(Expr):
    """A figure with a name: an input or an equation."""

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


@dataclass(frozen=True, eq=False, repr=False)
class Defined(Symbol):
    """A symbol that a formula gives. A function in the formula's place may name symbols declared later."""

    formula: Expr | float | Callable[[], Expr | float]

    @cached_property
    def definition(self) -> Expr:
        """The formula, converted to the symbol's unit."""
        try:
            return converted(lift(self.formula() if callable(self.formula) else self.formula), self.unit)
        except DeclarationError as error:
            raise DeclarationError(f"{self.name}: {error}") from None

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.definition,)


@dataclass(frozen=True, eq=False)
class Operation(Expr):
    """Arithmetic or a comparison. A condition is 1 where it holds and 0 where it does not."""

    operator: Operator
    operands: tuple[Expr, ...]
    result: Unit

    @property
    def measure(self) -> Unit:
        return self.result

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.operands


@dataclass(frozen=True, eq=False)
class Is(Expr):
    """Whether a text column or a setting holds this choice."""

    symbol: Symbol
    choice: str
    title: Text

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.symbol,)


@dataclass(frozen=True, eq=False)
class Given(Expr):
    """Whether the project gives this parameter, or the row this cell."""

    symbol: Symbol

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.symbol,)


@dataclass(frozen=True, eq=False)
class When(Expr):
    condition: Expr
    then: Expr
    otherwise: Expr

    @property
    def measure(self) -> Unit:
        return _common_measure((self.then, self.otherwise))

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.condition, self.then, self.otherwise)


@dataclass(frozen=True, eq=False)
class First(Expr):
    """The first alternative whose inputs are given; over a log, row by row."""

    alternatives: tuple[Expr, ...]

    @property
    def measure(self) -> Unit:
        return _common_measure(self.alternatives)

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.alternatives


@dataclass(frozen=True, eq=False)
class Derived(Expr):
    """A node that takes its unit from one term."""

    term: Expr

    @property
    def measure(self) -> Unit:
        return self.term.measure

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.term,)


@dataclass(frozen=True, eq=False)
class Total(Derived):
    """The sum over a log's rows."""

    @cached_property
    def log(self) -> None:
        if self.term.log is None:
            raise DeclarationError("total() needs a column of a log")


@dataclass(frozen=True, eq=False)
class Mean(Derived):
    """The weighted mean over a log's rows."""

    weight: Expr

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.term, self.weight)

    @cached_property
    def log(self) -> None:
        if self.term.log is None or self.term.log != self.weight.log:
            raise DeclarationError("mean() needs a term and a weight from one log")


@dataclass(frozen=True, eq=False)
class TotalBy(Derived):
    """For each row of `on`'s log, the sum over the rows of `key`'s log that bear the same name."""

    key: Symbol
    on: Symbol
    where: Expr | None

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.term, self.key, self.on, *([] if self.where is None else [self.where]))

    @cached_property
    def log(self) -> str | None:
        summed = {part.log for part in (self.term, self.key, self.where) if part is not None}
        if len(summed) > 1 or None in (self.key.log, self.on.log):
            raise DeclarationError("total_by() needs its term, key and condition from one log")
        return self.on.log


@dataclass(frozen=True, eq=False)
class Earlier(Derived):
    """A figure from the crediting years before this one, each computed with its own parameters."""

    how: Literal["earlier", "latest"]
    """Their sum, or that of the latest year that has one."""

    @cached_property
    def log(self) -> None:
        if self.term.log is not None:
            raise DeclarationError(f"{self.how}() needs one figure a year; take total() of the column")


@dataclass(frozen=True, eq=False)
class Within(Derived):
    """A figure from other records than the year's, with the year's parameters."""

    folder: Folder

    @cached_property
    def log(self) -> None:
        if self.term.log is not None:
            raise DeclarationError(f"a figure of the {self.folder} records must be a total, not a column")


@dataclass(frozen=True, eq=False)
class Lookup(Expr):
    """The factor that each row names, in `unit`; or in `unit` for one of the unit that the row names."""

    names: Symbol
    unit: str
    per: Symbol | None
    suffix: str
    recheck: bool

    @property
    def measure(self) -> Unit:
        return known_unit(self.unit)

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.names,) if self.per is None else (self.names, self.per)


def walk(*roots: Expr) -> Iterator[Expr]:
    """Every node under the roots, once, each after all that it is made of."""
    done: set[Expr] = set()
    path: list[Expr] = []

    def visit(node: Expr) -> Iterator[Expr]:
        if node in path:
            names = [step.name for step in (*path[path.index(node) :], node) if isinstance(step, Symbol)]
            raise DeclarationError(f"a cycle: {' -> '.join(names)}")
        if node not in done:
            path.append(node)
            for operand in node.parts:
                yield from visit(operand)
            done.add(path.pop())
            yield node

    for root in roots:
        yield from visit(root)


def lift(operand: Operand) -> Expr:
    if isinstance(operand, Expr):
        return operand
    if isinstance(operand, bool):
        raise DeclarationError("== makes no condition; use .is_() for a choice, or <= and >= for a figure")
    if not isinstance(operand, int | float):
        raise DeclarationError(f"{operand!r} cannot stand in a formula; use a number or a symbol")
    return Number(float(operand))


def known_unit(unit: str) -> Unit:
    try:
        return units.parse(unit)
    except units.UnitError:
        raise DeclarationError(f"{unit!r} is not a known unit") from None


def converted(expr: Expr, unit: str) -> Expr:
    """The same quantity in another unit of its kind."""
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


def matched(*operands: Operand) -> tuple[Expr, ...]:
    """Operands fit to be added or compared: in one unit, with percentages as fractions if only some are."""
    exprs = tuple(map(lift, operands))
    if len({expr.measure for expr in exprs if not _is_zero(expr)}) > 1:
        exprs = tuple(map(_as_fraction, exprs))
    _common_measure(exprs)
    return exprs


def alike(operator: Operator, *operands: Operand) -> Operation:
    exprs = matched(*operands)
    return Operation(operator, exprs, _common_measure(exprs))


def _condition(operator: Operator, left: Operand, right: Operand) -> Operation:
    return Operation(operator, matched(left, right), units.parse(""))


def _common_measure(exprs: tuple[Expr, ...]) -> Unit:
    first, *others = [expr.measure for expr in exprs if not _is_zero(expr)] or [units.parse("")]
    for other in others:
        if other.dimensionality != first.dimensionality or units.ratio(other, first) != 1:
            bare = any(isinstance(expr, Number) and not (expr.unit or _is_zero(expr)) for expr in exprs)
            mend = (
                "give the number its unit, with constant()"
                if bare
                else "if they are of one kind, give one an Equation in the other's unit"
            )
            raise DeclarationError(
                f"{units.spell(first)} and {units.spell(other)} cannot be added or compared; {mend}"
            )
    return first


def _is_zero(expr: Expr) -> bool:
    """Zero is zero in any unit."""
    return isinstance(expr, Number) and expr.value == 0 and not expr.unit


def _as_fraction(operand: Operand) -> Expr:
    expr = lift(operand)
    return converted(expr, "") if expr.measure == units.parse("%") else expr
