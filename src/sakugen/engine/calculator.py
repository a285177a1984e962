"""One equation from given values, with no project."""

import math
import re
import unicodedata
from collections.abc import Mapping
from datetime import date

from sakugen.declare.logs import Column
from sakugen.declare.methodology import Methodology
from sakugen.declare.published import Statistic
from sakugen.declare.symbols import MONITORED, PLANNING, Equation, Fact, Parameter, Setting, Worded
from sakugen.engine.bands import band_of
from sakugen.engine.parameters import SourcedValue, fit
from sakugen.engine.settlement import (
    BLOCKED,
    OPENING_DEFICIT,
    OPENING_RESERVE,
    PLANNED_SHARE,
    settlement_equations,
)
from sakugen.findings import Finding, Place, Refusal, error
from sakugen.formula.evaluate import Evaluator, Reach, Value, figures
from sakugen.formula.nodes import (
    Earlier,
    Expr,
    First,
    Is,
    Lookup,
    Mean,
    Number,
    Operation,
    Symbol,
    TotalBy,
    When,
    Within,
    walk,
)
from sakugen.inputs.periods import serial
from sakugen.text import Text, listing, message, suggestion

_NUMBER = re.compile(r"^[-+]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d{0,30})\.?\d*(?:[eE][-+]?\d{1,2})?")


class Calculator(Evaluator):
    """A column that is given stands for a log of one row."""

    def __init__(self, values: Mapping[Symbol, float], words: Mapping[Symbol, str]) -> None:
        super().__init__({symbol: figures(value) for symbol, value in values.items()})
        self.words = words
        share = values.get(PLANNED_SHARE)
        self.facts: dict[Symbol, float] = {MONITORED: band_of(share) == "monitored"}
        self.facts |= dict.fromkeys((PLANNING, BLOCKED, OPENING_DEFICIT, OPENING_RESERVE), 0)

    def input(self, symbol: Symbol) -> Value | None:
        if isinstance(symbol, Parameter | Statistic | Column):
            return None if symbol.default is None else figures(symbol.default)
        if isinstance(symbol, Fact):
            return figures(self.facts[symbol]) if symbol in self.facts else None
        return None if self._word(symbol) is None else figures(1)

    def _word(self, symbol: Symbol) -> str | None:
        return self.words.get(symbol, symbol.default if isinstance(symbol, Setting) else None)

    def total(self, values: Value, term: Expr) -> Value:
        return values

    def evaluate_in_context(self, node: Reach) -> Value:
        word = self._word(node.symbol) if isinstance(node, Is) else None
        return figures(word == node.choice if isinstance(node, Is) and word else float("nan"))

    def compute(self, expr: Expr) -> Value:
        if isinstance(expr, Equation) and expr.calc_default is not None:
            return figures(expr.calc_default)
        return self.value(expr.term) if isinstance(expr, Mean | TotalBy) else super().compute(expr)

    def parts(self, expr: Expr) -> tuple[Expr, ...]:
        if isinstance(expr, Equation) and expr.calc_default is not None:
            return ()
        if isinstance(expr, First):  # the nearest to complete, so that a refusal asks for least
            return (min(expr.alternatives, key=lambda option: len(self.missing_inputs(option))),)
        return (expr.term,) if isinstance(expr, Mean | TotalBy) else super().parts(expr)

    def find_lacking(self, expr: Expr) -> tuple[Symbol, ...]:
        """An equation that needs a project's records or factors can only be given itself."""
        if isinstance(expr, Equation) and expr not in self.pinned and self._needs_a_project(expr):
            return (expr,)
        return super().find_lacking(expr)

    def _needs_a_project(self, node: Expr) -> bool:
        inner = (part for part in self.parts(node) if not isinstance(part, Symbol))
        return isinstance(node, Lookup | Earlier | Within) or any(map(self._needs_a_project, inner))


