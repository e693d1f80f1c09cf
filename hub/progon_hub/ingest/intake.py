"""The one place where a stand's request becomes committed rows and an answer."""

import logging
import re
from collections.abc import Callable, Sequence
from functools import partial

from google.protobuf.message import DecodeError
from sqlalchemy import Connection
from sqlalchemy.exc import OperationalError

from progon.v1 import stand_pb2 as wire
from progon_hub.ingest.event_log import EventLog, opened_together
from progon_hub.ingest.meters import metered
from progon_hub.ingest.writer import Waiting, Writer
from progon_hub.store.database import Database
from progon_hub.store.names import STAND_NAME

MAX_REQUEST_BYTES = 2**20
MAX_EVENTS = 20_000
MAX_SEQ = 2**53
JOURNAL_ID = re.compile(r"[0-9a-f]{16}")
_ACTIVITIES = {
    number: name.removeprefix("ACTIVITY_").lower().replace("_", "-") for name, number in wire.Activity.items()
}
_BUSY, _CANNOT_WRITE = "the hub is busy; send again later", "the hub cannot write to its database; send again later"
_log = logging.getLogger(__name__)

# For each (stand, journal's row id, journal's own id, end of the last gap), the desired state.
ProgrammeSource = Callable[[Connection, Sequence[tuple[str, int, str, int]]], list[wire.Programme]]
# Given the journals, the versions that their stands have and the desired states, what the stands are to run.
Revision = Callable[[Connection, Sequence[EventLog], Sequence[int], list[wire.Programme]], list[wire.Programme]]


class Intake:
    """A request is answered only after its commit. `sender` is the stand's name, where the transport knows it."""

    def __init__(
        self,
        database: Database,
        programmes_for: ProgrammeSource,
        now_ms: Callable[[], int],
        revised: Revision | None = None,
    ) -> None:
        self._database, self._programmes_for, self._now_ms = database, programmes_for, now_ms
        self._revised, self._writer = revised, Writer(self._answers)

    def submit(self, data: bytes, transport: str, sender: str | None, reply: Callable[[bytes], None]) -> None:
        """Returns at once. `reply` is called once, from any thread; with no bytes if there is to be no answer."""
        if self._database.is_shared:
            reply = partial(_unless_own_trouble, reply)
        reply = metered(reply, transport, len(data))
        request = self._checked(data, sender)
        if isinstance(request, bytes):
            reply(request)
        elif not self._writer.admit(Waiting(request, data, transport, reply)):
            reply(self._refusal(request, _BUSY))

    def exchange(self, data: bytes, transport: str, sender: str | None = None) -> bytes:
        """The same in the caller's thread, with a commit of its own."""
        request = self._checked(data, sender)
        if isinstance(request, bytes):
            return request
        return self._answers([Waiting(request, data, transport, lambda _: None)])[0]

    def close(self) -> None:
        """Answers what was submitted, and refuses the rest."""
        self._writer.close()

    def _checked(self, data: bytes, sender: str | None) -> wire.ExchangeRequest | bytes:
        """The request, or the answer that refuses it."""
        if len(data) > MAX_REQUEST_BYTES:
            return wire.ExchangeResponse(refusal=f"the request is over {MAX_REQUEST_BYTES} bytes").SerializeToString()
        try:
            request = wire.ExchangeRequest.FromString(data)
        except DecodeError:
            return wire.ExchangeResponse(refusal="the request is not an ExchangeRequest").SerializeToString()
        return self._refusal(request, why) if (why := _flaw(request, sender)) else request

    def _answers(self, group: Sequence[Waiting]) -> list[bytes]:
        try:
            with self._database.writing() as connection:
                responses = self._take(connection, group)
        except OperationalError as error:
            _log.error("The database cannot take events from stand %s: %s", group[0].request.stand, error.orig)
            return [self._refusal(w.request, _CANNOT_WRITE) for w in group]
        except Exception:
            if len(group) > 1:
                # So that one request which trips the hub holds up no other.
                return [self._answers([waiting])[0] for waiting in group]
            _log.exception("A request from stand %s was not taken", group[0].request.stand)
            return [self._refusal(group[0].request, "the hub failed on this request; its log says why")]
        now_ms = self._now_ms()
        return [_addressed(response, w.request, now_ms) for response, w in zip(responses, group, strict=True)]

    def _take(self, connection: Connection, group: Sequence[Waiting]) -> list[wire.ExchangeResponse]:
        now_ms = self._now_ms()
        with opened_together(connection, [(w.request.stand, w.request.journal) for w in group]) as logs:
            taken = [_append(log, waiting, now_ms) for log, waiting in zip(logs, group, strict=True)]
        programmes = self._programmes_for(connection, [(log.stand, log.id, log.uid, log.lost_before) for log in logs])
        if self._revised:
            programmes = self._revised(connection, logs, [w.request.programme_version for w in group], programmes)
        return [
            wire.ExchangeResponse(
                next_seq=log.next_seq,
                programme=None if programme.version == waiting.request.programme_version else programme,
            )
            if is_taken
            else wire.ExchangeResponse(refusal="the hub holds other events under this journal's id")
            for waiting, log, is_taken, programme in zip(group, logs, taken, programmes, strict=True)
        ]

    def _refusal(self, request: wire.ExchangeRequest, why: str) -> bytes:
        return _addressed(wire.ExchangeResponse(refusal=why), request, self._now_ms())


def _unless_own_trouble(reply: Callable[[bytes], None], answer: bytes) -> None:
    """A stand stays with a hub that answers, even to refuse. Silence sends it on to another, which may be well."""
    reply(b"" if wire.ExchangeResponse.FromString(answer).refusal in (_BUSY, _CANNOT_WRITE) else answer)


def _append(log: EventLog, waiting: Waiting, now_ms: int) -> bool:
    request = waiting.request
    if log.contradicts(request):
        log.keep_conflict(request, waiting.data, now_ms)
        return False
    log.take(request, waiting.data, now_ms)
    log.note_contact(now_ms, waiting.transport, _ACTIVITIES.get(request.activity, _ACTIVITIES[0]))
    return True


def _addressed(response: wire.ExchangeResponse, request: wire.ExchangeRequest, now_ms: int) -> bytes:
    response.journal, response.hub_time_ms = request.journal[:64], now_ms
    response.stamp.CopyFrom(request.stamp)
    return response.SerializeToString()


def _flaw(request: wire.ExchangeRequest, sender: str | None) -> str:
    if not STAND_NAME.fullmatch(request.stand):
        return "stand: a name has 1 to 64 of A-Z a-z 0-9 _ -"
    if sender not in (None, request.stand):
        return "stand: it differs from the name in the topic or the credential"
    if not JOURNAL_ID.fullmatch(request.journal):
        return "journal: an id has 16 lower-case hexadecimal digits"
    if not request.gone <= request.first_seq <= MAX_SEQ:
        return f"first_seq: it must be from `gone` to {MAX_SEQ}"
    if len(request.events) > MAX_EVENTS:
        return f"events: a batch holds at most {MAX_EVENTS}"
    return ""
