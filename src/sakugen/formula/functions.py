"""The functions that formulas are written with."""

from sakugen.formula.tree import (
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
    return When(condition, *matched(then, otherwise))


def first(*alternatives: Operand) -> Expr:
    """The first alternative whose inputs are given; over a log, row by row."""
    return First(matched(*alternatives))


def given(symbol: Symbol) -> Expr:
    """Holds if the project gives this parameter, or the row this cell."""
    return Given(symbol)


def total(term: Expr) -> Expr:
    """The sum over the year's rows of a log. No rows make 0."""
    return Total(term)


def mean(term: Expr, *, weight: Expr) -> Expr:
    """The weighted mean over the year's rows of a log."""
    return Mean(term, weight)


def total_by(term: Expr, *, key: Symbol, on: Symbol, where: Expr | None = None) -> Expr:
    """For each row of `on`'s log, the sum of `term` over the rows whose `key` is that row's `on`.

    A row that nothing matches has no value, rather than 0.
    """
    return TotalBy(term, key, on, where)


def factor(names: Symbol, unit: str, *, per: Symbol | None = None, suffix: str = "") -> Expr:
    """The factor that each row names: the project's own, or else the library's.

    With `per`, a text column of units, it is `unit` for one of the row's unit. A `suffix` is added to
    each name, so `"_production"` finds `diesel_production` for a row that says diesel.
    """
    known_unit(unit)
    return Lookup(names, unit, per, suffix)


def earlier(term: Expr) -> Expr:
    """The sum over the crediting years before this one. In the first year it is 0."""
    return Earlier(term, "earlier")


def to_date(term: Expr) -> Expr:
    """The sum over the crediting years up to and including this one."""
    return earlier(term) + term


def latest(term: Expr) -> Expr:
    """The figure of the latest earlier year that has one."""
    return Earlier(term, "latest")


def in_plan(term: Expr) -> Expr:
    """The figure from the records in `plan/`, with this year's parameters."""
    return Within(term, "plan")


def in_reference(term: Expr) -> Expr:
    """The figure from the records in `reference/`, with this year's parameters."""
    return Within(term, "reference")


def before_start(term: Expr) -> Expr:
    """The figure from the rows in `logs/` that are dated before the crediting period."""
    return Within(term, "before_start")
