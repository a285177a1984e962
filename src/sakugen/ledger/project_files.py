"""Queries for a project's files, journal and settings at any moment of its history, and its export."""

import json
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from sqlmodel import Session, col, func, select

from sakugen.declare.methodology import Methodology
from sakugen.fileio import is_new_or_empty, write_set
from sakugen.findings import Refusal, error
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.inputs.monitoring_periods import MonitoringPeriod, PeriodName, monitoring_periods
from sakugen.inputs.project import PROJECT_FILE, Project
from sakugen.ledger.chain import as_text, events, stored_content
from sakugen.ledger.database import Missing
from sakugen.ledger.tables import LARGEST_INTEGER, Event, File, Listing
from sakugen.plugins import load
from sakugen.reading.project import with_scheme_defaults
from sakugen.reading.toml_file import read_toml
from sakugen.text import suggestion

ACCEPTANCE = "acceptance"
"""The event in which a verifier accepts a change of plan. It changes a file, but enters no data."""
FILE_KINDS = ("register", "import", "retire", "lock", "plan-change", ACCEPTANCE)
JOURNAL_KINDS = ("entry", "correction", "withdrawal")
CHANGE_KINDS = (*FILE_KINDS, *JOURNAL_KINDS)
"""The events that change a project's inputs. Any of them may add `lines` to the journal."""


def projects(session: Session) -> Sequence[Listing]:
    """Return every project in the ledger, sorted by id."""
    return sorted(session.exec(select(Listing)), key=lambda listing: listing.id)


def listing_of(session: Session, project: str) -> Listing:
    """Return a project's row, or raise Missing with the nearest id."""
    if "\0" not in project and (listing := session.get(Listing, project)):
        return listing
    hint = suggestion(project, [listing.id for listing in projects(session)])
    raise Missing(error("ledger.unknown-project", name=project, hint=hint))


def last_change(session: Session, project: str) -> int:
    """Return the id of the project's last change, or 0 if it has none."""
    query = select(func.max(Event.id)).where(Event.project == project, col(Event.kind).in_(CHANGE_KINDS))
    return session.exec(query).one() or 0


def contributors(session: Session, project: str) -> set[str]:
    """Return all who entered, uploaded or corrected the project's data, here or in an earlier ledger."""
    query = select(Event.actor).where(*_changes(project, None), Event.kind != ACCEPTANCE).distinct()
    in_journal = (json.loads(line)["by"] for line in journal_of(session, project))
    return {*session.exec(query), *senders_of(session, project).values(), *in_journal}


def senders_of(session: Session, project: str) -> dict[int, str]:
    """Return who uploaded each file that another user stored, by the id of the event that stored it."""
    query = select(Event.id, Event.body).where(Event.project == project, Event.kind == "import")
    return {
        event: sender for event, body in session.exec(query) if (sender := json.loads(body).get("sent_by"))
    }


def file_history(session: Session, project: str, as_of: int | None = None) -> Sequence[tuple[File, Event]]:
    """Return every version of the project's files with its event, oldest first."""
    query = (
        select(File, Event)
        .join(Event)
        .where(File.project == project, File.event <= (as_of or LARGEST_INTEGER))
    )
    return session.exec(query.order_by(col(File.event))).all()


def files_of(session: Session, project: str, as_of: int | None = None) -> dict[str, str]:
    """Return the digest of each file by path, now or just after an event. The journal is not among them."""
    query = select(File.path, File.digest).where(
        File.project == project, File.event <= (as_of or LARGEST_INTEGER)
    )
    latest = dict(session.exec(query.order_by(col(File.event))).all())
    return {path: digest for path, digest in sorted(latest.items()) if digest}


def content_of(session: Session, digest: str) -> bytes:
    """Return the stored bytes of this digest. They are refused if they no longer match it."""
    if (content := stored_content(session, digest)) is None:
        raise Refusal(error("ledger.file-damaged", digest=digest))
    return content


def file_of(session: Session, project: str, path: str, as_of: int | None = None) -> bytes:
    """Return one file of a project as it was received, or the journal."""
    if path == JOURNAL_FILE:
        return journal_file(journal_of(session, project, as_of))
    if digest := files_of(session, project, as_of).get(path):
        return content_of(session, digest)
    raise Missing(error("ledger.unknown-file", path=path, name=project))


def journal_of(session: Session, project: str, as_of: int | None = None) -> list[str]:
    """Return the lines of the project's journal, oldest first."""
    return list(map(as_text, journal_entries(session, project, as_of)))


def journal_entries(
    session: Session, project: str, as_of: int | None = None, *, after: int = 0
) -> list[dict[str, Any]]:
    """Return the journal's lines as JSON objects, from the events after `after` and up to `as_of`."""
    query = select(Event.body).where(*_changes(project, as_of), Event.id > after).order_by(col(Event.id))
    return [line for body in session.exec(query) for line in json.loads(body).get("lines", ())]


def has_journal(session: Session, project: str, as_of: int | None = None) -> bool:
    """Return whether the project's journal has a line, without loading it."""
    query = select(Event.id).where(*_changes(project, as_of), col(Event.body).startswith('{"lines":[{'))
    return session.exec(query.limit(1)).first() is not None


def _changes(project: str, as_of: int | None) -> tuple[Any, ...]:
    return Event.project == project, col(Event.kind).in_(CHANGE_KINDS), Event.id <= (as_of or LARGEST_INTEGER)


def journal_file(lines: Sequence[str]) -> bytes:
    """Return the content of journal.jsonl."""
    return "".join(f"{line}\n" for line in lines).encode()


def settings_of(session: Session, project: str) -> tuple[Methodology, Project]:
    """Return the project's methodology and its current project.toml, without reading a log."""
    methodology = load(listing_of(session, project).methodology)
    return methodology, current_settings(session, project)


def periods_of(session: Session, project: str) -> dict[PeriodName, MonitoringPeriod]:
    """Return the project's current monitoring periods. One that was run may no longer be among them."""
    return {period.name: period for period in monitoring_periods(current_settings(session, project))}


def current_settings(session: Session, project: str) -> Project:
    """Return the project's current project.toml, even if its methodology is no longer installed."""
    return settings_in(file_of(session, project, PROJECT_FILE))


@lru_cache(maxsize=64)
def settings_in(content: bytes) -> Project:
    """Parse a stored project.toml. It is cached, as every request to the web app needs it."""
    project = read_toml(content, PROJECT_FILE, Project).value
    try:
        return with_scheme_defaults(project, load(project.methodology))
    except Refusal:  # a project whose plugin is gone can still be listed and exported
        return project


def export(session: Session, project: str, target: Path, as_of: int | None = None) -> None:
    """Write a project out as a folder. The target must be empty, as an old file could count as a log."""
    listing_of(session, project)
    if as_of is not None and as_of not in {event.id for event in events(session, project, CHANGE_KINDS)}:
        raise Missing(error("ledger.unknown-change", name=project, number=as_of))
    files = {path: content_of(session, digest) for path, digest in files_of(session, project, as_of).items()}
    if lines := journal_of(session, project, as_of):
        files[JOURNAL_FILE] = journal_file(lines)
    if not is_new_or_empty(target):
        raise Refusal(error("ledger.not-empty", folder=target))
    write_set(target, files)
