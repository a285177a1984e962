"""List who changed a project, when, why, and in which files and records."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from sqlmodel import Session, col, func, select

from sakugen.findings import error
from sakugen.ledger.chain import events
from sakugen.ledger.database import Missing
from sakugen.ledger.project_files import CHANGE_KINDS, file_history, listing_of
from sakugen.ledger.tables import LARGEST_INTEGER, Event, File, Version


@dataclass(frozen=True)
class HistoryEntry:
    """One change to a project."""

    number: int
    """The event's place in the chain."""
    kind: str
    by: str
    at: str
    reason: str
    files: Sequence[str]
    retired: Sequence[str]
    records: int
    """How many it added, changed or removed."""


def change_numbered(session: Session, project: str, number: int) -> Event:
    """Return the event of one of a project's changes, or raise Missing."""
    event = session.get(Event, number) if 0 < number <= LARGEST_INTEGER else None
    if event is None or event.project != project or event.kind not in CHANGE_KINDS:
        raise Missing(error("ledger.unknown-change", name=project, number=number))
    return event


def changes_to(session: Session, project: str) -> list[HistoryEntry]:
    """Return a project's changes, oldest first."""
    listing_of(session, project)
    files: dict[int, list[File]] = defaultdict(list)
    for file, _ in file_history(session, project):
        files[file.event].append(file)
    counting = select(Version.event, func.count()).where(Version.project == project)
    records = dict(session.exec(counting.group_by(col(Version.event))).all())
    return [
        HistoryEntry(
            event.id,
            event.kind,
            event.actor,
            event.at,
            event.reason,
            files=sorted(file.path for file in files[event.id] if file.digest),
            retired=sorted(file.path for file in files[event.id] if not file.digest),
            records=records.get(event.id, 0),
        )
        for event in reversed(events(session, project, CHANGE_KINDS))
    ]
