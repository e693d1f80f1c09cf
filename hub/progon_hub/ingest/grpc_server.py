"""The gRPC server, and its front under TLS. Both pass bytes through, so that batches are stored as they came."""

import asyncio
from base64 import b64decode
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import grpc

from progon.v1 import stand_pb2 as wire
from progon_hub.ingest.admission import REFUSAL_PAUSE_S, Admission
from progon_hub.ingest.front import patches
from progon_hub.ingest.front.listener import AcceptedSocket, StandConnections, until_one_ends
from progon_hub.ingest.intake import MAX_REQUEST_BYTES, Intake
from progon_hub.ingest.meters import count_turned_away
from progon_hub.ingest.trust.credentials import NOT_JOINED, WRONG_CREDENTIAL

_CHUNK_BYTES = 2**16
MAX_STREAMS_OF_A_CONNECTION = 8
_OPTIONS = [
    ("grpc.max_receive_message_length", MAX_REQUEST_BYTES),
    # Otherwise a second hub could bind the same port and take half of the stands.
    ("grpc.so_reuseport", 0),
    ("grpc.http2.min_ping_interval_without_data_ms", 10_000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.keepalive_time_ms", 60_000),
]


class UnauthenticatedError(Exception):
    """Its text is for the caller."""


class GrpcFront:
    """Passes bytes to the server on loopback, and tells the server whose they are."""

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


class GrpcServer:
    def __init__(self, intake: Intake, admission: Admission, address: str, front: GrpcFront | None = None) -> None:
        self._intake, self._admission, self._front = intake, admission, front
        limits = [("grpc.max_concurrent_streams", MAX_STREAMS_OF_A_CONNECTION)] if front else []
        self._server = grpc.aio.server(options=[*_OPTIONS, *limits])
        service = wire.DESCRIPTOR.services_by_name["StandService"].full_name
        method: grpc.RpcMethodHandler[bytes, bytes] = grpc.stream_stream_rpc_method_handler(self._exchange)
        self._server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(service, {"Exchange": method})])
        self.port = self._server.add_insecure_port(address)

    async def open(self) -> None:
        await self._server.start()

    async def close(self) -> None:
        await self._server.stop(grace=0.2)
        # The library logs an error if the loop's end cancels one.
        if winding_up := patches.grpc_tasks():
            await asyncio.wait(winding_up, timeout=1)

    async def _exchange(self, requests: AsyncIterator[bytes], context: Any) -> AsyncIterator[bytes]:
        loop, answers = asyncio.get_running_loop(), asyncio.Queue[bytes]()

        def reply(answer: bytes) -> None:
            loop.call_soon_threadsafe(answers.put_nowait, answer)

        authorization = dict(context.invocation_metadata()).get("authorization", "")
        try:
            with self._front.stream(context.peer(), authorization) if self._front else nullcontext() as stand:
                async for request in requests:
                    if refusal := self._admission.refusal(request, stand, is_proven=bool(stand), transport="grpc"):
                        yield refusal
                        await asyncio.sleep(REFUSAL_PAUSE_S)
                        continue
                    self._intake.submit(request, "grpc", stand, reply)
                    if answer := await answers.get():
                        yield answer
        except UnauthenticatedError as error:
            await asyncio.sleep(REFUSAL_PAUSE_S)
            await context.abort(grpc.StatusCode.UNAUTHENTICATED, str(error))
