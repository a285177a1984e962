"""The web app's users, logins and files that wait to be confirmed. Unlike the history, their rows change."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    flags = (_column(name, sa.Boolean) for name in ("temporary", "active", "admin", "starts_projects"))
    op.create_table("account", _key("name"), _column("full_name"), _column("password"), *flags)
    op.create_table("member", _key("project", "project.id"), _key("account", "account.name"), _column("role"))
    op.create_table("login", _key("digest"), _account(), _column("at"))
    op.create_table("attempt", _key("id"), *map(_column, ("name", "address", "at")))
    op.create_table("token", _key("digest"), _project(), _account(), _column("label"), _column("at"))
    op.create_table(
        "upload",
        _key("id"),
        _project(),
        _account(),
        *map(_column, ("path", "replaces", "at")),
        _column("content", sa.LargeBinary),
    )


def _column(name: str, kind: Any = sa.String, *refers: str) -> sa.Column[Any]:
    return sa.Column(name, kind, *map(sa.ForeignKey, refers), nullable=False)


def _key(name: str, *refers: str) -> sa.Column[str]:
    return sa.Column(name, sa.String, *map(sa.ForeignKey, refers), primary_key=True)


def _project() -> sa.Column[str]:
    return _column("project", sa.String, "project.id")


def _account() -> sa.Column[str]:
    return _column("account", sa.String, "account.name")
