"""The nodes of a formula's expression tree, and the unit rules that apply as it is built.

A node is either one figure or, if it has a `log`, one figure for each row of that log. Every figure is held
in its node's own unit. Where units need converting, the tree holds that step as plain arithmetic, so each
evaluator and typesetter sees the same factor of 1,000 that a verifier does.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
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
Folder = Literal["plan", "reference", "before_start"]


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


@dataclass(frozen=True, eq=False)
class Number(Expr):
    """A constant, which is a pure number unless it has a unit. NaN stands for no value."""

    value: float
    unit: str = ""

    @property
    def measure(self) -> Unit:
        return known_unit(self.unit)


@dataclass(frozen=True, eq=False)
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
        try:
            return converted(
                as_formula(self.formula() if callable(self.formula) else self.formula), self.unit
            )
        except DeclarationError as error:
            raise DeclarationError(f"{self.name}: {error}") from None

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.definition,)


@dataclass(frozen=True, eq=False)
class Operation(Expr):
    """An operator applied to operands. A condition is 1 where it holds and 0 where it does not."""

    operator: Operator
    operands: tuple[Expr, ...]
    result: Unit
    """The unit of the outcome."""

    @property
    def measure(self) -> Unit:
        return self.result

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.operands


@dataclass(frozen=True, eq=False)
class Is(Expr):
    """The condition that a text column or a setting holds this choice."""

    symbol: Symbol
    choice: str
    title: Text

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.symbol,)


@dataclass(frozen=True, eq=False)
class Given(Expr):
    """The condition that the project gives this parameter, or that the row has this cell or figure."""

    symbol: Expr

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.symbol,)


@dataclass(frozen=True, eq=False)
class Filled(Expr):
    """The condition that the row's cell in this column was blank or set aside, before any rule filled it."""

    symbol: Symbol

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.symbol,)


@dataclass(frozen=True, eq=False)
class When(Expr):
    """A choice of `then` where the condition holds, and of `otherwise` where it does not."""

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
    """The first alternative whose inputs are given. Over a log, the choice is made row by row."""

    alternatives: tuple[Expr, ...]

    @property
    def measure(self) -> Unit:
        return _common_measure(self.alternatives)

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.alternatives


@dataclass(frozen=True, eq=False)
class Derived(Expr):
    """The base of the nodes that are computed from one term and keep its unit."""

    term: Expr

    @property
    def measure(self) -> Unit:
        return self.term.measure

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.term,)


@dataclass(frozen=True, eq=False)
class Total(Expr):
    """The sum of a formula over its log's rows."""

    summand: Expr
    counts_rows: bool = False
    """Whether a row counts in full as soon as any of it does, as it should in a count."""
    every_row: bool = False
    """Whether every row counts in full, even one with no day that counts or whose member is at fault."""

    @cached_property
    def term(self) -> Expr:
        """What each row adds: the summand, times as much of the row as counts."""
        return self.summand if self.every_row else _weighted(self.summand, in_full=self.counts_rows)

    @property
    def measure(self) -> Unit:
        return self.summand.measure

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.term,)

    @cached_property
    def log(self) -> None:
        if self.summand.log is None:
            raise DeclarationError("total() needs a column of a log")


@dataclass(frozen=True, eq=False)
class Mean(Derived):
    """The weighted mean of a term over its log's rows."""

    stated_weight: Expr
    counts_rows: bool = False
    """As in `Total`."""

    @cached_property
    def weight(self) -> Expr:
        """Each row's weight, times as much of the row as counts."""
        return _weighted(self.stated_weight, in_full=self.counts_rows)

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.term, self.weight)

    @cached_property
    def log(self) -> None:
        if self.term.log is None or self.term.log != self.stated_weight.log:
            raise DeclarationError("mean() needs a term and a weight from one log")


@dataclass(frozen=True, eq=False)
class TotalBy(Expr):
    """A sum by name across two logs.

    For each row of `on`'s log, it adds up `term` over the rows whose `key` is that row's name and in which
    `where` holds.
    """

    summand: Expr
    key: Symbol
    on: Symbol
    where: Expr | None
    every_row: bool = False
    """Whether every row counts in full, even one with no day that counts."""

    @cached_property
    def term(self) -> Expr:
        """What each row adds: the summand, times as much of the row as counts."""
        weight = None if self.every_row else self.key.row_weight(into=self.on)
        return self.summand if weight is None else Operation("*", (self.summand, weight), self.measure)

    @property
    def measure(self) -> Unit:
        return self.summand.measure

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.term, self.key, self.on, *([] if self.where is None else [self.where]))

    @cached_property
    def log(self) -> str | None:
        summed = {part.log for part in (self.summand, self.key, self.where) if part is not None}
        if len(summed) > 1 or None in (self.key.log, self.on.log):
            raise DeclarationError("total_by() needs its term, key and condition from one log")
        return self.on.log


