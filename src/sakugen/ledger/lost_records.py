"""Find the records that a project's files no longer give as the ledger once held them, and put them back."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from sakugen.declare.columns import TextColumn
from sakugen.declare.logs import Log
from sakugen.findings import Place
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.journal import Values, comparable, values_of
from sakugen.inputs.records import ROW, SOURCE, Records, RecordSource
from sakugen.ledger.changes.match_records import Change, RecordRow
from sakugen.ledger.project_files import FILE_KINDS, journal_entries
from sakugen.ledger.records import is_latest, stored_key
from sakugen.ledger.tables import Event, Version
from sakugen.reading.logs.journal import typed_cells

_NEXT = aliased(Version)


@dataclass(frozen=True, eq=False)
class Held:
    """A record as the ledger held it from the event `since`."""

    record: int
    since: int
    file: str
    values: Values


@dataclass(frozen=True)
class Loss:
    """The records of one log that one event removed or changed, as they were before it."""

    event: int
    log: str
    rows: Sequence[Held]


def losses_of(session: Session, inputs: Inputs, as_of: int) -> list[Loss]:
    """Return what changes of the files took away up to the event `as_of`, newest first.

    The engine measures the journal's corrections. But one lapses once its row has left the files, so it is
    then among the losses.
    """
    project, logs = inputs.project.id, inputs.records["logs"]
    lapsed = _lapsed(session, inputs, as_of)
    columns: Any = (_NEXT.event, _NEXT.cells, Event.kind, Version)
    query = (
        select(*columns)
        .join(_NEXT, col(_NEXT.replaces) == col(Version.id))
        .join(Event, col(Event.id) == col(_NEXT.event))
        .where(col(_NEXT.replaces) > 0, Event.project == project, Event.id <= as_of)
        .where(*([] if lapsed else [col(Event.kind).in_(FILE_KINDS)]))
    )
    lost: dict[tuple[int, str], list[Held]] = defaultdict(list)
    for event, cells, kind, version in session.exec(query.order_by(col(_NEXT.id))):
        if version.cells is None or version.log not in logs:
            continue
        was, nowhere = _held(version), Place(version.file)
        now = RecordRow(json.loads(cells), nowhere) if cells else None
        change = Change(logs[version.log].log, RecordRow(was.values, nowhere), now)
        if change.loses_something and (kind in FILE_KINDS or was.values in lapsed):
            lost[event, version.log].append(was)
    return [Loss(event, log, rows) for (event, log), rows in reversed(lost.items())]


def _lapsed(session: Session, inputs: Inputs, as_of: int) -> list[Values]:
    """Return the rows that the journal's lapsed corrections and withdrawals were about."""
    numbers = {f.place.row for f in inputs.findings if f.code == "correction-lapsed" and f.place}
    lines = journal_entries(session, inputs.project.id, as_of) if numbers else ()
    return [line["was"] for number, line in enumerate(lines, 1) if number in numbers]


def _held(version: Version) -> Held:
    return Held(version.record, version.event, version.file, json.loads(version.cells or "{}"))


@dataclass(frozen=True)
class Undoing:
    """One log with some of its losses undone. They must be undone from the newest back."""

    records: Records
    recent: Sequence[Held]
    """The records that count, of those that came with or after the log's first loss."""
    rows: Sequence[Held]
    """What stands in their place."""

    @classmethod
    def none(cls, session: Session, project: str, records: Records, first: int, as_of: int) -> Self:
        """Return the log as it was at the event `as_of`, ready to have its losses from `first` on undone."""
        query = select(Version).where(
            Version.project == project,
            Version.log == records.log.name,
            col(Version.event).between(first, as_of),
            col(Version.cells).is_not(None),
            is_latest(as_of),
        )
        recent = [*map(_held, session.exec(query.order_by(col(Version.id))))]
        return cls(records, recent, recent)

    def without(self, loss: Loss) -> Self:
        """Put a loss's records back, each in place of any that has stood in for it since."""
        lost, rows = loss.rows, dict.fromkeys(self.rows)
        for signature in _signatures(self.records.log):
            waiting: dict[Hashable, list[Held]] = defaultdict(list)
            for row in rows if lost else ():
                if row.since >= loss.event:
                    waiting[signature(row)].append(row)
            waiting.pop(None, None)
            unpaired = []
            for row in lost:
                if alike := waiting.get(signature(row)):
                    del rows[alike.pop()]
                else:
                    unpaired.append(row)
            lost = unpaired
        return replace(self, rows=[*rows, *loss.rows])

    def as_records(self) -> Records:
        """Return the log's rows as the engine reads them."""
        log, recent, rows = self.records.log, set(self.recent), set(self.rows)
        gone = Counter(_content(log, row.values) for row in recent - rows)
        keep = np.ones(len(self.records), dtype=bool)
        days = {log.day_of(row.values) for row in recent - rows}
        for position, values in enumerate(values_of(self.records) if gone else ()):
            if log.day_of(values) in days and gone[content := _content(log, values)]:
                gone[content] -= 1
                keep[position] = False
        return _with_rows(self.records.where(keep), [row.values for row in self.rows if row not in recent])


def _content(log: Log, values: Values, but: Iterable[str] = ()) -> Hashable:
    cells = comparable(log, values)
    return frozenset((name, value) for name, value in cells.items() if value is not None and name not in but)


def _signatures(log: Log) -> tuple[Callable[[Held], Hashable], ...]:
    """Return ever weaker signs that one row stands in for another. Their place in a file is not one."""
    amounts = [column.name for column in log.columns if not isinstance(column, TextColumn)]
    return (
        lambda row: _content(log, row.values),
        lambda row: log.day_of(row.values) if log.rows == "daily" else stored_key(log, row.values),
        lambda row: (row.record, log.day_of(row.values)),
        lambda row: (row.record, _content(log, row.values, but=[log.time.name])),
        lambda row: (log.day_of(row.values), _content(log, row.values, but=amounts)),
    )


def _with_rows(records: Records, rows: Sequence[Values]) -> Records:
    """Return a log's records with more rows, as if from one more file."""
    log, frame = records.log, records.frame
    held = values_of(records)
    cells = {c.name: typed_cells(c, [row.get(c.name) for row in (*held, *rows)]) for c in log.columns}
    origins = {
        name: np.append(
            frame[name], np.full(len(rows), len(records.sources) if name.startswith(SOURCE) else 0)
        )
        for name in frame
        if isinstance(name, str) and name.startswith((SOURCE, ROW))
    }
    whole = pd.DataFrame(cells | origins)
    if log.time.name in whole:
        whole = whole.sort_values(log.time.name, kind="stable", ignore_index=True)
    source = RecordSource("logs/", headers={column.name: column.name for column in log.columns})
    return Records(log, whole, (*records.sources, source))
