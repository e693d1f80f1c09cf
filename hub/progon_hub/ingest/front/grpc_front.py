"""Passes gRPC's bytes to the door on loopback, and tells the door whose they are."""

import asyncio
from base64 import b64decode
from collections.abc import Iterator
from contextlib import contextmanager

from progon_hub.ingest.admission import Admission
from progon_hub.ingest.front.listener import Callers, Visitor, until_one_ends
from progon_hub.ingest.meters import count_turned_away
from progon_hub.ingest.trust.credentials import NOT_JOINED, WRONG_CREDENTIAL

_CHUNK_BYTES = 2**16


class StrangerError(Exception):
    """Its text is for the caller."""


class GrpcFront:
    def __init__(self, admission: Admission, callers: Callers) -> None:
        self._admission, self._callers = admission, callers
        self.door_port = 0
        # By the peer's name, as the door sees it.
        self._lines: dict[str, tuple[Visitor, asyncio.WriteTransport]] = {}

    async def serve(self, visitor: Visitor) -> None:
        from_stand, to_stand = await visitor.streams()
        try:
            from_door, to_door = await asyncio.open_connection("127.0.0.1", self.door_port)
            peer = "ipv4:{}:{}".format(*to_door.get_extra_info("sockname"))
            self._lines[peer] = visitor, to_stand.transport
            try:
                await until_one_ends(_pass_on(from_stand, to_door), _pass_on(from_door, to_stand))
            finally:
                del self._lines[peer]
                to_door.transport.abort()
        finally:
            to_stand.transport.abort()

    @contextmanager
    def stream(self, peer: str, authorization: str) -> Iterator[str | None]:
        """The stand that has proved its name, or None for a plain stream, whose requests are judged one by one."""
        if peer not in self._lines:
            raise StrangerError("this port is the hub's own; use --grpc-port")
        (visitor, transport), roster = self._lines[peer], self._admission.roster
        if not visitor.tls:
            yield None
            return
        stand, secret = _credential(authorization)
        if not (proof := roster.proof(stand, secret)):
            why = WRONG_CREDENTIAL if authorization else NOT_JOINED
            self._admission.warn(stand if stand in roster else "", why)
            count_turned_away("identity")
            raise StrangerError(why)
        visitor.stop_counting()
        with self._callers.calling(stand, proof, transport.abort):
            yield stand


def _credential(authorization: str) -> tuple[str, bytes]:
    scheme, _, encoded = authorization.partition(" ")
    try:
        stand, _, secret = b64decode(encoded if scheme.lower() == "basic" else "").partition(b":")
    except ValueError:
        return "", b""
    return stand.decode(errors="replace"), secret


async def _pass_on(source: asyncio.StreamReader, target: asyncio.StreamWriter) -> None:
    while (data := await source.read(_CHUNK_BYTES)) and not target.is_closing():
        target.write(data)
        await target.drain()
