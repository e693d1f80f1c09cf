"""The uplink over one gRPC stream. It carries the core's own bytes, so it needs no protobuf runtime."""

import queue
import threading
from base64 import b64encode
from collections.abc import Callable
from contextlib import suppress

import grpc

from progon_agent.linux.hub_tls import Login
from progon_agent.linux.inbox import Inbox
from progon_agent.linux.tunnel import Tunnel

METHOD = "/progon.v1.StandService/Exchange"
MAX_UNSENT = 4
OPTIONS = [
    # The hub allows a ping every 10 s.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.keepalive_timeout_ms", 10_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.initial_reconnect_backoff_ms", 250),
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.enable_http_proxy", 0),
    # The journal does the retrying, and batches are too small for the window to need tuning.
    ("grpc.enable_retries", 0),
    ("grpc.http2.bdp_probe", 0),
    ("grpc.enable_channelz", 0),
]


class GrpcLink:
    def __init__(
        self,
        host: str,
        port: int,
        wake: Callable[[], None] | None = None,
        login: Login | None = None,
        longest_pause_ms: int = 5000,
    ) -> None:
        self._options = [*OPTIONS, ("grpc.max_reconnect_backoff_ms", longest_pause_ms)]
        self._target = f"dns:///[{host}]:{port}" if ":" in host else f"dns:///{host}:{port}"
        self._tunnel = Tunnel(login[1], host, port) if login else None
        self._metadata: tuple[tuple[str, str], ...] = ()
        if login and self._tunnel:
            basic = b64encode(f"{login[0].stand}:{login[0].secret}".encode()).decode()
            self._target, self._metadata = self._tunnel.target, (("authorization", f"Basic {basic}"),)
        self.refusal = ""
        self._channel = grpc.insecure_channel(self._target, self._options)
        self._inbox = Inbox(wake)
        self._unsent: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._reader: threading.Thread | None = None
        self._earlier_connections = 0

    @property
    def connections(self) -> int:
        return self._inbox.connections

    def send(self, request: bytes) -> bool:
        if self._reader is None or not self._reader.is_alive():
            self._unsent = queue.SimpleQueue()
            self._reader = threading.Thread(target=self._stream, args=(self._channel, self._unsent), daemon=True)
            self._reader.start()
        is_backed_up = self._unsent.qsize() >= MAX_UNSENT
        if is_backed_up:
            # The oldest gives way: the agent waits for the answer to its newest.
            with suppress(queue.Empty):
                self._unsent.get_nowait()
        self._unsent.put(request)
        return not is_backed_up

    def receive(self, timeout_s: float) -> bytes | None:
        return self._inbox.get(timeout_s)

    def reconnect(self) -> None:
        # A channel that has never answered keeps trying by itself. Replacing it again and again costs memory.
        if self.connections == self._earlier_connections:
            return
        self._earlier_connections = self.connections
        # A new stream on the old channel would use the same dead connection.
        threading.Thread(target=self._channel.close, daemon=True).start()
        self._channel, self._reader = grpc.insecure_channel(self._target, self._options), None

    def close(self) -> None:
        self._channel.close()
        if self._reader:
            self._reader.join()
        if self._tunnel:
            self._tunnel.close()

    def _stream(self, channel: grpc.Channel, unsent: queue.SimpleQueue[bytes | None]) -> None:
        try:
            exchange: grpc.StreamStreamMultiCallable[bytes, bytes] = channel.stream_stream(METHOD)
            answers = exchange(iter(unsent.get, None), metadata=self._metadata, wait_for_ready=True)
            for number, answer in enumerate(answers):
                self.refusal = ""
                self._inbox.put(answer)
                if number == 0:
                    self._inbox.note_connection()
        except grpc.RpcError as error:
            self.refusal = (error.details() or "") if error.code() == grpc.StatusCode.UNAUTHENTICATED else ""
        except ValueError:
            # The channel was closed before the call began.
            pass
        unsent.put(None)
