"""Every use of what asyncio, uvicorn and grpcio do not promise. A test of each fails when its library changes."""

import asyncio
import socket
from asyncio import sslproto
from contextlib import suppress
from typing import Any, cast

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol


def shrink_tls_buffers() -> None:
    """asyncio gives each TLS connection 256 KiB, which is 2.5 GiB for a plant, and has no setting for it."""
    sslproto.SSLProtocol.max_size = 20 * 1024


def grpc_tasks() -> "list[asyncio.Task[Any]]":
    """grpcio winds each stream up in a task of its own, which its `stop` does not wait for."""
    return [task for task in asyncio.all_tasks() if "rpc" in getattr(task.get_coro(), "__name__", "")]


def https_protocol(server: uvicorn.Server) -> asyncio.Protocol:
    """uvicorn has no way to take a socket that is already accepted, nor to serve TLS and plain HTTP on one port."""
    return _Https(server.config, server.server_state, {})


class _PromptlyClosing:
    """asyncio awaits the client's own close_notify, which an idle browser never sends. This ends at the last byte."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport, self._socket = transport, transport.get_extra_info("socket")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def close(self) -> None:
        if not self._transport.is_closing():
            self._transport.close()
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_RD)


class _Https(H11Protocol):
    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(cast(asyncio.Transport, _PromptlyClosing(transport)))
