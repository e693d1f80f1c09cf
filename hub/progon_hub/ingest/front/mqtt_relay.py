"""Carries one stand's packets to the broker and back: its own two topics, and no faster than the hub answers."""

import asyncio
import secrets
import time
from contextlib import suppress

from progon_hub.ingest.allowance import Allowance, Rate
from progon_hub.ingest.front import mqtt_packets as mqtt
from progon_hub.ingest.front.listener import until_one_ends
from progon_hub.ingest.front.mqtt_packets import BreachError, Login, Packet
from progon_hub.ingest.intake import MAX_REQUEST_BYTES

MAX_PACKET_BYTES = MAX_REQUEST_BYTES + 4096
MAX_UNANSWERED, ANSWER_S = 4, 1
# When a whole plant connects at once, the broker is slow to answer.
BROKER_S = 60
# Pings, subscriptions and stray acknowledgements.
OTHER_PACKETS = Rate(at_once=100, per_second=2)


class Client:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.reader, self.writer, self.stand = reader, writer, ""
        self.acknowledgements_due = 0
        self._other_packets = Allowance(OTHER_PACKETS, time.monotonic())

    def topic(self, way: str) -> bytes:
        return f"progon/v1/stands/{self.stand}/{way}".encode()

    async def receive(self) -> Packet:
        packet = await mqtt.read_packet(self.reader, MAX_PACKET_BYTES)
        if packet.kind == mqtt.PUBACK and self.acknowledgements_due:
            self.acknowledgements_due -= 1
        elif packet.kind != mqtt.PUBLISH and not self._other_packets.spend(time.monotonic()):
            raise BreachError("it sent a flood of pings or subscriptions")
        return packet

    async def send(self, packet: Packet) -> None:
        if self.writer.is_closing():
            raise EOFError
        self.writer.write(bytes(packet))
        await self.writer.drain()

    async def refuse_subscription(self, packet: Packet) -> None:
        refusals = bytes([mqtt.SUBSCRIPTION_REFUSED] * len(mqtt.filters_in(packet)))
        await self.send(Packet(mqtt.SUBACK, 0, packet.body[:2] + refusals))

    def close(self) -> None:
        """What is short enough to matter has been written by now. A client that reads nothing is not waited for."""
        self.writer.transport.abort()


class _Window:
    """A stand's requests that the hub has not answered. All stands share one queue in the broker."""

    def __init__(self) -> None:
        self.clients, self._unanswered, self._has_room = 0, 0.0, asyncio.Event()

    async def enter(self) -> None:
        with suppress(TimeoutError):
            # The broker may have dropped a request or its answer, so the wait has an end.
            async with asyncio.timeout(ANSWER_S):
                while self._unanswered > MAX_UNANSWERED - 1:
                    self._has_room.clear()
                    await self._has_room.wait()
        self._unanswered = min(self._unanswered + 1, MAX_UNANSWERED)

    def note_answer(self) -> None:
        # Each of the stand's connections gets a copy of it.
        self._unanswered = max(self._unanswered - 1 / self.clients, 0)
        self._has_room.set()


class Relays:
    def __init__(self, broker_port: int, user: str, password: str) -> None:
        self._port, self._user, self._password = broker_port, user.encode(), password.encode()
        self._windows: dict[str, _Window] = {}

    async def relay(self, client: Client, login: Login, first: Packet | None) -> None:
        from_broker, to_broker = await asyncio.open_connection("127.0.0.1", self._port)
        window = self._windows.setdefault(client.stand, _Window())
        window.clients += 1
        try:
            # Under an id of its own choosing, a client could take another's session over.
            inner = Login(login.keepalive, self._user, self._password).packet(f"progon{secrets.token_hex(8)}")
            to_broker.write(bytes(inner))
            async with asyncio.timeout(BROKER_S):
                if (await mqtt.read_packet(from_broker, 2)).body[1:] != bytes([mqtt.ACCEPTED]):
                    return
            await until_one_ends(_up(client, first, to_broker, window), _down(from_broker, client, window))
        finally:
            to_broker.close()
            window.clients -= 1
            if not window.clients:
                del self._windows[client.stand]


async def _up(client: Client, first: Packet | None, broker: asyncio.StreamWriter, window: _Window) -> None:
    packet = first or await client.receive()
    while not client.writer.is_closing():
        if packet.kind == mqtt.PUBLISH:
            if (message := mqtt.message_in(packet)).topic != client.topic("up"):
                raise BreachError("it published on a topic that is not its own")
            await window.enter()
            broker.write(bytes(message.packet()))
        elif packet.kind == mqtt.SUBSCRIBE:
            if mqtt.filters_in(packet) == [client.topic("down")]:
                broker.write(bytes(mqtt.subscription(packet.body[:2], client.topic("down"))))
            else:
                await client.refuse_subscription(packet)
        elif packet.kind == mqtt.UNSUBSCRIBE or (packet.kind, len(packet.body)) in (
            (mqtt.PUBACK, 2),
            (mqtt.PINGREQ, 0),
        ):
            broker.write(bytes(packet))
        else:
            return
        await broker.drain()
        packet = await client.receive()


async def _down(broker: asyncio.StreamReader, client: Client, window: _Window) -> None:
    while True:
        packet = await mqtt.read_packet(broker, MAX_PACKET_BYTES)
        if packet.kind == mqtt.PUBLISH:
            window.note_answer()
            client.acknowledgements_due += 1
        await client.send(packet)
