"""Laying a formula out for a page, in six shapes that are all that a printer needs to know."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal, TypeAlias

from sakugen.formula import units
from sakugen.formula.evaluate import Evaluator
from sakugen.formula.nodes import Expr, First, Number, Operation, Symbol, When
from sakugen.formula.record_nodes import (
    Earlier,
    Filled,
    Given,
    Is,
    Largest,
    Lookup,
    Mean,
    Previous,
    RowLookup,
    Total,
    TotalBy,
    Within,
)
from sakugen.text import Lang, amount, figure, message


@dataclass(frozen=True)
class Token:
    """A single symbol, number, operator or phrase."""

    kind: Literal["symbol", "number", "operator", "words"]
    text: str
    below: str = ""
    """Its subscript, if it has one."""


@dataclass(frozen=True)
class Row:
    """Items that are set side by side."""

    items: tuple[Layout, ...]


@dataclass(frozen=True)
class Fenced:
    """A layout between an opening and a closing bracket."""

    inner: Layout
    fences: str = "()"


@dataclass(frozen=True)
class Fraction:
    """A numerator above a denominator."""

    above: Layout
    below: Layout


@dataclass(frozen=True)
class Power:
    """A base with a raised exponent."""

    base: Layout
    exponent: Layout


@dataclass(frozen=True)
class Cases:
    """A formula that is defined by cases."""

    cases: tuple[tuple[Layout, Layout], ...]
    """Each case's value, and the condition under which it applies."""


Layout: TypeAlias = Token | Row | Fenced | Fraction | Power | Cases

NUMBER_DIGITS = 7
"""The significant digits of a number in a formula."""
_LAST_DATE = (date.max - units.SERIAL_ZERO).days
_SIGNS = {"+": "+", "-": "−", "*": "×", "<": "<", "<=": "≤", ">": ">", ">=": "≥"}
_ROUNDING_FENCES = {"floor": "⌊⌋", "ceil": "⌈⌉"}
_OPERATOR_WORDS = {"and": "words.and", "or": "words.or"}
_FUNCTION_WORDS = {
    "earlier": "words.earlier",
    "earlier_blocked": "words.earlier_blocked",
    "latest": "words.latest",
    "plan": "words.plan",
    "reference": "words.reference",
    "before_start": "words.before_start",
}
_PRECEDENCE = {"or": 1, "and": 2, "<": 3, "<=": 3, ">": 3, ">=": 3, "+": 4, "-": 4, "*": 5, "/": 5, "^": 6}
_PRECEDENCE["add_years"] = _PRECEDENCE["+"]
_ATOMIC = 7
"""The precedence of a symbol, a number or a function call, which never needs brackets."""


def symbolic(expr: Expr, lang: Lang, evaluator: Evaluator | None = None) -> Layout:
    """Lay out a formula in symbols. With an evaluator, a `first()` shows only the alternative it takes."""
    return _Typesetter(lang, evaluator, numbers=False).lay_out(expr)


def numeric(expr: Expr, lang: Lang, evaluator: Evaluator) -> Layout:
    """Lay out a formula with the evaluator's number in the place of each symbol and total."""
    return _Typesetter(lang, evaluator, numbers=True).lay_out(expr)


def symbol_token(symbol: Symbol, lang: Lang) -> Token:
    """Return a symbol as it is typeset: `PE_f` is PE with the subscript f.

    A name that is an English word is set as words, and replaced by the symbol's title in Japanese, up to any
    dash that sets off a description.
    """
    head, _, tail = symbol.name.partition("_")
    if head.islower() and (len(head) > 3 or symbol.unit == "date"):
        return Token("words", symbol.ja.partition(" ― ")[0] if lang == "ja" else symbol.name)
    return Token("symbol", head, tail)


def number_token(value: float) -> Token:
    """Return a number as it is typeset, with a true minus sign."""
    text = str(value).replace("inf", "∞") if math.isinf(value) else figure(value, NUMBER_DIGITS)
    return Token("number", text.replace("-", "−"))


def _row(*items: Layout) -> Row:
    """Join layouts into one row, flattening those that are rows themselves."""
    return Row(tuple(part for item in items for part in (item.items if isinstance(item, Row) else (item,))))


