"""What a change does to the records: those that the folder now gives, held against those on the books."""

import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlmodel import Session, col, func, select

from sakugen.declare.logs import Log, TextColumn
from sakugen.findings import Place
from sakugen.inputs.journal import Values, comparable, values_of
from sakugen.inputs.records import Records
from sakugen.ledger.chain import as_text, storable
from sakugen.ledger.records import is_latest
from sakugen.ledger.tables import Version
from sakugen.text import fold

_LONGEST_KEY = 200
"""PostgreSQL cannot index a text of any length."""


@dataclass(frozen=True, eq=False)
class RecordRow:
    values: Values
    place: Place
    record: int | None = None
    version: int | None = None


@dataclass(frozen=True, eq=False)
class Change:
    """With no `was` a new record, and with no `now` one that no longer counts."""

    log: Log
    was: RecordRow | None
    now: RecordRow | None

    @property
    def loses_something(self) -> bool:
        """A blank that another system's export fills loses nothing."""
        if self.was is None:
            return False
        was, now = (comparable(self.log, row.values if row else {}) for row in (self.was, self.now))
        return any(value is not None and value != now.get(name) for name, value in was.items())


def on_the_books(session: Session, project: str, log: str) -> list[RecordRow]:
    columns: Any = (Version.cells, Version.file, Version.sheet, Version.row, Version.record, Version.id)
    where = (Version.project == project, Version.log == log, col(Version.cells).is_not(None), is_latest())
    found = session.exec(select(*columns).where(*where).order_by(col(Version.record)))
    return [
        RecordRow(json.loads(cells), Place(file, sheet, row), *ids) for cells, file, sheet, row, *ids in found
    ]


def reconcile(before: Sequence[RecordRow], records: Records, meant: int | None = None) -> list[Change]:
    """`meant` is the record being corrected: of several equal ones, it is the one that changes."""
    log, time = records.log, records.log.time.name
    places = zip(*(numbers.tolist() for numbers in records.origins()), strict=True)
    new = [
        RecordRow(values, Place(records.sources[source].file, records.sources[source].sheet, row))
        for values, (source, row) in zip(values_of(records), places, strict=True)
    ]
    old = sorted(before, key=lambda row: row.record == meant)
    unchanged: tuple[Callable[[RecordRow], Hashable], ...] = (
        lambda row: None if meant and row.record == meant else (row.place, *row.values.values()),
        lambda row: frozenset(item for item in comparable(log, row.values).items() if item[1] is not None),
    )
    for mark in unchanged:
        _, old, new = _paired(old, new, mark)
    if meant and len(old) == len(new) == 1:
        return [Change(log, old[0], new[0])]
    required = [column.name for column in log.columns if not column.optional]
    changed: tuple[Callable[[RecordRow], Hashable], ...] = (
        lambda row: row.values[time] if log.rows == "daily" else _key(log, row.values),
        lambda row: tuple(map(comparable(log, row.values).get, required)),
        lambda row: (row.place, row.values[time]),
        lambda row: (row.place.file, row.place.sheet, row.values[time]),
        lambda row: row.place,
    )
    changes: list[Change] = []
    for mark in changed:
        pairs, old, new = _paired(old, new, mark)
        changes += [Change(log, *pair) for pair in pairs]
    return [*changes, *(Change(log, row, None) for row in old), *(Change(log, None, row) for row in new)]


def _paired(
    old: Sequence[RecordRow], new: Sequence[RecordRow], mark: Callable[[RecordRow], Hashable]
) -> tuple[list[tuple[RecordRow, RecordRow]], list[RecordRow], list[RecordRow]]:
    """The rows that share a mark, first with first, and the rest of each side. None matches nothing."""
    waiting: dict[Hashable, list[RecordRow]] = defaultdict(list)
    for row in reversed(old if new else ()):
        waiting[mark(row)].append(row)
    waiting.pop(None, None)
    pairs = [(alike.pop(), row) for row in (new if old else ()) if (alike := waiting.get(mark(row)))]
    taken = {row for pair in pairs for row in pair}
    return pairs, [row for row in old if row not in taken], [row for row in new if row not in taken]


def _key(log: Log, values: Values) -> str | None:
    key = values.get(log.key.name) if isinstance(log.key, TextColumn) else None
    return None if key is None else storable(fold(str(key)))[:_LONGEST_KEY]


def versions(session: Session, project: str, changes: Iterable[Change]) -> list[dict[str, Any]]:
    """The rows that record these changes. The caller holds the chain, so the ids stay free."""
    rows = []
    for number, change in enumerate(changes, (session.exec(select(func.max(Version.id))).one() or 0) + 1):
        log, was, now = change.log, change.was, change.now
        row = now or was
        assert row is not None
        rows.append(
            {
                "id": number,
                "record": was.record if was else number,
                "replaces": was and was.version,
                "project": project,
                "log": log.name,
                "day": str(row.values[log.time.name]),
                "key": now and _key(log, now.values),
                "cells": now and as_text(now.values),
                "file": row.place.file,
                "sheet": row.place.sheet,
                "row": row.place.row,
            }
        )
    return rows
