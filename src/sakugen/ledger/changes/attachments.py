"""Attach a file to records of a stored project, or take it off again. Each is one event."""

from collections.abc import Mapping, Sequence

from sqlmodel import Session

from sakugen.findings import Place, error
from sakugen.inputs.attachments import INDEX_FILE, Attachment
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


def detach(ledger: Ledger, project: str, attachment: Attachment, *, by: str, reason: str) -> Outcome:
    """Remove an attachment's row from the index, and retire its file if nothing else names it."""
    with ledger.writing(project) as session:
        source, path = LedgerSource.of_registered(session, project), attachment.file
        of_the_file = [other for other in stored_attachments(session, project) if other.file == path]
        if not (rows := [other.row for other in of_the_file if other == attachment]):
            raise Conflict(error("ledger.file-moved-on", Place(INDEX_FILE)))
        files: dict[str, bytes | None] = {INDEX_FILE: IndexTable.of(source).edited(without=rows)}
        if len(of_the_file) == 1 and attachment.digest and not cited_among([path], source.read(PROJECT_FILE)):
            files[path] = None
        return _store(session, project, files, "retire", by, reason)


def _store(
    session: Session, project: str, files: Mapping[str, bytes | None], kind: str, by: str, reason: str
) -> Outcome:
    """Store files that hold no records, for which the logs need not be read."""
    drafted = Draft(project=project, files=files, changes=(), refused=())
    return store(session, drafted, kind, by=by, reason=reason)
