"""How a connection to the HTTP port ends under TLS."""

import asyncio
import http.client
import socket
import ssl
from contextlib import closing
from functools import partial

import uvicorn

from progon_hub.ingest.front.listener import Listener
from progon_hub.ingest.trust.certificates import Certificates, Source
from progon_hub.ingest.trust.identity import new_authority
from progon_hub.server.serving import serve_https

# More than the sockets' buffers hold.
BODY = bytes(range(256)) * 2**16


async def download(_scope, _receive, send):
    await send({"type": "http.response.start", "status": 200, "headers": [(b"content-length", b"%d" % len(BODY))]})
    await send({"type": "http.response.body", "body": BODY})


def test_a_slow_client_gets_the_whole_answer_and_an_idle_one_is_not_waited_for(tmp_path):
    certificates = Certificates(tmp_path, new_authority(), Source(), "127.0.0.1")
    trusted = ssl.create_default_context(cadata=certificates.authority.chain_pem().decode())
    server = uvicorn.Server(uvicorn.Config(download, log_config=None, lifespan="off", ws="none"))

    async def visit():
        loop = asyncio.get_running_loop()
        with socket.create_server(("127.0.0.1", 0)) as listener:
            https = Listener(listener, certificates.context("http/1.1"), partial(serve_https, server))
            with closing(http.client.HTTPSConnection("127.0.0.1", https.port, timeout=30, context=trusted)) as client:
                await asyncio.to_thread(client.request, "GET", "/")
                answer = await asyncio.to_thread(client.getresponse)
                # The client reads nothing for two minutes by the hub's clock, and the hub closes the connection.
                for _ in range(2):
                    loop.time = lambda earlier=loop.time: earlier() + 60
                    await asyncio.sleep(0.01)
                assert await asyncio.to_thread(answer.read) == BODY
                async with asyncio.timeout(30):
                    while server.server_state.connections:
                        await asyncio.sleep(0.01)
            await https.close()

    asyncio.run(visit())
