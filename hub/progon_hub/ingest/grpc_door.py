"""The gRPC door. It passes bytes through, so that batches are stored as they came."""

import asyncio
from collections.abc import AsyncIterator

import grpc

from progon.v1 import stand_pb2 as wire
from progon_hub.ingest.intake import MAX_REQUEST_BYTES, Intake

_OPTIONS = [
    ("grpc.max_receive_message_length", MAX_REQUEST_BYTES),
    # Otherwise a second hub could bind the same port and take half of the stands.
    ("grpc.so_reuseport", 0),
    ("grpc.http2.min_ping_interval_without_data_ms", 10_000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.keepalive_time_ms", 60_000),
]


class GrpcDoor:
    def __init__(self, intake: Intake, address: str) -> None:
        self._intake = intake
        self._server = grpc.aio.server(options=_OPTIONS)
        service = wire.DESCRIPTOR.services_by_name["StandService"].full_name
        method: grpc.RpcMethodHandler[bytes, bytes] = grpc.stream_stream_rpc_method_handler(self._exchange)
        self._server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(service, {"Exchange": method})])
        self.port = self._server.add_insecure_port(address)

    async def open(self) -> None:
        await self._server.start()

    async def close(self) -> None:
        await self._server.stop(grace=0.2)

    async def _exchange(self, requests: AsyncIterator[bytes], _context: object) -> AsyncIterator[bytes]:
        loop, answers = asyncio.get_running_loop(), asyncio.Queue[bytes]()

        def reply(answer: bytes) -> None:
            loop.call_soon_threadsafe(answers.put_nowait, answer)

        async for request in requests:
            self._intake.submit(request, "grpc", None, reply)
            if answer := await answers.get():
                yield answer
