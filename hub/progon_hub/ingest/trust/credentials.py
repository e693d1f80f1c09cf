"""A stand's secret, and the hash by which the hub knows it."""

import hashlib
import secrets
from base64 import b64decode, b64encode
from contextlib import suppress

from sqlalchemy import Connection, delete, func, insert, select
from sqlalchemy.exc import DBAPIError

from progon_hub.store.trust_tables import authority, stand_codes, stand_credentials

# The secret is random, so the hash need not be slow. Its form is that of Mosquitto's password file.
_ROUNDS, _SALT_BYTES = 101, 12


def new_secret() -> str:
    """The log hides whatever has this form."""
    return f"progon_{secrets.token_urlsafe(32)}"


def verifier_of(secret: bytes, salt: bytes | None = None) -> str:
    salt = salt or secrets.token_bytes(_SALT_BYTES)
    digest = hashlib.pbkdf2_hmac("sha512", secret, salt, _ROUNDS)
    return f"$7${_ROUNDS}${b64encode(salt).decode()}${b64encode(digest).decode()}"


def matches(secret: bytes, verifier: str) -> bool:
    return secrets.compare_digest(verifier_of(secret, b64decode(verifier.split("$")[3])), verifier)


def store(connection: Connection, stand: str, verifier: str | None, now_ms: int) -> None:
    """It ends the stand's earlier credential. With no verifier, the stand is revoked."""
    revision = (connection.scalar(select(func.max(stand_credentials.c.revision))) or 0) + 1
    connection.execute(delete(stand_credentials).where(stand_credentials.c.stand == stand))
    row = {"stand": stand, "verifier": verifier, "changed_ms": now_ms, "revision": revision}
    connection.execute(insert(stand_credentials), row)


def carry_over(replaced: Connection | None, restored: Connection) -> None:
    """A restore must not revive a spent code or a revoked stand, nor shut out one that joined after the backup."""
    restored.execute(delete(stand_codes))
    newer, ours = [], restored.scalar(select(authority.c.sha256))
    with suppress(DBAPIError):
        # Under another authority it is another hub's, such as an empty one started after the loss.
        if replaced and ours in (None, replaced.scalar(select(authority.c.sha256))):
            newer = list(replaced.execute(select(stand_credentials)))
    for row in newer:
        store(restored, row.stand, row.verifier, row.changed_ms)
