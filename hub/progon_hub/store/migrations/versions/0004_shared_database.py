"""What hubs on one PostgreSQL need: the order in which batches came, and one count of failed sign-ins."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    # SQLite has this column in every table.
    if op.get_bind().dialect.name == "postgresql":
        op.execute("ALTER TABLE batches ADD COLUMN rowid BIGSERIAL")
    op.create_table(
        "attempts",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("at_ms", sa.BigInteger(), nullable=False),
        sa.Column("target", sa.Text(), nullable=True),
        sa.Column("address", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_attempts"),
    )
