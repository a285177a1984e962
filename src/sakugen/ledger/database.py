"""Open the ledger and its transactions. SQLite and PostgreSQL differ only here and in the migrations."""

import os
import sqlite3
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any, Self

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError, IntegrityError
from sqlmodel import Session

from sakugen.findings import Refusal, error

DEFAULT_FILE = "sakugen.db"
WAIT_SECONDS = 120
"""How long a writer waits for its turn."""
_MIGRATIONS = Path(__file__).parent / "migrations"


class Unavailable(Refusal):
    """The database cannot be used now. The fault is not the input's, and nothing was written."""


class Conflict(Refusal):
    """What the caller meant to replace is no longer current."""


class Missing(Refusal):
    """There is no such project, record, file or run."""


class Ledger:
    """An open ledger. A process needs one, which its threads may share.

    Opening it makes the tables, or migrates them.
    """

    def __init__(self, url: str | sa.URL | None = None, *, create: bool = True, name: str = "") -> None:
        """Open the database at `url`, by default `SAKUGEN_DB`.

        Without `create`, a missing SQLite file is refused. `name` replaces the file or the URL in messages.
        """
        self.url = _parsed(url or os.environ.get("SAKUGEN_DB") or f"sqlite:///{DEFAULT_FILE}")
        """The URL by which another process opens it. Unlike `name`, it holds the password."""
        self.is_file = self.url.get_backend_name() == "sqlite"
        self.name = name or str(
            self.url.database if self.is_file else self.url.set(query={}, drivername="postgresql")
        )
        if self.is_file and not create and not Path(self.url.database or "").is_file():
            raise Unavailable(error("ledger.no-ledger", ledger=self.name))
        self.engine = _sqlite(self.url) if self.is_file else _postgresql(self.url)
        # SQLite's own waiting is by sleeping and trying again, which starves some of many threads.
        self._write_lock: AbstractContextManager[Any] = threading.Lock() if self.is_file else nullcontext()
        try:
            self._migrate()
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
        options = {} if self.is_file else {"isolation_level": "REPEATABLE READ"}
        with self._explaining_failures(), Session(self.engine.execution_options(**options)) as session:
            yield session

    @contextmanager
    def writing(self, lock_name: str = "") -> Iterator[Session]:
        """Yield a session whose changes are stored together or not at all. Do not nest these.

        Writers that give the same `lock_name`, such as a project's id, take turns.
        """
        with self._transaction(lock_name) as session:
            if (revision := _revision(session)) != _revisions()[0]:
                raise Unavailable(error("ledger.newer-ledger", ledger=self.name, revision=revision))
            yield session

    @contextmanager
    def _transaction(self, lock_name: str) -> Iterator[Session]:
        engine = self.engine.execution_options(begin="BEGIN IMMEDIATE")
        with (
            self._write_lock,
            self._explaining_failures(),
            Session(engine, expire_on_commit=False) as session,
        ):
            take_advisory_lock(session, f"about {lock_name}")
            yield session
            session.commit()

    def _migrate(self) -> None:
        with self.reading() as session:
            revision = (
                _revision(session) if sa.inspect(session.connection()).has_table("alembic_version") else None
            )
        if revision is not None and revision not in _revisions():
            raise Unavailable(error("ledger.newer-ledger", ledger=self.name, revision=revision))
        if revision != _revisions()[0]:
            from alembic import command
            from alembic.config import Config

            with self._transaction("") as session:
                config = Config(attributes={"connection": session.connection()})
                config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
                command.upgrade(config, "head")

    @contextmanager
    def _explaining_failures(self) -> Iterator[None]:
        """Turn a database's failure into Unavailable, with a message for the user."""
        try:
            yield
        except IntegrityError:
            raise
        except DBAPIError as exc:
            reason = str(exc.orig).strip().partition("\n")[0]
            raise Unavailable(error(_key_for(exc), ledger=self.name, reason=reason)) from exc


def take_advisory_lock(session: Session, name: str) -> None:
    """Wait for any other transaction that has taken this name. SQLite has only one writer anyway."""
    if session.connection().dialect.name == "postgresql":
        lock = sa.func.pg_advisory_xact_lock(sa.cast(zlib.crc32(name.encode()), sa.BigInteger))
        session.connection().execute(sa.select(lock))


def _key_for(exc: DBAPIError) -> str:
    """Return the catalogue key that explains a database's error code."""
    code = getattr(exc.orig, "sqlite_errorname", None) or getattr(exc.orig, "sqlstate", None) or "08"
    keys = {
        "ledger.disk-full": ("SQLITE_FULL", "SQLITE_IOERR", "53100"),
        "ledger.busy": ("SQLITE_BUSY", "55P03"),
        "ledger.unreachable": ("SQLITE_CANTOPEN", "08", "57P"),
    }
    return next((key for key, starts in keys.items() if code.startswith(starts)), "ledger.unusable")


def _revision(session: Session) -> str | None:
    revision: str | None = session.connection().scalar(sa.text("SELECT version_num FROM alembic_version"))
    return revision


@cache
def _revisions() -> list[str]:
    """Return the migrations' numbers, newest first. They come from file names, as Alembic loads slowly."""
    return sorted((path.name[:4] for path in (_MIGRATIONS / "versions").glob("[0-9]*.py")), reverse=True)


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


def _postgresql(url: sa.URL) -> sa.Engine:
    settings = {
        "connect_timeout": "10",
        "options": f"-c lock_timeout={WAIT_SECONDS}s",
        "client_encoding": "utf8",
    }
    url = url.set(query={**settings, **url.query})
    return sa.create_engine(url, pool_pre_ping=True, max_overflow=-1, hide_parameters=True)


def _sqlite(url: sa.URL) -> sa.Engine:
    settings = {"timeout": WAIT_SECONDS, "isolation_level": None}
    engine = sa.create_engine(url, connect_args=settings, max_overflow=-1, hide_parameters=True)

    @sa.event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        # Readers then never wait for the writer. Switching does not itself wait for a second opener.
        for tries_left in reversed(range(100)):
            try:
                connection.execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError as exc:
                if not (tries_left and exc.sqlite_errorname.startswith("SQLITE_BUSY")):
                    raise
                time.sleep(0.1)

    @sa.event.listens_for(engine, "begin")
    def begin(connection: sa.Connection) -> None:
        connection.exec_driver_sql(connection.get_execution_options().get("begin", "BEGIN"))

    return engine
