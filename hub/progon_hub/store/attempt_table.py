"""Failed sign-ins of the last minutes. A hub that shares its database with no other keeps them in memory."""

from sqlalchemy import BigInteger, Column, Table, Text

from progon_hub.store.schema import metadata

attempts = Table(
    "attempts",
    metadata,
    Column("id", Text, primary_key=True),
    Column("at_ms", BigInteger, nullable=False),
    Column("target", Text),
    Column("address", Text, nullable=False),
)
