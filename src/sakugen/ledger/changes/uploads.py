"""Single files into the ledger: logs, project.toml, evidence and plans."""

import re
import unicodedata
from dataclasses import replace
from datetime import date
from pathlib import PurePosixPath

from sqlmodel import Session, select

from sakugen.engine.run import plan_result
from sakugen.findings import Place, Refusal, error, finding
from sakugen.hashing import sha256
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.inputs.project import LOCK_FILE, PROJECT_FILE, Project
from sakugen.ledger.changes.draft import Draft, Outcome, draft, outcome_of, store
from sakugen.ledger.database import Conflict, Ledger, Missing
from sakugen.ledger.project_files import Folder, folder_of, read_folder, settings_of
from sakugen.ledger.tables import Listing
from sakugen.projects.lock import lock_file, lock_for
from sakugen.reading.formats import limits
from sakugen.reading.logs.read_file import log_named
from sakugen.reading.toml_file import read_toml

_UNFIT_PART = re.compile(
    r'(?is)[.~].*|.*[ .]|.*[\x00-\x1f<>:"|?*\ud800-\udfff].*|(con|prn|aux|nul|com\d|lpt\d)(\..*)?'
)
_LONGEST_NAME = 240
"""Bytes. File systems allow 255, and `write_set` needs some."""


def id_in(settings: bytes) -> str:
    """The id that a project.toml gives."""
    document = read_toml(settings, PROJECT_FILE, Project)
    if document.problems:
        raise Refusal(*document.problems)
    return document.value.id


def refuse_twin(session: Session, project: str) -> None:
    """Two ids that differ only in case would share one folder of reports on Windows."""
    ids = session.exec(select(Listing.id)).all()
    if twin := next((each for each in ids if each.casefold() == project.casefold()), None):
        raise Conflict(error("ledger.id-taken", Place(PROJECT_FILE, column="id"), name=twin))


def start_project(ledger: Ledger, settings: bytes, *, by: str) -> Outcome:
    """A project with only its project.toml, which may still lack parameters. It runs once it is locked."""
    project = id_in(settings)
    with ledger.writing(project) as session:
        refuse_twin(session, project)
        return store(session, draft(session, project, {}, {PROJECT_FILE: settings}), "import", by=by)


def lock_project(ledger: Ledger, project: str, today: date, *, by: str) -> Outcome:
    """Lock the leakage band, unless it is locked. Refuses with all that the plan still lacks."""
    with ledger.writing(project) as session:
        folder = folder_of(session, project)
        if LOCK_FILE in folder:
            return Outcome(project=project)
        lock = lock_file(lock_for(plan_result(*read_folder(folder)), today))
        return store(session, draft(session, project, folder, {LOCK_FILE: lock}), "lock", by=by)


def preview_file(ledger: Ledger, project: str, path: str, content: bytes) -> Outcome:
    """What `import_file` would do. A bad file does not raise: its faults are the outcome's `refused`."""
    with ledger.reading() as session:
        folder = folder_of(session, project)
        try:
            return _drafted(session, project, folder, path, content)[1]
        except Refusal as refusal:
            if type(refusal) is not Refusal:
                raise
            return Outcome(project=project, refused=refusal.problems)


def import_file(
    ledger: Ledger,
    project: str,
    path: str,
    content: bytes,
    *,
    by: str,
    reason: str = "",
    replaces: str | None = None,
) -> Outcome:
    """Add a file, or supersede the one at its path. That needs a reason if records change or go.

    `replaces` is the digest that the caller saw at the path, or "" if it saw none there.
    """
    with ledger.writing(project) as session:
        folder = folder_of(session, project)
        present = folder.get(checked_path(path))
        if replaces not in (None, "" if present is None else sha256(present)) and present != content:
            raise Conflict(error("ledger.file-moved-on", Place(path)))
        made, outcome = _drafted(session, project, folder, path, content)
        if made is None:
            return outcome
        return replace(outcome, event=store(session, made, "import", by=by, reason=reason).event)


def retire_file(ledger: Ledger, project: str, path: str, *, by: str, reason: str) -> Outcome:
    """Stop counting a file. It stays in the history."""
    with ledger.writing(project) as session:
        folder = folder_of(session, project)
        if path in (PROJECT_FILE, LOCK_FILE, JOURNAL_FILE):
            raise Refusal(error("ledger.kept-file", Place(path)))
        if path not in folder:
            raise Missing(error("ledger.unknown-file", path=path, name=project))
        return store(session, draft(session, project, folder, {path: None}), "retire", by=by, reason=reason)


def checked_path(written: str) -> str:
    """A path that lies inside a project, and that any system can hold when it is exported."""
    parts = unicodedata.normalize("NFC", written).replace("\\", "/").split("/")
    if any(not part or _UNFIT_PART.fullmatch(part) or len(part.encode()) > _LONGEST_NAME for part in parts):
        raise Refusal(error("ledger.unfit-path", path=written.encode(errors="replace").decode()))
    return "/".join(parts)


def refuse_clash(path: str, folder: Folder) -> None:
    own = f"{path.casefold()}/"
    for other in (other for other in folder if other != path):
        if own.startswith(theirs := f"{other.casefold()}/") or theirs.startswith(own):
            raise Refusal(error("ledger.path-clash", Place(path), other=other))


def _drafted(
    session: Session, project: str, folder: Folder, path: str, content: bytes
) -> tuple[Draft | None, Outcome]:
    path = checked_path(path)
    limits.check_size(len(content), Place(path))
    if path.casefold().partition("/")[0] in (LOCK_FILE, JOURNAL_FILE):
        raise Refusal(error("ledger.kept-file", Place(path)))
    refuse_clash(path, folder)
    if same := _stored_as(session, project, folder, path, content):
        note = finding("note", "ledger.same-file", Place(path), other=same)
        return None, Outcome(project=project, repeated=_rows_in(folder, same, folder[same]), findings=[note])
    made = draft(session, project, folder, {path: content})
    outcome = outcome_of(made)
    # In a folder such a file is a warning. Here somebody has just asked for it to be read.
    if unread := [f for f in outcome.findings if f.code in ("unmatched-file", "unread-format")]:
        made = replace(made, refused=[*made.refused, *(replace(f, severity="error") for f in unread)])
        outcome = replace(
            outcome, refused=made.refused, findings=[f for f in outcome.findings if f not in unread]
        )
    new = len(outcome.added) + len(outcome.changed)
    return made, replace(outcome, repeated=max(0, _rows_in(folder, path, content) - new))


def _stored_as(session: Session, project: str, folder: Folder, path: str, content: bytes) -> str | None:
    """Where these bytes are already. A copy of a log under a new name could otherwise count twice."""
    if path in folder or not path.startswith("logs/"):
        return path if folder.get(path) == content else None
    logs = settings_of(session, project)[0].logs
    named = log_named(PurePosixPath(path).name, logs)
    same = (other for other in folder if other.startswith("logs/") and folder[other] == content)
    return next((other for other in same if log_named(PurePosixPath(other).name, logs) is named), None)


def _rows_in(folder: Folder, path: str, content: bytes) -> int:
    if not path.startswith("logs/"):
        return 0
    _, inputs = read_folder({PROJECT_FILE: folder[PROJECT_FILE], path: content})
    return sum(map(len, inputs.records["logs"].values()))
