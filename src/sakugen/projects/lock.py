"""Locking a project's plan, and recording a change of plan beside the lock."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from sakugen.engine.lock.snapshot import snapshot
from sakugen.engine.result import Result
from sakugen.engine.run import plan_result
from sakugen.fileio import write_set
from sakugen.findings import Refusal, error, field_error
from sakugen.inputs.lock import LOCK_FILE, Lock, LockedSource, LockFile, PlanChange, change_path
from sakugen.inputs.monitoring_periods import monitoring_periods
from sakugen.inputs.periods import whole_year, year_of
from sakugen.inputs.project import Project
from sakugen.reading.project import read_project
from sakugen.text import message

_INLINE_UNDER = ("parameters", "factors", "rows")
"""The tables whose entries are each written on one line."""


def lock_plan(folder: Path, today: date) -> bool:
    """Write the project's lock file, and return whether it did. An existing lock is never replaced."""
    plan = plan_result(*read_project(folder))
    if plan.inputs.lock:
        return False
    write_set(folder, {LOCK_FILE: lock_file(lock_for(plan, today))})
    return True


def change_plan(folder: Path, today: date, *, by: str, reason: str) -> LockFile:
    """Write the project's present plan beside its lock as a change of plan, and return that."""
    change = change_for(plan_result(*read_project(folder)), today, by=by, reason=reason)
    write_set(folder, {change.path: lock_file(change.lock)})
    return change


def lock_for(plan: Result, today: date) -> Lock:
    """Return the lock for a plan, or raise a Refusal if the plan has errors other than of eligibility.

    Evidence may still be on its way, but a plan must not be fixed for years with wrong figures.
    """
    if plan.inputs.locks:  # the band and the treatments are to be those of the plan as it is now
        plan = plan_result(plan.methodology, replace(plan.inputs, locks=()))
    if errors := [f for f in plan.findings if f.severity == "error" and f.code != "ineligible"]:
        raise Refusal(error("lock.not-locked"), *errors)
    rule = plan.rule
    return Lock(
        format=2,
        band=rule.band,
        share=rule.share,
        reference=rule.reference,
        project=rule.project,
        leakage=rule.leakage,
        locked_on=today,
        sources={
            name: LockedSource(treatment=s.treatment, share=s.share) for name, s in rule.sources.items()
        },
        plan=snapshot(plan.scope, today),
    ).sealed()


def change_for(plan: Result, today: date, *, by: str, reason: str) -> LockFile:
    """Return the change of plan that records this plan, to apply from the next period that has not begun.

    Raises a Refusal if the plan is not locked, has errors or has not changed, or if no reason is given.
    """
    locks = plan.inputs.locks
    if not locks:
        raise Refusal(error("lock.nothing-locked"))
    if not reason.strip():
        raise Refusal(field_error("reason", "lock.no-reason"))
    lock = lock_for(plan, today)
    if lock.same_plan(locks[-1].lock):
        raise Refusal(error("lock.nothing-changed", date=locks[-1].lock.locked_on))
    change = PlanChange(
        reason=reason.strip(),
        by=by,
        applies_from=next_period_start(plan.inputs.project, today),
        original=locks[0].lock.digest,
    )
    return LockFile(change_path(len(locks)), lock.sealed(change=change))


def next_period_start(project: Project, today: date) -> date:
    """Return the first day of the first monitoring period that has not begun. It may lie past the last."""
    starts = (period.days.start for period in monitoring_periods(project) if period.days.start > today)
    return next(starts, whole_year(project, year_of(project, today) + 1).start)


def lock_file(lock: Lock) -> bytes:
    """Return the contents of the file of a lock or of a change of plan."""
    comment = message("lock.change_comment" if lock.change else "lock.comment")
    lines = _table_lines((), lock.model_dump(exclude_defaults=True, by_alias=True))
    return "\n".join([f"# {comment.en}", f"# {comment.ja}", *lines, ""]).encode()


def _table_lines(key: tuple[str, ...], table: Mapping[str, Any]) -> Iterator[str]:
    """Yield a table as TOML: its header and its own values, and then the tables in it."""
    is_inline = bool(key) and key[-1] in _INLINE_UNDER and len(key) in (2, 5)
    inner = {
        name: value
        for name, value in table.items()
        if isinstance(value, dict) and value and not is_inline and (len(key), name) != (4, "units")
    }
    if key and len(inner) < len(table):
        yield from ("", f"[{'.'.join(map(_toml_key, key))}]")
    yield from (f"{_toml_key(name)} = {_toml(value)}" for name, value in table.items() if name not in inner)
    for name, value in inner.items():
        yield from _table_lines((*key, name), value)


def _toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else _toml(name)


def _toml(value: object) -> str:
    """Write a value as TOML, on one line."""
    match value:
        case dict():
            pairs = ", ".join(f"{_toml_key(name)} = {_toml(inner)}" for name, inner in value.items())
            return f"{{ {pairs} }}" if pairs else "{}"
        case list() | tuple():
            return f"[{', '.join(map(_toml, value))}]"
        case date():
            return str(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
