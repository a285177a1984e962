"""The ledger's first tables."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "project",
        *map(_text, ("id", "name", "proponent", "methodology", "owner")),
        _key("id"),
        sa.Index("project_owner", "owner"),
    )
    if op.get_bind().dialect.name == "postgresql":
        op.execute(
            "CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
            "RAISE integrity_constraint_violation USING MESSAGE = 'the ledger is append-only'; END $$"
        )
    _append_only("blob", ["digest"], _text("digest"), sa.Column("content", sa.LargeBinary, nullable=False))
    _append_only(
        "event",
        ["id"],
        _number("id"),
        _text("project", "project.id", null=True),
        *map(_text, ("kind", "actor", "at", "reason", "body")),
        _text("key", null=True),
        _text("hash"),
        sa.UniqueConstraint("project", "key", name="event_key"),
        sa.Index("event_project", "project", "kind", "id"),
    )
    _append_only(
        "file",
        ["event", "path"],
        _number("event", "event.id"),
        _text("path"),
        _text("project", "project.id"),
        _text("digest", "blob.digest", null=True),
        sa.Index("file_project", "project", "event"),
    )
    _append_only(
        "version",
        ["id"],
        _number("id"),
        _number("event", "event.id"),
        _number("record"),
        _number("replaces", null=True),
        _text("project", "project.id"),
        _text("log"),
        _text("day"),
        _text("key", null=True),
        _text("cells", null=True),
        _text("file"),
        _text("sheet", null=True),
        _number("row"),
        sa.UniqueConstraint("replaces", name="version_replaces"),
        sa.Index("version_day", "project", "log", "day"),
        sa.Index("version_key", "log", "key", "project"),
        sa.Index("version_record", "record"),
        sa.Index("version_event", "event"),
    )
    _append_only(
        "run",
        ["event"],
        _number("event", "event.id"),
        _text("project", "project.id"),
        _number("year"),
        _number("revision"),
        _number("as_of", "event.id"),
        *map(_text, ("software", "basis", "inputs_digest", "result_digest", "status")),
        sa.Column("credits", sa.BigInteger, nullable=False),
        _text("result"),
        _text("difference", null=True),
        sa.UniqueConstraint("project", "year", "revision", name="run_revision"),
    )
    _append_only(
        "output",
        ["run", "lang", "name"],
        _number("run", "run.event"),
        _text("lang"),
        _text("name"),
        _number("event", "event.id"),
        _text("digest", "blob.digest"),
        sa.Index("output_event", "event"),
    )
    _append_only(
        "signoff", ["run"], _number("run", "run.event"), _number("event", "event.id"), _text("result_digest")
    )


def _text(name: str, *refers: str, null: bool = False) -> sa.Column[str]:
    return sa.Column(name, sa.String, *map(sa.ForeignKey, refers), nullable=null)


def _number(name: str, *refers: str, null: bool = False) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, *map(sa.ForeignKey, refers), nullable=null, autoincrement=False)


def _key(*names: str) -> sa.PrimaryKeyConstraint:
    return sa.PrimaryKeyConstraint(*names)


def _append_only(table: str, key: list[str], *parts: Any) -> None:
    op.create_table(table, *parts, _key(*key))
    if op.get_bind().dialect.name == "postgresql":
        op.execute(
            f'CREATE TRIGGER {table}_kept BEFORE UPDATE OR DELETE OR TRUNCATE ON "{table}" '
            "EXECUTE FUNCTION refuse_change()"
        )
        return
    # INSERT OR REPLACE deletes the row in its way, and fires no DELETE trigger for it.
    keys = [key, *(part.columns.keys() for part in parts if isinstance(part, sa.UniqueConstraint))]
    taken = " OR ".join(" AND ".join(f'"{name}" = NEW."{name}"' for name in names) for names in keys)
    conditions = {
        "UPDATE": "",
        "DELETE": "",
        "INSERT": f'WHEN EXISTS (SELECT 1 FROM "{table}" WHERE {taken})',
    }
    for action, condition in conditions.items():
        op.execute(
            f'CREATE TRIGGER {table}_{action.lower()} BEFORE {action} ON "{table}" {condition} '
            "BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END"
        )
