"""Add, replace and retire single files of a project: logs, project.toml, evidence and plans."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from sqlmodel import Session, select

from sakugen.filenames import folded, is_portable
from sakugen.findings import Place, Refusal, error, finding
from sakugen.hashing import sha256
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.inputs.lock import is_lock_path
from sakugen.inputs.project import PROJECT_FILE, Project
from sakugen.ledger.changes.draft import Draft, Outcome, draft, outcome_of, store
from sakugen.ledger.changes.same_name import adding_path, is_log_file, records_in
from sakugen.ledger.database import Conflict, Ledger, Missing
from sakugen.ledger.project_files import files_of, settings_in, settings_of
from sakugen.ledger.source import LedgerSource
from sakugen.ledger.tables import Listing
from sakugen.reading.formats import limits
from sakugen.reading.logs.read_file import log_named
from sakugen.reading.toml_file import read_toml


@dataclass(frozen=True)
class NewSettings:
    """A project.toml that says how an upload is read. The two are stored as one event, or not at all."""

    content: bytes
    replaces: str
    """The digest of the project.toml that it was made from."""


def project_id_in(settings: bytes) -> str:
    """Return the id in a project.toml, or raise the file's errors."""
    document = read_toml(settings, PROJECT_FILE, Project)
    if document.problems:
        raise Refusal(*document.problems)
    return document.value.id


def refuse_taken_id(session: Session, project: str) -> None:
    """Refuse an id that is taken, whatever its case: on Windows the two would share a folder of reports."""
    ids = session.exec(select(Listing.id)).all()
    if twin := next((other for other in ids if other.casefold() == project.casefold()), None):
        raise Conflict(error("ledger.id-taken", Place(PROJECT_FILE, column="id"), name=twin))


def store_new_project(session: Session, settings: bytes, *, by: str) -> Outcome:
    """Start a project from its project.toml alone, which may lack parameters. It runs once it is locked.

    Call it in the `Ledger.writing` of the project's id.
    """
    refuse_taken_id(session, project := project_id_in(settings))
    return store(session, draft(session, project, {PROJECT_FILE: settings}), "import", by=by)


def path_to_add(
    ledger: Ledger, project: str, path: str, content: bytes, settings: NewSettings | None = None
) -> str:
    """Return the path at which a file adds to the records: its own, a numbered one, or its last edition's."""
    with ledger.reading() as session:
        stored = LedgerSource.of_registered(session, project)
        settings_file = settings.content if settings else stored.read(PROJECT_FILE)
        return adding_path(stored, settings_file, checked_path(path), content)


def path_to_replace(ledger: Ledger, project: str, path: str, content: bytes) -> str:
    """Return the path of the file that this one would replace. That may have been given a numbered name."""
    edition = path_to_add(ledger, project, path, content)
    with ledger.reading() as session:
        return edition if edition in files_of(session, project) else path


def preview_file(
    ledger: Ledger, project: str, path: str, content: bytes, settings: NewSettings | None = None
) -> Outcome:
    """Return what `import_file` would do. A bad file does not raise: its errors are in `refused`."""
    with ledger.reading() as session:
        stored = LedgerSource.of_registered(session, project)
        try:
            return _draft_upload(session, project, stored, path, content, settings)[1]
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
    settings: NewSettings | None = None,
    only_add: bool = False,
    sent_by: str = "",
) -> Outcome:
    """Add a file, or supersede the one at its path. That needs a reason if records change or go.

    `replaces` is the digest that the caller saw at the path, or "" if it saw none there. With `only_add`, a
    file is refused if a stored value would change or go, or if it would supersede anything but a log's file.
    `sent_by` is the user who uploaded it and passed it on to `by`, if any did.
    """
    with ledger.writing(project) as session:
        stored = LedgerSource.of_registered(session, project)
        if only_add:
            settings_file = settings.content if settings else stored.read(PROJECT_FILE)
            path = adding_path(stored, settings_file, checked_path(path), content)
        present = stored.digests.get(checked_path(path), "")
        if replaces not in (None, present) and present != sha256(content):
            raise Conflict(error("ledger.file-moved-on", Place(path)))
        if settings and settings.replaces != stored.digests[PROJECT_FILE]:
            raise Conflict(error("ledger.file-moved-on", Place(PROJECT_FILE)))
        drafted, outcome = _draft_upload(session, project, stored, path, content, settings)
        if drafted is None:
            return outcome
        if only_add and not outcome.refused:
            if outcome.needs_reason:
                counts = {"changed": len(outcome.changed), "removed": len(outcome.removed)}
                raise Refusal(error("ledger.not-an-addition", Place(path), **counts))
            if path in outcome.superseded and not is_log_file(settings_in(settings_file), path):
                raise Refusal(error("ledger.not-an-addition.name", Place(path)))
        body = {"sent_by": sent_by} if sent_by not in ("", by) else {}
        return replace(
            outcome, event=store(session, drafted, "import", by=by, reason=reason, body=body).event
        )


