"""The ledger's history: events in one order, each hashed together with the one before."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import chain
from operator import itemgetter
from typing import Any, TypeVar

import sqlalchemy as sa
from sqlmodel import Session, col, select

from sakugen.findings import Finding, error
from sakugen.hashing import sha256
from sakugen.ledger.database import take_advisory_lock
from sakugen.ledger.tables import CHAINED, Blob, Chained, Event

Rows = Mapping[type[Chained], Sequence[Mapping[str, Any]]]
"""By table, the rows that an event brings, without their `event`."""
_Name = TypeVar("_Name", bound=str)
_BATCH = 200
_MOST_SQLITE_VALUES = 10_000
_canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":")).encode
# Building a statement takes longer than running it, so those that every run needs are built once.
_LAST_EVENT = select(Event.id, Event.hash).order_by(col(Event.id).desc()).limit(1)
_CONTENT = select(Blob.content).where(Blob.digest == sa.bindparam("digest"))


def utc_timestamp() -> str:
    """Return the time in UTC, as events store it."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def utc_time(at: str) -> str:
    """Format an event's timestamp to the minute, for a reader whose time zone is not known."""
    return f"{at[:10]} {at[11:16]} UTC"


def hold_chain(session: Session) -> None:
    """Keep others from adding to the ledger until this transaction ends."""
    take_advisory_lock(session, "chain")


def append(
    session: Session,
    kind: str,
    *,
    project: str | None,
    by: str,
    reason: str = "",
    body: Mapping[str, Any] | None = None,
    key: str | None = None,
    rows: Rows | None = None,
) -> Event:
    """Add an event, inside `Ledger.writing`. Store the files that it names first."""
    hold_chain(session)
    connection = session.connection()
    last = connection.execute(_LAST_EVENT).first()
    fields: dict[str, Any] = {
        "id": last[0] + 1 if last else 1,
        "project": project,
        "kind": kind,
        "actor": storable_text(by),
        "at": utc_timestamp(),
        "reason": storable_text(reason),
        "body": as_text(body or {}),
        "key": key and storable_text(key),
    }
    brought = {
        table: [{**row, "event": fields["id"]} for row in new_rows]
        for table, new_rows in (rows or {}).items()
    }
    fields["hash"] = _hash(last[1] if last else "", fields, brought)
    connection.execute(sa.insert(Event), fields)
    for table in CHAINED:
        if brought.get(table):
            _insert(connection, table, brought[table])
    return Event(**fields)


def _insert(connection: sa.Connection, table: type[Chained], rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert rows of plain values, many to a statement, as all other writers are waiting.

    Python's SQLite driver gives up the GIL for each statement, and beside a busy thread is slow to regain it.
    """
    if connection.dialect.name != "sqlite" or len(rows) < _BATCH:
        connection.execute(sa.insert(table), rows)
        return
    names = ", ".join(f'"{name}"' for name in rows[0])
    marks, values_of = f"({', '.join('?' * len(rows[0]))})", itemgetter(*rows[0])
    step = _MOST_SQLITE_VALUES // len(rows[0])
    for batch in (rows[start : start + step] for start in range(0, len(rows), step)):
        statement = f'INSERT INTO "{table.__tablename__}" ({names}) VALUES {", ".join([marks] * len(batch))}'
        connection.exec_driver_sql(statement, tuple(chain.from_iterable(map(values_of, batch))))


def store_contents(session: Session, files: Mapping[_Name, bytes]) -> dict[_Name, str]:
    """Store files, and return their digests for the next event's rows, or for `documents` in its body.

    Hold the chain first if another writer could be storing the same bytes.
    """
    digests = {name: sha256(content) for name, content in files.items()}
    for name, digest in digests.items():
        if not session.exec(select(Blob.digest).where(Blob.digest == digest)).first():
            session.connection().execute(sa.insert(Blob), {"digest": digest, "content": files[name]})
    return digests


def stored_content(session: Session, digest: str) -> bytes | None:
    """Return the stored bytes of this digest, or None if they are missing or no longer match it."""
    content: bytes | None = session.connection().scalar(_CONTENT, {"digest": digest})
    return content if content is not None and sha256(content) == digest else None


def hash_of(session: Session, event: int) -> str | None:
    """Return an event's hash, which stands for all history up to it, or None if it is missing."""
    return session.exec(select(Event.hash).where(Event.id == event)).first()


def event_with_key(session: Session, project: str, key: str) -> Event | None:
    """Return the project's event that has this idempotency key, or None."""
    return session.exec(select(Event).where(Event.project == project, Event.key == key)).first()


def events(
    session: Session,
    project: str | None = None,
    kinds: Collection[str] | None = None,
    *,
    after: int = 0,
    before: int | None = None,
    limit: int | None = None,
) -> Sequence[Event]:
    """Return the events that match, newest first. `after` and `before` are ids, and are not included."""
    query = select(Event).where(Event.id > after).order_by(col(Event.id).desc()).limit(limit)
    if project is not None:
        query = query.where(Event.project == project)
    if kinds is not None:
        query = query.where(col(Event.kind).in_(kinds))
    if before is not None:
        query = query.where(Event.id < before)
    return session.exec(query).all()


def storable_text(text: str) -> str:
    """Replace what a database cannot hold: zero bytes for PostgreSQL, and lone surrogates for UTF-8."""
    return text.replace("\0", "\ufffd").encode(errors="replace").decode()


def as_text(value: object) -> str:
    """Return a value as the compact JSON that the ledger stores."""
    return storable_text(json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":")))


