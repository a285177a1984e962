"""A project at any moment of its history, as the files of a project folder."""

import json
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache
from pathlib import Path

from sqlmodel import Session, col, func, select

from sakugen.declare.methodology import Methodology
from sakugen.fileio import write_set
from sakugen.findings import Refusal, error
from sakugen.hashing import sha256
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.inputs.periods import crediting_years
from sakugen.inputs.project import PROJECT_FILE, Project
from sakugen.ledger.chain import as_text, events
from sakugen.ledger.database import Missing, Unavailable
from sakugen.ledger.tables import Blob, Event, File, Listing
from sakugen.plugins import load
from sakugen.reading.project import read_project
from sakugen.reading.toml_file import read_toml
from sakugen.text import suggestion

Folder = Mapping[str, bytes]
"""Contents by path."""

JOURNAL_KINDS = ("entry", "correction", "withdrawal")
CHANGE_KINDS = ("register", "import", "retire", "lock", *JOURNAL_KINDS)
"""The events that change a project's inputs. Any of them may add `lines` to the journal."""
_EVER = 2**31 - 1

methodology_named = cache(load)
"""`load` searches the installed packages each time, which a pass would do several times a project."""


def projects(session: Session) -> Sequence[Listing]:
    return sorted(session.exec(select(Listing)), key=lambda listing: listing.id)


def listing_of(session: Session, project: str) -> Listing:
    if "\0" not in project and (listing := session.get(Listing, project)):
        return listing
    hint = suggestion(project, [listing.id for listing in projects(session)])
    raise Missing(error("ledger.unknown-project", name=project, hint=hint))


def last_change(session: Session, project: str) -> int:
    query = select(func.max(Event.id)).where(Event.project == project, col(Event.kind).in_(CHANGE_KINDS))
    return session.exec(query).one() or 0


def contributors(session: Session, project: str) -> set[str]:
    """All who have entered, uploaded or corrected its data, here or in the ledger that it came from."""
    query = select(Event.actor).where(Event.project == project, col(Event.kind).in_(CHANGE_KINDS)).distinct()
    return {*session.exec(query), *(json.loads(line)["by"] for line in journal_of(session, project))}


def file_history(session: Session, project: str, as_of: int | None = None) -> Sequence[tuple[File, Event]]:
    """Oldest first."""
    query = select(File, Event).join(Event).where(File.project == project, File.event <= (as_of or _EVER))
    return session.exec(query.order_by(col(File.event))).all()


def files_of(session: Session, project: str, as_of: int | None = None) -> dict[str, str]:
    """Each path's digest, now or just after an event."""
    query = select(File.path, File.digest).where(File.project == project, File.event <= (as_of or _EVER))
    latest = dict(session.exec(query.order_by(col(File.event))).all())
    return {path: digest for path, digest in sorted(latest.items()) if digest}


def content_of(session: Session, digest: str) -> bytes:
    content = session.exec(select(Blob.content).where(Blob.digest == digest)).first()
    if content is None or sha256(content) != digest:
        raise Refusal(error("ledger.file-damaged", digest=digest))
    return content


def file_of(session: Session, project: str, path: str, as_of: int | None = None) -> bytes:
    """A file as it was received."""
    if path == JOURNAL_FILE:
        return journal_file(journal_of(session, project, as_of))
    if digest := files_of(session, project, as_of).get(path):
        return content_of(session, digest)
    raise Missing(error("ledger.unknown-file", path=path, name=project))


def journal_of(session: Session, project: str, as_of: int | None = None) -> list[str]:
    query = select(Event.body).where(
        Event.project == project, col(Event.kind).in_(CHANGE_KINDS), Event.id <= (as_of or _EVER)
    )
    bodies = session.exec(query.order_by(col(Event.id)))
    return [as_text(line) for body in bodies for line in json.loads(body).get("lines", ())]


def journal_file(lines: Sequence[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


def folder_of(session: Session, project: str, as_of: int | None = None) -> dict[str, bytes]:
    listing_of(session, project)
    folder = {path: content_of(session, digest) for path, digest in files_of(session, project, as_of).items()}
    if lines := journal_of(session, project, as_of):
        folder[JOURNAL_FILE] = journal_file(lines)
    return folder


def settings_of(session: Session, project: str) -> tuple[Methodology, Project]:
    """project.toml alone, without reading a log."""
    methodology = methodology_named(listing_of(session, project).methodology)
    return methodology, _settings(session, project)


def years_of(session: Session, project: str) -> Sequence[int]:
    """Its crediting years as they are now. A year that was run may since have left them."""
    return crediting_years(_settings(session, project))


def _settings(session: Session, project: str) -> Project:
    return settings_in(file_of(session, project, PROJECT_FILE))


@lru_cache(maxsize=64)
def settings_in(content: bytes) -> Project:
    """Of a stored project.toml. Every request to the web app asks for them."""
    return read_toml(content, PROJECT_FILE, Project).value


@contextmanager
def on_disk(folder: Folder) -> Iterator[Path]:
    """A temporary project folder, for the one reader that there is."""
    try:
        temporary = tempfile.TemporaryDirectory(prefix="sakugen-")
    except OSError as exc:
        raise Unavailable(error("ledger.no-scratch", reason=exc.strerror)) from None
    with temporary as name:
        try:
            for path, content in folder.items():
                Path(name, path).parent.mkdir(parents=True, exist_ok=True)
                Path(name, path).write_bytes(content)
        except OSError as exc:
            raise Unavailable(error("ledger.no-scratch", reason=exc.strerror)) from None
        yield Path(name)


def read_folder(folder: Folder) -> tuple[Methodology, Inputs]:
    with on_disk(folder) as root:
        return read_project(root)


def export(session: Session, project: str, target: Path, as_of: int | None = None) -> None:
    """A file left from before could count as a log, so the target must be empty."""
    listing_of(session, project)
    if as_of is not None and as_of not in {event.id for event in events(session, project, CHANGE_KINDS)}:
        raise Missing(error("ledger.unknown-change", name=project, number=as_of))
    folder = folder_of(session, project, as_of)
    if target.is_file() or (target.is_dir() and any(not p.name.startswith(".") for p in target.iterdir())):
        raise Refusal(error("ledger.not-empty", folder=target))
    write_set(target, folder)
