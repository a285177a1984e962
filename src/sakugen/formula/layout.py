"""A formula as it is laid out on a page. Each printer needs to know only these six shapes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal, TypeAlias

from sakugen.formula import units
from sakugen.formula.evaluate import Evaluator
from sakugen.formula.nodes import (
    Earlier,
    Expr,
    First,
    Given,
    Is,
    Lookup,
    Mean,
    Number,
    Operation,
    Symbol,
    Total,
    TotalBy,
    When,
    Within,
)
from sakugen.text import Lang, amount, figure, message


@dataclass(frozen=True)
class Token:
    kind: Literal["symbol", "number", "operator", "words"]
    text: str
    below: str = ""
    """A subscript."""


@dataclass(frozen=True)
class Row:
    items: tuple[Layout, ...]


@dataclass(frozen=True)
class Fenced:
    inner: Layout
    fences: str = "()"


@dataclass(frozen=True)
class Fraction:
    above: Layout
    below: Layout


@dataclass(frozen=True)
class Power:
    base: Layout
    exponent: Layout


@dataclass(frozen=True)
class Cases:
    cases: tuple[tuple[Layout, Layout], ...]
    """Each value, and when it applies."""


Layout: TypeAlias = Token | Row | Fenced | Fraction | Power | Cases

NUMBER_DIGITS = 7
_SIGNS = {"+": "+", "-": "−", "*": "×", "<": "<", "<=": "≤", ">": ">", ">=": "≥"}
_BINDING = {"or": 1, "and": 2, "<": 3, "<=": 3, ">": 3, ">=": 3, "+": 4, "-": 4, "*": 5, "/": 5, "^": 6}
_TIGHT = 7


def symbolic(expr: Expr, lang: Lang, evaluator: Evaluator | None = None) -> Layout:
    """The formula in symbols. With an evaluator, only the alternative that applies there is shown."""
    return _Setter(lang, evaluator, numbers=False).lay(expr)


def numeric(expr: Expr, lang: Lang, evaluator: Evaluator) -> Layout:
    """The formula with a number in the place of each symbol and total."""
    return _Setter(lang, evaluator, numbers=True).lay(expr)


def symbol_token(symbol: Symbol, lang: Lang) -> Token:
    """`PE_f` is PE with a subscript. A name that is an English word gives way to its Japanese title."""
    head, _, tail = symbol.name.partition("_")
    if head.islower() and len(head) > 3:
        return Token("words", symbol.ja if lang == "ja" else symbol.name)
    return Token("symbol", head, tail)


def number_token(value: float) -> Token:
    return Token("number", figure(value, NUMBER_DIGITS).replace("-", "−"))


def _row(*items: Layout) -> Row:
    return Row(tuple(part for item in items for part in (item.items if isinstance(item, Row) else (item,))))


def _sign(text: str) -> Token:
    return Token("operator", text)


@dataclass(frozen=True)
class _Setter:
    lang: Lang
    evaluator: Evaluator | None
    numbers: bool

    def lay(self, expr: Expr) -> Layout:
        expr = self.applying(expr)
        match expr:
            case Number():
                return number_token(expr.value)
            case Operation():
                return self.operation(expr)
            case When():
                return Cases(self.cases(expr))
            case First():
                lead, *rest = map(self.lay, expr.alternatives)
                return Cases(
                    ((lead, self.words("if_given")), *((item, self.words("otherwise")) for item in rest))
                )
            case _ if self.numbers and self.evaluator and self.evaluator.value(expr).ndim == 0:
                return self.number(expr, self.evaluator)
        return self.term(expr)

    def applying(self, expr: Expr) -> Expr:
        """Past the alternatives, and among numbers the branches, that do not apply."""
        if self.evaluator and (isinstance(expr, First) or (isinstance(expr, When) and self.numbers)):
            parts = self.evaluator.parts(expr)
            if len(parts) == (1 if isinstance(expr, First) else 2):
                return self.applying(parts[-1])
        return expr

    def number(self, expr: Expr, evaluator: Evaluator) -> Layout:
        value = evaluator.figure(expr)
        if expr.measure == units.parse("date") and math.isfinite(value):
            return Token("number", str(units.SERIAL_ZERO + timedelta(value)))
        if isinstance(expr, Mean) and expr.weight in evaluator.parts(expr) and math.isfinite(value):
            weight = float(evaluator.total(evaluator.value(expr.weight), expr.weight))
            return Fraction(number_token(value * weight), number_token(weight))
        return number_token(value)

    def term(self, expr: Expr) -> Layout:
        match expr:
            case Symbol():
                return symbol_token(expr, self.lang)
            case Is():
                return _row(self.lay(expr.symbol), _sign("="), Token("words", expr.title[self.lang]))
            case Given():
                return self.call("given", expr.symbol)
            case Total():
                return self.sum(expr.term)
            case Mean():
                weighted = Operation("*", expr.parts, expr.term.measure * expr.weight.measure)
                return Fraction(self.sum(weighted), self.sum(expr.weight))
            case TotalBy():
                among = [self.term(expr.key), *([] if expr.where is None else [self.lay(expr.where)])]
                conditions = _row(self.words("same"), *self.separated(among))
                return _row(self.sum(expr.term), Fenced(conditions, "[]"))
            case Earlier():
                return self.call(expr.how, expr.term)
            case Within():
                return self.call(expr.folder, expr.term)
            case Lookup():
                name = Token("words", message("words.factor")[self.lang], expr.suffix.strip("_"))
                return _row(name, Fenced(_row(*self.separated([*map(self.lay, expr.parts)]))))
        raise TypeError(expr)

    def operation(self, node: Operation) -> Layout:
        if node.operator == "floor":
            return Fenced(self.lay(node.operands[0]), "⌊⌋")
        if node.operator in ("min", "max"):
            operands = self.separated([*map(self.lay, node.operands)])
            return _row(Token("words", node.operator), Fenced(_row(*operands)))
        left, right = node.operands
        binding = _BINDING[node.operator]
        if node.operator == "/":
            above, below = self.lay(left), self.lay(right)
            if isinstance(above, Fraction):  # three storeys are hard to read
                return _row(above, _sign("×"), Fraction(number_token(1), below))
            return Fraction(above, below)
        if node.operator == "^":
            return Power(self.bound(left, _TIGHT), self.lay(right))
        sign = _sign(_SIGNS.get(node.operator) or message(f"words.{node.operator}")[self.lang])
        if isinstance(right, Number) and right.unit and binding == _BINDING["<"] and not self.numbers:
            return _row(self.bound(left, binding), sign, Token("words", amount(right.value, right.unit)))
        return _row(self.bound(left, binding), sign, self.bound(right, binding + (node.operator == "-")))

    def bound(self, expr: Expr, binding: int) -> Layout:
        """In brackets, if it would otherwise fall apart beside an operator that binds this tightly."""
        expr = self.applying(expr)
        laid = self.lay(expr)
        own = _BINDING.get(expr.operator, _TIGHT) if isinstance(expr, Operation) else _TIGHT
        negative = isinstance(laid, Token) and laid.text.startswith("−")
        open_sum = isinstance(expr, Total) and isinstance(laid, Row) and binding >= _BINDING["*"]
        return Fenced(laid) if own < binding or negative or open_sum or isinstance(laid, Cases) else laid

    def cases(self, node: When) -> tuple[tuple[Layout, Layout], ...]:
        case = (self.lay(node.then), _row(self.words("if"), self.lay(node.condition)))
        if isinstance(node.otherwise, When):
            return (case, *self.cases(node.otherwise))
        return (case, (self.lay(node.otherwise), self.words("otherwise")))

    def sum(self, term: Expr) -> Layout:
        return _row(_sign("Σ"), self.bound(term, _TIGHT))

    def call(self, key: str, argument: Expr) -> Layout:
        """An alternative inside may be another one there than here, so all are shown."""
        return _row(self.words(key), Fenced(symbolic(argument, self.lang)))

    def words(self, key: str) -> Token:
        return Token("words", message(f"words.{key}")[self.lang])

    def separated(self, items: list[Layout]) -> list[Layout]:
        return [part for item in items for part in (_sign(","), item)][1:]
