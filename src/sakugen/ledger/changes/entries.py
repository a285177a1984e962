"""Typed rows, corrections and withdrawals. Each is one more line of the project's journal."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sqlmodel import Session

from sakugen.declare.columns import Column
from sakugen.declare.logs import Log
from sakugen.findings import Finding, Refusal, error
from sakugen.inputs.journal import JOURNAL_FILE, JournalEntry, Origin, Values, comparable, values_of
from sakugen.inputs.log_settings import LogSettings
from sakugen.inputs.periods import local_time
from sakugen.inputs.project import Project
from sakugen.ledger.account_tables import full_name_of
from sakugen.ledger.chain import as_text, event_with_key, utc_timestamp
from sakugen.ledger.changes.draft import Draft, store
from sakugen.ledger.changes.entry_scope import EntryScope
from sakugen.ledger.changes.match_records import RecordRow
from sakugen.ledger.changes.typed_row import LONGEST, Typed, as_typed, field_place, read_typed
from sakugen.ledger.database import Conflict, Ledger, Missing
from sakugen.ledger.project_files import current_settings, settings_of
from sakugen.ledger.records import Record, history_of, record_with_key, versions_added_by
from sakugen.ledger.source import LedgerSource
from sakugen.reading.attachments.edit import Upload, attaching, naming
from sakugen.text import suggestion


@dataclass(frozen=True)
class Receipt:
    """The answer to a typed row."""

    record: Record | None
    """None if the log has this row already under the same key or, in a daily log, on the same day."""
    replayed: bool = False
    """Whether the idempotency key was known, so that this is the earlier answer again."""


def enter(
    ledger: Ledger,
    project: str,
    log: str,
    typed: Typed,
    *,
    by: str,
    key: str | None = None,
    files: Sequence[Upload] = (),
) -> Receipt:
    """Add one typed row to a log. A row that is sent again under the same idempotency `key` is added once.

    `files` are attached to it in the same event, so that the row and they are stored together or not at all.
    Raises Conflict if the row would count as a repeat of a record, and no lot or slip says that it is one.
    """
    with ledger.reading() as session:
        declared, settings = log_of(session, project, log)
    values = read_typed(declared, typed, settings)
    if key is not None and not (0 < len(key) <= LONGEST and key.isprintable()):
        raise Refusal(error("ledger.unfit-key", most=LONGEST))
    with ledger.writing(project) as session:
        if key is not None and (earlier := _replay(session, project, key, log, values)):
            return earlier
        line = _as_line(JournalEntry(log=log, now=values, by=by, at=utc_timestamp()))
        scope = EntryScope(session, project, declared, None, values)
        drafted = _checked(scope.draft(line), declared)
        is_new = any(change.was is None for change in drafted.changes)
        if not is_new and record_with_key(session, project, declared, values) is None:
            raise Conflict(_equal_record(declared, values, scope))
        if files:
            logs = settings_of(session, project)[0].logs
            attached = attaching(LedgerSource(session, project), logs, naming(declared, values), files)
            drafted = replace(drafted, files=attached)
        if not (drafted.changes or drafted.files) and key is None:
            return Receipt(None)
        event = store(session, drafted, "entry", by=by, key=key).event
        return Receipt(next(iter(versions_added_by(session, event or 0)), None))


def _equal_record(log: Log, values: Values, scope: EntryScope) -> Finding:
    """Return the error for a row that merging would take for a record that it may only resemble."""
    typed = comparable(log, values)

    def agrees(row: RecordRow) -> bool:
        cells = comparable(log, row.values).items()
        return all(None in (cell, typed.get(name)) or cell == typed[name] for name, cell in cells)

    rival = next(filter(agrees, scope.stored), None)
    if rival is None:
        return error("ledger.not-a-record")
    if rival.place.file == JOURNAL_FILE:
        return error("ledger.equal-record.typed", number=rival.record)
    return error("ledger.equal-record", number=rival.record, origin=rival.place.text, file=rival.place.file)


def correct(
    ledger: Ledger, project: str, record: int, version: int, typed: Typed, *, by: str, reason: str
) -> Record:
    """Correct a record, and return its new version. Fields that `typed` leaves out stay as they are.

    Raises Conflict if `version` is no longer the record's latest.
    """
    return _amend(ledger, project, record, version, typed, by, reason)


def withdraw(ledger: Ledger, project: str, record: int, version: int, *, by: str, reason: str) -> Record:
    """Stop counting a record, and return its new version. Raises Conflict if `version` is not its latest."""
    return _amend(ledger, project, record, version, None, by, reason)


def _amend(
    ledger: Ledger, project: str, record: int, version: int, typed: Typed | None, by: str, reason: str
) -> Record:
    if not reason.strip():
        raise Refusal(error("ledger.no-reason.for_record"))
    with ledger.writing(project) as session:
        current = history_of(session, project, record)[-1]
        if current.version != version or current.values is None:
            at = local_time(current_settings(session, project), current.at)
            other = full_name_of(session, current.by)
            raise Conflict(error("ledger.record-moved-on", number=record, by=other, at=at))
        author = {"by": by, "full_name": "" if (name := full_name_of(session, by)) == by else name}
        log, settings = log_of(session, project, current.log)
        values = None if typed is None else _corrected(log, _as_written(log, current.values), typed, settings)
        scope = EntryScope(session, project, log, current.values, values)
        for line in _candidate_lines(current, scope):
            changed = values and {n: v for n, v in values.items() if n in (line.was or {}) or v is not None}
            written = _as_line(line.model_copy(update={"now": changed, **author, "reason": reason}))
            drafted = _checked(scope.draft(written, record), log)
            if _changes_only(drafted, record, values):
                store(session, drafted, "correction" if values else "withdrawal", by=by, reason=reason)
                return history_of(session, project, record)[-1]
    raise Refusal(error("ledger.entangled", number=record, file=current.place.file))


def _as_written(log: Log, values: Values) -> Values:
    """Return the values without a cell that is read off a curve. Only another curve can correct that."""
    curves = {c.name: c.curve for c in log.columns if isinstance(c, Column) and c.curve is not None}
    return {name: v for name, v in values.items() if name not in curves or not values.get(curves[name].name)}


def _corrected(log: Log, was: Values, typed: Typed, settings: Project) -> Values:
    """Return a row with the typed fields in place. The other cells keep their exact stored values."""
    before = {column.name: as_typed(column, was.get(column.name)) for column in log.columns}
    read = _as_written(log, read_typed(log, {**before, **typed}, settings))
    if comparable(log, was) == comparable(log, read):
        raise Refusal(error("ledger.nothing-changed"))
    retyped = {c.name for c in log.columns if as_typed(c, read.get(c.name)) != before[c.name]}
    return {name: read[name] if name in retyped else was.get(name) for name in read}


def _candidate_lines(record: Record, scope: EntryScope) -> Iterator[JournalEntry]:
    """Yield the journal lines that could name this record. Which does depends on how the files overlap."""
    records, values = scope.records, record.values or {}
    log, wanted = records.log, comparable(records.log, values)
    that_day = ((i, row) for i, row in enumerate(values_of(records)) if log.day_of(row) == record.day)
    equal = list(dict.fromkeys(records.place(i) for i, row in that_day if comparable(log, row) == wanted))
    if not equal:
        return
    # Its file may have been sorted or renamed since the record was stored.
    place = max(equal, key=lambda other: (other == record.place, other.file == record.place.file))
    origin = Origin(file=place.file, sheet=place.sheet, row=place.row or 0)
    # A later export may have a column, such as the slip, that this record's file lacks.
    lacking = {c.name for c in log.columns if c.optional and values.get(c.name) is None} - scope.columns_at(
        place
    )
    was = {name: value for name, value in _as_written(log, values).items() if name not in lacking}
    keyed = log.key is not None and values[log.key.name] is not None
    apart = log.repeats_count and not keyed and not scope.settings.logs.get(log.name, LogSettings()).overlap
    # The last of equal rows comes first, so that a file which has the correction already is left alone.
    for nth in range(len(equal), 0, -1):
        yield JournalEntry(
            log=log.name, was=was, nth=nth, origin=origin, only_there=apart, by="", at=utc_timestamp()
        )


def _changes_only(drafted: Draft, record: int, values: Values | None) -> bool:
    """Return whether a draft gives this record these values, or withdraws it, and changes no other."""
    if len(drafted.changes) != 1:
        return False
    log, was, new = drafted.changes[0].log, drafted.changes[0].was, drafted.changes[0].now
    as_meant = comparable(log, _as_written(log, new.values) if new else {}) == comparable(log, values or {})
    return was is not None and was.record == record and as_meant


def _as_line(line: JournalEntry) -> str:
    return as_text(line.model_dump(exclude_defaults=True))


def _checked(drafted: Draft, log: Log) -> Draft:
    """Return the draft, or raise its errors. One in the new line is placed at the form's field instead."""
    problems = []
    for problem in drafted.refused:
        if problem.code == "conflicting-rows" and log.key is not None:
            problems.append(error("ledger.key-taken", field_place(log, log.key.name), name=log.key.title))
        elif problem.place and problem.place.file == JOURNAL_FILE:
            problems.append(replace(problem, place=field_place(log, problem.place.column)))
        else:
            problems.append(problem)
    if problems:
        raise Refusal(*problems)
    return drafted


def _replay(session: Session, project: str, key: str, log: str, values: Values) -> Receipt | None:
    """Return any earlier answer to this idempotency key. Raises Conflict if that was for another row."""
    if (event := event_with_key(session, project, key)) is None:
        return None
    sent = [(line["log"], line.get("now")) for line in json.loads(event.body).get("lines", ())]
    if sent != [(log, values)]:
        raise Conflict(error("ledger.key-reused", key=key))
    return Receipt(next(iter(versions_added_by(session, event.id)), None), replayed=True)


def log_of(session: Session, project: str, name: str) -> tuple[Log, Project]:
    """Return a log's declaration and the project's settings. Raises Missing for an unknown name."""
    methodology, settings = settings_of(session, project)
    logs = {log.name: log for log in methodology.logs}
    if name not in logs:
        raise Missing(error("ledger.unknown-log", name=name, hint=suggestion(name, logs)))
    return logs[name], settings