def calculate(
    methodology: Methodology, name: str, given: Mapping[str, float | str]
) -> tuple[Symbol, Calculator]:
    """The symbol, and an evaluator in which it has a value. A value may have a unit: `800 kgCO2/t`."""
    known: dict[str, Symbol] = {**methodology.symbols, **settlement_equations(methodology).equations}
    known |= {node.name: node for node in walk(*known.values()) if isinstance(node, Fact | Statistic)}
    target = known.get(name)
    if target is None and any(isinstance(c, Column) and c.name == name for c in methodology.columns.values()):
        target = _find(name, methodology.project, known, methodology)
    if target is None or isinstance(target, Setting):
        raise _unknown(methodology, name, known)
    values: dict[Symbol, float] = {}
    words: dict[Symbol, str] = {}
    problems: list[Finding] = []
    for key, typed in given.items():
        try:
            symbol = _find(key, target, known, methodology)
            if isinstance(symbol, Worded):
                words[symbol] = _choice(symbol, str(typed))
            else:
                values[symbol] = read_number(symbol, typed)
        except Refusal as refusal:
            problems += refusal.problems
    if problems:
        raise Refusal(*problems)
    evaluator = Calculator(values, words)
    if isinstance(target, Parameter) and evaluator.missing_inputs(target):
        target = _standing_for(target, methodology)
    if lacking := evaluator.missing_inputs(target):
        raise Refusal(error("engine.calc-missing", name=name, names=listing(map(_asked_for, lacking))))
    if not math.isfinite(evaluator.figure(target)):
        raise Refusal(error("engine.calc-no-value", name=name))
    return target, evaluator


def _asked_for(symbol: Symbol) -> Text:
    name = f"{symbol.name} [{symbol.unit}]" if symbol.unit else symbol.name
    return (
        message("compare.marked", name=name, mark=symbol.title)
        if isinstance(symbol, Statistic)
        else Text(name, name)
    )


def _standing_for(parameter: Parameter, methodology: Methodology) -> Symbol:
    """A parameter that may be given or derived is asked for through the equation that chooses."""
    for equation in methodology.equations.values():
        if isinstance(equation.definition, First) and equation.definition.alternatives[0] is parameter:
            return equation
    return parameter


def unused(target: Symbol, evaluator: Calculator) -> list[Symbol]:
    """The given values that played no part."""
    used = {node for _, node in evaluator.trace(target)}
    given = (*evaluator.pinned, *evaluator.words)
    return [symbol for symbol in given if isinstance(symbol, Symbol) and symbol not in used]


def _find(key: str, target: Symbol, known: Mapping[str, Symbol], methodology: Methodology) -> Symbol:
    """A symbol, a `log.column`, or a column's bare name if the target uses only one column so named."""
    if key in known or key in methodology.columns:
        return known[key] if key in known else methodology.columns[key]
    columns = {full: column for full, column in methodology.columns.items() if column.name == key}
    needed = set(walk(target))
    columns = {full: column for full, column in columns.items() if column in needed} or columns
    if len(columns) > 1:
        raise Refusal(error("engine.calc-ambiguous", name=key, names=listing(columns)))
    if not columns:
        raise _unknown(methodology, key, {**known, **{c.name: c for c in methodology.columns.values()}})
    return next(iter(columns.values()))


def _unknown(methodology: Methodology, name: str, known: Mapping[str, Symbol]) -> Refusal:
    hint = suggestion(name, known)
    return Refusal(error("project.unknown-name", methodology=methodology.name, name=name, hint=hint))


def _choice(symbol: Worded, typed: str) -> str:
    if choice := symbol.choice(typed) if symbol.choices else typed:
        return choice
    raise Refusal(
        error("project.invalid", Place(symbol.name), value=typed, wanted=suggestion(typed, symbol.choices))
    )


def read_number(symbol: Symbol, typed: float | str) -> float:
    place = Place(symbol.name)
    text = unicodedata.normalize("NFKC", str(typed)).strip()
    try:
        if symbol.unit == "date":
            return serial(date.fromisoformat(text))
        number = "".join(_NUMBER.findall(text))
        value, unit = float(number.replace(",", "")), text.removeprefix(number).strip()
    except ValueError:
        raise Refusal(error("engine.calc-not-a-number", place, value=typed, name=symbol.name)) from None
    inferred = (0 if _never_negative(symbol) else None, None)
    bounds = symbol.bounds if isinstance(symbol, Parameter | Statistic | Column) else inferred
    supplied = SourcedValue(name=symbol.name, value=value, unit=unit or symbol.unit)
    return float(fit(supplied, symbol.unit, bounds, place).value)


def _never_negative(expr: Expr) -> bool:
    """Whether no possible input takes it below 0. In doubt, one may."""
    match expr:
        case Number():
            return expr.value >= 0
        case Parameter() | Statistic() | Column():
            return expr.bounds[0] is not None and expr.bounds[0] >= 0
        case Operation(operator="-"):
            return False
        case Operation(operator="max"):
            return any(map(_never_negative, expr.parts))
        case When():
            return _never_negative(expr.then) and _never_negative(expr.otherwise)
    return all(map(_never_negative, expr.parts))
