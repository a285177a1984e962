"""Formulas evaluated over one folder's records, with one year's parameters."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.declare.logs import Column, LogSymbol, Nil, TextColumn
from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import PLANNING, YEAR_END, Equation, Fact, Setting
from sakugen.engine.factor_lookup import Found, look_up
from sakugen.engine.gaps import Gap, fill
from sakugen.engine.parameters import ParameterResolver, SourcedValue
from sakugen.findings import Finding, Refusal
from sakugen.formula.evaluate import Evaluator, Reach, Value, add_up, figures
from sakugen.formula.nodes import Earlier, Expr, Is, Lookup, Symbol, TotalBy, Within
from sakugen.inputs.inputs import Inputs, Logs
from sakugen.inputs.periods import Period, from_serial, serial, year_period
from sakugen.inputs.records import Records
from sakugen.text import fold

NO_ROWS = "nothing"


@dataclass(eq=False)
class Year:
    """One crediting year: its parameters, and a scope for each folder's records."""

    methodology: Methodology
    inputs: Inputs
    number: int
    facts: dict[Fact, float] = field(default_factory=dict)
    """The engine adds each as it becomes known, before any formula that needs it is evaluated."""
    past: tuple[Scope, ...] = ()
    """The logs of the crediting years before."""
    problems: list[Finding] = field(default_factory=list)
    """Parameters and factors that were asked for and could not be used."""
    _scopes: dict[str, Scope] = field(default_factory=dict)

    @cached_property
    def period(self) -> Period:
        return year_period(self.inputs.project, self.number)

    @cached_property
    def supply(self) -> ParameterResolver:
        return ParameterResolver(self.inputs, self.number)

    @cached_property
    def _parameters(self) -> dict[Symbol, SourcedValue | None]:
        """Those that are refused are left out."""
        parameters: dict[Symbol, SourcedValue | None] = {}
        for name, symbol in self.methodology.parameters.items():
            try:
                if not self.inputs.refused_keys & {("parameters",), ("parameters", name)}:
                    parameters[symbol] = self.supply.parameter(symbol)
            except Refusal as refusal:
                self.problems += refusal.problems
        return parameters

    @property
    def refused(self) -> set[Symbol]:
        return {symbol for symbol in self.methodology.parameters.values() if symbol not in self._parameters}

    def parameter(self, symbol: Symbol) -> SourcedValue | None:
        return self._parameters.get(symbol)

    def scope(self, folder: str) -> Scope:
        """`logs` for this year's rows, `before_start`, `plan`, `reference` or an option's folder."""
        if folder not in self._scopes:
            logs = self.inputs.records["logs" if folder in ("before_start", NO_ROWS) else folder]
            rows = {name: self._rows(records, folder) for name, records in logs.items()}
            filled, gaps = fill(rows, Scope(self, folder, rows))
            self._scopes[folder] = Scope(self, folder, filled, gaps)
        return self._scopes[folder]

    def _rows(self, records: Records, folder: str) -> Records:
        if folder == NO_ROWS:
            return Records.empty(records.log)
        if folder not in ("logs", "before_start"):
            return records
        start = self.inputs.project.start
        times = time_of(records)
        if records.log.rows == "yearly":
            return records.where((times == self.number) & (folder == "logs"))
        if folder == "before_start":
            return records.where(times < serial(start))
        open_start = records.log.early_rows_count and start in self.period
        return records.where(
            (open_start | (times >= serial(self.period.start))) & (times <= serial(self.period.end))
        )


def time_of(records: Records) -> Value:
    """Each row's year, or its date as a serial number."""
    times = records.frame[records.log.time.name].to_numpy()
    if records.log.rows == "yearly":
        return figures(times)
    return figures((times - np.datetime64(from_serial(0), "s")) / np.timedelta64(1, "D"))


