"""The HTTP port under TLS. A browser with an old http:// bookmark is sent on to https://."""

import asyncio
import re
import socket
from contextlib import suppress
from typing import Any, cast

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from progon_hub.ingest.front.listener import GREETING_S, Visitor

# How long the rest of an answer may take to reach a slow client, once the hub has closed the connection.
LAST_BYTES_S = 3600
_PAGE = re.compile(rb"GET (/(?!api/)[!-~]*) HTTP/1\.[01]\r\n(?:[^\r\n]*\r\n)*?(?i:host): *([\w.:\[\]-]+)\r\n")
_ADVICE = b'{"problems": [{"place": "URL", "cause": "this hub speaks only TLS; use https://"}]}'


class _PromptlyClosing:
    """asyncio awaits the client's own TLS farewell, which an idle browser never sends. This ends at the last byte."""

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


async def serve_https(http: uvicorn.Server, visitor: Visitor) -> None:
    if visitor.tls:
        await visitor.attach(_Https(http.config, http.server_state, {}), LAST_BYTES_S)
        return
    reader, writer = await visitor.streams()
    try:
        async with asyncio.timeout(GREETING_S):
            page = _PAGE.match(await reader.readuntil(b"\r\n\r\n"))
            # A script is not redirected: it would go on sending its token in the clear, and nobody would notice.
            head = b"307 Temporary Redirect\r\nLocation: https://" + page[2] + page[1] if page else b"400 Bad Request"
            writer.write(b"HTTP/1.1 %b\r\nContent-Type: application/json\r\nContent-Length: %d" % (head, len(_ADVICE)))
            writer.write(b"\r\nConnection: close\r\n\r\n" + _ADVICE)
            # Closing on an unread body would reset the connection, and lose the answer.
            writer.write_eof()
            await reader.read(2**16)
    except asyncio.LimitOverrunError:
        pass
    finally:
        writer.close()