def import_settings(
    ledger: Ledger,
    project: str,
    settings: NewSettings,
    evidence: Mapping[str, bytes],
    *,
    by: str,
    reason: str,
) -> Outcome:
    """Store a new project.toml and the evidence that it names as one event. No other file is replaced."""
    with ledger.writing(project) as session:
        stored = LedgerSource.of_registered(session, project).digests
        if settings.replaces != stored[PROJECT_FILE]:
            raise Conflict(error("ledger.file-moved-on", Place(PROJECT_FILE)))
        for path, content in evidence.items():
            limits.check_size(len(content), Place(path))
            refuse_clashing_path(checked_path(path), [*stored, *evidence])
            if stored.get(path) not in (None, sha256(content)):
                raise Conflict(error("ledger.file-moved-on", Place(path)))
        drafted = draft(session, project, {**evidence, PROJECT_FILE: settings.content})
        return store(session, drafted, "import", by=by, reason=reason)


def retire_file(ledger: Ledger, project: str, path: str, *, by: str, reason: str) -> Outcome:
    """Stop counting a file. It stays in the history."""
    with ledger.writing(project) as session:
        stored = LedgerSource.of_registered(session, project)
        if path in (PROJECT_FILE, JOURNAL_FILE) or is_lock_path(path):
            raise Refusal(error("ledger.kept-file", Place(path)))
        if path not in stored.digests:
            raise Missing(error("ledger.unknown-file", path=path, name=project))
        return store(session, draft(session, project, {path: None}), "retire", by=by, reason=reason)


def checked_path(written: str) -> str:
    """Normalise a path. One that leaves the project, or that some file system cannot hold, is refused."""
    path = unicodedata.normalize("NFC", written).replace("\\", "/")
    if not is_portable(path) or any(name.startswith((".", "~")) for name in path.split("/")):
        raise Refusal(error("ledger.unfit-path", path=written.encode(errors="replace").decode()))
    return path


def refuse_clashing_path(path: str, paths: Iterable[str]) -> None:
    """Refuse a path that differs from another only in case, or that would make a file a folder too."""
    ours = f"{folded(path)}/"
    for other in (other for other in paths if other != path):
        if ours.startswith(theirs := f"{folded(other)}/") or theirs.startswith(ours):
            raise Refusal(error("ledger.path-clash", Place(path), other=other))


def _draft_upload(
    session: Session,
    project: str,
    stored: LedgerSource,
    path: str,
    content: bytes,
    settings: NewSettings | None,
) -> tuple[Draft | None, Outcome]:
    """Return the draft of an upload, or None if it would store nothing new, and its outcome."""
    path = checked_path(path)
    limits.check_size(len(content), Place(path))
    if (top := path.casefold().partition("/")[0]) == JOURNAL_FILE or is_lock_path(top):
        raise Refusal(error("ledger.kept-file", Place(path)))
    refuse_clashing_path(path, stored.digests)
    settings_file = settings.content if settings else stored.read(PROJECT_FILE)
    same = _stored_as(session, project, stored, path, content)
    if same and not settings:
        note = finding("note", "ledger.same-file", Place(path), other=same)
        return None, Outcome(
            project=project, repeated=_rows_in(settings_file, same, content), findings=[note]
        )
    files = {same or path: content} | ({PROJECT_FILE: settings.content} if settings else {})
    drafted = draft(session, project, files)
    findings = [f for f in drafted.findings if f.place and f.place.file == path and f not in drafted.refused]
    # In a folder such a file is a warning. Here somebody has just asked for it to be read.
    unread = [f for f in findings if f.code in ("unmatched-file", "unread-format") and not same]
    drafted = replace(drafted, refused=[*drafted.refused, *(replace(f, severity="error") for f in unread)])
    outcome = outcome_of(drafted)
    repeated = _rows_in(settings_file, path, content) - len(outcome.added) - len(outcome.changed)
    findings = [f for f in findings if f not in unread]
    return drafted, replace(outcome, findings=findings, repeated=max(0, repeated))


def _stored_as(session: Session, project: str, stored: LedgerSource, path: str, content: bytes) -> str | None:
    """Return the path at which these bytes are stored already. A log's copy could otherwise count twice."""
    digest = sha256(content)
    if path in stored.digests or not path.startswith("logs/"):
        return path if stored.digests.get(path) == digest else None
    logs = settings_of(session, project)[0].logs
    named = log_named(PurePosixPath(path).name, logs)
    same = (
        other for other in stored.digests if other.startswith("logs/") and stored.digests[other] == digest
    )
    return next((other for other in same if log_named(PurePosixPath(other).name, logs) is named), None)


def _rows_in(settings: bytes, path: str, content: bytes) -> int:
    """Return the number of records that a file of `logs/` holds on its own."""
    if not path.startswith("logs/"):
        return 0
    return sum(map(len, records_in(settings, path, content)))
