"""Evaluating formulas over one folder's records, with one crediting year's parameters."""

from __future__ import annotations

import math
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Self, cast

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.columns import Column, LogSymbol, TextColumn
from sakugen.declare.logs import Log, Nil
from sakugen.declare.symbols import (
    FILLED_LIMIT,
    FIRST_DAY,
    LAST_DAY,
    PLANNING,
    YEAR_DAYS,
    YEAR_END,
    Equation,
    Fact,
    Setting,
)
from sakugen.engine.factor_lookup import ResolvedFactors, look_up
from sakugen.engine.gaps import Gap, fill, highest_alike, highest_of
from sakugen.engine.meter_corrections import MeterFact, corrected
from sakugen.engine.parameters import SourcedValue
from sakugen.engine.settlement import (
    settlement_equations,
)
from sakugen.formula.evaluate import ContextNode, Evaluator, Value, add_up, add_up_by, float_array
from sakugen.formula.nodes import Expr, Symbol
from sakugen.formula.record_nodes import (
    Earlier,
    Filled,
    Is,
    Largest,
    Lookup,
    Previous,
    RowLookup,
    TotalBy,
    Within,
)
from sakugen.inputs.inputs import Logs
from sakugen.inputs.matching import Codes, Names, matching_rows, names_of, recoded
from sakugen.inputs.periods import serial, whole_year
from sakugen.inputs.records import FILLED, Records

if TYPE_CHECKING:
    from sakugen.engine.crediting_year import Year

