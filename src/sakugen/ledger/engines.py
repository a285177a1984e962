"""Connect to SQLite and to PostgreSQL, and tell what their errors mean."""

import os
import sqlite3
import time
from pathlib import Path
from urllib.parse import quote

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError


def failure_key(exc: DBAPIError) -> str:
    """Return the catalogue key that explains a database's error code."""
    code = getattr(exc.orig, "sqlite_errorname", None) or getattr(exc.orig, "sqlstate", None) or "08"
    keys = {
        "ledger.disk-full": ("SQLITE_FULL", "SQLITE_IOERR", "53100"),
        "ledger.busy": ("SQLITE_BUSY", "55P03"),
        "ledger.unreachable": ("SQLITE_CANTOPEN", "08", "57P"),
    }
    return next((key for key, starts in keys.items() if code.startswith(starts)), "ledger.unusable")


def postgresql_engine(url: sa.URL, wait_seconds: float) -> sa.Engine:
    """Return an engine that waits so long for a lock. The URL's own settings come first."""
    settings = {
        "connect_timeout": "10",
        # Without these, a connection that died while a laptop slept is waited on for up to two hours.
        "keepalives_idle": "60",
        "keepalives_interval": "10",
        "tcp_user_timeout": "120000",
        "client_encoding": "utf8",
    }
    own_options = url.normalized_query.get("options", ())
    options = " ".join([f"-c lock_timeout={wait_seconds}s", *own_options])
    url = url.set(query={**settings, **url.query, "options": options})
    return sa.create_engine(url, pool_pre_ping=True, max_overflow=-1, hide_parameters=True)


def sqlite_engine(url: sa.URL, wait_seconds: float) -> sa.Engine:
    """Return an engine that waits so long for a lock. Its option `begin` starts each transaction."""
    settings = {"timeout": wait_seconds, "isolation_level": None}
    engine = sa.create_engine(url, connect_args=settings, max_overflow=-1, hide_parameters=True)

    @sa.event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA foreign_keys = ON")

    @sa.event.listens_for(engine, "begin")
    def begin(connection: sa.Connection) -> None:
        if statement := connection.get_execution_options().get("begin", "BEGIN"):
            connection.exec_driver_sql(statement)

    return engine


def read_only_engine(path: Path) -> sa.Engine:
    """Return an engine that neither checkpoints a SQLite file's write-ahead log nor rolls back its journal.

    Only `mode=ro` sees what is in a log, but where there is none it would leave an empty one behind.
    """
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    address = f"file:{quote(os.fsencode(path))}?{mode}"
    return sa.create_engine(
        "sqlite://", creator=lambda: sqlite3.connect(address, uri=True), poolclass=sa.NullPool
    )


def use_write_ahead_log(engine: sa.Engine) -> None:
    """Switch a SQLite file to the mode in which readers never wait for the writer. The file remembers it."""
    with engine.execution_options(begin="").connect() as connection:
        for tries_left in reversed(range(100)):  # switching does not itself wait for a second opener
            try:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                return
            except DBAPIError as exc:
                if not (tries_left and failure_key(exc) == "ledger.busy"):
                    raise
                time.sleep(0.1)
