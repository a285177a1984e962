"""Evaluating formulas over one folder's records, with one crediting year's parameters."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Self, TypeAlias, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.declare.logs import Column, Log, LogSymbol, Nil, TextColumn
from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import (
    FILLED_LIMIT,
    FIRST_DAY,
    LAST_DAY,
    PLANNING,
    YEAR_END,
    Equation,
    Fact,
    Setting,
)
from sakugen.engine.factor_lookup import ResolvedFactors, look_up
from sakugen.engine.gaps import Gap, fill, highest_alike, highest_of
from sakugen.engine.parameters import ParameterResolver, SharedFactor, SourcedValue
from sakugen.engine.settlement import (
    OPENING_BLOCKED_RESERVE,
    OPENING_DEFICIT,
    OPENING_RESERVE,
    settlement_equations,
)
from sakugen.engine.shared_factors import shared_factors
from sakugen.engine.spans import uncovered, with_blank_spans
from sakugen.findings import Finding, Refusal
from sakugen.formula.evaluate import ContextNode, Evaluator, Value, add_up, add_up_by, float_array
from sakugen.formula.nodes import (
    Earlier,
    Expr,
    Filled,
    Is,
    Largest,
    Lookup,
    RowLookup,
    Symbol,
    TotalBy,
    Within,
)
from sakugen.inputs.inputs import Inputs, Logs
from sakugen.inputs.matching import Codes, Names, matching_rows, names_of, recoded
from sakugen.inputs.monitoring_periods import MonitoringPeriod
from sakugen.inputs.periods import Period, crediting_period, serial, year_period
from sakugen.inputs.records import FILLED, Records

NO_ROWS = "nothing"
"""The name of a scope whose logs are all empty. It stands for the time before the start in a plan."""
Substitutes: TypeAlias = Mapping[tuple[str, Expr], Equation]
"""The equations that a year's logs read in place of figures of another folder, by that folder and figure."""


@dataclass(frozen=True, eq=False)
class Opening:
    """What the earlier periods hand on to a period. The default is the first period's: nothing."""

    reserve: float = 0
    blocked_reserve: float = 0
    """The part of `reserve` that blocked periods set aside."""
    deficit: float = 0
    past: tuple[Scope, ...] = ()
    """The `logs` scope of each piece of the earlier periods, oldest first."""
    blocked: tuple[Scope, ...] = ()
    """Those of `past` whose period is blocked."""

    @property
    def facts(self) -> dict[Fact, float]:
        """The balances, as the facts that the settlement's equations read."""
        return {
            OPENING_RESERVE: self.reserve,
            OPENING_BLOCKED_RESERVE: self.blocked_reserve,
            OPENING_DEFICIT: self.deficit,
        }


