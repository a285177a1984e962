"""Store a project folder in the ledger, or bring the stored project up to date with it."""

import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

from sqlmodel import Session

from sakugen.engine.run import plan_result
from sakugen.filenames import check_names
from sakugen.findings import Finding, Place, Refusal, Severity, error, finding
from sakugen.hashing import sha256
from sakugen.inputs.attachments import INDEX_FILE, Attachment
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.inputs.lock import LOCK_FILE, is_lock_path
from sakugen.inputs.periods import local_day
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger.attachments import stored_attachments
from sakugen.ledger.chain import as_text
from sakugen.ledger.changes.draft import Outcome, draft, store
from sakugen.ledger.changes.plan_lock import with_folder_lock
from sakugen.ledger.changes.uploads import refuse_clashing_path, refuse_taken_id
from sakugen.ledger.database import Ledger
from sakugen.ledger.project_files import file_history, journal_of
from sakugen.ledger.source import LedgerSource
from sakugen.ledger.tables import Event, Listing
from sakugen.reading.design_options import read_options
from sakugen.reading.project import read_project
from sakugen.reading.source import FolderSource, ProjectFiles
from sakugen.text import listing

_FOLDERS = ("plan", "logs", "reference", "options", "evidence")


def register(ledger: Ledger, root: Path, today: date, *, by: str, reason: str) -> Outcome:
    """Store what is new in the folder, and lock the plan if it is not locked. The folder is left alone."""
    methodology, inputs = read_project(root)
    # Two rows under one key may be settled by a correction in the ledger, which the draft then shows.
    if errors := [f for f in inputs.findings if f.severity == "error" and f.code != "conflicting-rows"]:
        raise Refusal(*errors)
    curves = {name for option in read_options(root, methodology, inputs)[0] for name in option.inputs.curves}
    attached = (attachment.file for attachment in inputs.attachments if attachment.digest)
    index = [INDEX_FILE] if (root / INDEX_FILE).is_file() else []
    project, given = (
        inputs.project.id,
        _contents(FolderSource(root), [*inputs.digests, *index, *attached], curves),
    )
    journal = [as_text(json.loads(line)) for line in given.pop(JOURNAL_FILE, b"").splitlines() if line]
    with ledger.writing(project) as session:
        if not session.get(Listing, project):
            refuse_taken_id(session, project)
        files, remarks = _changed_files(session, project, given, inputs.project.timezone)
        stored = journal_of(session, project)
        if behind := len(stored[len(journal) :]):
            remarks.append(finding("note", "ledger.ledger-is-newer.journal", count=f"{behind:,}"))
        drafted = draft(session, project, files, _new_lines(stored, journal))
        if drafted.refused:
            raise Refusal(*drafted.refused)
        if INDEX_FILE in drafted.files:
            _refuse_lost_attachments(session, project, drafted.inputs.attachments)
        plan = plan_result(drafted.methodology, drafted.inputs)
        drafted, about_lock = with_folder_lock(drafted, plan, next(reversed(inputs.locks), None), today)
        outcome = store(session, drafted, "register", by=by, reason=reason)
    recorded = any(map(is_lock_path, outcome.files))
    moved = [remark for remark in plan.findings if remark.code == "plan-changed" and not recorded]
    return replace(
        outcome, findings=[*remarks, *check_names(outcome.files), *about_lock, *moved, *outcome.findings]
    )


def _contents(source: FolderSource, read: Iterable[str], curves: Iterable[str]) -> dict[str, bytes]:
    """Return the files of the project's own folders, and any other that it names, by path.

    Reports, keys and the ledger itself may lie in the same folder, and stay out.
    """
    files = ProjectFiles(source)
    kept = (path for folder in _FOLDERS for path in files.beneath(folder) if source.kind(path) == "file")
    curve_paths = filter(None, (files.find(written, Place(written)) for written in curves))
    names = sorted({*read, *curve_paths, *kept})
    check_names(names)
    for name in names:
        source.check_limits(name, is_table=False)
    return {name: files.read(name) for name in names}


def _changed_files(
    session: Session, project: str, given: Mapping[str, bytes], timezone: str
) -> tuple[dict[str, bytes | None], list[Finding]]:
    """Return the files that the folder changed since it was last registered, and remarks on the others.

    What reached the ledger another way, such as an upload, is not undone.
    """
    stored = LedgerSource(session, project).digests
    digests = {path: sha256(content) for path, content in given.items()}
    history = file_history(session, project)
    registered = {file.path: file.digest for file, event in history if event.kind == "register"}
    latest = {file.path: event for file, event in history}
    files: dict[str, bytes | None] = {}
    remarks: list[Finding] = []
    for path in sorted({*given, *stored} - {JOURNAL_FILE}):
        content, last = given.get(path), latest.get(path)
        if digests.get(path) == stored.get(path) or (is_lock_path(path) and LOCK_FILE in stored):
            continue
        if last is None or last.kind == "register" or (content is None and _renamed(path, stored, digests)):
            files[path] = content
        elif content is None:
            remarks.append(_remark("warning", "ledger.ledger-is-newer.file", path, last, timezone))
        elif digests[path] == registered.get(path):
            remarks.append(_remark("note", "ledger.ledger-is-newer", path, last, timezone))
        else:
            files[path] = content
            remarks.append(_remark("warning", "ledger.both-changed", path, last, timezone))
    kept = [path for path in stored if files.get(path, b"") is not None]
    for path in files.keys() - stored.keys() - {PROJECT_FILE}:
        refuse_clashing_path(path, [*kept, *given])
    return files, remarks


def _refuse_lost_attachments(session: Session, project: str, kept: Collection[Attachment]) -> None:
    """Refuse a folder's index that lacks what was attached in the ledger since it was last registered."""
    events = [event for file, event in file_history(session, project) if file.path == INDEX_FILE]
    if not events or events[-1].kind == "register":
        return
    registered = [event.id for event in events if event.kind == "register"]
    known = {*kept, *(stored_attachments(session, project, registered[-1]) if registered else ())}
    if lost := [each.name for each in stored_attachments(session, project) if each not in known]:
        raise Refusal(error("attachments.index-behind", Place(INDEX_FILE), files=listing(lost, 10)))


def _renamed(path: str, stored: Mapping[str, str], given: Mapping[str, str]) -> bool:
    """Return whether the folder has a stored log's digest under a new name. Both could then count."""
    new_logs = (name for name in given.keys() - stored.keys() if name.startswith("logs/"))
    return path.startswith("logs/") and any(given[name] == stored[path] for name in new_logs)


def _remark(severity: Severity, key: str, path: str, last: Event, timezone: str) -> Finding:
    return finding(severity, key, Place(path), by=last.actor, at=local_day(timezone, last.at))


def _new_lines(stored: list[str], given: list[str]) -> list[str]:
    """Return the lines that the folder's journal has beyond the ledger's. The two must agree up to there."""
    for number, (ours, theirs) in enumerate(zip(stored, given, strict=False), 1):
        if ours != theirs:
            raise Refusal(error("ledger.other-journal", Place(JOURNAL_FILE, row=number)))
    return given[len(stored) :]
