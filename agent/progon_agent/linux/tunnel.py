"""Carries gRPC's connections over the agent's own TLS. gRPC's cannot be told to leave the stand's date alone."""

import os
import select
import socket
import ssl
import struct
import threading
from contextlib import suppress

from progon_agent.linux.hub_tls import TIMEOUT_S, HubTls

_CHUNK_BYTES = 16_384
_PEER = struct.Struct("3i")


class Tunnel:
    def __init__(self, tls: HubTls, host: str, port: int) -> None:
        tls.set_alpn_protocols(["h2"])
        self._tls, self._hub = tls, (host, port)
        # An abstract socket needs no room on the card.
        name = f"progon-{os.urandom(8).hex()}"
        self.target, self._listener = f"unix-abstract:{name}", socket.socket(socket.AF_UNIX)
        self._listener.bind(f"\0{name}")
        self._listener.listen()
        self._accepter = threading.Thread(target=self._accept, daemon=True)
        self._accepter.start()

    def close(self) -> None:
        self._listener.shutdown(socket.SHUT_RDWR)
        self._accepter.join()
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                inner, _ = self._listener.accept()
                if _PEER.unpack(inner.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _PEER.size))[0] == os.getpid():
                    threading.Thread(target=self._carry, args=(inner,), daemon=True).start()
                else:
                    inner.close()

    def _carry(self, inner: socket.socket) -> None:
        with inner, suppress(OSError), self._tls.wrap_socket(socket.create_connection(self._hub, TIMEOUT_S)) as outer:
            outer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            watch = select.poll()
            for end in (inner, outer):
                watch.register(end, select.POLLIN)
            while True:
                for fileno, _ in watch.poll():
                    if not (_pass_up if fileno == inner.fileno() else _pass_down)(inner, outer):
                        return


def _pass_up(inner: socket.socket, outer: ssl.SSLSocket) -> bool:
    outer.settimeout(3 * TIMEOUT_S)
    outer.sendall(data := inner.recv(_CHUNK_BYTES))
    return bool(data)


def _pass_down(inner: socket.socket, outer: ssl.SSLSocket) -> bool:
    outer.setblocking(False)
    try:
        while data := outer.recv(_CHUNK_BYTES):
            inner.sendall(data)
    except (ssl.SSLWantReadError, ssl.SSLWantWriteError):
        return True
    return False
