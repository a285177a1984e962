"""Queries for the attachments of a stored project."""

from sqlmodel import Session

from sakugen.declare.logs import Log
from sakugen.inputs.attachments import Attachment
from sakugen.inputs.journal import Values
from sakugen.ledger.project_files import settings_of
from sakugen.ledger.source import LedgerSource
from sakugen.reading.attachments.edit import evidence_path
from sakugen.reading.attachments.read import read_attachments
from sakugen.reading.source import ProjectFiles


def stored_attachments(session: Session, project: str, as_of: int | None = None) -> tuple[Attachment, ...]:
    """Return a project's attachments, now or just after an event, without reading its logs."""
    logs = settings_of(session, project)[0].logs
    return read_attachments(ProjectFiles(LedgerSource(session, project, as_of)), logs)[0]


def attachments_on(session: Session, project: str, log: Log, values: Values) -> list[Attachment]:
    """Return what is now attached to a record: its own files first, and then those of its month."""
    covering = (each for each in stored_attachments(session, project) if each.covers(log, values))
    return sorted(covering, key=lambda each: not each.is_of_one_record(log))


def evidence_file(session: Session, project: str, name: str, content: bytes) -> str:
    """Check a file's size and type, and return the path in evidence/ at which to store it."""
    return evidence_path(LedgerSource(session, project), name, content)
