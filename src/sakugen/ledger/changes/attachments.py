"""Attach a file to records of a stored project, or take it off again. Each is one event."""

from collections.abc import Mapping, Sequence

from sqlmodel import Session

from sakugen.findings import Refusal, error, field_error
from sakugen.inputs.attachments import INDEX_FILE
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger.attachments import stored_attachments
from sakugen.ledger.changes.draft import Draft, Outcome, store
from sakugen.ledger.database import Conflict, Ledger
from sakugen.ledger.project_files import settings_of
from sakugen.ledger.source import LedgerSource
from sakugen.reading.attachments.edit import Upload, attaching
from sakugen.reading.attachments.table import Fields, IndexTable
from sakugen.reading.evidence import cited_among


def attach(ledger: Ledger, project: str, fields: Fields, uploads: Sequence[Upload], *, by: str) -> Outcome:
    """Store files, with a row of the index for each. If any is refused, none is stored."""
    with ledger.writing(project) as session:
        logs = settings_of(session, project)[0].logs
        files = attaching(LedgerSource(session, project), logs, fields, uploads)
        return _store(session, project, files, "import", by, fields.get("note", ""))


def detach(ledger: Ledger, project: str, row: int, path: str, *, by: str, reason: str) -> Outcome:
    """Remove a row of the index, which must still be this file's. Retire the file if nothing names it."""
    if not reason.strip():
        raise Refusal(field_error("reason", "web.required"))
    with ledger.writing(project) as session:
        source = LedgerSource.of_registered(session, project)
        rows = [
            attachment.row for attachment in stored_attachments(session, project) if attachment.file == path
        ]
        if row not in rows:
            raise Conflict(error("web.stale-form"))
        files: dict[str, bytes | None] = {INDEX_FILE: IndexTable.of(source).edited(without=[row])}
        if rows == [row] and path in source.digests and not cited_among([path], source.read(PROJECT_FILE)):
            files[path] = None
        return _store(session, project, files, "retire", by, reason)


def _store(
    session: Session, project: str, files: Mapping[str, bytes | None], kind: str, by: str, reason: str
) -> Outcome:
    """Store files that hold no records, for which the logs need not be read."""
    drafted = Draft(project=project, files=files, changes=(), refused=())
    return store(session, drafted, kind, by=by, reason=reason)
