"""Accounts and their secrets, which are kept only as hashes. Times here are by the real clock."""

from sqlalchemy import BigInteger, Boolean, Column, ForeignKey, Table, Text

from progon_hub.store.schema import metadata

users = Table(
    "users",
    metadata,
    Column("name", Text, primary_key=True),
    Column("key", Text, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("disabled", Boolean, nullable=False),
    Column("password_hash", Text, nullable=False),
)
# Sessions and sign-in links.
passes = Table(
    "passes",
    metadata,
    Column("hash", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("owner", Text, ForeignKey("users.name"), nullable=False),
    Column("expires_ms", BigInteger, nullable=False),
)
tokens = Table(
    "tokens",
    metadata,
    Column("id", Text, primary_key=True),
    Column("hash", Text, nullable=False, unique=True),
    Column("name", Text, nullable=False),
    Column("owner", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("created_ms", BigInteger, nullable=False),
    Column("revoked_ms", BigInteger),
)
# One row, drawn at the first start.
hub_identity = Table("hub_identity", metadata, Column("id", Text, primary_key=True))
