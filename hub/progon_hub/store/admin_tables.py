"""The tables of accounts, stands' credentials, alerts and the witness. Secrets are kept only as hashes."""

from sqlalchemy import BigInteger, Boolean, Column, ForeignKey, Integer, Table, Text

from progon_hub.store.schema import metadata

# In accounts, sessions and tokens, times are by the real clock.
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
login_secrets = Table(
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


# Failed sign-ins of the last minutes. A hub that shares its database with no other keeps them in memory.
attempts = Table(
    "attempts",
    metadata,
    Column("id", Text, primary_key=True),
    Column("at_ms", BigInteger, nullable=False),
    Column("target", Text),
    Column("address", Text, nullable=False),
)


# Which stands have joined.
stand_credentials = Table(
    "stand_credentials",
    metadata,
    Column("stand", Text, primary_key=True),
    # Null once revoked.
    Column("verifier", Text),
    Column("changed_ms", BigInteger, nullable=False),
    # Rises with each change of any row, so that a hub can ask what is new.
    Column("revision", BigInteger, nullable=False, index=True),
)
stand_codes = Table(
    "stand_codes",
    metadata,
    Column("stand", Text, primary_key=True),
    Column("hash", Text, nullable=False, unique=True),
    Column("expires_ms", BigInteger, nullable=False),
)
# One row: the public certificate. Its key is in the data folder.
authority = Table(
    "authority",
    metadata,
    Column("sha256", Text, primary_key=True),
    Column("certificate", Text, nullable=False),
)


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
