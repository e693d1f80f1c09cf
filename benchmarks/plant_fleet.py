"""A plant's stands in one process and in real time: real agent cores, each with a connection of its own."""

import asyncio
import os
import random
import socket
import time
from base64 import b64encode
from collections.abc import Iterable
from multiprocessing.connection import Connection
from typing import Any

import grpc
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from plant_hub import login

from progon_agent.core.agent import Agent
from progon_agent.core.journal import Journal
from progon_agent.core.timing import Timing
from progon_agent.linux.credential import Credential
from progon_agent.linux.grpc_link import METHOD, OPTIONS
from progon_sim.bench import DEBOUNCE_MS
from progon_sim.card import Card
from progon_sim.real_site import HOST
from progon_sim.speed.recording import CHANNELS, unit_name

DROPOUTS_PER_S = 5
DROPOUT_S = 4
START_STEP_S = 0.02
# (unit, whether it now runs, seconds since 1970)
Edge = tuple[str, bool, float]


def _now_ms() -> int:
    return time.monotonic_ns() // 1_000_000


class Stand:
    """It is its own pins. A unit runs as soon as it is powered."""

    def __init__(self, name: str) -> None:
        self.name, self._loop = name, asyncio.get_running_loop()
        self._high: set[str] = set()
        self._edges: list[tuple[str, bool, int]] = []
        self._timer: asyncio.TimerHandle | None = None
        self._agent = Agent(name, self, Journal(Card(), random.randbytes(8).hex()), Timing(), _now_ms())
        self.requests = asyncio.Queue[bytes]()

    def outputs(self) -> Iterable[str]:
        return ["supply.nominal", "supply.minimum", "supply.maximum", *(f"{n + 1}.power" for n in range(CHANNELS))]

    def inputs(self) -> dict[str, int]:
        return {f"{n + 1}.state": DEBOUNCE_MS for n in range(CHANNELS)}

    def read(self, line: str) -> bool:
        return line in self._high

    def edges(self) -> Iterable[tuple[str, bool, int]]:
        edges, self._edges = self._edges, []
        return edges

    def write(self, line: str, active: bool) -> None:
        if line.endswith(".power"):
            self.set(line.replace("power", "state"), active)

    def set(self, line: str, level: bool) -> None:
        if level != (line in self._high):
            self._high ^= {line}
            self._edges.append((line, level, _now_ms()))
            self._loop.call_soon(self.tick)

    def tick(self, answer: bytes | None = None) -> None:
        agent, now_ms = self._agent, _now_ms()
        deadline_ms = agent.receive(answer, now_ms) if answer else agent.tick(now_ms)
        if request := agent.request(now_ms):
            self.requests.put_nowait(request)
        if self._timer:
            self._timer.cancel()
        self._timer = self._loop.call_at(min(deadline_ms, agent.uplink.deadline_ms()) / 1000 + 0.001, self.tick)


async def _over_grpc(stand: Stand, credential: Credential, port: int) -> None:
    trust = grpc.ssl_channel_credentials(credential.authorities.encode())
    channel = grpc.aio.secure_channel(f"{HOST}:{port}", trust, OPTIONS)
    basic = b64encode(f"{stand.name}:{credential.secret}".encode()).decode()
    call: Any = channel.stream_stream(METHOD)(metadata=(("authorization", f"Basic {basic}"),), wait_for_ready=True)
    stand.tick()
    while True:
        await call.write(await stand.requests.get())
        stand.tick(await call.read())


async def _over_mqtt(stand: Stand, credential: Credential, port: int) -> None:
    """Driven by the event loop, since a thread for each would be a thousand threads."""
    loop, topic = asyncio.get_running_loop(), f"progon/v1/stands/{stand.name}"
    client: Any = Client(CallbackAPIVersion.VERSION2)
    client.on_connect = lambda *_: client.subscribe(f"{topic}/down", qos=1)
    client.on_subscribe = lambda *_: stand.tick()
    client.on_message = lambda _client, _data, message: stand.tick(bytes(message.payload))
    client.username_pw_set(stand.name, credential.secret)
    client.tls_set_context(login(credential)[1])
    client.connect(HOST, port)
    connection = client.socket()
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def read() -> None:
        client.loop_read()
        while connection.pending():
            client.loop_read()
        client.loop_write()

    loop.add_reader(connection, read)
    while True:
        client.publish(f"{topic}/up", await stand.requests.get(), qos=1)
        client.loop_write()


async def _run(joined: list[Credential], grpc_port: int, mqtt_port: int, parent: Connection) -> None:
    loop, draw, stands, tasks = asyncio.get_running_loop(), random.Random(0), [], []
    for index, credential in enumerate(joined):
        stands.append(stand := Stand(credential.stand))
        connect, port = (_over_grpc, grpc_port) if index % 2 else (_over_mqtt, mqtt_port)
        tasks.append(loop.create_task(connect(stand, credential, port)))
        await asyncio.sleep(START_STEP_S)
    await asyncio.to_thread(parent.recv)
    edges: list[Edge] = []

    def change(stand: Stand, channel: int, runs: bool) -> None:
        edges.append((unit_name(stand.name, channel), runs, time.time()))
        stand.set(f"{channel}.state", runs)

    seats = [(stand, n + 1) for stand in stands for n in range(CHANNELS)]
    while not parent.poll():
        # Each unit drops out once at most, so that an edge is known by its unit.
        if seats:
            seat = seats.pop(draw.randrange(len(seats)))
            change(*seat, False)
            loop.call_later(DROPOUT_S, change, *seat, True)
        await asyncio.sleep(draw.expovariate(DROPOUTS_PER_S))
    await asyncio.sleep(DROPOUT_S + 1)
    parent.send(edges)
    # Closing a thousand connections in good order is of no interest.
    os._exit(0)


def run_fleet(joined: list[Credential], grpc_port: int, mqtt_port: int, parent: Connection) -> None:
    """A first message starts the dropouts, and a second ends them and fetches their edges."""
    asyncio.run(_run(joined, grpc_port, mqtt_port, parent))
