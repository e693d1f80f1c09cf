"""Checks an MQTT client's credential, and relays its packets to the broker as one stand's."""

import asyncio
import re
import secrets
import time
from collections.abc import Callable
from contextlib import suppress

from progon_hub.ingest.admission import REFUSAL_PAUSE_S, Admission, Allowance, Rate, parsed, refusing
from progon_hub.ingest.front import mqtt_packets as mqtt
from progon_hub.ingest.front.listener import HANDSHAKE_S, AcceptedSocket, StandConnections, until_one_ends
from progon_hub.ingest.front.mqtt_packets import BreachError, Login, Packet
from progon_hub.ingest.intake import MAX_REQUEST_BYTES
from progon_hub.ingest.meters import count_refused, count_turned_away
from progon_hub.ingest.trust.credentials import NOT_JOINED, WRONG_CREDENTIAL
from progon_hub.store.names import STAND_NAME

MAX_PACKET_BYTES = MAX_REQUEST_BYTES + 4096
MAX_UNANSWERED, ANSWER_S = 4, 1
# When a whole plant connects at once, the broker is slow to answer.
BROKER_S = 60
# Pings, subscriptions and stray acknowledgements.
OTHER_PACKETS = Rate(at_once=100, per_second=2)
MAX_LOGIN_BYTES = 4096
SILENCE_S = 120
PLAIN_CREDENTIAL = "this stand sent its credential without TLS; turn TLS on, or start the hub with --allow-plain-stands"
_BODY_BYTES = {mqtt.PUBACK: 2, mqtt.PINGREQ: 0}
_STAND_TOPIC = re.compile(rf"progon/v1/stands/({STAND_NAME.pattern})/(?:up|down)".encode())


class Client:
    """One connection from the network."""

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
    """Carries a stand's packets to the broker and back: its own two topics, no faster than the hub answers."""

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
        elif packet.kind == mqtt.UNSUBSCRIBE or _BODY_BYTES.get(packet.kind) == len(packet.body):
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


class MqttFront:
    def __init__(self, admission: Admission, connections: StandConnections, relays: Relays) -> None:
        self._admission, self._roster, self._connections, self._relays = (
            admission,
            admission.roster,
            connections,
            relays,
        )

    async def serve(self, accepted: AcceptedSocket) -> None:
        client = Client(*await accepted.streams())
        try:
            async with asyncio.timeout(HANDSHAKE_S):
                login = mqtt.login_in(await mqtt.read_packet(client.reader, MAX_LOGIN_BYTES))
            proof = login and self._proof(accepted, client, login)
            is_refused = not proof and bool(accepted.tls or (login and login.user is not None))
            code = mqtt.WRONG_VERSION if not login else mqtt.NOT_AUTHORISED if is_refused else mqtt.ACCEPTED
            await client.send(Packet(mqtt.CONNACK, 0, bytes([0, code])))
            if login and not is_refused:
                await self._admit(accepted, client, login, proof)
        except BreachError as breach:
            count_turned_away("breach")
            self._admission.warn(client.stand, str(breach))
        finally:
            client.close()

    def _proof(self, accepted: AcceptedSocket, client: Client, login: Login) -> str | None:
        stand = (login.user or b"").decode(errors="replace")
        if proof := self._roster.proof(stand, login.password):
            client.stand = stand
        elif login.user is not None or accepted.tls:
            count_turned_away("identity")
            self._admission.warn(stand if stand in self._roster else "", WRONG_CREDENTIAL if stand else NOT_JOINED)
        return proof

    async def _admit(self, accepted: AcceptedSocket, client: Client, login: Login, proof: str | None) -> None:
        first = None
        if proof:
            why = "" if accepted.tls or self._roster.allows_plain else PLAIN_CREDENTIAL
        else:
            # With no credential, a client is the stand whose topic it names first.
            first = await _answer_until(client, lambda packet: bool(_stand_in(packet)))
            client.stand = _stand_in(first)
            why = self._roster.refusal(client.stand, is_proven=False)
        if why:
            self._admission.warn(client.stand, why)
            await _refuse(client, first, why)
        else:
            if proof:
                accepted.stop_counting()
            with self._connections.registered(client.stand, proof, client.writer.transport.abort):
                await self._relays.relay(client, login, first)


def _stand_in(packet: Packet) -> str:
    if packet.kind not in (mqtt.PUBLISH, mqtt.SUBSCRIBE):
        return ""
    topic = mqtt.message_in(packet).topic if packet.kind == mqtt.PUBLISH else mqtt.filters_in(packet)[0]
    return found[1].decode() if (found := _STAND_TOPIC.fullmatch(topic)) else ""


async def _answer_until(client: Client, is_wanted: Callable[[Packet], bool]) -> Packet:
    while True:
        async with asyncio.timeout(SILENCE_S):
            if is_wanted(packet := await client.receive()):
                return packet
        if packet.kind == mqtt.PINGREQ:
            await client.send(Packet(mqtt.PINGRESP, 0, b""))
        elif packet.kind == mqtt.SUBSCRIBE:
            await client.refuse_subscription(packet)
        elif packet.kind == mqtt.PUBLISH:
            raise BreachError("it published on a topic that is not its own")
        else:
            raise EOFError


async def _refuse(client: Client, packet: Packet | None, why: str) -> None:
    """In the broker's place, so that any release of the agent can show why. Nothing goes further."""
    while True:
        packet = packet or await _answer_until(client, lambda packet: _stand_in(packet) == client.stand)
        if packet.kind == mqtt.SUBSCRIBE:
            await client.send(Packet(mqtt.SUBACK, 0, packet.body[:2] + bytes(len(mqtt.filters_in(packet)))))
        else:
            message = mqtt.message_in(packet)
            count_refused("identity", "mqtt", len(message.payload))
            if message.id:
                await client.send(Packet(mqtt.PUBACK, 0, message.id))
            await client.send(mqtt.Message(client.topic("down"), b"", refusing(parsed(message.payload), why)).packet())
            await asyncio.sleep(REFUSAL_PAUSE_S)
        packet = None
