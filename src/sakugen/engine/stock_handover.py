"""What `previous` reads: the year before, where its rows are in doubt or it is only part of a year.

A stock may be a credit to come, as waste that would have decayed is, or a debt, as waste that will leak is.
No methodology says which. So each is computed with and without the doubtful rows of the earlier years, and
the version that earns less is handed on.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np

from sakugen.engine.scope import LowerBound, Scope
from sakugen.findings import Finding, finding
from sakugen.formula.evaluate import Value, rounded
from sakugen.formula.nodes import Expr
from sakugen.formula.printing import formula_text
from sakugen.inputs.records import Records
from sakugen.text import listing

Handover: TypeAlias = Mapping[Expr, Scope]
"""The scope of the year before in which each stock is read."""


class PartYear(Scope):
    """A plan's first year, where the crediting period holds only part of it. Its rows count by that part."""

    @classmethod
    def of(cls, scope: Scope) -> PartYear:
        """Return the part-year over the same records as `scope`."""
        return cls(scope.year, scope.folder, scope.records, scope.gaps)

    def counted(self, values: Value, log: str) -> Value:
        declared = self.records[log].log
        holds_no_amounts = declared.rows == "register" or declared.shares
        return super().counted(values, log) * (1 if holds_no_amounts else self.year.portion)


class _Replayed(Scope):
    """A scope that reads its stocks where it is told to."""

    handover: Handover

    def handed_on(self, term: Expr) -> Scope | None:
        return self.handover.get(term)


class _AtLeast(_Replayed, LowerBound):
    """An earlier year with all of its rows, in which a row with no value counts as 0."""


class Cleared(_Replayed):
    """An earlier year without its doubtful rows: all if it is blocked, or those of lapsed members."""


def handover(scope: Scope) -> Handover:
    """Choose the scope in which a year's logs read each stock. Where a choice makes no odds, doubt is out."""
    stocks, last = scope.year.methodology.stocks, scope.year.preceding
    if last is None:
        return {}
    blocked = {past.year.number for past in scope.year.opening.blocked} - {scope.year.number}
    was_in_doubt = isinstance(last.handed_on("logs", stocks[0]), _Replayed)
    if not (blocked or was_in_doubt or _has_lapsed_members(scope)):
        return dict.fromkeys(stocks, last.scope("logs"))
    recorded: Handover = {}
    cleared: Handover = {}
    for past in reversed(list(_earlier_years(scope))):
        at_least = _AtLeast(past.year, past.folder, past.records, past.gaps)
        without = _cleared(past, scope, is_blocked=past.year.number in blocked)
        at_least.handover, without.handover = recorded, cleared
        recorded, cleared = dict.fromkeys(stocks, at_least), dict.fromkeys(stocks, without)
    chosen = cleared
    for stock in stocks:
        trial = {**chosen, stock: recorded[stock]}
        is_same = _handed_on(recorded, stock) == _handed_on(cleared, stock)
        if is_same or _earnings(scope, trial) < _earnings(scope, chosen):
            chosen = trial
    return chosen


def left_out_notes(scope: Scope) -> Iterator[Finding]:
    """Note the stocks that are handed on without their doubtful rows."""
    stocks = (stock for stock in scope.year.methodology.stocks if isinstance(scope.handed_on(stock), Cleared))
    if names := [*map(formula_text, stocks)]:
        yield finding("note", "engine.stock-left-out", names=listing(names))


def _handed_on(stocks: Handover, stock: Expr) -> float:
    return [past.figure(stock) for past in (*stocks[stock].years_before(stock), stocks[stock])][-1]


def _earlier_years(scope: Scope) -> Iterator[Scope]:
    """Yield the logs of each whole year before a scope's, the latest first."""
    year = scope.year.preceding
    while year is not None:
        yield year.scope("logs")
        year = year.preceding


def _has_lapsed_members(scope: Scope) -> bool:
    """Return whether a member that earned in an earlier year does not earn on every day of this scope."""
    programme = scope.year.methodology.programme
    return programme is not None and any(
        (past.rows(programme.earns) > _earning_share(scope)).any() for past in _earlier_years(scope)
    )


def _earning_share(scope: Scope) -> Value:
    """Return the share of the scope's days on which each member earns."""
    programme = scope.year.methodology.programme
    assert programme is not None
    trial = _with_stocks(scope, {})  # a member's check may read a stock, which is not chosen yet
    return np.nan_to_num(trial.rows(programme.earns) * trial.rows(programme.days)) / len(scope.year.period)


def _cleared(past: Scope, present: Scope, *, is_blocked: bool) -> Cleared:
    records = {
        name: Records.empty(rows.log) if is_blocked and rows.log.rows != "register" else rows
        for name, rows in past.records.items()
    }
    pinned: dict[Expr, Value] = {}
    if programme := past.year.methodology.programme:
        pinned[programme.earns] = past.rows(programme.earns) * _earning_share(present) * (not is_blocked)
    return Cleared(past.year, past.folder, records, () if is_blocked else past.gaps, pinned)


def _with_stocks(scope: Scope, stocks: Handover) -> Scope:
    trial = _Replayed(scope.year, scope.folder, scope.records, scope.gaps)
    trial.handover = stocks
    return trial


def _earnings(scope: Scope, stocks: Handover) -> float:
    """Return what a scope earns with these stocks. With no value it earns least, since it is blocked."""
    tonnes = _with_stocks(scope, stocks).earnings
    return float(rounded(tonnes)) if math.isfinite(tonnes) else -math.inf
