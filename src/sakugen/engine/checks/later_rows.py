"""Warn where rows dated after a job's period would take back its credits.

A job that is done earns no more, so nothing repays a later loss, and nobody need claim its period.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from sakugen.declare.exhibits import Part
from sakugen.engine.checks.declared import is_contradicted
from sakugen.engine.scope import Scope, row_times
from sakugen.engine.stake.by_place import with_stake_or_all
from sakugen.engine.stake.materiality import is_material
from sakugen.engine.stake.other_records import loss_in
from sakugen.findings import Finding, Place, Severity, finding
from sakugen.formula.nodes import Expr
from sakugen.inputs.inputs import Logs
from sakugen.inputs.periods import crediting_period, serial
from sakugen.inputs.records import Records

NEARLY_DONE = 0.9
"""Before this share of the job, one item may well run ahead of another."""


def later_row_warnings(scope: Scope, share: Expr, inventory: Sequence[Part]) -> Iterator[Finding]:
    """Compute a period's last piece again with all later rows, and warn of what it would lose.

    That is a note while both work and planned emissions remain, since materials may come before progress.
    """
    year = scope.year
    earned = sum(piece.earnings for piece in (*scope.past, scope) if piece.year.claim == year.claim)
    if year.period.end != year.claimed.end or not earned > 0 or not (later := _later_rows(scope)):
        return
    scope, before = scope.as_read, sum(piece.figure(share) for piece in scope.past)
    whole = _with_rows(scope, later)
    completed = year.methodology.parameters.get("completed")
    is_complete = completed is not None and scope.figure(completed) <= serial(year.period.end)
    if is_complete or before + scope.figure(share) >= NEARLY_DONE:
        for name in later if is_contradicted(whole) and not is_contradicted(scope) else ():
            if is_contradicted(_with_rows(scope, {name: later[name]})):
                yield finding("warning", "stake.dated-after-period.fails", _first(later[name])).with_stake(
                    earned
                )
        if is_complete:
            yield from _inventory_after_completion(scope, later)
    # A complete job's inventory has its own warning.
    rest = {name: rows for name, rows in later.items() if not (is_complete and _is_inventory(rows))}
    tonnes = loss_in(whole if len(rest) == len(later) else _with_rows(scope, rest), scope)
    if not round(tonnes, 6) > 0:
        return
    worst = max(rest, key=lambda name: np.nan_to_num(loss_in(_with_rows(scope, {name: rest[name]}), scope)))
    if before + whole.figure(share) >= NEARLY_DONE:
        found = finding("warning", "stake.dated-after-period", _first(rest[worst]))
    else:
        is_spent = _emitted(inventory, *scope.past, whole) >= _emitted(inventory, year.scope("plan"))
        severity: Severity = "warning" if is_spent else "note"
        found = finding(severity, "stake.dated-after-period.unfinished", _first(rest[worst]))
    yield found.with_stake(min(tonnes, earned), minor=not is_material(tonnes, earned))


def _emitted(inventory: Sequence[Part], *scopes: Scope) -> float:
    return float(sum(np.nansum(scope.rows(part.term)) for scope in scopes for part in inventory))


def _inventory_after_completion(scope: Scope, later: Logs) -> Iterator[Finding]:
    """Warn of any inventory dated after the period of a job that is declared complete, however small."""
    for name, rows in later.items():
        if _is_inventory(rows):
            warning = finding("warning", "stake.dated-after-completion", _first(rows), count=len(rows))
            yield with_stake_or_all(warning, abs(loss_in(_with_rows(scope, {name: rows}), scope)), scope)


def _is_inventory(records: Records) -> bool:
    return records.log.early_rows_count and records.log.late_rows_count


def _later_rows(scope: Scope) -> Logs:
    """Return the rows of each log that a later period would count, if it has any."""
    year, later = scope.year, {}
    end, last = serial(year.period.end), serial(crediting_period(year.inputs.project).end)
    for name, records in year.inputs.records["logs"].items() if end < last else ():
        if records.log.rows in ("daily", "dated"):
            times = row_times(records)
            later[name] = records.where((times > end) & (records.log.late_rows_count | (times <= last)))
    return {name: rows for name, rows in later.items() if len(rows)}


def _with_rows(scope: Scope, later: Logs) -> Scope:
    """Return the scope with the later rows of these logs counted in it."""
    rows = {}
    for name, added in later.items():
        records, own = scope.year.inputs.records["logs"][name], row_times(scope.records[name])
        rows[name] = records.where(np.isin(row_times(records), np.append(own, row_times(added))))
    return scope.with_logs(rows)


def _first(rows: Records) -> Place:
    return rows.place(0, rows.log.time.name)
