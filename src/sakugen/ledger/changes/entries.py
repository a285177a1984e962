"""Typed rows, corrections and withdrawals. Each is one more line of the project's journal."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace

from sqlmodel import Session, select

from sakugen.declare.logs import Column, Log
from sakugen.findings import Refusal, error
from sakugen.inputs.journal import JOURNAL_FILE, JournalEntry, Origin, Values, comparable, values_of
from sakugen.inputs.log_settings import LogSettings
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records
from sakugen.ledger.chain import as_text, now
from sakugen.ledger.changes.draft import Draft, draft, store
from sakugen.ledger.changes.typed_row import LONGEST, Typed, as_typed, at, read_typed
from sakugen.ledger.database import Conflict, Ledger, Missing
from sakugen.ledger.project_files import folder_of, read_folder, settings_of
from sakugen.ledger.records import Record, brought_by, history_of
from sakugen.ledger.tables import Event
from sakugen.text import suggestion


@dataclass(frozen=True)
class Receipt:
    record: Record | None
    """None if the row repeats one that the log has, and so counts once."""
    replayed: bool = False
    """The key was known, and this is the answer that it had."""


def enter(
    ledger: Ledger, project: str, log: str, typed: Typed, *, by: str, key: str | None = None
) -> Receipt:
    """Add one row. Sent again under the same `key`, it is not added again."""
    with ledger.reading() as session:
        declared, settings = log_of(session, project, log)
    values = read_typed(declared, typed, settings)
    if key is not None and not (0 < len(key) <= LONGEST and key.isprintable()):
        raise Refusal(error("ledger.unfit-key", most=LONGEST))
    with ledger.writing(project) as session:
        if key is not None and (earlier := _replay(session, project, key, log, values)):
            return earlier
        line = _written(JournalEntry(log=log, now=values, by=by, at=now()))
        made = _checked(draft(session, project, folder_of(session, project), lines=[line], log=log), declared)
        keyed = declared.key is not None and values[declared.key.name] is not None
        if keyed and not made.changes and key is None:
            return Receipt(None)
        event = store(session, made, "entry", by=by, key=key).event
        return Receipt(next(iter(brought_by(session, event or 0)), None))


def correct(
    ledger: Ledger, project: str, record: int, version: int, typed: Typed, *, by: str, reason: str
) -> Record:
    """Supersede a version. Fields that `typed` leaves out stay as they are."""
    return _amend(ledger, project, record, version, typed, by, reason)


def withdraw(ledger: Ledger, project: str, record: int, version: int, *, by: str, reason: str) -> Record:
    return _amend(ledger, project, record, version, None, by, reason)


def _amend(
    ledger: Ledger, project: str, record: int, version: int, typed: Typed | None, by: str, reason: str
) -> Record:
    if not reason.strip():
        raise Refusal(error("ledger.no-reason.for_record"))
    with ledger.writing(project) as session:
        current = history_of(session, project, record)[-1]
        if current.version != version or current.values is None:
            raise Conflict(error("ledger.record-moved-on", number=record, by=current.by, at=current.at))
        log, settings = log_of(session, project, current.log)
        values = None if typed is None else _corrected(log, _as_written(log, current.values), typed, settings)
        folder = folder_of(session, project)
        records = read_folder(folder)[1].records["logs"][log.name]
        for line in _ways_to_name(current, records, settings):
            changed = values and {n: v for n, v in values.items() if n in (line.was or {}) or v is not None}
            written = _written(line.model_copy(update={"now": changed, "by": by, "reason": reason}))
            made = _checked(draft(session, project, folder, lines=[written], log=log.name, meant=record), log)
            if _does_only(made, record, values):
                store(session, made, "correction" if values else "withdrawal", by=by, reason=reason)
                return history_of(session, project, record)[-1]
    raise Refusal(error("ledger.entangled", number=record, file=current.place.file))


def _as_written(log: Log, values: Values) -> Values:
    """Without a cell that is read off a curve, which stands in no row and is corrected by another curve."""
    curves = {c.name: c.curve for c in log.columns if isinstance(c, Column) and c.curve is not None}
    return {name: v for name, v in values.items() if name not in curves or not values.get(curves[name].name)}


def _corrected(log: Log, was: Values, typed: Typed, settings: Project) -> Values:
    before = {column.name: as_typed(column, was.get(column.name)) for column in log.columns}
    read = _as_written(log, read_typed(log, {**before, **typed}, settings))
    if comparable(log, was) == comparable(log, read):
        raise Refusal(error("ledger.nothing-changed"))
    retyped = {c.name for c in log.columns if as_typed(c, read.get(c.name)) != before[c.name]}
    return {name: read[name] if name in retyped else was.get(name) for name in read}


def _ways_to_name(record: Record, records: Records, settings: Project) -> Iterator[JournalEntry]:
    """Lines that could mean this record. Which of them does depends on how its log's files overlap."""
    log, values = records.log, record.values or {}
    that_day = ((i, row) for i, row in enumerate(values_of(records)) if str(row[log.time.name]) == record.day)
    equal = {records.place(i): i for i, row in that_day if comparable(log, row) == comparable(log, values)}
    if not equal:
        return
    # Its file may have been sorted or renamed since the record was stored.
    place = max(equal, key=lambda each: (each == record.place, each.file == record.place.file))
    origin = Origin(file=place.file, sheet=place.sheet, row=place.row or 0)
    # A later export may have a column, such as the slip, that this record's file lacks.
    sources = records.origins()[0]
    own = records.frame[sources == sources[equal[place]]]
    lacking = {c.name for c in log.columns if c.optional and own[c.name].isna().all()}
    was = {name: value for name, value in _as_written(log, values).items() if name not in lacking}
    keyed = log.key is not None and values[log.key.name] is not None
    apart = log.repeats_count and not keyed and not settings.logs.get(log.name, LogSettings()).overlap
    # The last of equal rows comes first, so that a file which has the correction already is left alone.
    for nth in range(len(equal), 0, -1):
        yield JournalEntry(log=log.name, was=was, nth=nth, origin=origin, only_there=apart, by="", at=now())


