"""Stands' secrets, the hashes by which the hub knows them, and who has joined or been revoked."""

import hashlib
import secrets
import threading
from base64 import b64decode, b64encode
from collections.abc import Callable
from contextlib import suppress

from sqlalchemy import Connection, delete, func, insert, select
from sqlalchemy.exc import DBAPIError

from progon_hub.store.admin_tables import authority, stand_codes, stand_credentials
from progon_hub.store.database import Database

# The secret is random, so the hash need not be slow. Its form is that of Mosquitto's password file.
_ROUNDS, _SALT_BYTES = 101, 12
NOT_JOINED = (
    "this stand has not joined, and the hub takes no stand without TLS and a credential; "
    "run `progon-agent join`, or start the hub with --allow-plain-stands"
)
HAS_JOINED = "a stand of this name has joined, and only its own credential speaks for it; run `progon-agent join`"
REVOKED = "this stand is revoked; an admin can give it a new code for `progon-agent join`"
WRONG_CREDENTIAL = "the hub does not take this stand's credential: it was revoked or replaced; run `progon-agent join`"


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


class Roster:
    """The stands that have joined or been revoked, in memory, following the database."""

    def __init__(self, database: Database, allows_plain: bool) -> None:
        self._database, self.allows_plain = database, allows_plain
        # None for a revoked stand.
        self._verifiers: dict[str, str | None] = {}
        self._revision, self._lock = 0, threading.Lock()
        self.on_change: Callable[[list[str]], object] = lambda _: None
        self.refresh()

    def __contains__(self, stand: str) -> bool:
        return stand in self._verifiers

    def refresh(self) -> None:
        with self._lock, self._database.reading() as connection:
            news = select(stand_credentials).where(stand_credentials.c.revision > self._revision)
            if rows := connection.execute(news).all():
                self._verifiers.update({row.stand: row.verifier for row in rows})
                self._revision = max(row.revision for row in rows)
                self.on_change([row.stand for row in rows])

    def proof(self, stand: str, secret: bytes) -> str | None:
        """Names the credential that the secret matches."""
        verifier = self._verifiers.get(stand)
        return verifier if verifier and matches(secret, verifier) else None

    def still_holds(self, stand: str, proof: str | None) -> bool:
        return self._verifiers.get(stand) == proof if proof else not self.refusal(stand, is_proven=False)

    def refusal(self, stand: str, *, is_proven: bool) -> str:
        if stand not in self._verifiers:
            return "" if self.allows_plain else NOT_JOINED
        if self._verifiers[stand] is None:
            return REVOKED
        return "" if is_proven else HAS_JOINED
