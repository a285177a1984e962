"""Query the records of `logs/`. Each has a lasting id, and keeps every version that it has had."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, exists
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, func, select
from sqlmodel.sql.expression import SelectOfScalar

from sakugen.declare.columns import TextColumn
from sakugen.declare.logs import Log
from sakugen.findings import Place, error
from sakugen.inputs.journal import Values, comparable, values_of
from sakugen.inputs.records import Records
from sakugen.ledger.chain import storable_text
from sakugen.ledger.database import Missing
from sakugen.ledger.tables import LARGEST_INTEGER, Event, Version
from sakugen.text import fold

_LATER = aliased(Version)
_LONGEST_KEY = 200
"""PostgreSQL cannot index a text of any length."""


@dataclass(frozen=True)
class Record:
    """One version of a record."""

    id: int
    version: int
    log: str
    day: str
    values: Values | None
    """None if it was withdrawn."""
    place: Place
    """Where it stood in its file just after `event`."""
    event: int
    kind: str
    by: str
    at: str
    reason: str

    def as_json(self) -> dict[str, Any]:
        place = {"file": self.place.file, "sheet": self.place.sheet, "row": self.place.row}
        return {name: value for name, value in vars(self).items() if name not in ("place", "day")} | place


@dataclass(frozen=True)
class Page:
    """Some of a log's records, and how many there are in all."""

    records: Sequence[Record]
    total: int


def is_latest(as_of: int | None = None) -> ColumnElement[bool]:
    """Return the SQL condition that no later one replaces a version, now or up to the event `as_of`."""
    since = [] if as_of is None else [col(_LATER.event) <= as_of]
    return ~exists().where(col(_LATER.replaces) == col(Version.id), *since)


def records_of(
    session: Session,
    project: str,
    log: str,
    *,
    first: date | int | str | None = None,
    last: date | int | str | None = None,
    offset: int = 0,
    limit: int | None = 100,
    newest_first: bool = False,
    withdrawn: bool = False,
    as_of: int | None = None,
    row: int | None = None,
) -> Page:
    """Return a page of a log's current records, by date.

    `first` and `last` are days, or years in a yearly log. With `withdrawn`, those are listed too.
    With `row`, only the records that were stored from a row of that number are.
    """
    where: list[Any] = [Version.project == project, Version.log == log, is_latest(as_of)]
    where += [] if first is None else [Version.day >= str(first)]
    where += [] if last is None else [Version.day <= str(last)]
    where += [] if as_of is None else [Version.event <= as_of]
    where += [] if row is None else [Version.row == row]
    where += [] if withdrawn else [col(Version.cells).is_not(None)]
    order = [c.desc() if newest_first else c.asc() for c in (col(Version.day), col(Version.record))]
    records = _records(session, select(Version).where(*where).order_by(*order).offset(offset).limit(limit))
    return Page(records, session.exec(select(func.count()).select_from(Version).where(*where)).one())


def history_of(session: Session, project: str, record: int) -> list[Record]:
    """Return every version of a record, oldest first. Raises Missing if the project has no such record."""
    query = select(Version).where(Version.project == project, Version.record == record)
    versions = _records(session, query.order_by(col(Version.id))) if 0 < record <= LARGEST_INTEGER else []
    if not versions:
        raise Missing(error("ledger.unknown-record", number=record, name=project))
    return versions


def stored_key(log: Log, values: Values) -> str | None:
    """Return a row's lot or slip as the table `version` holds it, or None if it has none."""
    key = values.get(log.key.name) if isinstance(log.key, TextColumn) else None
    return None if key is None else storable_text(fold(str(key)))[:_LONGEST_KEY]


def record_with_key(session: Session, project: str, log: Log, values: Values) -> Record | None:
    """Return the record that counts under the same key as these values; in a daily log, on the same day."""
    if log.rows == "daily":
        same_key = Version.day == str(values[log.time.name])
    elif (key := stored_key(log, values)) is not None:
        same_key = Version.key == key
    else:
        return None
    counts = (
        Version.project == project,
        Version.log == log.name,
        col(Version.cells).is_not(None),
        is_latest(),
    )
    return next(iter(_records(session, select(Version).where(*counts, same_key).limit(1))), None)


def versions_added_by(session: Session, event: int, limit: int | None = None) -> list[Record]:
    """Return the versions that an event added."""
    query = select(Version).where(Version.event == event).order_by(col(Version.id))
    return _records(session, query.limit(limit))


def versions_with_earlier(session: Session, event: int, rows: slice) -> list[tuple[Record | None, Record]]:
    """Return a slice of an event's versions, each after the one that it replaced. New records come last."""
    order = col(Version.replaces).is_(None), col(Version.id)
    query = select(Version).where(Version.event == event).order_by(*order).slice(rows.start, rows.stop)
    replaced = col(Version.id).in_([version.replaces for version in session.exec(query)])
    earlier = {record.id: record for record in _records(session, select(Version).where(replaced))}
    return [(earlier.get(record.id), record) for record in _records(session, query)]


def version_counts(session: Session, event: int) -> dict[str, int]:
    """Return how many records an event added, changed and removed."""
    counts = func.count(), func.count(col(Version.replaces)), func.count(col(Version.cells))
    total, replacing, counting = session.exec(select(*counts).where(Version.event == event)).one()
    return {
        "added": total - replacing,
        "changed": replacing - (total - counting),
        "removed": total - counting,
    }


def record_at(
    session: Session, project: str, records: Records, place: Place, as_of: int | None = None
) -> Record | None:
    """Return the record at a place that a result names. `records` is its log in the result's inputs."""
    log = records.log
    sources = [i for i, s in enumerate(records.sources) if (s.file, s.sheet) == (place.file, place.sheet)]
    here = np.zeros(len(records), dtype=bool)
    for cell_sources, rows in map(records.origins, (column.name for column in log.columns)):
        here |= np.isin(cell_sources, sources) & (rows == place.row)
    if not here.any():
        return None
    values = values_of(records.where(here))[0]
    day = log.day_of(values)
    # A programme has thousands of records a day, so the one that is still on its row is sought first.
    for row in (place.row, None):
        page = records_of(session, project, log.name, first=day, last=day, limit=None, as_of=as_of, row=row)
        for record in page.records:
            if comparable(log, record.values or {}) == comparable(log, values):
                return record
    return None


def _records(session: Session, query: SelectOfScalar[Version]) -> list[Record]:
    """Return the versions that a query selects. Their events' bodies are not fetched, as one may be large."""
    versions = session.exec(query).all()
    about: Any = (Event.id, Event.kind, Event.actor, Event.at, Event.reason)
    events = {
        number: session.exec(select(*about).where(Event.id == number)).one()
        for number in {version.event for version in versions}
    }
    return [_record(version, events[version.event]) for version in versions]


def _record(version: Version, event: Sequence[Any]) -> Record:
    values = None if version.cells is None else json.loads(version.cells)
    place = Place(version.file, version.sheet, version.row)
    return Record(version.record, version.id, version.log, version.day, values, place, *event)
