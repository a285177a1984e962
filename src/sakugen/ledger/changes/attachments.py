"""Attach a file to records of a stored project, or take it off again. Each is one event."""

from collections.abc import Mapping, Sequence

from sqlmodel import Session

from sakugen.findings import Place, error
from sakugen.inputs.attachments import INDEX_FILE, Attachment
from sakugen.ledger.attachments import stored_attachments
from sakugen.ledger.changes.draft import Draft, Outcome, store
from sakugen.ledger.database import Conflict, Ledger
from sakugen.ledger.project_files import settings_of
from sakugen.ledger.source import LedgerSource
from sakugen.reading.attachments.edit import Upload, attaching, detaching
from sakugen.reading.attachments.table import Fields


def attach(ledger: Ledger, project: str, fields: Fields, uploads: Sequence[Upload], *, by: str) -> Outcome:
    """Store files, with a row of the index for each. If any is refused, none is stored."""
    with ledger.writing(project) as session:
        logs = settings_of(session, project)[0].logs
        files = attaching(LedgerSource(session, project), logs, fields, uploads)
        return _store(session, project, files, "import", by, fields.get("note", ""))


def detach(ledger: Ledger, project: str, chosen: Sequence[Attachment], *, by: str, reason: str) -> Outcome:
    """Remove attachments' rows from the index, and retire each of their files that nothing else names."""
    with ledger.writing(project) as session:
        source, stored = LedgerSource.of_registered(session, project), stored_attachments(session, project)
        if not {*chosen} <= {*stored}:
            raise Conflict(error("ledger.file-moved-on", Place(INDEX_FILE)))
        return _store(session, project, detaching(source, stored, chosen), "retire", by, reason)


def _store(
    session: Session, project: str, files: Mapping[str, bytes | None], kind: str, by: str, reason: str
) -> Outcome:
    """Store files that hold no records, for which the logs need not be read."""
    drafted = Draft(project=project, files=files, changes=(), refused=())
    return store(session, drafted, kind, by=by, reason=reason)
