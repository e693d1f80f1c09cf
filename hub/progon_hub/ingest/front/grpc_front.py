"""Passes gRPC's bytes to the server on loopback, and tells the server whose they are."""

import asyncio
from base64 import b64decode
from collections.abc import Iterator
from contextlib import contextmanager

from progon_hub.ingest.admission import Admission
from progon_hub.ingest.front.listener import AcceptedSocket, StandConnections, until_one_ends
from progon_hub.ingest.meters import count_turned_away
from progon_hub.ingest.trust.credentials import NOT_JOINED, WRONG_CREDENTIAL

_CHUNK_BYTES = 2**16


class UnauthenticatedError(Exception):
    """Its text is for the caller."""


class GrpcFront:
    def __init__(self, admission: Admission, connections: StandConnections) -> None:
        self._admission, self._connections = admission, connections
        self.server_port = 0
        # By the peer's name, as the server sees it.
        self._of_peer: dict[str, tuple[AcceptedSocket, asyncio.WriteTransport]] = {}

    async def serve(self, accepted: AcceptedSocket) -> None:
        from_stand, to_stand = await accepted.streams()
        try:
            from_server, to_server = await asyncio.open_connection("127.0.0.1", self.server_port)
            peer = "ipv4:{}:{}".format(*to_server.get_extra_info("sockname"))
            self._of_peer[peer] = accepted, to_stand.transport
            try:
                await until_one_ends(_pass_on(from_stand, to_server), _pass_on(from_server, to_stand))
            finally:
                del self._of_peer[peer]
                to_server.transport.abort()
        finally:
            to_stand.transport.abort()

    @contextmanager
    def stream(self, peer: str, authorization: str) -> Iterator[str | None]:
        """The stand that has proved its name, or None for a plain stream, whose requests are judged one by one."""
        if peer not in self._of_peer:
            raise UnauthenticatedError("this port is the hub's own; use --grpc-port")
        (accepted, transport), roster = self._of_peer[peer], self._admission.roster
        if not accepted.tls:
            yield None
            return
        stand, secret = _credential(authorization)
        if not (proof := roster.proof(stand, secret)):
            why = WRONG_CREDENTIAL if authorization else NOT_JOINED
            self._admission.warn(stand if stand in roster else "", why)
            count_turned_away("identity")
            raise UnauthenticatedError(why)
        accepted.stop_counting()
        with self._connections.registered(stand, proof, transport.abort):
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
