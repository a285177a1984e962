"""Read which tables a database has and which revision they are of, and migrate them."""

from functools import cache
from pathlib import Path

import sqlalchemy as sa

_MIGRATIONS = Path(__file__).parent / "migrations"
_POSTGRESQL_TABLES = """
    SELECT CASE WHEN nspname = current_schema() THEN relname::text ELSE nspname || '.' || relname END
    FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
    WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND nspname !~ '^(pg_|information_schema$)'
    AND (nspname = current_schema() OR current_schema() = 'public')
    AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = pg_class.oid AND deptype = 'e')
"""
"""Lists tables and views, except an extension's. Other schemas count unless the ledger was given its own."""


def migrate(connection: sa.Connection, revision: str = "head") -> None:
    """Bring a database's tables up to a revision of the schema."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, revision)


def table_names(connection: sa.Connection) -> set[str]:
    """Return the names of a database's tables and views, whichever program made them."""
    in_sqlite = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'"
    return {
        *connection.scalars(sa.text(in_sqlite if connection.dialect.name == "sqlite" else _POSTGRESQL_TABLES))
    }


def revision_of(connection: sa.Connection) -> str | None:
    """Return the number of the last migration that was applied to a ledger."""
    revision: str | None = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    return revision


@cache
def schema_revisions() -> list[str]:
    """Return the migrations' numbers, newest first. They come from file names, as Alembic loads slowly."""
    return sorted((path.name[:4] for path in (_MIGRATIONS / "versions").glob("[0-9]*.py")), reverse=True)
