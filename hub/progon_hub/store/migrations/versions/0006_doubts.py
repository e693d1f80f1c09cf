"""What doubts are made from, and the campaigns that the second version of the rules has yet to look at."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("boots", sa.Column("clock", sa.Text(), nullable=True))
    op.create_table(
        "observations",
        sa.Column("journal_id", sa.Integer(), nullable=False),
        sa.Column("seq", sa.BigInteger(), nullable=False),
        sa.Column("channel", sa.BigInteger(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("campaign", sa.Text(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.Column("cycle_seq", sa.BigInteger(), nullable=True),
        sa.Column("boot", sa.BigInteger(), nullable=False),
        sa.Column("at_ms", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["journal_id"], ["journals.id"], name="fk_observations_journal_id"),
        sa.PrimaryKeyConstraint("journal_id", "seq", "channel", "kind", name="pk_observations"),
    )
    op.create_index("ix_observations_campaign", "observations", ["campaign"])
    op.create_table(
        "rule_changes",
        sa.Column("campaign", sa.Text(), nullable=False),
        sa.Column("from_rules", sa.Integer(), nullable=False),
        sa.Column("finding", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("campaign", name="pk_rule_changes"),
    )
    op.execute(
        "INSERT INTO rule_changes (campaign, from_rules) SELECT DISTINCT campaign, 1 FROM actions WHERE kind = 'start'"
    )
