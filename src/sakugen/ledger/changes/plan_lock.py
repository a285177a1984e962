"""Lock a project's plan in the ledger, and record a change of plan beside the lock."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from sqlmodel import Session

from sakugen.engine.result import Result
from sakugen.engine.run import plan_result
from sakugen.findings import Finding, finding
from sakugen.inputs.lock import LOCK_FILE, Lock, LockFile
from sakugen.ledger.account_tables import full_name_of
from sakugen.ledger.changes.draft import Outcome, ProjectDraft, draft, store
from sakugen.ledger.database import Ledger
from sakugen.ledger.source import LedgerSource, read_stored
from sakugen.projects.lock import change_for, lock_file, lock_for


def lock_project(ledger: Ledger, project: str, today: date, *, by: str) -> Outcome:
    """Lock the plan, unless it is locked. Refuses with all that the plan still lacks."""
    with ledger.writing(project) as session:
        if LOCK_FILE in LedgerSource.of_registered(session, project).digests:
            return Outcome(project=project)
        lock = lock_file(lock_for(plan_result(*read_stored(session, project)), today))
        return store(session, draft(session, project, {LOCK_FILE: lock}), "lock", by=by)


def change_project_plan(ledger: Ledger, project: str, today: date, *, by: str, reason: str) -> Outcome:
    """Record the present plan as a change of plan, which applies from the next period that has not begun."""
    with ledger.writing(project) as session:
        plan = plan_result(*read_stored(session, project))
        change = change_for(plan, today, by=full_name_of(session, by), reason=reason)
        return store_change(session, project, change, "plan-change", by=by, reason=reason)


def store_change(
    session: Session,
    project: str,
    change: LockFile,
    kind: str,
    *,
    by: str,
    reason: str,
    body: Mapping[str, Any] | None = None,
) -> Outcome:
    """Store the file of a change of plan as one event of this kind."""
    drafted = draft(session, project, {change.path: lock_file(change.lock)})
    return store(session, drafted, kind, by=by, reason=reason, body=body)


def with_folder_lock(
    drafted: ProjectDraft, plan: Result, in_folder: LockFile | None, today: date
) -> tuple[ProjectDraft, list[Finding]]:
    """Add the lock or the change of plan that registering a folder calls for, and return remarks on it.

    `in_folder` is the folder's latest. Anyone can write a date or an acceptance into that file, so a project
    that the ledger has locked takes only its reason, and the change is made anew today.
    """
    locks = drafted.inputs.locks
    if not locks:
        return _with_file(drafted, LockFile(LOCK_FILE, lock_for(plan, today))), []
    if in_folder is None or any(_agree(in_folder.lock, file.lock) for file in locks):
        return drafted, []
    made = in_folder.lock.change
    if made is None or not in_folder.lock.same_plan(lock_for(plan, today)):
        return drafted, [finding("warning", "ledger.other-lock", in_folder.place())]
    change = change_for(plan, today, by=made.by, reason=made.reason)
    note = finding("note", "lock.change-registered", change.place(), first_day=change.lock.first_day)
    return _with_file(drafted, change), [note]


def _with_file(drafted: ProjectDraft, file: LockFile) -> ProjectDraft:
    return replace(drafted, files={**drafted.files, file.path: lock_file(file.lock)})


def _agree(in_folder: Lock, stored: Lock) -> bool:
    """Return whether a folder's lock says what a stored one does. Format 1 has only its band to compare."""
    if in_folder.change is None and 1 in (in_folder.format, stored.format):
        return (in_folder.band, in_folder.share) == (stored.band, stored.share)
    return in_folder.same_plan(stored)