NO_ROWS = "nothing"
"""The name of a scope whose logs are all empty. It stands for the time before the start in a plan."""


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
        self.resolved_factors: dict[Lookup, ResolvedFactors] = {}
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
    def as_read(self) -> Scope:
        """The scope of the same records with no reading corrected, which conditions and checks judge."""
        return self.year.as_read.scope(self.folder) if self.year.as_read and self.folder == "logs" else self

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

    def with_logs(self, logs: Logs) -> Scope:
        """Return a trial scope that has these records, with their blanks filled, in place of its own."""
        year = self.year.what_if()
        filled, _ = fill(logs, Scope(year, self.folder, {**self.records, **logs}))
        return Scope(year, self.folder, {**self.records, **filled})

    def gap_in(self, column: Expr) -> Gap | None:
        """Return the filled cells of a column, or None if it has none."""
        return next((gap for gap in self.gaps if gap.column is column), None)

    def filled_rows(self, column: Expr) -> NDArray[np.intp]:
        """Return the positions of the rows whose cell in a column was filled."""
        return gap.positions if (gap := self.gap_in(column)) else np.empty(0, np.intp)

    def until(self, day: date) -> Scope:
        """Return a scope of the same filled records up to this day, with this one's rates and faults.

        Spans stay, and count by their days. What is known of each row and does not rest on the day is kept.
        """
        cut = {name for name, records in self.records.items() if records.log.rows in ("daily", "dated")}
        rows = {
            name: records.where(row_times(records) <= serial(day)) if name in cut else records
            for name, records in self.records.items()
        }
        scope = Scope(self.year, self.folder, rows, pinned={**self.held, LAST_DAY: float_array(serial(day))})
        spans = [
            correction for correction in self.year.corrections if correction.column.owner.end is not None
        ]
        scope.records = corrected(rows, spans, scope)  # a span's uncovered days may lie on either side
        changed: set[Expr] = {LAST_DAY, *(correction.column for correction in spans)}
        for node, value in self._values.items():  # each after its parts
            if (
                node in changed
                or node.log in cut
                or any(part in changed or part.log in cut for part in node.parts)
            ):
                changed.add(node)
            elif node.log:
                scope._values.setdefault(node, value)
        return scope

    @property
    def held(self) -> dict[Expr, Value]:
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
            YEAR_DAYS: len(whole_year(self.year.inputs.project, self.year.number)),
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
            return records.numbers(symbol) if isinstance(symbol, Column) else records.serials(symbol)
        if isinstance(symbol, Nil):
            settings = self.year.inputs.project.logs.get(symbol.of)
            return float_array(settings is not None and settings.nil)
        if isinstance(symbol, MeterFact):
            return float_array(symbol.value)
        if isinstance(symbol, Fact):
            value = self.facts.get(symbol, self.year.facts.get(symbol))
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
        count = len(self.records[str(log)])
        if values.shape != (count,):
            return np.broadcast_to(values, (*values.shape[:-1], count))
        view = values.view()  # read-only, as a broadcast one is, but much quicker to make
        view.flags.writeable = False
        return view

    def total(self, values: Value, term: Expr) -> Value:
        """Add up the values of `term` over the rows of its log."""
        return add_up(self.counted(values, str(term.log)))

    def parts(self, expr: Expr) -> tuple[Expr, ...]:
        """Return the nodes that this one is computed from, with the lock's substitute where it has one."""
        parts = super().parts(expr)
        if isinstance(expr, Previous) and parts and self.scope_of(expr) is not self:
            return (expr.term,)
        if isinstance(expr, Within) and not self.planning:
            return tuple(self.year.substitutes.get((expr.folder, part), part) for part in parts)
        return parts

    def scope_of(self, expr: Expr) -> Self:
        """Return the scope in which a node's parts are computed: another folder's, or another year's."""
        if isinstance(expr, Previous):
            return cast(Self, self.handed_on(expr.term) or self)
        if not isinstance(expr, Within):
            return self
        has_no_rows = expr.folder == "before_start" and self.planning  # a plan has no earlier rows
        return cast(Self, self.year.scope(NO_ROWS if has_no_rows else expr.folder))

    def handed_on(self, term: Expr) -> Scope | None:
        """Return the scope of the year before in which `previous` reads a term, or None in the first year."""
        return self.year.handed_on(self.folder, term)

    def years_before(self, term: Expr) -> list[Scope]:
        """Return the scopes that hand a term on from year to year, oldest first.

        Going through them in that order keeps a long crediting period from overflowing the stack.
        """
        scopes: list[Scope] = [self]
        while (before := scopes[-1].handed_on(term)) is not None:
            scopes.append(before)
        return scopes[:0:-1]

    def find_missing_inputs(self, expr: Expr) -> tuple[Symbol, ...]:
        if isinstance(expr, LogSymbol) or (isinstance(expr, Previous) and not np.isnan(self.value(expr))):
            return ()
        return super().find_missing_inputs(expr)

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
                self.resolved_factors[node] = resolved = look_up(
                    node, self.records[str(node.log)], self.year.resolver
                )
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
            case Previous():
                values = [scope.figure(node.term) for scope in self.years_before(node.term)]
                return float_array(values[-1]) if values else self.value(node.initial)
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
        scopes = [past for past in self.past if node.how != "earlier_blocked" or past in blocked]
        return [past.as_read for past in scopes] if self.year.totals_as_read else scopes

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
        """Return the nearest symbols, look-ups and figures of other years or folders that a formula holds."""
        return self.named_in(*self.parts(expr))

    def named_in(self, *formulas: Expr) -> list[Expr]:
        """Return each of these formulas that `named_parts` would list, and the named parts of the others."""
        named: list[Expr] = []
        seen: set[Expr] = set()
        waiting = list(reversed(formulas))
        while waiting:
            if (node := waiting.pop()) in seen:
                continue
            seen.add(node)
            if isinstance(node, Symbol | Lookup | Earlier | Previous | Within):
                named.append(node)
            else:
                waiting += reversed(self.parts(node))
        return named

    @cached_property
    def result_trace(self) -> tuple[tuple[Scope, Expr], ...]:
        """Each node that the methodology's results are computed from, with its scope."""
        return tuple(self.trace(*self.year.methodology.results))

    def factors_used(self) -> list[SourcedValue]:
        """Return the factors that rows name and the emissions rest on, in any folder, sorted by name."""
        used: dict[str, SourcedValue] = {}
        for scope, node in self.result_trace:
            if isinstance(node, Lookup):
                scope.value(node)
                used |= {factor.name: factor for factor in scope.resolved_factors[node].factors if factor}
        return sorted(used.values(), key=lambda factor: factor.name)


class LowerBound(Scope):
    """A scope whose totals count a row with no value as 0, which gives the least that they can be."""

    @classmethod
    def of(cls, scope: Scope) -> LowerBound:
        """Return the lower bound over the same records as `scope`."""
        return cls(scope.year, scope.folder, scope.records, pinned=scope.pinned)

    def total(self, values: Value, term: Expr) -> Value:
        return super().total(np.nan_to_num(values), term)
