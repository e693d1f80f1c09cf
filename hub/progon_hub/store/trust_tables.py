"""Which stands have joined, and under which certificate authority. Secrets are kept only as hashes."""

from sqlalchemy import BigInteger, Column, Table, Text

from progon_hub.store.schema import metadata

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