def _does_only(made: Draft, record: int, values: Values | None) -> bool:
    if len(made.changes) != 1:
        return False
    log, was, new = made.changes[0].log, made.changes[0].was, made.changes[0].now
    as_meant = comparable(log, _as_written(log, new.values) if new else {}) == comparable(log, values or {})
    return was is not None and was.record == record and as_meant


def _written(line: JournalEntry) -> str:
    return as_text(line.model_dump(exclude_defaults=True))


def _checked(made: Draft, log: Log) -> Draft:
    """The line that a fault is in is not yet in the journal, so the fault is said of the form's field."""
    faults = []
    for found in made.refused:
        if found.code == "conflicting-rows" and log.key is not None:
            faults.append(error("ledger.key-taken", at(log, log.key.name), name=log.key.title))
        elif found.place and found.place.file == JOURNAL_FILE:
            faults.append(replace(found, place=at(log, found.place.column)))
        else:
            faults.append(found)
    if faults:
        raise Refusal(*faults)
    return made


def _replay(session: Session, project: str, key: str, log: str, values: Values) -> Receipt | None:
    event = session.exec(select(Event).where(Event.project == project, Event.key == key)).first()
    if event is None:
        return None
    sent = [(line["log"], line.get("now")) for line in json.loads(event.body).get("lines", ())]
    if sent != [(log, values)]:
        raise Conflict(error("ledger.key-reused", key=key))
    return Receipt(next(iter(brought_by(session, event.id)), None), replayed=True)


def log_of(session: Session, project: str, name: str) -> tuple[Log, Project]:
    methodology, settings = settings_of(session, project)
    logs = {log.name: log for log in methodology.logs}
    if name not in logs:
        raise Missing(error("ledger.unknown-log", name=name, hint=suggestion(name, logs)))
    return logs[name], settings