@dataclass(frozen=True, eq=False)
class Largest(Derived):
    """The highest value of a term in its log or, for each row, in the rows that agree with it in `by`."""

    by: tuple[Symbol, ...] = ()

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.term, *self.by)

    @cached_property
    def log(self) -> str | None:
        if self.term.log is None or any(key.log != self.term.log for key in self.by):
            raise DeclarationError("highest() needs its term, and any columns to go by, from one log")
        return self.term.log if self.by else None


@dataclass(frozen=True, eq=False)
class RowLookup(Derived):
    """The value of a term in the one row of its log that holds the given names. Otherwise it has none."""

    keys: tuple[tuple[Symbol, Symbol | str], ...]
    """Each text column of the term's log, with the column, setting or choice that it must match."""

    @property
    def asking(self) -> tuple[Symbol, ...]:
        """The columns and settings that give the names."""
        return tuple(key for _, key in self.keys if isinstance(key, Symbol))

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.term, *(column for column, _ in self.keys), *self.asking)

    @cached_property
    def log(self) -> str | None:
        if any(column.log != self.term.log for column, _ in self.keys):
            raise DeclarationError("look_up() needs its term from the log that it searches")
        logs = {key.log for key in self.asking} - {None}
        if len(logs) > 1:
            raise DeclarationError("look_up() needs the names that it searches for from one log")
        return next(iter(logs), None)


@dataclass(frozen=True, eq=False)
class Earlier(Derived):
    """A figure from the crediting years before this one, each computed with its own parameters."""

    how: Literal["earlier", "earlier_blocked", "latest"]
    """Which figure is meant: their sum, the sum of the blocked ones, or that of the last that has one."""

    @cached_property
    def log(self) -> None:
        if self.term.log is not None:
            raise DeclarationError(f"{self.how}() needs one figure a year; take total() of the column")


@dataclass(frozen=True, eq=False)
class Previous(Derived):
    """A figure of the whole crediting year before this one, or `initial` in the first year.

    The term is computed in another year, so it is not among the parts, and may rest on this node.
    """

    initial: Expr

    @property
    def measure(self) -> Unit:
        return _common_measure((self.term, self.initial))

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.initial,)

    @cached_property
    def log(self) -> None:
        """It is one figure. The methodology checks that its term is too, since asking here could cycle."""


@dataclass(frozen=True, eq=False)
class Within(Derived):
    """A figure computed from another folder's records, with the year's own parameters."""

    folder: Folder

    @cached_property
    def log(self) -> None:
        if self.term.log is not None:
            raise DeclarationError(f"a figure of the {self.folder} records must be a total, not a column")


@dataclass(frozen=True, eq=False)
class Lookup(Expr):
    """The factor that each row names in a text column, converted to `unit`."""

    names: Symbol
    unit: str
    per: Symbol | None
    """The text column of each row's unit. With it, the figure is `unit` for one of the row's unit."""
    suffix: str
    """An ending that is added to each name, such as `_density`, to look up a related factor."""
    recheck: bool
    """Whether a factor from an earlier year is warned of."""
    takes: tuple[str, ...] = ()
    """The kinds of factor that a row may name. With none, any."""

    @property
    def measure(self) -> Unit:
        return known_unit(self.unit)

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.names,) if self.per is None else (self.names, self.per)


def walk(*roots: Expr) -> Iterator[Expr]:
    """Yield every node under the roots once, each after its parts. A cycle raises DeclarationError.

    The term of a `Previous` is taken as one more root, so a stock that rests on last year's is no cycle.
    """
    done: set[Expr] = set()
    waiting = list(roots)
    for root in waiting:
        path = {} if root in done else {root: iter(root.parts)}
        while path:
            node = next(reversed(path))
            part = next((part for part in path[node] if part not in done), None)
            if part is None:
                done.add(path.popitem()[0])
                waiting += [node.term] if isinstance(node, Previous) else []
                yield node
            elif part in path:
                cycle = (*list(path)[list(path).index(part) :], part)
                names = " -> ".join(step.name for step in cycle if isinstance(step, Symbol))
                raise DeclarationError(f"a cycle: {names}; last year's figure is previous()")
            else:
                path[part] = iter(part.parts)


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
        raise DeclarationError(f"{unit!r} is not a known unit") from None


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
    _common_measure(exprs)
    return exprs


def same_unit_operation(operator: Operator, *operands: Operand) -> Operation:
    """Build an operation whose operands and outcome share one unit, such as a sum or a maximum."""
    exprs = in_common_unit(*operands)
    return Operation(operator, exprs, _common_measure(exprs))


def _weighted(term: Expr, *, in_full: bool) -> Expr:
    """Return a term times the weight of each row of its log, if its rows have one."""
    column = term
    with suppress(DeclarationError):  # mixed logs are refused later, under the name of their equation
        while column.log and column.parts:
            column = next(part for part in reversed(column.parts) if part.log == column.log)
    weight = column.row_weight() if isinstance(column, Symbol) else None
    return term if weight is None else Operation("*", (term, weight > 0 if in_full else weight), term.measure)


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


def _common_measure(exprs: tuple[Expr, ...]) -> Unit:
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
