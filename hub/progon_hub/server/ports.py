"""Listening sockets, with a clear word when a port is taken."""

import errno
import os
import socket
import time

from progon_hub.problems import InputError

# The broker of a hub that was just killed needs a moment to let go of its port.
_BUSY_GRACE_S = 2


def listen(host: str, port: int, option: str) -> socket.socket:
    deadline = time.monotonic() + _BUSY_GRACE_S
    while True:
        try:
            # On :: the broker and gRPC take IPv4 too, and so must whatever listens in their place.
            family, both = (
                socket.AF_INET6 if ":" in host else socket.AF_INET,
                host == "::" and socket.has_dualstack_ipv6(),
            )
            listener = socket.create_server((host, port), family=family, dualstack_ipv6=both)
        except OSError as error:
            if error.errno == errno.EADDRINUSE and time.monotonic() < deadline:
                time.sleep(0.05)
                continue
            place = "--host" if error.errno == errno.EADDRNOTAVAIL else option
            raise InputError.at(
                place, f"cannot listen on {address(host, port)}: {os.strerror(error.errno or 0)}"
            ) from None
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener


def available(host: str, port: int, option: str) -> int:
    """For a part that opens its own socket. Port 0 gives any free one."""
    with listen(host, port, option) as listener:
        return int(listener.getsockname()[1])


def address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
