"""What the front takes for granted in asyncio and grpcio. For uvicorn, see test_https.py."""

import asyncio
import socket
import ssl
import tracemalloc
from contextlib import asynccontextmanager, closing

import grpc

from progon_hub.ingest.front import listener as listeners
from progon_hub.ingest.front import patches
from progon_hub.ingest.grpc_server import GrpcServer
from progon_hub.ingest.trust.certificates import Certificates, Source
from progon_hub.ingest.trust.identity import new_authority
from progon_hub.server.serving import make_admission
from support.local_hub import LocalHub


async def echo(accepted):
    reader, writer = await accepted.streams()
    with closing(writer):
        while data := await reader.read(100):
            writer.write(data)


@asynccontextmanager
async def echoing(folder):
    """Gives the listener, and a blocking call that connects to it and has its first bytes come back."""
    certificates = Certificates(folder, new_authority(), Source(), "127.0.0.1")
    trusted = ssl.create_default_context(cadata=certificates.authority.chain_pem().decode())

    def talk(tls, client=None):
        client = client or socket.create_connection(("127.0.0.1", listener.port), timeout=30)
        client = trusted.wrap_socket(client, server_hostname="127.0.0.1") if tls else client
        client.sendall(b"hello")
        assert client.recv(5) == b"hello"
        return client

    with socket.create_server(("127.0.0.1", 0)) as listening:
        listener = listeners.Listener(listening, certificates.context("mqtt"), echo)
        yield listener, talk
        await listener.close()


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():
            await asyncio.sleep(0.01)


def test_a_tls_connection_holds_no_large_buffer(tmp_path):
    async def largest_block():
        async with echoing(tmp_path) as (_, talk):
            tracemalloc.start()
            try:
                with await asyncio.to_thread(talk, True):
                    traces = tracemalloc.take_snapshot().filter_traces([tracemalloc.Filter(True, "*asyncio*")]).traces
            finally:
                tracemalloc.stop()
        return max(trace.size for trace in traces)

    # A TLS record has up to 16 KiB.
    assert 16 * 1024 < asyncio.run(largest_block()) < 32 * 1024


def test_a_late_first_byte_needs_no_add_reader_and_a_closed_connection_stops_counting(tmp_path):
    async def check():
        # As on Windows.
        asyncio.get_running_loop().add_reader = None
        async with echoing(tmp_path) as (listener, talk):
            for tls in (True, False):
                silent = socket.create_connection(("127.0.0.1", listener.port), timeout=30)
                await until(lambda: listener._unproven)
                (await asyncio.to_thread(talk, tls, silent)).close()
                await until(lambda: not listener._unproven)

    asyncio.run(check())


def test_a_grpc_stream_has_a_task_that_the_stop_waits_for(tmp_path):
    async def check(hub):
        server = GrpcServer(hub.intake, make_admission(hub.app.services.hub), "127.0.0.1:0")
        await server.open()
        before = asyncio.all_tasks()
        async with grpc.aio.insecure_channel(f"127.0.0.1:{server.port}") as channel:
            stream = channel.stream_stream("/progon.v1.StandService/Exchange")()
            await stream.write(b"")
            assert await stream.read()
            of_the_stream = set(patches.grpc_tasks()) - before
            await server.close()
            assert of_the_stream
            assert all(task.done() for task in of_the_stream)

    with closing(LocalHub(tmp_path)) as hub:
        asyncio.run(check(hub))
