"""Compare the records that a project's files now give with those that the ledger has stored."""

import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sqlmodel import Session, col, func, select

from sakugen.declare.logs import Log
from sakugen.findings import Place
from sakugen.inputs.journal import Values, comparable, plain_cells, values_of
from sakugen.inputs.records import Records
from sakugen.ledger.chain import as_text, hold_chain
from sakugen.ledger.records import is_latest, stored_key
from sakugen.ledger.tables import Version


@dataclass(frozen=True, eq=False)
class RecordRow:
    """A record's values and place, with its ids if it is stored."""

    values: Values
    place: Place
    record: int | None = None
    version: int | None = None


@dataclass(frozen=True, eq=False)
class Change:
    """One record before and after. A new record has no `was`, and one that no longer counts has no `now`."""

    log: Log
    was: RecordRow | None
    now: RecordRow | None

    @property
    def loses_something(self) -> bool:
        """Whether a stored value is changed or removed. Another export's filling a blank is neither."""
        if self.was is None:
            return False
        was, now = (comparable(self.log, row.values if row else {}) for row in (self.was, self.now))
        return any(value is not None and value != now.get(name) for name, value in was.items())


def stored_records(
    session: Session,
    project: str,
    log: str,
    days: Sequence[str] | None = None,
    keys: Sequence[str] | None = None,
) -> list[RecordRow]:
    """Return the records of a log that count now, oldest first: all, or those of some days or keys."""
    return [_record_row(row) for row in _stored_versions(session, project, log, days, keys)]


def changes_to(session: Session, project: str, records: Records) -> list[Change]:
    """Return what becomes of a log's stored records if they are now read as these.

    Most rows of a long log stand where they stood, unchanged. They are told by their text, and never parsed.
    """
    stored = _stored_versions(session, project, records.log.name)
    waiting = {row[:4]: index for index, row in reversed(list(enumerate(stored)))}
    sources, rows = (numbers.tolist() for numbers in records.origins())
    files = [(source.file, source.sheet) for source in records.sources]
    places = zip(_as_stored(records), sources, rows, strict=True) if stored else ()
    same = np.array([waiting.pop((cells, *files[source], row), -1) for cells, source, row in places], np.intp)
    others = np.setdiff1d(np.arange(len(stored)), same).tolist()
    return reconcile([_record_row(stored[i]) for i in others], records.where(same < 0) if stored else records)


def _as_stored(records: Records) -> Iterator[str]:
    """Yield each record's cells as the text that the table `version` holds."""
    columns = []
    for column in records.log.columns:
        codes, distinct = pd.factorize(records.frame[column.name], use_na_sentinel=False)
        texts = [as_text({column.name: value})[1:-1] for value in plain_cells(column, pd.Series(distinct))]
        columns.append(np.array(texts, dtype=object)[codes].tolist())
    return (f"{{{','.join(cells)}}}" for cells in zip(*columns, strict=True))


def _record_row(version: Sequence[Any]) -> RecordRow:
    cells, file, sheet, row, *ids = version
    return RecordRow(json.loads(cells), Place(file, sheet, row), *ids)


def _stored_versions(
    session: Session,
    project: str,
    log: str,
    days: Sequence[str] | None = None,
    keys: Sequence[str] | None = None,
) -> Sequence[Sequence[Any]]:
    columns: Any = (Version.cells, Version.file, Version.sheet, Version.row, Version.record, Version.id)
    where = [Version.project == project, Version.log == log, col(Version.cells).is_not(None), is_latest()]
    where += [] if days is None else [col(Version.day).in_(days)]
    where += [] if keys is None else [col(Version.key).in_(keys)]
    return session.connection().execute(select(*columns).where(*where).order_by(col(Version.record))).all()


def reconcile(before: Sequence[RecordRow], records: Records, corrected: int | None = None) -> list[Change]:
    """Pair the stored records with those just read, and return what was added, changed or removed.

    Rows are paired by ever weaker signs of being one record, so that a record keeps its id when its file is
    edited, sorted or renamed. `corrected` is the record being corrected: of several equal ones, it changes.
    """
    log = records.log
    places = zip(*(numbers.tolist() for numbers in records.origins()), strict=True)
    new = [
        RecordRow(values, Place(records.sources[source].file, records.sources[source].sheet, row))
        for values, (source, row) in zip(values_of(records), places, strict=True)
    ]
    old = sorted(before, key=lambda row: row.record == corrected)
    unchanged: tuple[Callable[[RecordRow], Hashable], ...] = (
        lambda row: None if corrected and row.record == corrected else (row.place, *row.values.values()),
        lambda row: frozenset(item for item in comparable(log, row.values).items() if item[1] is not None),
    )
    for signature in unchanged:
        _, old, new = _paired(old, new, signature)
    if corrected and len(old) == len(new) == 1:
        return [Change(log, old[0], new[0])]
    required = [column.name for column in log.columns if not column.optional]
    changed: tuple[Callable[[RecordRow], Hashable], ...] = (
        lambda row: log.day_of(row.values) if log.rows == "daily" else stored_key(log, row.values),
        lambda row: tuple(map(comparable(log, row.values).get, required)),
        lambda row: (row.place, log.day_of(row.values)),
        lambda row: (row.place.file, row.place.sheet, log.day_of(row.values)),
        lambda row: row.place,
    )
    changes: list[Change] = []
    for signature in changed:
        pairs, old, new = _paired(old, new, signature)
        changes += [Change(log, *pair) for pair in pairs]
    return [*changes, *(Change(log, row, None) for row in old), *(Change(log, None, row) for row in new)]


def _paired(
    old: Sequence[RecordRow], new: Sequence[RecordRow], signature: Callable[[RecordRow], Hashable]
) -> tuple[list[tuple[RecordRow, RecordRow]], list[RecordRow], list[RecordRow]]:
    """Pair the rows that share a signature, in order, and return the pairs and the rest of each side.

    A signature of None matches nothing.
    """
    waiting: dict[Hashable, list[RecordRow]] = defaultdict(list)
    for row in reversed(old if new else ()):
        waiting[signature(row)].append(row)
    waiting.pop(None, None)
    pairs = [(alike.pop(), row) for row in (new if old else ()) if (alike := waiting.get(signature(row)))]
    taken = {row for pair in pairs for row in pair}
    return pairs, [row for row in old if row not in taken], [row for row in new if row not in taken]


def version_rows(project: str, changes: Iterable[Change]) -> list[dict[str, Any]]:
    """Return the rows of the table `version` for these changes, which are yet to be `numbered`."""
    rows = []
    for change in changes:
        log, was, now = change.log, change.was, change.now
        row = now or was
        assert row is not None
        rows.append(
            {
                "record": was and was.record,
                "replaces": was and was.version,
                "project": project,
                "log": log.name,
                "day": log.day_of(row.values),
                "key": now and stored_key(log, now.values),
                "cells": now and as_text(now.values),
                "file": row.place.file,
                "sheet": row.place.sheet,
                "row": row.place.row,
            }
        )
    return rows


def numbered(session: Session, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Give new versions the next ids, and hold the chain so that those stay free."""
    hold_chain(session)
    for number, row in enumerate(rows, (session.exec(select(func.max(Version.id))).one() or 0) + 1):
        row.update(id=number, record=row["record"] or number)
    return rows
