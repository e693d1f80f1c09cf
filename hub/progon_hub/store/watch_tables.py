"""The tables of alerts and of the witness."""

from sqlalchemy import BigInteger, Column, ForeignKey, Integer, Table, Text

from progon_hub.store.schema import metadata

alerts = Table(
    "alerts",
    metadata,
    Column("id", Integer, primary_key=True),
    # Names the occurrence, so that it is raised once.
    Column("key", Text, nullable=False, unique=True),
    Column("at_ms", BigInteger, nullable=False),
    Column("kind", Text, nullable=False),
    Column("campaign", Text, nullable=False, index=True),
    Column("details", Text, nullable=False),
)
deliveries = Table(
    "deliveries",
    metadata,
    Column("alert_id", Integer, ForeignKey("alerts.id"), primary_key=True),
    Column("channel", Text, primary_key=True),
    Column("state", Text, nullable=False, index=True),
    Column("attempts", Integer, nullable=False),
    Column("due_ms", BigInteger, nullable=False),
    Column("trouble", Text, nullable=False),
    Column("code", Integer, nullable=False),
)
# One row at most.
alert_settings = Table(
    "alert_settings",
    metadata,
    Column("format", Integer, primary_key=True, autoincrement=False),
    Column("document", Text, nullable=False),
)
# It has a row once a witness file was written, so that the file's removal shows.
witnessed = Table("witnessed", metadata, Column("since_ms", BigInteger, primary_key=True, autoincrement=False))
