"""Keep the indexes in the reader's cache, and make them again from the ledger when they are not there."""

import re
from dataclasses import dataclass

from sqlmodel import Session, col, select

from sakugen.declare.logs import Log
from sakugen.ledger.chain import hash_of
from sakugen.ledger.index.files import FileIndex, index_files
from sakugen.ledger.index.journal import JournalIndex
from sakugen.ledger.project_files import FILE_KINDS, journal_entries, last_change, settings_of
from sakugen.ledger.source import LedgerSource
from sakugen.ledger.tables import Event
from sakugen.reading.cache import user_cache

_HOLDS_NO_RECORDS = re.compile(r"attachments\.csv|evidence/.*\.(pdf|jpe?g|png|webp|hei[cf])")
"""The files that no log is read from, so that a photograph does not cost a new index."""
_MOST_UNINDEXED_LINES = 200
"""The cached index of the journal is rewritten once it is this many lines behind."""


@dataclass(frozen=True, eq=False)
class LogIndex:
    """One log of a project as it is now."""

    files: FileIndex
    journal: JournalIndex


def log_index(session: Session, project: str, log: Log) -> LogIndex:
    """Return the index of one log of a stored project."""
    return LogIndex(_file_index(session, project, log), _journal_index(session, project, log))


def prepare_indexes(session: Session, project: str) -> None:
    """Cache the indexes of all a project's logs, so that the next entry need not make them."""
    for log in settings_of(session, project)[0].logs if user_cache() else ():
        log_index(session, project, log)


def _file_index(session: Session, project: str, log: Log) -> FileIndex:
    """Return the index of a log's files, which is cached under the digests of the files that bear on it."""
    cache, source = user_cache(), LedgerSource(session, project)
    methodology, settings = settings_of(session, project)
    logs = methodology.logs
    digests = {
        path: digest for path, digest in source.digests.items() if not _HOLDS_NO_RECORDS.fullmatch(path)
    }
    index: FileIndex | None = cache.get(["file index", digests, log.name], logs) if cache else None
    if index is not None:
        return index
    indexes = index_files(source, logs, settings)
    if cache:
        for name, index in indexes.items():
            cache.put(["file index", digests, name], logs, index)
    return indexes[log.name]


def _journal_index(session: Session, project: str, log: Log) -> JournalIndex:
    """Return the index of a log's journal lines: the cached one, extended by the lines that came after it.

    It is cached with the hash of its last event, which the chain makes stand for all the events before. So a
    ledger that was restored from a backup, and has gone another way since, does not use it.
    """
    cache = user_cache()
    first_event = select(Event.hash).where(Event.project == project, col(Event.kind).in_(FILE_KINDS))
    key = ["journal index", session.exec(first_event.order_by(col(Event.id)).limit(1)).first()]
    event, event_hash, index = (cache and cache.get(key, [log])) or (0, None, None)
    if index is None or hash_of(session, event) != event_hash:
        event, index = 0, JournalIndex.of(log, [])
    if entries := journal_entries(session, project, after=event):
        index += JournalIndex.of(log, entries)
    if cache and len(entries) >= _MOST_UNINDEXED_LINES:
        event = last_change(session, project)
        cache.put(key, [log], (event, hash_of(session, event), index))
    return index
