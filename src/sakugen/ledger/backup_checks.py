"""Check what a backup holds before it is opened as a ledger, since a SQLite file can carry code."""

import re
import sqlite3
from contextlib import closing
from functools import cache
from pathlib import Path

import sqlalchemy as sa

from sakugen.findings import Place, Refusal, error
from sakugen.ledger.database import Unavailable
from sakugen.ledger.schema import migrate, schema_revisions
from sakugen.reading.formats import limits
from sakugen.text import listing

_Schema = dict[tuple[str, str], object]
"""By type and name, an ordinary table's columns or the statement that made anything else."""
_REVISIONS = ("table", "alembic_version")


def check_backup(file: Path, place: Place) -> None:
    """Refuse a backup that is damaged, holds what our migrations do not make, or is past a limit."""
    try:
        with closing(sqlite3.connect(file)) as backup:
            backup.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, limits.STORED_ROW_BYTES)
            backup.execute("PRAGMA ignore_check_constraints = ON")
            tables = _checked_tables(backup, place)
            # A page that is linked many times over would give a small file endless rows.
            if (verdict := backup.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise Refusal(error("ledger.unusable.damaged", place, reason=verdict.splitlines()[-1]))
            _check_sizes(backup, tables, place)
    except sqlite3.DataError:
        raise _too_long(place) from None
    except sqlite3.Error as exc:
        if getattr(exc, "sqlite_errorname", "").startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            raise Unavailable(error("ledger.no-scratch", reason=str(exc))) from None
        raise Refusal(error("ledger.unusable.damaged", place, reason=str(exc))) from None


def _checked_tables(backup: sqlite3.Connection, place: Place) -> list[str]:
    """Return the names of the tables, once the schema is known to be that of one of our revisions."""
    found, revision = _schema(backup), None
    if found.get(_REVISIONS) == _own_schema(schema_revisions()[0])[_REVISIONS]:
        revision = backup.execute("SELECT version_num FROM alembic_version").fetchone()
    if revision is None or ("table", "event") not in found:
        raise Refusal(error("ledger.empty-backup", place))
    if revision[0] not in schema_revisions():
        raise Unavailable(error("ledger.newer-ledger", ledger=place.file, revision=revision[0]))
    own = _own_schema(revision[0])
    tables = {key for key in own if key[0] == "table"}
    if differing := {key[1] for key in found.keys() | tables if found.get(key) != own.get(key)}:
        raise Refusal(error("ledger.unusable.altered", place, names=listing(sorted(differing), most=3)))
    return [name for _, name in tables]


def _schema(database: sqlite3.Connection) -> _Schema:
    """Describe a database without reading any row. SQLite's own indexes and statistics are left out."""
    schema: _Schema = {}
    for kind, name, statement in database.execute(
        "SELECT type, name, CAST(sql AS TEXT) FROM sqlite_master WHERE sql NOT NULL"
    ):
        if not statement.startswith("CREATE TABLE "):
            schema[kind, name] = re.sub(r'[\s"]', "", statement)
        elif not name.startswith("sqlite_stat"):
            columns = "SELECT name, type, dflt_value, pk, hidden FROM pragma_table_xinfo(?)"
            schema[kind, name] = set(database.execute(columns, [name]))
    return schema


@cache
def _own_schema(revision: str) -> _Schema:
    """Describe what the migrations make up to a revision, with the triggers that keep tables append-only."""
    with closing(sqlite3.connect(":memory:")) as database:
        with sa.create_engine("sqlite://", creator=lambda: database, poolclass=sa.StaticPool).begin() as link:
            migrate(link, revision)
        return _schema(database)


def _check_sizes(backup: sqlite3.Connection, tables: list[str], place: Place) -> None:
    """Refuse a value, a project's file or a change that is larger than the ledger would have stored."""

    def largest(sizes: str) -> int:
        return int(
            backup.execute(f"WITH sizes(size) AS ({sizes}) SELECT max(size) FROM sizes").fetchone()[0] or 0
        )

    for table in tables:
        columns = {name for (name,) in backup.execute("SELECT name FROM pragma_table_info(?)", [table])}
        columns -= {"content"} if table == "blob" else set()
        lengths = " + ".join(f'ifnull(length("{column}"), 0)' for column in columns)
        if largest(f'SELECT {lengths} FROM "{table}"') > limits.STORED_ROW_BYTES:
            raise _too_long(place)
    # A report's bundle may be larger than any one file, so it is left to SQLite's own limit.
    size = largest("SELECT length(content) FROM blob WHERE digest IN (SELECT digest FROM file)")
    if size > limits.FILE_BYTES:
        raise Refusal(error("ledger.unusable.large-file", place, most=f"{limits.FILE_BYTES // 1_000_000:,}"))
    # One change can withdraw every row of a log, and bring as many new ones.
    if largest("SELECT count(*) FROM version GROUP BY event, log") > 2 * limits.ROWS:
        raise Refusal(error("ledger.unusable.many-rows", place, most=f"{2 * limits.ROWS:,}"))


def _too_long(place: Place) -> Refusal:
    most = f"{limits.STORED_ROW_BYTES // 1_000_000:,}"
    return Refusal(error("ledger.unusable.long-row", place, most=most))
