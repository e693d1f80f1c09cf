"""Who may speak to the intake, and how often. Both transports ask here first."""

import logging
import threading
import time
from collections.abc import Callable, Container
from typing import NamedTuple

from google.protobuf.message import DecodeError
from sqlalchemy import Connection, select

from progon.v1 import stand_pb2 as wire
from progon_hub.ingest.intake import JOURNAL_ID, MAX_REQUEST_BYTES
from progon_hub.ingest.meters import count_refused
from progon_hub.ingest.trust.credentials import Roster
from progon_hub.store.database import Database
from progon_hub.store.names import STAND_NAME
from progon_hub.store.schema import journals

MANY_JOURNALS = "this stand has begun too many new journals; the hub takes one more each hour"
MANY_NAMES = "too many unknown stands have called; join this one, or seat units on it"
_log = logging.getLogger(__name__)


class Rate(NamedTuple):
    at_once: float
    per_second: float


class Allowance:
    """How much may happen: so much at once, and so much more each second."""

    def __init__(self, rate: Rate, now_s: float) -> None:
        self._rate, self._left, self._counted_s = rate, rate.at_once, now_s

    def spend(self, now_s: float, amount: float = 1) -> bool:
        self._left, self._counted_s = self._left_at(now_s), now_s
        if self._left < amount:
            return False
        self._left -= amount
        return True

    def is_whole(self, now_s: float) -> bool:
        return self._left_at(now_s) >= self._rate.at_once

    def _left_at(self, now_s: float) -> float:
        return min(self._rate.at_once, self._left + (now_s - self._counted_s) * self._rate.per_second)


# Of one stand.
REQUESTS = Rate(at_once=20_000, per_second=2_000)
BYTES = Rate(at_once=256 * 2**20, per_second=32 * 2**20)
NEW_JOURNALS = Rate(at_once=100, per_second=1 / 3600)
# Of the whole hub: names that have not joined, have no units, and were never heard before.
NEW_NAMES = Rate(at_once=2_000, per_second=1 / 60)
WARNINGS = Rate(at_once=100, per_second=1 / 10)
REFUSAL_PAUSE_S = 0.1
TOO_FAST = f"over the limit of {REQUESTS.per_second} requests or {BYTES.per_second // 2**20} MiB a second; slow down"


class _Limits:
    def __init__(self, now_s: float) -> None:
        self.requests, self.bytes = Allowance(REQUESTS, now_s), Allowance(BYTES, now_s)
        self.new_journals = Allowance(NEW_JOURNALS, now_s)
        self.journals: set[str] = set()


class Admission:
    """Holds each request to its stand's entry in the roster and to its limits, before it costs a commit."""

    def __init__(
        self,
        database: Database,
        roster: Roster,
        stands_with_units: Callable[[Connection], Container[str]],
        now_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.roster, self._database, self._stands_with_units, self._now_s = roster, database, stands_with_units, now_s
        self._lock = threading.Lock()
        self._new_names, self._warnings = Allowance(NEW_NAMES, now_s()), Allowance(WARNINGS, now_s())
        self._warned: dict[tuple[str, str], None] = {}
        # Requests with no readable name share the empty one.
        self._limits = {"": _Limits(now_s())}
        with database.reading() as connection:
            self._expected = stands_with_units(connection)
            for stand, journal in connection.execute(select(journals.c.stand, journals.c.uid)):
                self._limits.setdefault(stand, _Limits(now_s())).journals.add(journal)

    def refresh(self) -> None:
        self.roster.refresh()
        with self._database.reading() as connection:
            self._expected = self._stands_with_units(connection)

    def refusal(self, data: bytes, sender: str | None, *, is_proven: bool, transport: str = "other") -> bytes | None:
        """The answer that turns the request away, or None. The intake refuses what is malformed."""
        request = parsed(data)
        stand = request.stand if sender is None else sender
        stand = stand if STAND_NAME.fullmatch(stand) else ""
        with self._lock:
            barred = stand and self.roster.refusal(stand, is_proven=is_proven)
            why = barred or self._excess(stand, request, len(data))
        if not why:
            return None
        count_refused("identity" if barred else "rate", transport, len(data))
        self.warn(stand, why)
        return refusing(request, why)

    def warn(self, stand: str, why: str) -> None:
        """Once for a stand and a cause, and not for each of a flood of names."""
        with self._lock:
            if (stand, why) in self._warned or not self._warnings.spend(self._now_s()):
                return
            self._warned[stand, why] = None
            if len(self._warned) > NEW_NAMES.at_once:
                del self._warned[next(iter(self._warned))]
        _log.warning("Stand %s is refused: %s", stand or "of an unknown name", why)

    def _excess(self, stand: str, request: wire.ExchangeRequest, size: int) -> str:
        now_s = self._now_s()
        if (limits := self._limits.get(stand)) is None:
            if stand not in self.roster and stand not in self._expected and not self._new_names.spend(now_s):
                return MANY_NAMES
            limits = self._limits[stand] = _Limits(now_s)
        if not (limits.requests.spend(now_s) and limits.bytes.spend(now_s, size)):
            return TOO_FAST
        if stand and request.journal not in limits.journals and JOURNAL_ID.fullmatch(request.journal):
            if not limits.new_journals.spend(now_s):
                return MANY_JOURNALS
            limits.journals.add(request.journal)
        return ""


def parsed(data: bytes) -> wire.ExchangeRequest:
    try:
        return wire.ExchangeRequest.FromString(data if len(data) <= MAX_REQUEST_BYTES else b"")
    except DecodeError:
        return wire.ExchangeRequest()


def refusing(request: wire.ExchangeRequest, why: str) -> bytes:
    """A stand heeds only an answer that bears its journal and its stamp."""
    answer = wire.ExchangeResponse(journal=request.journal[:64], stamp=request.stamp, refusal=why)
    answer.DiscardUnknownFields()
    return answer.SerializeToString()
