"""Keep each attachment with its record when a change gives the record another day, key or figure."""

from collections import defaultdict
from collections.abc import Sequence

from sqlmodel import Session

from sakugen.inputs.attachments import INDEX_FILE, Attachment
from sakugen.ledger.attachments import stored_attachments
from sakugen.ledger.changes.match_records import Change, stored_records
from sakugen.ledger.records import stored_key
from sakugen.ledger.source import LedgerSource
from sakugen.reading.attachments.edit import naming
from sakugen.reading.attachments.table import IndexTable


def index_after(
    session: Session, project: str, changes: Sequence[Change], *, corrected: bool
) -> dict[str, bytes]:
    """Return the index by its path if these changes alter how it must name a record, or else nothing.

    An upload may pair two rows by their place alone. So unless a record was `corrected` by its id, it is
    followed only if it keeps its key, or its day if it has no key.
    """
    pairs = [(change.log, change.was, change.now) for change in changes if change.was and change.now]
    by_day: dict[tuple[str, str], list[Attachment]] = defaultdict(list)
    for attachment in stored_attachments(session, project) if pairs else ():
        by_day[attachment.log, attachment.first].append(attachment)
    changed = {change.was.record for change in changes if change.was}
    moved: list[tuple[int, dict[str, str]]] = []
    outdated: set[int] = set()
    for log, was, now in pairs if by_day else ():
        day = log.day_of(was.values)
        identities = {stored_key(log, row.values) or log.day_of(row.values) for row in (was, now)}
        candidates = (each for first in sorted({day, ""}) for each in by_day[log.name, first])
        for attachment in candidates if corrected or len(identities) == 1 else ():
            is_its_own = attachment.is_of_one_record(log) and attachment.covers(log, was.values)
            if is_its_own and not attachment.covers(log, now.values):
                others = (
                    r for r in stored_records(session, project, log.name, [day]) if r.record not in changed
                )
                # Equal records share their attachments. One that stays as it was keeps the stated total.
                is_shared = any(attachment.covers(log, other.values) for other in others)
                is_copy = is_shared or attachment.row in outdated
                moved.append((attachment.row, naming(log, now.values) | ({"total": ""} if is_copy else {})))
                outdated |= set() if is_shared else {attachment.row}
    if not moved:
        return {}
    table = IndexTable.of(LedgerSource(session, project))
    return {INDEX_FILE: table.edited(without=outdated, adding=({**table.rows[n], **new} for n, new in moved))}
