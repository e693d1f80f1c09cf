"""A TCP proxy on loopback, with the faults of a factory's network."""

import socket
import threading
from contextlib import suppress


class Proxy:
    def __init__(self, port):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port, self._target = self._listener.getsockname()[1], ("127.0.0.1", port)
        self._sockets, self._swallowed = [], set()
        self.is_away = False
        self.accepted = 0
        self.up, self.down = bytearray(), bytearray()
        threading.Thread(target=self._accept, daemon=True).start()

    def go_half_open(self):
        """The connections of now stay open and carry nothing, not even their end. New ones work."""
        self._swallowed.update(self._sockets)

    def go_away(self):
        """Ends every connection, and new ones too until `is_away` is cleared."""
        self.is_away = True
        for end in self._sockets:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self.go_away()
        for end in (self._listener, *self._sockets):
            end.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                if self.is_away:
                    client.close()
                    continue
                server = socket.create_connection(self._target)
                self._sockets += [client, server]
                self.accepted += 1
                for source, sink, record in ((client, server, self.up), (server, client, self.down)):
                    sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._carry, args=(source, sink, record), daemon=True).start()

    def _carry(self, source, sink, record):
        with suppress(OSError):
            while data := source.recv(65536):
                if source not in self._swallowed:
                    record += data
                    sink.sendall(data)
        if source not in self._swallowed:
            with suppress(OSError):
                sink.shutdown(socket.SHUT_RDWR)
