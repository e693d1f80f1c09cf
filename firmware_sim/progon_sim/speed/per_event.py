"""The usual design: one MQTT message and one ORM commit for each event. The publisher is a process of its own."""

import multiprocessing
import socket
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from sqlalchemy import URL, create_engine, event
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column

from progon.v1 import stand_pb2 as wire
from progon_sim.speed.bare_loop import DURABLE
from progon_sim.speed.live import Cost

# The hub listens to `up` and never to `down`, so it leaves these messages alone.
TOPIC = "progon/v1/stands/usual-design/down"
LONGEST_S = 2
GIVE_UP_S = 60


class _Base(DeclarativeBase):
    pass


class _Event(_Base):
    __tablename__ = "events"
    id: Mapped[int] = mapped_column(primary_key=True)
    boot: Mapped[int]
    mono_ms: Mapped[int]
    kind: Mapped[str]
    data: Mapped[bytes]


def cost(path: Path, host: str, port: int, events: Sequence[bytes]) -> Cost:
    """From the first commit to the last, for a few seconds at most. The CPU time is the subscriber's alone."""
    engine = create_engine(URL.create("sqlite", database=str(path)))
    event.listen(engine, "connect", lambda connection, _: [connection.execute(pragma) for pragma in DURABLE])
    _Base.metadata.create_all(engine)
    publisher = multiprocessing.get_context("spawn").Process(target=_publish, args=(host, port, events), daemon=True)
    times: list[float] = []
    cpu_times: list[float] = []
    with Session(engine) as session:

        def store(_client: Client, _data: object, message: MQTTMessage) -> None:
            decoded = wire.Event.FromString(bytes(message.payload))
            kind = decoded.WhichOneof("kind")
            session.add(_Event(boot=decoded.boot, mono_ms=decoded.mono_ms, kind=kind, data=message.payload))
            session.commit()
            times.append(time.perf_counter())
            cpu_times.append(time.thread_time())

        client = _connected(host, port)
        client.on_message, client.on_subscribe = store, lambda *_: publisher.start()
        client.subscribe(TOPIC, qos=1)
        give_up = time.monotonic() + GIVE_UP_S
        while len(times) < len(events) and not (times and times[-1] - times[0] > LONGEST_S):
            if time.monotonic() > give_up:
                raise TimeoutError("the broker did not pass the events on")
            client.loop(0.1)
        client.disconnect()
    publisher.kill()
    publisher.join()
    engine.dispose()
    return Cost(len(times) - 1, times[-1] - times[0], cpu_times[-1] - cpu_times[0])


def _publish(host: str, port: int, events: Sequence[bytes]) -> None:
    client = _connected(host, port)
    client.loop_start()
    [client.publish(TOPIC, data, qos=1) for data in events][-1].wait_for_publish()


def _connected(host: str, port: int) -> Client:
    def send_at_once(_client: Client, _data: object, connection: Any) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    client = Client(CallbackAPIVersion.VERSION2)
    client.on_socket_open = send_at_once
    client.connect(host, port)
    return client
