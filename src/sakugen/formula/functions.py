"""The functions that formulas are written with."""

from sakugen.findings import DeclarationError
from sakugen.formula.nodes import (
    Earlier,
    Expr,
    First,
    Given,
    Lookup,
    Mean,
    Number,
    Operand,
    Symbol,
    Total,
    TotalBy,
    When,
    Within,
    alike,
    known_unit,
    lift,
    matched,
)


def constant(value: float, unit: str) -> Expr:
    """A fixed number with a unit."""
    known_unit(unit)
    return Number(float(value), unit)


def minimum(*operands: Operand) -> Expr:
    return alike("min", *operands)


def maximum(*operands: Operand) -> Expr:
    return alike("max", *operands)


def when(condition: Expr, then: Operand, otherwise: Operand) -> Expr:
    return When(lift(condition), *matched(then, otherwise))


def first(*alternatives: Operand) -> Expr:
    """The first alternative whose inputs are given; over a log, row by row."""
    return First(matched(*alternatives))


def given(symbol: Symbol) -> Expr:
    """Holds if the project gives this parameter, or the row this cell."""
    return Given(_symbol(symbol, "given"))


def total(term: Expr) -> Expr:
    """The sum over the year's rows of a log. No rows make 0."""
    return Total(lift(term))


def mean(term: Expr, *, weight: Expr) -> Expr:
    """The weighted mean over the year's rows of a log."""
    return Mean(lift(term), lift(weight))


def total_by(term: Expr, *, key: Symbol, on: Symbol, where: Expr | None = None) -> Expr:
    """For each row of `on`'s log, the sum of `term` over the rows whose `key` is that row's `on`.

    A row that nothing matches has no value, rather than 0.
    """
    return TotalBy(
        lift(term), _symbol(key, "total_by"), _symbol(on, "total_by"), None if where is None else lift(where)
    )


def factor(
    names: Symbol, unit: str, *, per: Symbol | None = None, suffix: str = "", recheck: bool = False
) -> Expr:
    """The factor that each row names: the project's own, or else the library's.

    With `per`, a text column of units, it is `unit` for one of the row's unit. A `suffix` is added to
    each name, so `"_production"` finds `diesel_production` for a row that says diesel. With `recheck`, a
    factor from before the reporting year is a warning.
    """
    known_unit(unit)
    return Lookup(
        _symbol(names, "factor"), unit, None if per is None else _symbol(per, "factor"), suffix, recheck
    )


def earlier(term: Expr) -> Expr:
    """The sum over the crediting years before this one. In the first year it is 0."""
    return Earlier(lift(term), "earlier")


def to_date(term: Expr) -> Expr:
    """The sum over the crediting years up to and including this one."""
    return earlier(term) + term


def latest(term: Expr) -> Expr:
    """The figure of the latest earlier year that has one."""
    return Earlier(lift(term), "latest")


def in_plan(term: Expr) -> Expr:
    """The figure from the records in `plan/`, with this year's parameters."""
    return Within(lift(term), "plan")


def in_reference(term: Expr) -> Expr:
    """The figure from the records in `reference/`, with this year's parameters."""
    return Within(lift(term), "reference")


def before_start(term: Expr) -> Expr:
    """The figure from the rows in `logs/` that are dated before the crediting period."""
    return Within(lift(term), "before_start")


def _symbol(argument: object, function: str) -> Symbol:
    if not isinstance(argument, Symbol):
        raise DeclarationError(f"{function}() takes a column or a parameter, not {argument!r}")
    return argument