@dataclass(frozen=True, eq=False)
class Year:
    """One crediting year, or its piece of a monitoring period: its parameters, and each folder's scope."""

    methodology: Methodology
    inputs: Inputs
    number: int
    plan_facts: Mapping[Fact, float] = field(default_factory=dict)
    """The values that the plan or its lock gives to formulas, such as the planned leakage share."""
    opening: Opening = Opening()
    from_logs: bool = False
    """Whether the year is computed from its logs. Otherwise it is computed from the plan."""
    shared: Sequence[SharedFactor] | None = None
    """The factors that both sides share, if they are chosen already."""
    substitutes: Substitutes = field(default_factory=dict)
    """What holds the year to the totals of a lock, where the plan has moved in the credits' favour."""
    claim: MonitoringPeriod | None = None
    """The monitoring period that is computed. A plan has none."""
    problems: list[Finding] = field(default_factory=list)
    """The errors of the parameters and factors that were asked for and could not be used."""
    _scopes: dict[str, Scope] = field(default_factory=dict)

    @cached_property
    def period(self) -> Period:
        """The year's days, clipped to the monitoring period."""
        days = year_period(self.inputs.project, self.number)
        return Period(max(days.start, self.claimed.start), min(days.end, self.claimed.end))

    @property
    def claimed(self) -> Period:
        """All the days of the monitoring period, which may reach into other years."""
        return self.claim.days if self.claim else year_period(self.inputs.project, self.number)

    @cached_property
    def supply(self) -> ParameterResolver:
        """The resolver of this year's parameters and factors."""
        resolver = ParameterResolver(self.inputs, self.number)
        if self.shared is not None:
            return replace(resolver, shared=self.shared)
        shared = shared_factors(self.methodology, resolver, self._project_logs(), self._earnings_with)
        return replace(resolver, shared=shared)

    def _project_logs(self) -> Iterator[Logs]:
        """Yield the plan's records and, if the year is computed from its logs, all of those up to its end."""
        yield self.inputs.records["plan"]
        if self.from_logs:
            ends = {"yearly": self.number}
            yield {
                name: records.where(
                    ~(row_times(records) > ends.get(records.log.rows, self._last_day(records.log)))
                )
                for name, records in self.inputs.records["logs"].items()
            }

    def _earnings_with(self, shared: Sequence[SharedFactor]) -> float:
        trial = replace(self, shared=shared, problems=[], _scopes={})
        return trial.scope("logs" if self.from_logs else "plan").earnings

    @cached_property
    def _parameters(self) -> dict[Symbol, SourcedValue | None]:
        """Each parameter's value, or None if it is not given. A parameter with a bad entry is left out."""
        parameters: dict[Symbol, SourcedValue | None] = {}
        for name, symbol in self.methodology.parameters.items():
            try:
                if not self.inputs.refused_keys & {("parameters",), ("parameters", name)}:
                    parameters[symbol] = self.supply.parameter(symbol)
            except Refusal as refusal:
                self.problems.extend(refusal.problems)
        return parameters

    @property
    def refused(self) -> set[Symbol]:
        """The parameters whose entry in project.toml cannot be used."""
        return {symbol for symbol in self.methodology.parameters.values() if symbol not in self._parameters}

    def parameter(self, symbol: Symbol) -> SourcedValue | None:
        """Return a parameter's value in this year, or None if it is not given or was refused."""
        return self._parameters.get(symbol)

    def scope(self, folder: str) -> Scope:
        """Return the scope of one folder's records, with their blanks filled.

        `folder` is "logs" for this year's rows, "before_start" for those before the crediting period, "plan",
        "reference", or an option's folder.
        """
        if folder not in self._scopes:
            logs = self.inputs.records["logs" if folder in ("before_start", NO_ROWS) else folder]
            rows = {name: self._select_rows(records, folder) for name, records in logs.items()}
            if folder == "logs":
                rows |= _with_missing_days(Scope(self, folder, rows))
            filled, gaps = fill(rows, Scope(self, folder, rows))
            self._scopes[folder] = Scope(self, folder, filled, gaps)
        return self._scopes[folder]

    def _select_rows(self, records: Records, folder: str) -> Records:
        """Return the rows of a log that belong to this year's scope of the folder."""
        if folder == NO_ROWS:
            return Records.empty(records.log)
        if folder not in ("logs", "before_start") or records.log.rows == "register":
            return records
        start = self.inputs.project.start
        times = row_times(records)
        if records.log.rows == "yearly":
            return records.where((times == self.number) & (folder == "logs"))
        if folder == "before_start":
            return records.where(times < serial(start))
        if records.log.end is not None:
            # A member's fault on any day of the monitoring period counts in each of its pieces.
            days = self.claimed if records.log.programme else self.period
            return records.where(
                (records.serials(records.log.end) >= serial(days.start)) & (times <= serial(days.end))
            )
        takes_early_rows = records.log.cumulative or (records.log.early_rows_count and start in self.period)
        has_begun = takes_early_rows | (times >= serial(self.period.start))
        return records.where(has_begun & (times <= self._last_day(records.log)))

    def _last_day(self, log: Log) -> float:
        """Return the serial number of the last day whose rows of this log the year reads."""
        is_last = self.period.end == crediting_period(self.inputs.project).end
        return math.inf if log.late_rows_count and is_last else serial(self.period.end)


def _with_missing_days(scope: Scope) -> dict[str, Records]:
    """Return each log whose days without a span are gaps, with a row of blanks for each run of such days."""
    return {
        name: with_blank_spans(records, uncovered(records, *scope.days_to_cover(records.log)))
        for name, records in scope.records.items()
        if records.log.fills_missing_days
    }


def row_times(records: Records) -> Value:
    """Return each row's date, or its span's first day, as a serial number; in a yearly log, its year."""
    return records.serials(records.log.time)


