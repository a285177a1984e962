"""Warnings on the rows that make a programme's member earn nothing."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.checks import Check
from sakugen.declare.logs import Log
from sakugen.declare.programme import Programme
from sakugen.declare.symbols import FILLED_LIMIT
from sakugen.engine.checks.declared import check_finding
from sakugen.engine.scope import Scope
from sakugen.findings import Finding, finding
from sakugen.formula.evaluate import rounded
from sakugen.formula.nodes import Symbol
from sakugen.formula.printing import formula_text
from sakugen.text import figure, message

_MOST_OF_A_KIND = 200
"""The most warnings of one fault. The members' own figures name every member that has it."""


def member_findings(scope: Scope, member: int | None = None) -> Iterator[Finding]:
    """Warn of each row that puts a member at fault, unless the member has no days in the period anyway.

    Such a member adds nothing to the credits, so no tonnes are at stake. With `member`, a position in the
    register, only that member's rows are warned of.
    """
    programme = scope.year.methodology.programme
    if programme is None or not scope.rows(programme.faults).any():
        return
    active = scope.rows(programme.days) > 0
    if member is not None:
        active &= np.arange(len(active)) == member
    for check, fails in programme.failures.items():
        log = scope.records[str(fails.log)].log
        rows = np.flatnonzero((scope.rows(fails) == 1) & active[scope.member_rows(log)])
        yield from _capped(rows, partial(_failed_check, check, log, scope))
    for column, share in programme.filled_shares.items():
        members = np.flatnonzero((rounded(scope.rows(share)) > scope.value(FILLED_LIMIT)) & active)
        yield from _capped(members, partial(_too_many_blanks, column, programme, scope))


def _capped(positions: NDArray[np.intp], warn: Callable[[int], Finding]) -> Iterator[Finding]:
    yield from (warn(position).with_stake(0) for position in positions[:_MOST_OF_A_KIND].tolist())
    if rest := len(positions[_MOST_OF_A_KIND:]):
        place = warn(int(positions[_MOST_OF_A_KIND])).place
        yield finding("warning", "rows.more-members-at-fault", place, count=f"{rest:,}").with_stake(0)


def _failed_check(check: Check, log: Log, scope: Scope, row: int) -> Finding:
    failed = check_finding(check, scope, row)
    if np.isnan(scope.rows(check.holds)[row]):
        undecided = message("rows.cannot_tell", test=formula_text(check.holds))
        failed = replace(failed, message=undecided, remedy=message("rows.cannot_tell_remedy"))
    return replace(failed, message=failed.message + message("rows.at_fault", member=_key(log, scope, row)))


def _too_many_blanks(column: Symbol, programme: Programme, scope: Scope, member: int) -> Finding:
    """Warn at the member's first filled cell or, if it has no rows, at its row of the register."""
    register = scope.records[programme.register.name]
    place = register.place(member)
    if gap := scope.gap_in(column):
        for row in gap.positions[scope.member_rows(gap.column.owner)[gap.positions] == member][:1].tolist():
            place = scope.records[gap.column.of].place(row, column.name)
    return finding(
        "warning",
        "rows.member-too-many-blanks",
        place,
        member=_key(register.log, scope, member),
        column=column.title,
        share=figure(100 * scope.rows(programme.filled_shares[column])[member], 4),
        limit=figure(100 * scope.figure(FILLED_LIMIT)),
    )


def _key(log: Log, scope: Scope, row: int) -> str:
    assert log.member is not None
    codes, names = scope.names(log.member)
    return names[int(codes[row])]