def _sign(text: str) -> Token:
    return Token("operator", text)


@dataclass(frozen=True)
class _Typesetter:
    """Lays formulas out in one language: in symbols, or with `numbers` in their place."""

    lang: Lang
    evaluator: Evaluator | None
    numbers: bool
    in_exponent: bool = False
    """Whether `0 - k` is set as `−k`. Elsewhere it stays as in the reports that `verify` must still read."""

    def lay_out(self, expr: Expr) -> Layout:
        expr = self.skip_settled_choices(expr)
        match expr:
            case Number():
                return self.words("rows.no_value") if math.isnan(expr.value) else number_token(expr.value)
            case Operation():
                return self.operation(expr)
            case When():
                return Cases(self.cases(expr))
            case First():
                lead, *rest = map(self.lay_out, expr.alternatives)
                return Cases(
                    (
                        (lead, self.words("words.if_given")),
                        *((item, self.words("words.otherwise")) for item in rest),
                    )
                )
            case _ if self.numbers and self.evaluator and self.evaluator.value(expr).ndim == 0:
                return self.number(expr, self.evaluator)
        return self.term(expr)

    def skip_settled_choices(self, expr: Expr) -> Expr:
        """Replace a choice by the one option that the evaluator takes.

        A `When` is replaced only where it is shown in numbers, or where one symbol settles it for every row.
        """
        is_shown_settled = isinstance(expr, When) and (
            self.numbers or (expr.log and isinstance(expr.condition, Symbol))
        )
        if self.evaluator and (isinstance(expr, First) or is_shown_settled):
            parts = self.evaluator.parts(expr)
            if len(parts) == (1 if isinstance(expr, First) else 2):
                return self.skip_settled_choices(parts[-1])
        return expr

    def number(self, expr: Expr, evaluator: Evaluator) -> Layout:
        """Lay out a node's value. A date is shown as a date, and a mean as the fraction of its sums."""
        value = evaluator.figure(expr)
        if expr.measure == units.parse("date") and 0 <= value <= _LAST_DATE:
            return Token("number", str(units.SERIAL_ZERO + timedelta(value)))
        if isinstance(expr, Mean) and expr.weight in evaluator.parts(expr) and math.isfinite(value):
            weight = float(evaluator.total(evaluator.value(expr.weight), expr.weight))
            return Fraction(number_token(value * weight), number_token(weight))
        return number_token(value)

    def term(self, expr: Expr) -> Layout:
        """Lay out in symbols a node that is neither a number, an operation nor a choice."""
        match expr:
            case Symbol():
                return symbol_token(expr, self.lang)
            case Is():
                return _row(self.lay_out(expr.symbol), _sign("="), Token("words", expr.title[self.lang]))
            case Given():
                return self.call("words.given", expr.symbol)
            case Filled():
                return self.call("rows.filled", expr.symbol)
            case RowLookup():
                asked = [self.key(column, key) for column, key in expr.keys]
                return _row(
                    self.operand(expr.term, _ATOMIC), Fenced(_row(*self.comma_separated(asked)), "[]")
                )
            case Total():
                return self.sum(expr.term)
            case Mean():
                weighted = Operation("*", expr.parts, expr.term.measure * expr.weight.measure)
                return Fraction(self.sum(weighted), self.sum(expr.weight))
            case TotalBy():
                criteria = [self.term(expr.key), *([] if expr.where is None else [self.lay_out(expr.where)])]
                conditions = _row(self.words("words.same"), *self.comma_separated(criteria))
                return _row(self.sum(expr.term), Fenced(conditions, "[]"))
            case Largest():
                highest = self.call("words.highest", expr.term)
                keys = _row(self.words("words.same"), *self.comma_separated([*map(self.term, expr.by)]))
                return _row(highest, Fenced(keys, "[]")) if expr.by else highest
            case Earlier():
                return self.call(_FUNCTION_WORDS[expr.how], expr.term)
            case Previous():
                arguments = [symbolic(part, self.lang) for part in (expr.term, expr.initial)]
                at_first = _row(self.words("words.initial"), arguments[1])
                return _row(self.words("words.previous"), Fenced(_row(arguments[0], _sign(","), at_first)))
            case Within():
                return self.call(_FUNCTION_WORDS[expr.folder], expr.term)
            case Lookup():
                name = Token("words", message("words.factor")[self.lang], expr.suffix.strip("_"))
                return _row(name, Fenced(_row(*self.comma_separated([*map(self.lay_out, expr.parts)]))))
        raise TypeError(expr)

    def key(self, column: Symbol, key: Symbol | str) -> Layout:
        """Lay out what a row is looked up by: a column or a setting, or a column's fixed choice."""
        if isinstance(key, Symbol):
            return self.term(key)
        title = getattr(column, "choices", {}).get(key)
        return _row(self.term(column), _sign("="), Token("words", title[self.lang] if title else key))

    def operation(self, node: Operation) -> Layout:
        if node.operator in _ROUNDING_FENCES:
            return Fenced(self.lay_out(node.operands[0]), _ROUNDING_FENCES[node.operator])
        if node.operator == "add_years":
            day, years = node.operands
            assert isinstance(years, Number)
            length = Token("words", message("rows.years", count=f"{abs(years.value):g}")[self.lang])
            return _row(self.operand(day, _PRECEDENCE["+"]), _sign("−" if years.value < 0 else "+"), length)
        if node.operator in ("min", "max", "exp", "ln"):
            inner = replace(self, in_exponent=True) if node.operator == "exp" else self
            operands = self.comma_separated([*map(inner.lay_out, node.operands)])
            return _row(Token("words", node.operator), Fenced(_row(*operands)))
        left, right = node.operands
        precedence = _PRECEDENCE[node.operator]
        if node.operator == "/":
            above, below = self.lay_out(left), self.lay_out(right)
            if isinstance(above, Fraction):  # a fraction within a fraction is hard to read
                return _row(above, _sign("×"), Fraction(number_token(1), below))
            return Fraction(above, below)
        if node.operator == "^":
            return Power(self.operand(left, _ATOMIC), replace(self, in_exponent=True).lay_out(right))
        if self.in_exponent and node.operator == "-" and isinstance(left, Number) and left.value == 0:
            return _row(_sign("−"), self.operand(right, _PRECEDENCE["*"]))
        sign = _sign(_SIGNS.get(node.operator) or message(_OPERATOR_WORDS[node.operator])[self.lang])
        if isinstance(right, Number) and right.unit and precedence == _PRECEDENCE["<"] and not self.numbers:
            return _row(self.operand(left, precedence), sign, Token("words", amount(right.value, right.unit)))
        return _row(
            self.operand(left, precedence), sign, self.operand(right, precedence + (node.operator == "-"))
        )

    def operand(self, expr: Expr, precedence: int) -> Layout:
        """Lay out the operand of an operator of this precedence, in brackets if it could be misread."""
        expr = self.skip_settled_choices(expr)
        layout = self.lay_out(expr)
        own_precedence = _PRECEDENCE.get(expr.operator, _ATOMIC) if isinstance(expr, Operation) else _ATOMIC
        negative = isinstance(layout, Token) and layout.text.startswith("−")
        open_sum = isinstance(expr, Total) and isinstance(layout, Row) and precedence >= _PRECEDENCE["*"]
        return (
            Fenced(layout)
            if own_precedence < precedence or negative or open_sum or isinstance(layout, Cases)
            else layout
        )

    def cases(self, node: When) -> tuple[tuple[Layout, Layout], ...]:
        case = (self.lay_out(node.then), _row(self.words("words.if"), self.lay_out(node.condition)))
        if isinstance(node.otherwise, When):
            return (case, *self.cases(node.otherwise))
        return (case, (self.lay_out(node.otherwise), self.words("words.otherwise")))

    def sum(self, term: Expr) -> Layout:
        return _row(_sign("Σ"), self.operand(term, _ATOMIC))

    def call(self, key: str, argument: Expr) -> Layout:
        """Lay out `name(argument)`, with the argument in symbols and with all of its alternatives.

        The argument may be evaluated in another year or folder, where another alternative applies.
        """
        return _row(self.words(key), Fenced(symbolic(argument, self.lang)))

    def words(self, key: str) -> Token:
        return Token("words", message(key)[self.lang])

    def comma_separated(self, items: list[Layout]) -> list[Layout]:
        return [part for item in items for part in (_sign(","), item)][1:]
