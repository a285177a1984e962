"""A user may have a second factor with recovery codes, and a login may be in the middle of setting one up."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "secondfactor",
        sa.Column("account", sa.String, sa.ForeignKey("account.name"), primary_key=True),
        sa.Column("secret", sa.String, nullable=False),
        sa.Column("enrolled_at", sa.String, nullable=False),
        sa.Column("last_step", sa.Integer, nullable=False),
        sa.Column("failures", sa.Integer, nullable=False),
        sa.Column("failed_at", sa.String),
    )
    op.create_table(
        "recoverycode",
        sa.Column("account", sa.String, sa.ForeignKey("secondfactor.account"), primary_key=True),
        sa.Column("digest", sa.String, primary_key=True),
    )
    op.add_column("login", sa.Column("pending_secret", sa.String))
