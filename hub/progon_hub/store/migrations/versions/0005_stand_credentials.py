"""Stands' credentials, their one-time codes, and the hub's certificate authority."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "stand_credentials",
        sa.Column("stand", sa.Text(), nullable=False),
        sa.Column("verifier", sa.Text(), nullable=True),
        sa.Column("changed_ms", sa.BigInteger(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("stand", name="pk_stand_credentials"),
    )
    op.create_index("ix_stand_credentials_revision", "stand_credentials", ["revision"])
    op.create_table(
        "stand_codes",
        sa.Column("stand", sa.Text(), nullable=False),
        sa.Column("hash", sa.Text(), nullable=False),
        sa.Column("expires_ms", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("stand", name="pk_stand_codes"),
        sa.UniqueConstraint("hash", name="uq_stand_codes_hash"),
    )
    op.create_table(
        "authority",
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("certificate", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("sha256", name="pk_authority"),
    )
