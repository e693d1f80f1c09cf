"""A port that takes connections within limits, and tells TLS from plain ones by their first byte."""

import asyncio
import logging
import socket
import ssl
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from progon_hub.ingest.admission import Allowance, Rate
from progon_hub.ingest.front import patches
from progon_hub.ingest.meters import count_turned_away
from progon_hub.ingest.trust.credentials import Roster

HANDSHAKE_S = 10
# Of one address, on one port. A connection stops counting once it has shown a stand's credential.
MAX_UNPROVEN = 256
NEW_CONNECTIONS = Rate(at_once=2_000, per_second=100)
_LONGEST_PAUSE_S = 0.25
_TLS_HANDSHAKE = b"\x16"
_ADDRESSES_BEFORE_TIDYING = 20_000
_log = logging.getLogger(__name__)

MAX_OF_A_STAND = 8


class AcceptedSocket(socket.socket):
    """It counts against its address's limit until it is closed or shows a stand's credential."""

    tls: ssl.SSLContext | None = None
    _discount: Callable[[], None] | None = None

    def stop_counting(self) -> None:
        discount, self._discount = self._discount, None
        if discount:
            discount()

    def close(self) -> None:
        self.stop_counting()
        super().close()

    async def attach(self, protocol: asyncio.BaseProtocol, closing_s: float = HANDSHAKE_S) -> asyncio.Transport:
        """Shakes hands first, if it speaks TLS."""
        opening, closing = (HANDSHAKE_S, closing_s) if self.tls else (None, None)
        transport, _ = await asyncio.get_running_loop().connect_accepted_socket(
            lambda: protocol, self, ssl=self.tls, ssl_handshake_timeout=opening, ssl_shutdown_timeout=closing
        )
        return transport

    async def streams(self) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
        protocol = asyncio.StreamReaderProtocol(reader := asyncio.StreamReader())
        return reader, asyncio.StreamWriter(await self.attach(protocol), protocol, reader, asyncio.get_running_loop())


class Listener:
    def __init__(
        self, listener: socket.socket, tls: ssl.SSLContext, serve: Callable[[AcceptedSocket], Awaitable[None]]
    ):
        self._listener, self._tls, self._serve = listener, tls, serve
        self.port: int = listener.getsockname()[1]
        self._unproven = Counter[str]()
        self._arrivals: dict[str, Allowance] = {}
        patches.shrink_tls_buffers()
        listener.setblocking(False)
        listener.listen(socket.SOMAXCONN)
        self._tasks = {asyncio.create_task(self._accept())}

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def _accept(self) -> None:
        while True:
            try:
                connection, (address, *_) = await asyncio.get_running_loop().sock_accept(self._listener)
            except OSError as error:
                _log.warning("Port %d cannot take a connection: %s", self.port, error.strerror)
                await asyncio.sleep(1)
                continue
            if self._has_room_for(address):
                task = asyncio.create_task(self._serve_one(self._counted(connection, address)))
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)
            else:
                count_turned_away("connections")
                connection.close()
            # Under a flood `sock_accept` never has to wait, and would keep the loop to itself.
            await asyncio.sleep(0)

    def _has_room_for(self, address: str) -> bool:
        now_s = time.monotonic()
        if address not in self._arrivals:
            if len(self._arrivals) % _ADDRESSES_BEFORE_TIDYING == 0:
                self._arrivals = {key: left for key, left in self._arrivals.items() if not left.is_whole(now_s)}
            self._arrivals[address] = Allowance(NEW_CONNECTIONS, now_s)
        return self._unproven[address] < MAX_UNPROVEN and self._arrivals[address].spend(now_s)

    def _counted(self, connection: socket.socket, address: str) -> AcceptedSocket:
        def discount() -> None:
            self._unproven[address] -= 1
            if not self._unproven[address]:
                del self._unproven[address]

        accepted = AcceptedSocket(connection.family, connection.type, socket.IPPROTO_TCP, connection.detach())
        accepted.setblocking(False)
        self._unproven[address] += 1
        accepted._discount = discount
        return accepted

    async def _serve_one(self, accepted: AcceptedSocket) -> None:
        first = b""
        try:
            with suppress(OSError):
                first = await _first_byte(accepted)
        finally:
            if not first:
                accepted.close()
        if first:
            accepted.tls = self._tls if first == _TLS_HANDSHAKE else None
            # From here on, its transport closes it.
            with suppress(OSError, EOFError):
                await self._serve(accepted)


async def _first_byte(accepted: AcceptedSocket) -> bytes:
    """It stays unread. No call of asyncio's can wait for that on every system, and it has nearly always come."""
    pause_s = 0.001
    async with asyncio.timeout(HANDSHAKE_S):
        while True:
            with suppress(BlockingIOError):
                return accepted.recv(1, socket.MSG_PEEK)
            await asyncio.sleep(pause_s := min(2 * pause_s, _LONGEST_PAUSE_S))


async def until_one_ends(*jobs: Awaitable[None]) -> None:
    tasks = [asyncio.ensure_future(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
            # The other way's error tells of the same broken connection.
            task.add_done_callback(lambda ended: ended.cancelled() or ended.exception())
    done.pop().result()


@dataclass(frozen=True, eq=False)
class _Connection:
    proof: str | None
    cut: Callable[[], None]


class StandConnections:
    """Each stand's live connections, so that they can be cut. Only for the event loop's thread."""

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._of_stand: dict[str, list[_Connection]] = {}

    @contextmanager
    def registered(self, stand: str, proof: str | None, cut: Callable[[], None]) -> Iterator[None]:
        """Past the limit the oldest gives way: it is the likeliest to be half-open."""
        connections = self._of_stand.setdefault(stand, [])
        connections.append(connection := _Connection(proof, cut))
        for oldest in connections[:-MAX_OF_A_STAND]:
            oldest.cut()
        self.review([stand])
        try:
            yield
        finally:
            connections.remove(connection)
            if not connections:
                del self._of_stand[stand]

    def review(self, stands: Iterable[str]) -> None:
        for stand in stands:
            for connection in self._of_stand.get(stand, ()):
                if not self._roster.still_holds(stand, connection.proof):
                    connection.cut()
