"""Choose the attachments that travel in a period's bundle."""

from sakugen.engine.attachments import period_attachments
from sakugen.engine.result import Result
from sakugen.inputs.attachments import INDEX_FILE
from sakugen.inputs.project import PROJECT_FILE
from sakugen.reading.attachments.table import IndexTable
from sakugen.reading.evidence import cited_among
from sakugen.reading.source import Source


def files_of_other_periods(result: Result, source: Source) -> set[str]:
    """Return the files that are attached only to records of other periods, and that no setting cites."""
    others = {attachment.file for attachment in result.inputs.attachments}
    others -= {attachment.file for attachment in period_attachments(result)}
    return others - cited_among(others, source.read(PROJECT_FILE))


def period_index(result: Result, source: Source) -> dict[str, bytes]:
    """Return the index by its path, cut down to the period's rows, or nothing if the period has none."""
    rows = {attachment.row for attachment in period_attachments(result)}
    table = IndexTable.of(source)
    return {INDEX_FILE: table.edited(without=table.rows.keys() - rows)} if rows else {}
