"""The stands that have joined or been revoked, in memory, following the database."""

import threading
from collections.abc import Callable

from sqlalchemy import select

from progon_hub.ingest.trust.credentials import matches
from progon_hub.store.database import Database
from progon_hub.store.trust_tables import stand_credentials

NOT_JOINED = (
    "this stand has not joined, and the hub takes no stand without TLS and a credential; "
    "run `progon-agent join`, or start the hub with --allow-plain-stands"
)
HAS_JOINED = "a stand of this name has joined, and only its own credential speaks for it; run `progon-agent join`"
REVOKED = "this stand is revoked; an admin can give it a new code for `progon-agent join`"
WRONG_CREDENTIAL = "the hub does not take this stand's credential: it was revoked or replaced; run `progon-agent join`"


class Roster:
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
