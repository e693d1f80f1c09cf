"""The MQTT session on a socket that never blocks, reconnecting by itself."""

import errno
import os
import select
import socket

from progon_agent.micro.mqtt import MqttError, Session

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

FIRST_PAUSE_MS, LONGEST_PAUSE_MS = 1_000, 30_000
_HUB_NAME = "own.stand.progon.internal"
_READ_BYTES, _READS_PER_PASS = 256, 32


class MqttLink:
    """`address` must be numeric: looking a name up blocks for longer than the watchdog allows."""

    def __init__(self, stand: str, address: str, port: int, keep_bytes: int, join: "Callable[[], None]") -> None:
        self._up, self._down = f"progon/v1/stands/{stand}/up", f"progon/v1/stands/{stand}/down"
        self._address, self._port, self._join = address, port, join
        self._keep_bytes = keep_bytes
        # With a fixed client id, two boards cloned from one would knock each other off the broker unseen.
        self._client_id = "progon" + os.urandom(8).hex()
        self._socket: Any = None
        self._poller = select.poll()
        self._session: Session | None = None
        self._retry_ms, self._pause_ms = 0, FIRST_PAUSE_MS
        self.trouble = "not connected yet"
        # For a board that has joined: see settings.py.
        self.login = b""
        self.tls: Any = None

    @property
    def ready(self) -> bool:
        return self._session is not None and self._session.ready

    def send(self, request: bytes, now_ms: int) -> bool:
        """The next `poll` writes it."""
        return self._session is not None and self._session.publish(self._up, request, now_ms)

    def poll(self, now_ms: int) -> "tuple[bytes, int] | None":
        """Does a bounded amount of work. Returns a message as Session.feed does."""
        try:
            if self._session:
                return self._exchange(self._session, now_ms)
            if now_ms >= self._retry_ms:
                self._connect(now_ms)
        except (OSError, ValueError, MqttError) as error:
            self.close()
            self.trouble = str(error)
            # The jitter keeps a hall of stands from coming back all at once.
            self._retry_ms = now_ms + self._pause_ms + os.urandom(1)[0]
            self._pause_ms = min(2 * self._pause_ms, LONGEST_PAUSE_MS)
        return None

    def close(self) -> None:
        connection, self._socket, self._session = self._socket, None, None
        if connection:
            self._poller.unregister(connection)
            try:
                connection.close()
            except OSError:
                pass

    def _connect(self, now_ms: int) -> None:
        self._join()
        target = socket.getaddrinfo(self._address, self._port, socket.AF_INET, socket.SOCK_STREAM)[0][-1]
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_STREAM)
        self._poller.register(self._socket, select.POLLIN | select.POLLOUT)
        self._socket.setblocking(False)
        try:
            self._socket.connect(target)
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                raise
        if self.tls:
            secured = self.tls.wrap_socket(self._socket, server_hostname=_HUB_NAME, do_handshake_on_connect=False)
            self._poller.unregister(self._socket)
            self._socket = secured
            self._poller.register(secured, select.POLLIN | select.POLLOUT)
        self._session = Session(self._client_id, self._down, self._keep_bytes, now_ms, self.login)

    def _exchange(self, session: Session, now_ms: int) -> "tuple[bytes, int] | None":
        for _ in range(_READS_PER_PASS):
            events = 0
            for entry in self._poller.ipoll(0):  # type: ignore[attr-defined]
                events = entry[1]
            if events & (select.POLLERR | select.POLLHUP):
                raise MqttError("the connection was refused or broken")
            waiting = session.to_write()
            if waiting and events & select.POLLOUT:
                session.wrote(self._socket.write(waiting) or 0)
            wanted = min(session.to_read(), _READ_BYTES)
            data = self._socket.read(wanted) if wanted and events & select.POLLIN else None
            if data is None:
                break
            if not data:
                raise MqttError("the broker closed the connection")
            message = session.feed(data, now_ms)
            if message:
                self._pause_ms = FIRST_PAUSE_MS
                return message
        session.tick(now_ms)
        if session.subscribed:
            self.trouble = ""
        return None
