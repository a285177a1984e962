"""One crediting year: its parameters, what earlier periods hand on to it, and the scope of each folder."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import (
    Equation,
    Fact,
)
from sakugen.engine.gaps import fill
from sakugen.engine.meter_corrections import Correction, corrected
from sakugen.engine.parameters import ParameterResolver, SharedFactor, SourcedValue
from sakugen.engine.scope import NO_ROWS, Scope, row_times
from sakugen.engine.settlement import (
    OPENING_BLOCKED_RESERVE,
    OPENING_DEFICIT,
    OPENING_RESERVE,
)
from sakugen.engine.shared_factors import shared_factors
from sakugen.engine.spans import uncovered, with_blank_spans
from sakugen.engine.stock_handover import Handover, PartYear, handover
from sakugen.findings import Finding, Refusal
from sakugen.formula.evaluate import Value
from sakugen.formula.nodes import (
    Expr,
    Symbol,
)
from sakugen.inputs.inputs import Inputs, Logs
from sakugen.inputs.monitoring_periods import MonitoringPeriod
from sakugen.inputs.periods import Period, crediting_period, crediting_years, serial, whole_year, year_period
from sakugen.inputs.records import Records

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
    corrections: tuple[Correction, ...] = ()
    """How the readings of meters that lack a calibration are moved."""
    as_read: Year | None = None
    """The same year with no reading corrected, in it or before it, if any is."""
    totals_as_read: bool = False
    """Whether `earlier` and `latest` read the earlier years with no reading corrected."""
    stocks_from: Year | None = None
    """The year before with its readings corrected another way, if `previous` is to read that."""
    problems: list[Finding] = field(default_factory=list)
    """The errors of the parameters and factors that were asked for and could not be used."""
    _scopes: dict[str, Scope] = field(default_factory=dict, init=False)
    _handovers: dict[str, Handover] = field(default_factory=dict, init=False)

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
    def facts(self) -> dict[Fact, float]:
        """The values that the engine supplies, and that all of the year's scopes share."""
        # Until the plan has given the treatments, every side source is monitored.
        sources = {source.monitored: 1.0 for source in self.methodology.counted_sources.values()}
        return {**sources, **self.plan_facts, **self.opening.facts}

    @cached_property
    def resolver(self) -> ParameterResolver:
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
        trial = replace(self, shared=shared, problems=[])
        return trial.scope("logs" if self.from_logs else "plan").earnings

    @cached_property
    def _parameters(self) -> dict[Symbol, SourcedValue | None]:
        """Each parameter's value, or None if it is not given. A parameter with a bad entry is left out."""
        parameters: dict[Symbol, SourcedValue | None] = {}
        for name, symbol in self.methodology.parameters.items():
            try:
                if not self.inputs.refused_keys & {("parameters",), ("parameters", name)}:
                    parameters[symbol] = self.resolver.parameter(symbol)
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
            rows = {name: self.select_rows(records, folder) for name, records in logs.items()}
            if folder == "logs":
                rows |= _with_missing_days(Scope(self, folder, rows))
            unfilled = as_read = Scope(self, folder, rows)
            faults: dict[Expr, Value] = {}
            if folder == "logs" and self.as_read:
                as_read = Scope(self.as_read, folder, rows)
                unfilled = Scope(self, folder, corrected(rows, self.corrections, as_read))
                faults = _member_faults(self.as_read.scope(folder))
            filled, gaps = fill(unfilled.records, unfilled, as_read)
            self._scopes[folder] = Scope(self, folder, filled, gaps, faults)
            if folder == "logs" and self.methodology.stocks and self.opening.past:
                self._handovers[folder] = handover(self._scopes[folder])
        return self._scopes[folder]

    def what_if(self, **changes: Any) -> Year:
        """Return a copy with these fields changed. It keeps the shared factors, and its errors to itself."""
        return replace(self, shared=self.resolver.shared, problems=[], **changes)

    def trial(self, corrections: Sequence[Correction]) -> Scope:
        """Return the scope of the logs with other corrections. It shares this year's plan and reference."""
        trial = self.what_if(corrections=tuple(corrections))
        trial._scopes.update(
            {folder: self.scope(folder) for folder in self.inputs.records if folder != "logs"}
        )
        return trial.scope("logs")

    def handed_on(self, folder: str, term: Expr) -> Scope | None:
        """Return the scope of the year before in which `previous` reads a term, or None in the first year."""
        if folder in self._handovers:
            return self._handovers[folder].get(term)
        if self.preceding is None or folder in ("before_start", NO_ROWS):
            return None
        return self.preceding.scope(folder) if folder == "logs" else self._planned_before(folder)

    def _planned_before(self, folder: str) -> Scope | None:
        """Return last year's scope of a folder whose rows stand for any whole year. A whole job has none."""
        year = self.preceding
        if year is None or self.methodology.whole_job:
            return None
        scope = year.scope(folder) if year.portion == 1 else PartYear.of(year.scope(folder))
        self._handovers[folder] = dict.fromkeys(self.methodology.stocks, scope)
        return scope

    @cached_property
    def preceding(self) -> Year | None:
        """The whole crediting year before this one, or None in the first."""
        if self.stocks_from is not None:
            return self.stocks_from
        if pieces := [past.year for past in self.opening.past if past.year.number == self.number - 1]:
            return pieces[0] if len(pieces) == 1 else pieces[-1]._uncut
        if self.from_logs or self.number - 1 not in crediting_years(self.inputs.project):
            return None
        return replace(self, number=self.number - 1, shared=None, problems=[])

    @cached_property
    def _uncut(self) -> Year:
        """The whole year of which this is the last piece."""
        first = next(past.year for past in self.opening.past if past.year.number == self.number)
        as_read = self.as_read and self.as_read._uncut
        return replace(self, opening=first.opening, claim=None, as_read=as_read, problems=[])

    @property
    def portion(self) -> float:
        """The share of the whole year's days that `period` holds."""
        return len(self.period) / len(whole_year(self.inputs.project, self.number))

    def select_rows(self, records: Records, folder: str) -> Records:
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


def _member_faults(scope: Scope) -> dict[Expr, Value]:
    """Return which rows and members of a programme are at fault, which no correction may change."""
    programme = scope.year.methodology.programme
    judged = (*programme.failures.values(), programme.faults) if programme else ()
    return {equation: scope.value(equation) for equation in judged}


def _with_missing_days(scope: Scope) -> dict[str, Records]:
    """Return each log whose days without a span are gaps, with a row of blanks for each run of such days."""
    return {
        name: with_blank_spans(records, uncovered(records, *scope.days_to_cover(records.log)))
        for name, records in scope.records.items()
        if records.log.fills_missing_days
    }
