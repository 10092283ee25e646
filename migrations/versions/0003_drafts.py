"""Drafts, comments, and what a scoring took from detectors."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "drafts",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("night_id", sa.Integer(), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("base_id", sa.Integer(), nullable=True),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("writer", sa.Text(), nullable=False),
        sa.Column("content", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["base_id"], ["scorings.id"], name=op.f("fk_drafts_base_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["night_id"], ["nights.id"], name=op.f("fk_drafts_night_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name=op.f("fk_drafts_user_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_drafts")),
        sa.UniqueConstraint(
            "night_id", "user_id", "base_id", name=op.f("uq_drafts_night_id_user_id_base_id")
        ),
    )
    with op.batch_alter_table("drafts") as batch_op:
        batch_op.create_index(batch_op.f("ix_drafts_base_id"), ["base_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_drafts_night_id"), ["night_id"], unique=False)

    with op.batch_alter_table("events") as batch_op:
        batch_op.add_column(sa.Column("source", sa.Text(), server_default="", nullable=False))
        batch_op.add_column(sa.Column("note", sa.Text(), server_default="", nullable=False))

    with op.batch_alter_table("scores") as batch_op:
        batch_op.add_column(
            sa.Column("borrowed", sa.Boolean(), server_default=sa.false(), nullable=False)
        )

    with op.batch_alter_table("scorings", table_kwargs={"sqlite_autoincrement": True}) as batch_op:
        batch_op.add_column(
            sa.Column("comments", sa.JSON(none_as_null=True), server_default="[]", nullable=False)
        )
        batch_op.add_column(
            sa.Column(
                "borrowed_from", sa.JSON(none_as_null=True), server_default="[]", nullable=False
            )
        )
