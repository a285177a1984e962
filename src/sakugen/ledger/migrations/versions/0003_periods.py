"""A run gains the days and the number of its monitoring period, and one year may hold several periods' runs.

Stored runs keep nulls in the new columns, which leaves their hashes as they are.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_SAME_REVISION = """project = NEW.project AND revision = NEW.revision AND (
    period_number = NEW.period_number
    OR period_number IS NULL AND NEW.period_number IS NULL AND year = NEW.year)"""


def upgrade() -> None:
    if op.get_bind().dialect.name == "postgresql":
        op.drop_constraint("run_revision", "run")
    else:
        _rebuild_without_unique_key()
    op.add_column("run", sa.Column("period_number", sa.Integer))
    op.add_column("run", sa.Column("start", sa.String))
    op.add_column("run", sa.Column("end", sa.String))
    is_year = sa.text("period_number IS NULL")
    by_year, by_number = ["project", "year", "revision"], ["project", "period_number", "revision"]
    op.create_index(
        "run_of_year", "run", by_year, unique=True, sqlite_where=is_year, postgresql_where=is_year
    )
    op.create_index("run_of_period", "run", by_number, unique=True)
    if op.get_bind().dialect.name == "sqlite":
        _refuse_changes()


def _rebuild_without_unique_key() -> None:
    """SQLite cannot drop a constraint. The rows that refer to a run are checked once the runs are back."""
    table = sa.Table("run", sa.MetaData(), autoload_with=op.get_bind())
    table.constraints -= {key for key in table.constraints if isinstance(key, sa.UniqueConstraint)}
    op.execute("PRAGMA defer_foreign_keys = ON")
    op.execute("CREATE TABLE run_copy AS SELECT * FROM run")
    op.drop_table("run")
    table.create(op.get_bind())
    op.execute("INSERT INTO run SELECT * FROM run_copy")
    op.drop_table("run_copy")


def _refuse_changes() -> None:
    """Make the rebuilt table append-only again. INSERT OR REPLACE would fire no DELETE trigger."""
    is_taken = f"WHEN EXISTS (SELECT 1 FROM run WHERE event = NEW.event OR {_SAME_REVISION})"
    for action, condition in {"UPDATE": "", "DELETE": "", "INSERT": is_taken}.items():
        op.execute(
            f"CREATE TRIGGER run_{action.lower()} BEFORE {action} ON run {condition} "
            "BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END"
        )
