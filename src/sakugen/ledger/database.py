"""Open the ledger and its transactions. Nearly all that differs between SQLite and PostgreSQL is here."""

import os
import sqlite3
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Self
from urllib.parse import quote

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError, IntegrityError
from sqlmodel import Session

from sakugen.findings import Finding, Refusal, error
from sakugen.ledger.sqlite_locks import LockTimeout, SqliteLocks, take_file_lock
from sakugen.text import listing

DEFAULT_FILE = "sakugen.db"
WAIT_SECONDS = 120
"""How long a writer waits for its turn."""
_MIGRATIONS = Path(__file__).parent / "migrations"
_FIRST_TABLES = {"alembic_version", "blob", "event", "project", "signoff"}
"""Tables that every ledger has had, and by which one is told from another program's database."""
_POSTGRESQL_TABLES = """
    SELECT CASE WHEN nspname = current_schema() THEN relname::text ELSE nspname || '.' || relname END
    FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
    WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND nspname !~ '^(pg_|information_schema$)'
    AND (nspname = current_schema() OR current_schema() = 'public')
    AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = pg_class.oid AND deptype = 'e')
"""
"""Lists tables and views, except an extension's. Other schemas count unless the ledger was given its own."""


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
        self.engine = _sqlite(self.url) if self.is_file else _postgresql(self.url)
        self._locks = SqliteLocks(self.engine, WAIT_SECONDS) if self.is_file else None
        try:
            if self.is_file:
                # What cannot be seen without writing, such as a missing file, is left to the next step.
                with suppress(DBAPIError), _read_only(Path(self.url.database or "")).connect() as connection:
                    self._own_revision(connection)
            revision = self._stored_revision(create)
            if self.is_file and shared:
                with self._explaining_failures():
                    _use_write_ahead_log(self.engine)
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
        options = {} if self.is_file else {"isolation_level": "REPEATABLE READ"}
        with self._explaining_failures(), Session(self.engine.execution_options(**options)) as session:
            yield session

    @contextmanager
    def writing(self, lock_name: str = "") -> Iterator[Session]:
        """Yield a session whose changes are stored together or not at all. Do not nest these.

        Writers that give the same `lock_name`, such as a project's id, take turns. Others wait only from
        when this one holds the chain or writes, so do slow work before that.
        """
        with self._transaction(lock_name) as session:
            if (revision := _revision(session.connection())) != schema_revisions()[0]:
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
        tables = _table_names(connection)
        if tables >= _FIRST_TABLES and (revision := _revision(connection)) is not None:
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
            raise Unavailable(self._failure(_key_for(exc), reason)) from exc

    def _failure(self, key: str, reason: str) -> Finding:
        """Return the message for a failure of the database."""
        return error(key, ledger=self.name, reason=reason)


def migrate(connection: sa.Connection, revision: str = "head") -> None:
    """Bring a database's tables up to a revision of the schema."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, revision)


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


def _key_for(exc: DBAPIError) -> str:
    """Return the catalogue key that explains a database's error code."""
    code = getattr(exc.orig, "sqlite_errorname", None) or getattr(exc.orig, "sqlstate", None) or "08"
    keys = {
        "ledger.disk-full": ("SQLITE_FULL", "SQLITE_IOERR", "53100"),
        "ledger.busy": ("SQLITE_BUSY", "55P03"),
        "ledger.unreachable": ("SQLITE_CANTOPEN", "08", "57P"),
    }
    return next((key for key, starts in keys.items() if code.startswith(starts)), "ledger.unusable")


def _table_names(connection: sa.Connection) -> set[str]:
    in_sqlite = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'"
    return {
        *connection.scalars(sa.text(in_sqlite if connection.dialect.name == "sqlite" else _POSTGRESQL_TABLES))
    }


def _revision(connection: sa.Connection) -> str | None:
    revision: str | None = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    return revision


@cache
def schema_revisions() -> list[str]:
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
        # Without these, a connection that died while a laptop slept is waited on for up to two hours.
        "keepalives_idle": "60",
        "keepalives_interval": "10",
        "tcp_user_timeout": "120000",
        "client_encoding": "utf8",
    }
    own_options = url.normalized_query.get("options", ())
    options = " ".join([f"-c lock_timeout={WAIT_SECONDS}s", *own_options])
    url = url.set(query={**settings, **url.query, "options": options})
    return sa.create_engine(url, pool_pre_ping=True, max_overflow=-1, hide_parameters=True)


def _sqlite(url: sa.URL) -> sa.Engine:
    settings = {"timeout": WAIT_SECONDS, "isolation_level": None}
    engine = sa.create_engine(url, connect_args=settings, max_overflow=-1, hide_parameters=True)

    @sa.event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA foreign_keys = ON")

    @sa.event.listens_for(engine, "begin")
    def begin(connection: sa.Connection) -> None:
        if statement := connection.get_execution_options().get("begin", "BEGIN"):
            connection.exec_driver_sql(statement)

    return engine


def _read_only(path: Path) -> sa.Engine:
    """Return an engine that neither checkpoints a SQLite file's write-ahead log nor rolls back its journal.

    Only `mode=ro` sees what is in a log, but where there is none it would leave an empty one behind.
    """
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    address = f"file:{quote(os.fsencode(path))}?{mode}"
    return sa.create_engine(
        "sqlite://", creator=lambda: sqlite3.connect(address, uri=True), poolclass=sa.NullPool
    )


def _use_write_ahead_log(engine: sa.Engine) -> None:
    """Switch a SQLite file to the mode in which readers never wait for the writer. The file remembers it."""
    with engine.execution_options(begin="").connect() as connection:
        for tries_left in reversed(range(100)):  # switching does not itself wait for a second opener
            try:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                return
            except DBAPIError as exc:
                if not (tries_left and _key_for(exc) == "ledger.busy"):
                    raise
                time.sleep(0.1)