class Scope(Evaluator):
    """An evaluator of formulas over one folder's records, with one year's parameters."""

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
        """The records of each log, with their blanks filled."""
        self.gaps = gaps
        self.past = year.opening.past if folder == "logs" else ()
        self.carried: dict[Equation, int] = {}
        """The rates that this year's records cannot give, each with the year that it was taken from."""
        self.found: dict[Lookup, ResolvedFactors] = {}
        """The factors of each `Lookup` node that has been evaluated."""
        self.slopes: dict[tuple[Scope, Column], Value] | None = None
        """The reduction's derivative for each cell, once a stake has needed it."""
        self._names: dict[Symbol, Names] = {}
        self._positions: dict[object, Codes] = {}

    @property
    def planning(self) -> bool:
        """Whether these records are planned figures (a plan, reference or option), not monitored ones."""
        return self.folder not in ("logs", "before_start")

    @property
    def earnings(self) -> float:
        """The tonnes that these records earn after the reserve. A plan pays the leakage that it shows."""
        methodology = self.year.methodology
        settlement = settlement_equations(methodology)
        if not self.planning:
            return self.figure(settlement.net)
        spent = self.figure(methodology.project) + self.figure(settlement.recorded_leakage)
        return self.figure(methodology.reference) - spent

    def pieces_read(self, expr: Expr) -> tuple[Scope, ...]:
        """Return the scopes that give a figure in place of its formula. Only a `PeriodScope` has any."""
        return ()

    def until(self, day: date) -> Scope:
        """Return a scope of the same filled records up to this day, with this one's rates and faults.

        Spans stay, and count by their days. What is known of each row and does not rest on the day is kept.
        """
        cut = {name for name, records in self.records.items() if records.log.rows in ("daily", "dated")}
        rows = {
            name: records.where(row_times(records) <= serial(day)) if name in cut else records
            for name, records in self.records.items()
        }
        scope = Scope(self.year, self.folder, rows, pinned={**self._held, LAST_DAY: float_array(serial(day))})
        changed: set[Expr] = {LAST_DAY}
        for node, value in self._values.items():  # each after its parts
            if node.log in cut or any(part in changed or part.log in cut for part in node.parts):
                changed.add(node)
            elif node.log:
                scope._values.setdefault(node, value)
        return scope

    def of_member(self, position: int) -> Scope:
        """Return a scope of the records of one member of a programme, which keeps this one's rates.

        It keeps the member's faults too, since one may lie in what it shares with another member.
        """
        rows = {
            name: records.where(self.member_rows(records.log) == position)
            if records.log.programme
            else records
            for name, records in self.records.items()
        }
        held = {node: value for node, value in self._held.items() if node.log is None}
        if programme := self.year.methodology.programme:
            held[programme.faults] = self.rows(programme.faults)[..., [position]]
        scope = Scope(self.year, self.folder, rows, pinned=held)
        scope.gaps = tuple(
            gap.within(self.member_rows(gap.column.owner) == position)
            for gap in self.gaps
            if gap.column.owner.programme
        )
        scope.gaps = tuple(gap for gap in scope.gaps if len(gap.positions))
        return scope

    @property
    def _held(self) -> dict[Expr, Value]:
        """The values that a part of these records takes from the whole: the rates and the members' faults."""
        methodology = self.year.methodology
        held = [equation for equation in methodology.equations.values() if equation.rate]
        held += [methodology.programme.faults] if methodology.programme else []
        return {equation: self.value(equation) for equation in held}

    @cached_property
    def facts(self) -> dict[Fact, float]:
        """The values that the engine supplies and that differ from one scope to the next."""
        first, last = serial(self.year.period.start), serial(self.year.period.end)
        is_before = self.folder == "before_start"
        return {
            PLANNING: float(self.planning),
            YEAR_END: last,
            FIRST_DAY: serial(date(1901, 1, 1)) if is_before else first,
            LAST_DAY: serial(self.year.inputs.project.start) - 1 if is_before else last,
            FILLED_LIMIT: self.year.methodology.rules.filled_limit,
        }

    def input(self, symbol: Symbol) -> Value | None:
        """Return the value of a column, fact or parameter, or None if it is not given.

        Text has no numeric value, so it is 1 where it is given and NaN where it is blank.
        """
        if isinstance(symbol, LogSymbol):
            records = self.records[symbol.of]
            if isinstance(symbol, TextColumn):
                return np.where(records.frame[symbol.name].isna(), np.nan, 1.0)
            return (
                float_array(records.frame[symbol.name])
                if isinstance(symbol, Column)
                else records.serials(symbol)
            )
        if isinstance(symbol, Nil):
            settings = self.year.inputs.project.logs.get(symbol.of)
            return float_array(settings is not None and settings.nil)
        if isinstance(symbol, Fact):
            # Until the plan has given the treatments, every side source is monitored.
            sources = {source.monitored: 1.0 for source in self.year.methodology.counted_sources.values()}
            value = {**sources, **self.year.plan_facts, **self.year.opening.facts, **self.facts}.get(symbol)
            return None if value is None else float_array(value)
        parameter = self.year.parameter(symbol)
        return (
            None if parameter is None else float_array(1 if isinstance(symbol, Setting) else parameter.value)
        )

    def compute(self, expr: Expr) -> Value:
        """Compute a node. A rate with no value is taken from the latest unblocked year that has one."""
        value = super().compute(expr)
        if (
            isinstance(expr, Equation)
            and expr.rate
            and np.isnan(value).all()
            and not self._rests_on_unfillable_blank(expr)
        ):
            for scope in reversed(self.past):
                if scope in self.year.opening.blocked:
                    continue
                if math.isfinite(rate := scope.figure(expr)):
                    self.carried[expr] = scope.carried.get(expr, scope.year.number)
                    return float_array(rate)
        return value

    def _rests_on_unfillable_blank(self, expr: Expr) -> bool:
        """Return whether a formula reads a blank that could not be filled. No earlier rate replaces it."""
        unfilled = {gap.column for gap in self.gaps if np.isnan(gap.values).any()}
        return bool(unfilled) and any(node in unfilled for _, node in self.trace(expr))

    def rows(self, expr: Expr, log: str | None = None) -> Value:
        """Return a formula's value for each row of its own log, or of `log` if that is given."""
        return self._for_each_row(self.value(expr), log or expr.log)

    def _for_each_row(self, values: Value, log: str | None) -> Value:
        return np.broadcast_to(values, (*values.shape[:-1], len(self.records[str(log)])))

    def total(self, values: Value, term: Expr) -> Value:
        """Add up the values of `term` over the rows of its log."""
        return add_up(self._for_each_row(values, term.log))

    def parts(self, expr: Expr) -> tuple[Expr, ...]:
        """Return the nodes that this one is computed from, with the lock's substitute where it has one."""
        parts = super().parts(expr)
        if isinstance(expr, Within) and not self.planning:
            return tuple(self.year.substitutes.get((expr.folder, part), part) for part in parts)
        return parts

    def scope_of(self, expr: Expr) -> Self:
        """Return the scope in which a node's parts are computed: another folder's for `Within`."""
        if not isinstance(expr, Within):
            return self
        has_no_rows = expr.folder == "before_start" and self.planning  # a plan has no earlier rows
        return cast(Self, self.year.scope(NO_ROWS if has_no_rows else expr.folder))

    def evaluate_in_context(self, node: ContextNode) -> Value:
        """Compute a node that needs text cells, factors, earlier years or another folder's records."""
        match node:
            case Is(symbol=TextColumn() as column):
                codes, names = self.names(column)
                return float_array([*(name == node.choice for name in names), math.nan])[codes]
            case Is():
                setting = self.year.parameter(node.symbol)
                return float_array(math.nan if setting is None else setting.value == node.choice)
            case Lookup():
                self.found[node] = resolved = look_up(node, self.records[str(node.log)], self.year.supply)
                self.year.problems.extend(resolved.problems)
                return resolved.values[resolved.codes]
            case Filled():
                was_filled = self.records[str(node.log)].frame.get(f"{FILLED}.{node.symbol.name}")
                return float_array(np.isnan(self.value(node.symbol)) if was_filled is None else was_filled)
            case RowLookup():
                return float_array(np.append(self.rows(node.term), np.nan)[self.positions(node)])
            case TotalBy():
                return self._total_by(node)
            case Largest():
                return self.largest(node, self.rows(node.term))
            case Earlier():
                values = [scope.figure(node.term) for scope in self.years_read(node)]
                if node.how != "latest":
                    return add_up(float_array(values))
                return float_array(next(filter(math.isfinite, reversed(values)), math.nan))
            case Within():
                return self.scope_of(node).value(self.parts(node)[0])

    def largest(self, node: Largest, values: Value) -> Value:
        """Return the highest of the rows' values: one figure, or one for each row if the node has keys."""
        records = self.records[str(node.term.log)]
        return highest_alike(values, records, node.by) if node.by else float_array(highest_of(values))

    def source_rows(self, node: RowLookup | Largest) -> Codes:
        """Return the position of the row from which each figure of a node is taken, or -1 for none."""
        if isinstance(node, RowLookup):
            return np.atleast_1d(self.positions(node))
        holders = np.where(self.rows(node.term) == self.value(node), np.arange(len(self.rows(node.term))), -1)
        return highest_alike(float_array(holders), self.records[str(node.log)], node.by).astype(np.int64)

    def years_read(self, node: Earlier) -> list[Scope]:
        """Return the scopes of the earlier years that a node reads, oldest first."""
        blocked = self.year.opening.blocked
        return [past for past in self.past if node.how != "earlier_blocked" or past in blocked]

    def _total_by(self, node: TotalBy) -> Value:
        """Return, for each row, the sum over the other log's rows of the same name; NaN if it has none."""
        keys, asked = self.name_codes(node)
        size = len(self.names(node.key)[1]) + 1  # the last takes the rows that are left out
        left_out = keys < 0 if node.where is None else (keys < 0) | (self.rows(node.where) != 1)
        keys = np.where(left_out, size - 1, keys) if left_out.any() else keys
        totals = add_up_by(self.counted(self.value(node.term), str(node.key.log)), keys, size)
        has_rows = np.zeros(size, dtype=bool)
        has_rows[keys], has_rows[-1] = True, False
        return np.where(has_rows, totals, np.nan)[asked]

    def counted(self, values: Value, log: str) -> Value:
        """Return what each row of a log adds to a sum of these values."""
        return self._for_each_row(values, log)

    def names(self, column: Symbol) -> Names:
        """Return a text column as each row's code and the distinct names. A blank's code is -1."""
        if column not in self._names:
            self._names[column] = names_of(self.records[str(column.log)], column.name)
        return self._names[column]

    def name_codes(self, node: TotalBy) -> tuple[Codes, Codes]:
        """Number the names of a `total_by`, and return the codes of its `key` rows and of its `on` rows.

        The code is -1 for a blank, and for an `on` name that no `key` has.
        """
        codes, names = self.names(node.key)
        if (node.key, node.on) not in self._positions:
            self._positions[node.key, node.on] = recoded(self.names(node.on), names)
        return codes, self._positions[node.key, node.on]

    def positions(self, node: RowLookup) -> Codes:
        """Return the position of the row that a look-up finds for each asking row, or -1 for none."""
        if node.keys not in self._positions:
            found = matching_rows([(self.names(column), self.asked(key)) for column, key in node.keys])
            self._positions[node.keys] = found if node.log else found.reshape(())
        return self._positions[node.keys]

    def asked(self, key: Symbol | str) -> Names:
        """Return the names that a look-up asks for: those of a column, or a setting's or a fixed one."""
        if isinstance(key, TextColumn):
            return self.names(key)
        name = key if isinstance(key, str) else (setting := self.year.parameter(key)) and str(setting.value)
        return (np.array([0]), [name]) if name else (np.array([-1]), [])

    def member_rows(self, log: Log) -> Codes:
        """Return the position in the register of the member to which each row of a log belongs."""
        assert log.member is not None
        if log.member.refers_to is None:
            return np.arange(len(self.records[log.name]))
        return self.positions(RowLookup(log.member.refers_to, ((log.member.refers_to, log.member),)))

    def days_to_cover(self, log: Log) -> tuple[Value, Value]:
        """Return the first and last day that the spans of each row's series should cover."""
        if log.programme is None:
            return self.value(FIRST_DAY), self.value(LAST_DAY)
        members = self.member_rows(log)
        return self.rows(log.programme.start)[members], self.rows(log.programme.end)[members]

    def named_parts(self, expr: Expr) -> list[Expr]:
        """Return the nearest symbols, lookups, `Earlier` and `Within` nodes that a formula is made of."""

        def nearest(node: Expr) -> Iterator[Expr]:
            for part in self.parts(node):
                yield from (part,) if isinstance(part, Symbol | Lookup | Earlier | Within) else nearest(part)

        return list(dict.fromkeys(nearest(expr)))

    def factors_used(self) -> list[SourcedValue]:
        """Return the factors that rows name and the emissions rest on, in any folder, sorted by name."""
        used: dict[str, SourcedValue] = {}
        for scope, node in self.trace(*self.year.methodology.results):
            if isinstance(node, Lookup):
                scope.value(node)
                used |= {factor.name: factor for factor in scope.found[node].factors if factor}
        return sorted(used.values(), key=lambda factor: factor.name)


class LowerBound(Scope):
    """A scope whose totals count a row with no value as 0, which gives the least that they can be."""

    @classmethod
    def of(cls, scope: Scope) -> LowerBound:
        """Return the lower bound over the same records as `scope`."""
        return cls(scope.year, scope.folder, scope.records, pinned=scope.pinned)

    def total(self, values: Value, term: Expr) -> Value:
        return super().total(np.nan_to_num(values), term)


def indices_by_code(codes: NDArray[np.int64]) -> Mapping[int, NDArray[np.intp]]:
    """Return the indices at which each distinct code occurs."""
    return pd.Series(codes).groupby(codes).indices  # type: ignore[return-value]