class Scope(Evaluator):
    def __init__(
        self,
        year: Year,
        folder: str,
        records: Logs,
        gaps: tuple[Gap, ...] = (),
        pinned: dict[Expr, Value] | None = None,
    ) -> None:
        super().__init__(pinned)
        self.year = year
        self.folder = folder
        self.records = records
        """With their blanks filled."""
        self.gaps = gaps
        self.past = year.past if folder == "logs" else ()
        self.carried: dict[Equation, int] = {}
        """Rates that were taken from an earlier year, with that year."""
        self.found: dict[Lookup, Found] = {}

    @property
    def planning(self) -> bool:
        return self.folder not in ("logs", "before_start")

    def input(self, symbol: Symbol) -> Value | None:
        """Words count as 1, so that they too are either given or not."""
        if isinstance(symbol, LogSymbol):
            records = self.records[symbol.of]
            if isinstance(symbol, TextColumn):
                return np.where(records.frame[symbol.name].isna(), np.nan, 1.0)
            return figures(records.frame[symbol.name]) if isinstance(symbol, Column) else time_of(records)
        if isinstance(symbol, Nil):
            settings = self.year.inputs.project.logs.get(symbol.of)
            return figures(settings is not None and settings.nil)
        if isinstance(symbol, Fact):
            own = {PLANNING: float(self.planning), YEAR_END: serial(self.year.period.end)}
            value = (self.year.facts | own).get(symbol)
            return None if value is None else figures(value)
        supplied = self.year.parameter(symbol)
        return None if supplied is None else figures(1 if isinstance(symbol, Setting) else supplied.value)

    def compute(self, expr: Expr) -> Value:
        value = super().compute(expr)
        if isinstance(expr, Equation) and expr.rate and np.isnan(value).all() and not self._unfilled(expr):
            for scope in reversed(self.past):
                if math.isfinite(rate := scope.figure(expr)):
                    self.carried[expr] = scope.carried.get(expr, scope.year.number)
                    return figures(rate)
        return value

    def _unfilled(self, expr: Expr) -> bool:
        """Whether this rests on a blank with nothing to fill it from. No earlier year makes up for that."""
        unfilled = {gap.column for gap in self.gaps if np.isnan(gap.values).any()}
        return bool(unfilled) and any(node in unfilled for _, node in self.trace(expr))

    def rows(self, expr: Expr, log: str | None = None) -> Value:
        """The value for each row of the expression's log, or of `log`."""
        return self._for_each_row(self.value(expr), log or expr.log)

    def _for_each_row(self, values: Value, log: str | None) -> Value:
        return np.broadcast_to(values, (*values.shape[:-1], len(self.records[str(log)])))

    def total(self, values: Value, term: Expr) -> Value:
        return add_up(self._for_each_row(values, term.log))

    def scope_of(self, expr: Expr) -> Self:
        if not isinstance(expr, Within):
            return self
        nothing = expr.folder == "before_start" and self.planning  # a plan has no past
        return cast(Self, self.year.scope(NO_ROWS if nothing else expr.folder))

    def evaluate_in_context(self, node: Reach) -> Value:
        match node:
            case Is(symbol=TextColumn() as column):
                names = self.records[column.of].frame[column.name]
                return np.where(names.isna(), np.nan, names == node.choice)
            case Is():
                supplied = self.year.parameter(node.symbol)
                return figures(math.nan if supplied is None else supplied.value == node.choice)
            case Lookup():
                self.found[node] = found = look_up(node, self.records[str(node.log)], self.year.supply)
                self.year.problems += found.problems
                return found.values[found.codes]
            case TotalBy():
                return self._total_by(node)
            case Earlier():
                values = [scope.figure(node.term) for scope in self.past]
                if node.how == "earlier":
                    return add_up(figures(values))
                return figures(next(filter(math.isfinite, reversed(values)), math.nan))
            case Within():
                return self.scope_of(node).value(node.term)

    def _total_by(self, node: TotalBy) -> Value:
        term = self.rows(node.term, node.key.log)
        keys, key_names = self.names(node.key)
        if node.where is not None:
            keys = np.where(self.rows(node.where) == 1, keys, -1)
        rows_of = {fold(key_names[key]): rows for key, rows in groups(keys).items() if key >= 0}
        codes, names = self.names(node.on)
        totals = np.full((*term.shape[:-1], len(names) + 1), np.nan)  # a blank name is the last, -1
        for code, name in enumerate(names):
            if fold(name) in rows_of:
                totals[..., code : code + 1] = add_up(term[..., rows_of[fold(name)]])
        return totals[..., codes]

    def names(self, column: Symbol) -> tuple[NDArray[np.int64], list[str]]:
        """A text column as its distinct names, and each row's index into them; -1 for a blank."""
        categories = self.records[str(column.log)].frame[column.name].cat
        return np.asarray(categories.codes, np.int64), list(categories.categories)

    def named_parts(self, expr: Expr) -> list[Expr]:
        """The symbols, look-ups and figures from elsewhere that this is directly computed from."""

        def nearest(node: Expr) -> Iterator[Expr]:
            for part in self.parts(node):
                yield from (part,) if isinstance(part, Symbol | Lookup | Earlier | Within) else nearest(part)

        return list(dict.fromkeys(nearest(expr)))

    def factors_used(self) -> list[SourcedValue]:
        """The factors that the credits' rows name, here and in the plan or reference that they draw on."""
        used: dict[str, SourcedValue] = {}
        for scope, node in self.trace(*self.year.methodology.results):
            if isinstance(node, Lookup):
                scope.value(node)
                used |= {factor.name: factor for factor in scope.found[node].factors if factor}
        return sorted(used.values(), key=lambda factor: factor.name)


class LowerBound(Scope):
    """The same records with every row that has no value counted as 0: what the figures are at least."""

    @classmethod
    def of(cls, scope: Scope) -> LowerBound:
        return cls(scope.year, scope.folder, scope.records)

    def total(self, values: Value, term: Expr) -> Value:
        return super().total(np.nan_to_num(values), term)


def groups(codes: NDArray[np.int64]) -> Mapping[int, NDArray[np.intp]]:
    """The positions that hold each code."""
    return pd.Series(codes).groupby(codes).indices  # type: ignore[return-value]
