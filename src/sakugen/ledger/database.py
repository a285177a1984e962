"""Open the ledger, and run its transactions and locks alike on SQLite and on PostgreSQL."""

import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Self

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError, IntegrityError
from sqlmodel import Session

from sakugen.findings import Finding, Refusal, error
from sakugen.ledger.engines import (
    failure_key,
    postgresql_engine,
    read_only_engine,
    sqlite_engine,
    use_write_ahead_log,
)
from sakugen.ledger.schema import migrate, revision_of, schema_revisions, table_names
from sakugen.ledger.sqlite_locks import LockTimeout, SqliteLocks, take_file_lock
from sakugen.text import listing

DEFAULT_FILE = "sakugen.db"
WAIT_SECONDS = 120
"""How long a writer waits for its turn."""
_FIRST_TABLES = {"alembic_version", "blob", "event", "project", "signoff"}
"""Tables that every ledger has had, and by which one is told from another program's database."""


class Unavailable(Refusal):
    """The database cannot be used now. The fault is not the input's, and nothing was written."""


class NotALedger(Unavailable):
    """The database is empty, or is another program's."""


class Conflict(Refusal):
    """What the caller meant to replace is no longer current."""


class Missing(Refusal):
    """There is no such project, record, file or run."""


class Ledger:
    """An open ledger. A process needs one, which its threads may share.

    Opening it makes the tables, or migrates them.
    """

    def __init__(
        self, url: str | sa.URL | None = None, *, create: bool = True, name: str = "", shared: bool = True
    ) -> None:
        """Open the database at `url`, by default `SAKUGEN_DB`.

        Without `create`, a missing or empty one is refused. `name` replaces the file or the URL in messages.
        Without `shared`, a SQLite file gets no write-ahead log, so each commit goes into the file itself.
        """
        self.url = _parsed(url or os.environ.get("SAKUGEN_DB") or f"sqlite:///{DEFAULT_FILE}")
        """The URL by which another process opens it. Unlike `name`, it holds the password."""
        self.is_file = self.url.get_backend_name() == "sqlite"
        self.name = name or str(
            self.url.database if self.is_file else self.url.set(query={}, drivername="postgresql")
        )
        if self.is_file and not create and not Path(self.url.database or "").is_file():
            raise NotALedger(error("ledger.no-ledger", ledger=self.name))
        self.engine = (sqlite_engine if self.is_file else postgresql_engine)(self.url, WAIT_SECONDS)
        self._reader = (
            self.engine if self.is_file else self.engine.execution_options(isolation_level="REPEATABLE READ")
        )
        self._locks = SqliteLocks(self.engine, WAIT_SECONDS) if self.is_file else None
        try:
            if self.is_file:
                # What cannot be seen without writing, such as a missing file, is left to the next step.
                with (
                    suppress(DBAPIError),
                    read_only_engine(Path(self.url.database or "")).connect() as connection,
                ):
                    self._own_revision(connection)
            revision = self._stored_revision(create)
            if self.is_file and shared:
                with self._explaining_failures():
                    use_write_ahead_log(self.engine)
            self._migrate(revision)
        except BaseException:
            self.engine.dispose()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """Yield a session that sees the ledger as it is at one moment. It blocks no writer."""
        with self._explaining_failures(), Session(self._reader) as session:
            yield session

    @contextmanager
    def writing(self, lock_name: str = "") -> Iterator[Session]:
        """Yield a session whose changes are stored together or not at all. Do not nest these.

        Writers that give the same `lock_name`, such as a project's id, take turns. Others wait only from
        when this one holds the chain or writes, so do slow work before that.
        """
        with self._transaction(lock_name) as session:
            if (revision := revision_of(session.connection())) != schema_revisions()[0]:
                raise Unavailable(error("ledger.newer-ledger", ledger=self.name, revision=revision))
            yield session
        for work in session.info.get("after_commit", ()):
            with suppress(Refusal), self.reading() as reader:
                work(reader)

    @contextmanager
    def _transaction(self, lock_name: str) -> Iterator[Session]:
        lock_name = lock_name.casefold()  # two ids that differ only in case may not both be started
        with (
            self._explaining_failures(),
            self._locks.writer(lock_name) if self._locks else nullcontext(self.engine) as engine,
            Session(engine, expire_on_commit=False) as session,
        ):
            if not self.is_file:
                take_advisory_lock(session, f"about {lock_name}")
            yield session
            session.commit()

    def _stored_revision(self, create: bool) -> str | None:
        """Return the schema's revision, or None for an empty database. Any other is refused, unchanged."""
        with self.reading() as session:
            revision = self._own_revision(session.connection())
        if revision is None and not create:
            raise NotALedger(error("ledger.no-ledger", ledger=self.name))
        if revision is not None and revision not in schema_revisions():
            raise Unavailable(error("ledger.newer-ledger", ledger=self.name, revision=revision))
        return revision

    def _own_revision(self, connection: sa.Connection) -> str | None:
        """Return the schema's revision, or None for an empty database. Refuse another program's."""
        tables = table_names(connection)
        if tables >= _FIRST_TABLES and (revision := revision_of(connection)) is not None:
            return revision
        if tables:
            shown = listing(sorted(tables), most=3)
            raise NotALedger(error("ledger.unusable.foreign", ledger=self.name, tables=shown))
        for mark in ("application_id", "user_version") if self.is_file else ():
            if connection.exec_driver_sql(f"PRAGMA {mark}").scalar():
                raise NotALedger(error("ledger.unusable.marked", ledger=self.name, mark=mark))
        return None

    def _migrate(self, revision: str | None) -> None:
        if revision != schema_revisions()[0]:
            with self._transaction("") as session:
                migrate(session.connection())

    @contextmanager
    def _explaining_failures(self) -> Iterator[None]:
        """Turn a database's failure into Unavailable, with a message for the user."""
        try:
            yield
        except IntegrityError:
            raise
        except LockTimeout:
            raise Unavailable(error("ledger.busy", ledger=self.name, reason=f"{WAIT_SECONDS} s")) from None
        except DBAPIError as exc:
            reason = str(exc.orig).strip().partition("\n")[0]
            raise Unavailable(self._failure(failure_key(exc), reason)) from exc

    def _failure(self, key: str, reason: str) -> Finding:
        """Return the message for a failure of the database."""
        return error(key, ledger=self.name, reason=reason)


def after_commit(session: Session, work: Callable[[Session], None]) -> None:
    """Have `Ledger.writing` do some reading once its locks are free. A refusal of it is ignored."""
    session.info.setdefault("after_commit", []).append(work)


def take_advisory_lock(session: Session, name: str) -> None:
    """Wait for any other transaction that has taken this name. On SQLite, wait for any that writes."""
    if session.connection().dialect.name == "postgresql":
        lock = sa.func.pg_advisory_xact_lock(sa.cast(zlib.crc32(name.encode()), sa.BigInteger))
        session.connection().execute(sa.select(lock))
    else:
        take_file_lock(session.connection())


def _parsed(written: str | sa.URL) -> sa.URL:
    try:
        url = sa.make_url(written)
    except (ArgumentError, ValueError):
        raise Refusal(error("ledger.not-a-url")) from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise Refusal(error("ledger.not-a-url"))
    return file_url(Path(url.database or ""))


def file_url(path: Path) -> sa.URL:
    """Return the URL of a SQLite file."""
    return sa.URL.create("sqlite", database=str(path.resolve()))
