"""Computing one equation from values that the user gives, with no project: `sakugen calc`."""

import math
import re
import unicodedata
from collections.abc import Mapping
from datetime import date
from functools import cache

from sakugen.declare.columns import Column, HighestAlike
from sakugen.declare.methodology import Methodology
from sakugen.declare.published import Statistic
from sakugen.declare.symbols import MONITORED, PLANNING, Equation, Fact, Parameter, Setting, TextSymbol
from sakugen.engine.crediting_year import Opening
from sakugen.engine.leakage_bands import band_of
from sakugen.engine.parameters import SourcedValue, convert_and_check
from sakugen.engine.settlement import BLOCKED, PLANNED_SHARE, settlement_equations
from sakugen.findings import Finding, Place, Refusal, error
from sakugen.formula.evaluate import ContextNode, Evaluator, Value, float_array
from sakugen.formula.graph import walk
from sakugen.formula.nodes import Expr, First, Number, Operation, Symbol, When
from sakugen.formula.record_nodes import (
    Earlier,
    Filled,
    Is,
    Largest,
    Lookup,
    Mean,
    Previous,
    RowLookup,
    TotalBy,
    Within,
)
from sakugen.inputs.periods import serial
from sakugen.text import Text, listing, message, suggestion

_NUMBER = re.compile(r"^[-+]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d{0,30})\.?\d*(?:[eE][-+]?\d{1,2})?")
_OF_ONE_ROW = Mean | TotalBy | Largest | RowLookup
"""The nodes that are just their term where each log has one row."""


class Calculator(Evaluator):
    """An evaluator of given values and defaults. A value given for a column is a log of one row."""

    def __init__(
        self,
        values: Mapping[Symbol, float],
        texts: Mapping[Symbol, str],
        methodology: Methodology | None = None,
    ) -> None:
        super().__init__({symbol: float_array(value) for symbol, value in values.items()})
        self.texts = texts
        """The given values of settings and text columns."""
        self.facts: dict[Symbol, float] = dict.fromkeys((PLANNING, BLOCKED, *Opening().facts), 0)
        if methodology is not None:
            self.facts[MONITORED] = band_of(methodology.rules, values.get(PLANNED_SHARE)) == "monitored"
            self.facts |= {source.monitored: 1 for source in methodology.counted_sources.values()}

    def input(self, symbol: Symbol) -> Value | None:
        if isinstance(symbol, Column) and isinstance(symbol.blank, HighestAlike):
            return float_array(symbol.blank.otherwise)
        if isinstance(symbol, Parameter | Statistic | Column):
            return None if symbol.default is None else float_array(symbol.default)
        if isinstance(symbol, Fact):
            return float_array(self.facts[symbol]) if symbol in self.facts else None
        return None if self._text(symbol) is None else float_array(1)

    def _text(self, symbol: Symbol) -> str | None:
        return self.texts.get(symbol, symbol.default if isinstance(symbol, Setting) else None)

    def total(self, values: Value, term: Expr) -> Value:
        return values

    def evaluate_in_context(self, node: ContextNode) -> Value:
        if isinstance(node, Filled):
            return float_array(0)
        text = self._text(node.symbol) if isinstance(node, Is) else None
        return float_array(text == node.choice if isinstance(node, Is) and text else float("nan"))

    def compute(self, expr: Expr) -> Value:
        if isinstance(expr, Equation) and expr.calc_default is not None:
            return float_array(expr.calc_default)
        return self.value(expr.term) if isinstance(expr, _OF_ONE_ROW) else super().compute(expr)

    def parts(self, expr: Expr) -> tuple[Expr, ...]:
        if isinstance(expr, Equation) and expr.calc_default is not None:
            return ()
        if isinstance(expr, First):  # the nearest to complete, so that a refusal asks for least
            return (min(expr.alternatives, key=lambda option: len(self.missing_inputs(option))),)
        return (expr.term,) if isinstance(expr, _OF_ONE_ROW) else super().parts(expr)

    def find_missing_inputs(self, expr: Expr) -> tuple[Symbol, ...]:
        """Find the missing inputs. An equation that needs a project is itself one, unless it is given."""
        if isinstance(expr, Equation) and expr not in self.pinned and self._needs_a_project(expr):
            return (expr,)
        return super().find_missing_inputs(expr)

    def _needs_a_project(self, node: Expr) -> bool:
        """Return whether a node's own formula looks up a factor or reads another year or folder."""
        inner = (part for part in self.parts(node) if not isinstance(part, Symbol))
        return isinstance(node, Lookup | Earlier | Previous | Within) or any(
            map(self._needs_a_project, inner)
        )


