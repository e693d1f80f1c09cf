"""The HTTP port under TLS. A browser with an old http:// bookmark is sent on to https://."""

import asyncio
import re

import uvicorn

from progon_hub.ingest.front import patches
from progon_hub.ingest.front.listener import HANDSHAKE_S, AcceptedSocket

# How long the rest of an answer may take to reach a slow client, once the hub has closed the connection.
LAST_BYTES_S = 3600
_PAGE = re.compile(rb"GET (/(?!api/)[!-~]*) HTTP/1\.[01]\r\n(?:[^\r\n]*\r\n)*?(?i:host): *([\w.:\[\]-]+)\r\n")
_ADVICE = b'{"problems": [{"place": "URL", "cause": "this hub speaks only TLS; use https://"}]}'


async def serve_https(http: uvicorn.Server, accepted: AcceptedSocket) -> None:
    if accepted.tls:
        await accepted.attach(patches.https_protocol(http), LAST_BYTES_S)
        return
    reader, writer = await accepted.streams()
    try:
        async with asyncio.timeout(HANDSHAKE_S):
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
