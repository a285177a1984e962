"""Programmes, and the equations that say how much of a row counts in a total.

A row counts less than once if some of its days lie outside the period or its member's own time, and not at
all if its member is at fault. That is written in equations like any plugin's, so it is typeset, explained and
live in the workbook.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, reduce
from operator import add
from typing import Protocol

from sakugen.declare.checks import Check
from sakugen.declare.rows import RowKind
from sakugen.declare.symbols import FILLED_LIMIT, FIRST_DAY, LAST_DAY, OURS, PLANNING, Equation, rule_equation
from sakugen.findings import DeclarationError
from sakugen.formula.functions import constant, first, look_up, maximum, minimum, when
from sakugen.formula.nodes import Expr, Symbol, is_date
from sakugen.formula.record_nodes import Filled, Given, TotalBy
from sakugen.text import Text, message


class DeclaredLog(Protocol):
    """What these equations need of a `logs.Log`, which documents each member."""

    name: str
    optional: bool

    def __hash__(self) -> int: ...
    @property
    def title(self) -> Text: ...
    @property
    def rows(self) -> RowKind: ...
    @property
    def time(self) -> Symbol: ...
    @property
    def end(self) -> Symbol | None: ...
    @property
    def days(self) -> Equation: ...
    @property
    def share(self) -> Equation | None: ...
    @property
    def member(self) -> Symbol | None: ...
    @property
    def programme(self) -> Programme | None: ...
    @property
    def referrers(self) -> Sequence[DeclaredLog]: ...
    @property
    def limited_columns(self) -> Sequence[Symbol]: ...
    @property
    def fills_missing_days(self) -> bool: ...


@dataclass(frozen=True, eq=False)
class Programme:
    """The members of a programme: the days on which each earns, and what must hold of it."""

    register: DeclaredLog
    member: Symbol
    """The register's key."""
    first_day: Expr | None
    last_day: Expr | None
    checks: tuple[Check, ...]

    def validate(self) -> None:
        """Raise a DeclarationError if a day or a check is not of the members' own rows."""
        for day in (self.first_day, self.last_day):
            if day is not None and not (is_date(day) and day.log == self.register.name):
                raise DeclarationError(f"a member's first and last day must be dates of {self.register.name}")
        for check in self.checks:
            if check.severity != "warning" or check.holds.log not in [log.name for log in self.logs]:
                raise DeclarationError(
                    f"{check.code}: a member's check is a warning on the rows of {self.register.name}, "
                    "or of a log that refers to it"
                )

    @property
    def logs(self) -> list[DeclaredLog]:
        """The register, and each log whose rows belong to a member."""
        return [self.register, *(log for log in self.register.referrers if log.programme is self)]

    @cached_property
    def start(self) -> Equation:
        """The first day of the period on which each member earns. In a plan, a member needs no dates."""
        return self._equation("from", "rows.member_from", "date", self._within(self.first_day, FIRST_DAY))

    @cached_property
    def end(self) -> Equation:
        """The last day of the period on which each member earns."""
        return self._equation("to", "rows.member_to", "date", self._within(self.last_day, LAST_DAY))

    def _within(self, day: Expr | None, limit: Expr) -> Expr:
        if day is None:
            return when(Given(self.member), limit, limit)
        clipped = (maximum if limit is FIRST_DAY else minimum)(day, limit)
        return when(PLANNING, first(clipped, limit), clipped)

    @cached_property
    def days(self) -> Equation:
        """The number of the period's days on which each member earns."""
        return self._equation("days", "rows.member_days", "day", days_between(self.start, self.end))

    @cached_property
    def failures(self) -> dict[Check, Equation]:
        """For each check, the condition that a row fails it. One that cannot tell fails, except in a plan."""
        return {
            check: self._of_check(check, "fails", "rows.fails", first(when(check.holds, 0, 1), 1 - PLANNING))
            for check in self.checks
        }

    def fault_title(self, code: str) -> Text:
        """Describe the fault that has this code, without the figures of any one member."""
        summaries = {check.code: check.summary for check in self.checks}
        return summaries.get(code) or message("members.too_many_blanks")

    @cached_property
    def filled_shares(self) -> dict[Symbol, Equation]:
        """For each column whose blanks are filled, the share of each member's cells that were."""
        return {
            column: self._filled_share(column, log) for log in self.logs for column in log.limited_columns
        }

    def _filled_share(self, column: Symbol, log: DeclaredLog) -> Equation:
        size = log.days if log.fills_missing_days else _each_row(log)
        was_filled = Filled(column) * size if log.fills_missing_days else Filled(column)
        with_no_rows = int(log.fills_missing_days and not log.optional)
        share = first(self._sum(was_filled, log) / self._sum(size, log), with_no_rows)
        title = message("rows.filled_share", column=column.title)
        return rule_equation(f"filled_{log.name}_{column.name}", title, share, unit="")

    @cached_property
    def faults(self) -> Equation:
        """The number of each member's rows that fail a check, and of its columns with too many blanks."""
        counts = [
            *map(self._failing_rows, self.checks),
            *(share > FILLED_LIMIT for share in self.filled_shares.values()),
        ]
        formula = reduce(add, counts) if counts else 0 * Given(self.member)
        return replace(self._equation("faults", "rows.member_faults", "", formula), held_fixed=True)

    def _failing_rows(self, check: Check) -> Equation:
        fails = self.failures[check]
        log = next(log for log in self.logs if log.name == fails.log)
        if log is self.register:
            return fails
        return self._of_check(check, "failing", "rows.failing", first(self._sum(fails, log), 0))

    @cached_property
    def earns(self) -> Equation:
        """The condition that a member has days in the period, and no fault."""
        return self._equation("earning", "rows.member_earns", "", (self.days > 0) & (self.faults < 1), 1)

    def _of_check(self, check: Check, prefix: str, key: str, formula: Expr) -> Equation:
        """Make an equation that is named after a check's code, and titled with its number and message."""
        name = f"{prefix}_{re.sub('[^A-Za-z0-9]', '_', check.code)}"
        title = message(key, number=self.checks.index(check) + 1, fault=check.summary)
        return rule_equation(name, title, formula, check.cite, unit="")

    def _sum(self, term: Expr, log: DeclaredLog) -> Expr:
        """Return the sum of a term over all of each member's rows of a log."""
        assert log.member is not None
        if log is self.register:
            return term
        return TotalBy(term, log.member, self.member, None, every_row=True)

    def _equation(
        self, name: str, key: str, unit: str, formula: Expr, default: float | None = None
    ) -> Equation:
        return _rule(self.register, name, key, unit, formula, default)