def calculate(
    methodology: Methodology, name: str, given: Mapping[str, float | str]
) -> tuple[Symbol, Calculator]:
    """Return the symbol of this name, and an evaluator in which it has a value.

    A given value may have a unit, as in `800 kgCO2/t`. Raises a Refusal if a name or value cannot be used, an
    input is missing, or the formula divides by 0.
    """
    known: dict[str, Symbol] = {**methodology.symbols, **settlement_equations(methodology).equations}
    known |= {node.name: node for node in walk(*known.values()) if isinstance(node, Fact | Statistic)}
    target = known.get(name)
    if target is None and any(isinstance(c, Column) and c.name == name for c in methodology.columns.values()):
        target = _find_symbol(name, methodology.project, known, methodology)
    if target is None or isinstance(target, Setting):
        raise _unknown_name(methodology, name, known)
    values: dict[Symbol, float] = {}
    texts: dict[Symbol, str] = {}
    problems: list[Finding] = []
    for key, typed in given.items():
        try:
            symbol = _find_symbol(key, target, known, methodology)
            if isinstance(symbol, TextSymbol):
                texts[symbol] = _choice(symbol, str(typed))
            else:
                values[symbol] = read_number(symbol, typed)
        except Refusal as refusal:
            problems += refusal.problems
    if problems:
        raise Refusal(*problems)
    evaluator = Calculator(values, texts, methodology)
    if isinstance(target, Parameter) and evaluator.missing_inputs(target):
        target = _choosing_equation(target, methodology)
    if missing := evaluator.missing_inputs(target):
        raise Refusal(error("engine.calc-missing", name=name, names=listing(map(_input_label, missing))))
    if not math.isfinite(evaluator.figure(target)):
        raise Refusal(error("engine.calc-no-value", name=name))
    return target, evaluator


def _input_label(symbol: Symbol) -> Text:
    """Name a missing input with its unit, and with its title if it is a statistic."""
    name = f"{symbol.name} [{symbol.unit}]" if symbol.unit else symbol.name
    return (
        message("compare.marked", name=name, mark=symbol.title)
        if isinstance(symbol, Statistic)
        else Text(name, name)
    )


def _choosing_equation(parameter: Parameter, methodology: Methodology) -> Symbol:
    """Return the equation that takes this parameter or else derives it; failing that, the parameter."""
    for equation in methodology.equations.values():
        if isinstance(equation.definition, First) and equation.definition.alternatives[0] is parameter:
            return equation
    return parameter


def unused_symbols(target: Symbol, evaluator: Calculator) -> list[Symbol]:
    """Return the symbols that were given a value and played no part in computing `target`."""
    used = {node for _, node in evaluator.trace(target)}
    given = (*evaluator.pinned, *evaluator.texts)
    return [symbol for symbol in given if isinstance(symbol, Symbol) and symbol not in used]


def _find_symbol(key: str, target: Symbol, known: Mapping[str, Symbol], methodology: Methodology) -> Symbol:
    """Find a symbol by its name, by `log.column`, or by a column's bare name.

    Among several columns of one name, the one that `target` uses is meant. Otherwise the name is refused.
    """
    if key in known or key in methodology.columns:
        return known[key] if key in known else methodology.columns[key]
    columns = {full_name: column for full_name, column in methodology.columns.items() if column.name == key}
    needed = set(walk(target))
    columns = {full_name: column for full_name, column in columns.items() if column in needed} or columns
    if len(columns) > 1:
        raise Refusal(error("engine.calc-ambiguous", name=key, names=listing(columns)))
    if not columns:
        raise _unknown_name(methodology, key, {**known, **{c.name: c for c in methodology.columns.values()}})
    return next(iter(columns.values()))


def _unknown_name(methodology: Methodology, name: str, known: Mapping[str, Symbol]) -> Refusal:
    hint = suggestion(name, known)
    return Refusal(error("project.unknown-name", methodology=methodology.name, name=name, hint=hint))


def _choice(symbol: TextSymbol, typed: str) -> str:
    if choice := symbol.choice(typed) if symbol.choices else typed:
        return choice
    raise Refusal(
        error("project.invalid", Place(symbol.name), value=typed, wanted=suggestion(typed, symbol.choices))
    )


def read_number(symbol: Symbol, typed: float | str) -> float:
    """Parse a date, or a number with an optional unit, and return it in the symbol's unit.

    Raises a Refusal if it cannot be read, has the wrong kind of unit, or is out of bounds.
    """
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
    sourced = SourcedValue(name=symbol.name, value=value, unit=unit or symbol.unit)
    return float(convert_and_check(sourced, symbol.unit, bounds, place).value)


@cache
def _never_negative(expr: Expr) -> bool:
    """Return whether a formula is sure to be at least 0 for all possible inputs. In doubt, it is not."""
    match expr:
        case Number():
            return expr.value >= 0
        case Parameter() | Statistic() | Column():
            return expr.bounds[0] is not None and expr.bounds[0] >= 0
        case Operation(operator="-"):
            return False
        case Operation(operator="max"):
            return any(map(_never_negative, expr.parts))
        case Operation(operator="ln") | Previous():
            return False
        case When():
            return _never_negative(expr.then) and _never_negative(expr.otherwise)
    return all(map(_never_negative, expr.parts))
