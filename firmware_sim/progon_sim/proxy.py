"""A TCP proxy on loopback, with the faults of a factory's network."""

import socket
import threading
from contextlib import suppress


class Proxy:
    def __init__(self, port: int) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port, self._target = self._listener.getsockname()[1], ("127.0.0.1", port)
        self._sockets: list[socket.socket] = []
        self._swallowed: set[socket.socket] = set()
        self.is_away = False
        self.accepted = 0
        self.up, self.down = bytearray(), bytearray()
        threading.Thread(target=self._accept, daemon=True).start()

    def go_half_open(self) -> None:
        """The connections of now stay open and carry nothing, not even their end. New ones work."""
        self._swallowed.update(self._sockets)

    def go_away(self) -> None:
        """Ends every connection, and new ones too until `is_away` is cleared."""
        self.is_away = True
        for end in self._sockets:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._listener.shutdown(socket.SHUT_RDWR)
        self.go_away()
        for end in (self._listener, *self._sockets):
            end.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                if (server := self._connect()) is None:
                    client.close()
                    continue
                self._sockets += [client, server]
                self.accepted += 1
                for source, sink, record in ((client, server, self.up), (server, client, self.down)):
                    sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._carry, args=(source, sink, record), daemon=True).start()

    def _connect(self) -> socket.socket | None:
        with suppress(OSError):
            return None if self.is_away else socket.create_connection(self._target)
        return None

    def _carry(self, source: socket.socket, sink: socket.socket, record: bytearray) -> None:
        with suppress(OSError):
            while data := source.recv(65536):
                if source not in self._swallowed:
                    record += data
                    sink.sendall(data)
        if source not in self._swallowed:
            with suppress(OSError):
                sink.shutdown(socket.SHUT_RDWR)
