"""The gRPC server. It passes bytes through, so that batches are stored as they came."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import nullcontext
from typing import Any

import grpc

from progon.v1 import stand_pb2 as wire
from progon_hub.ingest.admission import REFUSAL_PAUSE_S, Admission
from progon_hub.ingest.front import patches
from progon_hub.ingest.front.grpc_front import GrpcFront, UnauthenticatedError
from progon_hub.ingest.intake import MAX_REQUEST_BYTES, Intake

MAX_STREAMS_OF_A_CONNECTION = 8
_OPTIONS = [
    ("grpc.max_receive_message_length", MAX_REQUEST_BYTES),
    # Otherwise a second hub could bind the same port and take half of the stands.
    ("grpc.so_reuseport", 0),
    ("grpc.http2.min_ping_interval_without_data_ms", 10_000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.keepalive_time_ms", 60_000),
]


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
