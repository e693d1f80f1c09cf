"""The one place where a stand's request becomes committed rows and an answer."""

import logging
import re
from collections.abc import Callable

from google.protobuf.message import DecodeError
from sqlalchemy import Connection
from sqlalchemy.exc import OperationalError

from progon.v1 import stand_pb2 as wire
from progon_hub.ingest.event_log import EventLog
from progon_hub.store.database import Database
from progon_hub.store.limits import STAND_NAME

MAX_REQUEST_BYTES = 2**20
MAX_EVENTS = 20_000
MAX_SEQ = 2**53
_JOURNAL_ID = re.compile(r"[0-9a-f]{16}")
_ACTIVITIES = {
    number: name.removeprefix("ACTIVITY_").lower().replace("_", "-") for name, number in wire.Activity.items()
}
_log = logging.getLogger(__name__)

# (connection, stand, journal's row id, journal's own id, end of the last gap) -> the desired state
ProgrammeSource = Callable[[Connection, str, int, str, int], wire.Programme]


class Intake:
    def __init__(self, database: Database, programme_for: ProgrammeSource, now_ms: Callable[[], int]) -> None:
        self._database, self._programme_for, self._now_ms = database, programme_for, now_ms

    def exchange(self, data: bytes, transport: str, sender: str | None = None) -> bytes:
        """Returns only after the commit. `sender` is the stand's name, where the transport knows it."""
        if len(data) > MAX_REQUEST_BYTES:
            return wire.ExchangeResponse(refusal=f"the request is over {MAX_REQUEST_BYTES} bytes").SerializeToString()
        try:
            request = wire.ExchangeRequest.FromString(data)
        except DecodeError:
            return wire.ExchangeResponse(refusal="the request is not an ExchangeRequest").SerializeToString()
        try:
            response = wire.ExchangeResponse(refusal=why) if (why := _flaw(request, sender)) else None
            response = response or self._commit(request, data, transport)
        except OperationalError as error:
            _log.error("The database cannot take events from stand %s: %s", request.stand, error.orig)
            response = wire.ExchangeResponse(refusal="the hub cannot write to its database; send again later")
        response.journal, response.hub_time_ms = request.journal[:64], self._now_ms()
        response.stamp.CopyFrom(request.stamp)
        return response.SerializeToString()

    def _commit(self, request: wire.ExchangeRequest, data: bytes, transport: str) -> wire.ExchangeResponse:
        with self._database.writing() as connection:
            now_ms = self._now_ms()
            log = EventLog(connection, request.stand, request.journal)
            if log.contradicts(request):
                log.keep_conflict(request, data, now_ms)
                return wire.ExchangeResponse(refusal="the hub holds other events under this journal's id")
            log.take(request, data, now_ms)
            log.note_contact(now_ms, transport, _ACTIVITIES.get(request.activity, _ACTIVITIES[0]))
            programme = self._programme_for(connection, request.stand, log.id, request.journal, log.lost_before)
            is_news = programme.version != request.programme_version
            return wire.ExchangeResponse(next_seq=log.next_seq, programme=programme if is_news else None)


def _flaw(request: wire.ExchangeRequest, sender: str | None) -> str:
    if not STAND_NAME.fullmatch(request.stand):
        return "stand: a name has 1 to 64 of A-Z a-z 0-9 _ -"
    if sender not in (None, request.stand):
        return "stand: it differs from the name in the topic"
    if not _JOURNAL_ID.fullmatch(request.journal):
        return "journal: an id has 16 lower-case hexadecimal digits"
    if not request.gone <= request.first_seq <= MAX_SEQ:
        return f"first_seq: it must be from `gone` to {MAX_SEQ}"
    if len(request.events) > MAX_EVENTS:
        return f"events: a batch holds at most {MAX_EVENTS}"
    return ""
