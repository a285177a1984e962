"""Make SQLite's writers wait for each other as PostgreSQL's do: by name, and not all in one queue.

SQLite has one lock for the whole file. A change spends most of its time reading and checking, so it holds
only the lock of its name meanwhile, and takes the file's when it first writes.
"""

import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from weakref import WeakValueDictionary

import sqlalchemy as sa


class LockTimeout(Exception):
    """Another thread kept a lock for longer than a writer waits."""


class SqliteLocks:
    """The locks of one ledger, which hold among threads and among processes."""

    def __init__(self, engine: sa.Engine, wait_seconds: float) -> None:
        self._engine, self._wait_seconds = engine, wait_seconds
        self._folder = Path(f"{engine.url.database}-locks")
        # SQLite's own waiting is by sleeping and trying again, which starves some of many threads.
        self._file_lock = threading.Lock()
        self._thread_locks: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()
        self._making_lock = threading.Lock()
        sa.event.listen(engine, "before_cursor_execute", _lock_before_writing)

    @contextmanager
    def writer(self, name: str) -> Iterator[sa.Engine]:
        """Wait for other writers of this name, and yield the engine for one transaction.

        Until it writes, each of its queries sees all that is committed, as under PostgreSQL's READ COMMITTED.
        A writer with no name takes the whole file at once.
        """
        with ExitStack() as held:
            if name:
                self._take_name(name, held)
                yield self._engine.execution_options(
                    begin=None, take_file_lock=partial(self._take_file, held)
                )
            else:
                self._hold(self._file_lock, held)
                yield self._engine.execution_options(begin="BEGIN IMMEDIATE")

    def _hold(self, lock: threading.Lock, held: ExitStack) -> None:
        if not lock.acquire(timeout=self._wait_seconds):
            raise LockTimeout
        held.callback(lock.release)

    def _take_name(self, name: str, held: ExitStack) -> None:
        """Lock an empty database that stands for the name. The system frees it if the process dies."""
        with self._making_lock:
            thread_lock = self._thread_locks.setdefault(name, threading.Lock())
        self._hold(thread_lock, held)
        with suppress(OSError):  # SQLite then says that it cannot open the file
            self._folder.mkdir(exist_ok=True)
        path = self._folder / f"{zlib.crc32(name.encode()):08x}"
        try:
            lock = sqlite3.connect(path, self._wait_seconds, isolation_level=None)
            held.callback(lock.close)
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN IMMEDIATE")
        except sqlite3.Error as exc:
            raise sa.exc.OperationalError(None, None, exc) from exc

    def _take_file(self, held: ExitStack, connection: sa.Connection) -> None:
        driver = connection.connection.driver_connection
        if driver and not driver.in_transaction:
            self._hold(self._file_lock, held)
            connection.exec_driver_sql("BEGIN IMMEDIATE")


def take_file_lock(connection: sa.Connection) -> None:
    """Keep all other writers out until this writer's transaction ends."""
    if take := connection.get_execution_options().get("take_file_lock"):
        take(connection)


def _lock_before_writing(connection: sa.Connection, _cursor: object, statement: str, *_: object) -> None:
    if not statement.startswith(("SELECT", "BEGIN")):
        take_file_lock(connection)