def _hash(previous: str, fields: Mapping[str, Any], rows: Rows) -> str:
    """Return an event's hash. Stored ledgers depend on this form, so it must never change.

    Nulls are left out, so that a column added later leaves old hashes as they are.
    """

    def line(table: str, row: Mapping[str, Any]) -> str:
        filled = {name: value for name, value in row.items() if value is not None}
        return _canonical([table, filled])

    row_lines = sorted(line(str(table.__tablename__), row) for table in rows for row in rows[table])
    return sha256("\n".join([previous, line("event", fields), *row_lines]).encode())


@dataclass(frozen=True)
class Audit:
    """What checking the chain and the stored files found."""

    events: int
    files: int
    head: str
    """The last hash. A copy kept elsewhere later shows whether the chain was cut short or remade."""
    faults: tuple[Finding, ...]


def audit(session: Session, head: str | None = None) -> Audit:
    """Recompute every hash and every file's digest. `head` is one that an earlier audit gave."""
    faults: list[Finding] = []
    named: set[str] = set()
    previous, count, head_seen = "", 0, not head
    for fields, rows in _links(session):
        stored, count = fields.pop("hash"), count + 1
        if _hash(previous, fields, rows) != stored:
            faults.append(
                error("ledger.chain-broken", event=fields["id"], kind=fields["kind"], at=fields["at"])
            )
        elif fields["kind"] in ("sign-off", "rejection"):
            named.update(json.loads(fields["body"]).get("documents", {}).values())
        named |= {row["digest"] for table_rows in rows.values() for row in table_rows if row.get("digest")}
        previous, head_seen = stored, head_seen or stored == head
    for table in CHAINED:
        strays = select(table.event).where(col(table.event).not_in(select(Event.id))).distinct()
        faults += [error("ledger.event-missing", event=event) for event in session.exec(strays)]
    if not head_seen:
        faults.append(error("ledger.head-missing", head=head))
    for digest in sorted(named):
        if stored_content(session, digest) is None:
            faults.append(error("ledger.file-damaged", digest=digest))
    return Audit(count, len(named), previous, tuple(dict.fromkeys(faults)))


def _links(session: Session) -> Iterator[tuple[dict[str, Any], Rows]]:
    """Yield each event's fields with the rows that it brought, oldest first."""
    connection, query = session.connection(), sa.select(Event).order_by(col(Event.id)).limit(_BATCH)
    batch = connection.execute(query).mappings().all()
    while batch:
        rows: dict[int, dict[type[Chained], list[Mapping[str, Any]]]] = defaultdict(lambda: defaultdict(list))
        for table in CHAINED:
            within = sa.select(table).where(col(table.event).between(batch[0]["id"], batch[-1]["id"]))
            for row in connection.execute(within).mappings():
                rows[row["event"]][table].append(dict(row))
        yield from ((dict(fields), rows[fields["id"]]) for fields in batch)
        batch = connection.execute(query.where(col(Event.id) > batch[-1]["id"])).mappings().all()
