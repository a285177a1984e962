"""`register`: a project folder into the ledger, or up to date there."""

import json
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path

from sqlmodel import Session

from sakugen.engine.run import plan_result
from sakugen.findings import Finding, Place, Refusal, Severity, error, finding
from sakugen.hashing import sha256
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.inputs.project import LOCK_FILE, PROJECT_FILE, Lock
from sakugen.ledger.chain import as_text
from sakugen.ledger.changes.draft import Outcome, draft, store
from sakugen.ledger.changes.uploads import refuse_clash, refuse_twin
from sakugen.ledger.database import Ledger
from sakugen.ledger.project_files import Folder, file_history, folder_of, journal_of
from sakugen.ledger.tables import Event, Listing
from sakugen.projects.lock import lock_file, lock_for
from sakugen.reading.options import read_options
from sakugen.reading.project import read_project
from sakugen.reading.source import FolderSource, ProjectFiles
from sakugen.reading.toml_file import read_toml

_FOLDERS = ("plan", "logs", "reference", "options", "evidence")


def register(ledger: Ledger, root: Path, today: date, *, by: str, reason: str) -> Outcome:
    """Store what is new in the folder, and lock the band if it is not locked. The folder is left alone."""
    methodology, inputs = read_project(root)
    # Two rows under one key may be settled by a correction in the ledger, which the draft then shows.
    if faults := [f for f in inputs.findings if f.severity == "error" and f.code != "conflicting-rows"]:
        raise Refusal(*faults)
    curves = {name for option in read_options(root, methodology, inputs)[0] for name in option.inputs.curves}
    project, given = inputs.project.id, _contents(FolderSource(root), inputs.digests, curves)
    journal = [as_text(json.loads(line)) for line in given.pop(JOURNAL_FILE, b"").splitlines()]
    with ledger.writing(project) as session:
        if not (known := session.get(Listing, project)):
            refuse_twin(session, project)
        folder = folder_of(session, project) if known else {}
        files, remarks = _news(session, project, folder, given)
        stored = journal_of(session, project)
        if behind := len(stored[len(journal) :]):
            remarks.append(finding("note", "ledger.ledger-is-newer.journal", count=f"{behind:,}"))
        made = draft(session, project, folder, files, _new_lines(stored, journal))
        if made.refused:
            raise Refusal(*made.refused)
        plan = plan_result(made.methodology, made.inputs)
        if made.inputs.lock is None:
            made = replace(made, files={**made.files, LOCK_FILE: lock_file(lock_for(plan, today))})
        outcome = store(session, made, "register", by=by, reason=reason)
    moved = [found for found in plan.findings if found.code == "plan-changed"]
    return replace(outcome, findings=[*remarks, *moved, *outcome.findings])


def _contents(source: FolderSource, read: Iterable[str], curves: Iterable[str]) -> dict[str, bytes]:
    """The project's own folders and whatever else it names. Reports, keys and the ledger itself stay out."""
    files = ProjectFiles(source)
    kept = (path for folder in _FOLDERS for path in files.beneath(folder) if source.kind(path) == "file")
    found = filter(None, (files.find(written, Place(written)) for written in curves))
    names = sorted({*read, *found, *kept})
    for name in names:
        source.check_limits(name, is_table=False)
    return {name: files.read(name) for name in names}


def _news(
    session: Session, project: str, folder: Folder, given: Folder
) -> tuple[dict[str, bytes | None], list[Finding]]:
    """What the folder changed since it was last registered. What came by other ways is not undone."""
    history = file_history(session, project)
    registered = {file.path: file.digest for file, event in history if event.kind == "register"}
    latest = {file.path: event for file, event in history}
    files: dict[str, bytes | None] = {}
    remarks: list[Finding] = []
    for path in sorted({*given, *folder} - {JOURNAL_FILE}):
        content, last = given.get(path), latest.get(path)
        if content == folder.get(path):
            continue
        if path == LOCK_FILE and path in folder:
            if content is not None and _band(content) != _band(folder[path]):
                remarks.append(finding("warning", "ledger.other-lock", Place(path)))
        elif last is None or last.kind == "register" or (content is None and _renamed(path, folder, given)):
            files[path] = content
        elif content is None:
            remarks.append(_remark("warning", "ledger.ledger-is-newer.file", path, last))
        elif sha256(content) == registered.get(path):
            remarks.append(_remark("note", "ledger.ledger-is-newer", path, last))
        else:
            files[path] = content
            remarks.append(_remark("warning", "ledger.both-changed", path, last))
    kept = {path: content for path, content in folder.items() if files.get(path, content) is not None}
    for path in files.keys() - folder.keys() - {PROJECT_FILE}:
        refuse_clash(path, {**kept, **given})
    return files, remarks


def _renamed(path: str, folder: Folder, given: Folder) -> bool:
    """Under two names, a works log would count twice."""
    new_logs = (name for name in given.keys() - folder.keys() if name.startswith("logs/"))
    return path.startswith("logs/") and any(given[name] == folder[path] for name in new_logs)


def _remark(severity: Severity, key: str, path: str, last: Event) -> Finding:
    return finding(severity, key, Place(path), by=last.actor, at=last.at[:10])


def _band(content: bytes) -> tuple[str, float | None]:
    lock = read_toml(content, LOCK_FILE, Lock).value
    return lock.band, lock.share


def _new_lines(stored: list[str], given: list[str]) -> list[str]:
    for number, (ours, theirs) in enumerate(zip(stored, given, strict=False), 1):
        if ours != theirs:
            raise Refusal(error("ledger.other-journal", Place(JOURNAL_FILE, row=number)))
    return given[len(stored) :]