def span_days(log: DeclaredLog) -> Equation:
    """Build the equation of the number of days that each row covers. A plan's row with no dates is a year."""
    assert log.end is not None
    days = log.end - log.time + constant(1, "day")
    return _rule(log, "days", "rows.days", "day", when(PLANNING, first(days, constant(365, "day")), days))


def share_of_days(log: DeclaredLog) -> Equation | None:
    """Build the equation of the share of each row's days that count, or return None if all always do.

    A plan's rows stand for any year. So there, a member's rows count by its share of the year's days.
    """
    start: Expr = FIRST_DAY
    end: Expr = LAST_DAY
    planned: Expr | float = 1
    if log.programme is not None and log.member is not None and log.rows.has_days:
        start, end, days = (
            look_up(term, by=log.member)
            for term in (log.programme.start, log.programme.end, log.programme.days)
        )
        planned = days / (LAST_DAY - FIRST_DAY + constant(1, "day"))
    elif log.rows is not RowKind.SPANS:
        return None
    if log.end is None:
        share = (start <= log.time) & (log.time <= end)
    else:
        share = days_between(maximum(log.time, start), minimum(log.end, end)) / log.days
    return _rule(log, "share", "rows.share", "", when(PLANNING, planned, share), 1)


def row_weight(log: DeclaredLog) -> Expr | None:
    """Build the formula of how much of each row counts in a total, or return None if all of it does."""
    if log.programme is None or log.member is None:
        return log.share
    if log is log.programme.register:
        return log.programme.earns
    earns = look_up(log.programme.earns, by=log.member)
    return _rule(log, "weight", "rows.weight", "", earns if log.share is None else log.share * earns, 1)


@cache
def _each_row(log: DeclaredLog) -> Expr:
    """Return a formula that is 1 in each row of a member's log."""
    assert log.member is not None
    return Given(log.member)


def days_between(start: Expr, end: Expr) -> Expr:
    """Return the formula of the number of days from `start` to `end`, both included, or 0."""
    return maximum(0, end - start + constant(1, "day"))


def _rule(
    log: DeclaredLog, name: str, key: str, unit: str, formula: Expr, default: float | None = None
) -> Equation:
    """Make an equation over a log's rows. `default` is its value in `calc`, which has no rows."""
    title = message(key, log=log.title)
    return Equation(
        f"{log.name}_{name}", unit, formula, en=title.en, ja=title.ja, cite=OURS, calc_default=default
    )
