"""Scorings say whether their detector times events, and drafts what the reference was."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column(
        "scorings",
        sa.Column("times_events", sa.Boolean(), server_default=sa.false(), nullable=False),
    )
    op.add_column("drafts", sa.Column("reference_id", sa.Integer(), nullable=True))
