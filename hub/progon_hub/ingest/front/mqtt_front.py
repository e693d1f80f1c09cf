"""Checks an MQTT client's credential, and lets it through to the broker as one stand."""

import asyncio
import re
from collections.abc import Callable

from progon_hub.ingest.admission import Admission, parsed, refusing
from progon_hub.ingest.front import mqtt_packets as mqtt
from progon_hub.ingest.front.callers import Callers
from progon_hub.ingest.front.listener import GREETING_S, Visitor
from progon_hub.ingest.front.mqtt_packets import BreachError, Login, Packet
from progon_hub.ingest.front.mqtt_relay import Client, Relays
from progon_hub.ingest.meters import count_refused, count_turned_away
from progon_hub.ingest.trust.roster import NOT_JOINED, WRONG_CREDENTIAL
from progon_hub.store.limits import STAND_NAME

MAX_LOGIN_BYTES = 4096
SILENCE_S = 120
REFUSAL_PAUSE_S = 0.1
PLAIN_CREDENTIAL = "this stand sent its credential without TLS; turn TLS on, or start the hub with --allow-plain-stands"
_TOPIC = re.compile(rf"progon/v1/stands/({STAND_NAME.pattern})/(?:up|down)".encode())


class MqttFront:
    def __init__(self, admission: Admission, callers: Callers, relays: Relays) -> None:
        self._admission, self._roster, self._callers, self._relays = admission, admission.roster, callers, relays

    async def serve(self, visitor: Visitor) -> None:
        client = Client(*await visitor.streams())
        try:
            async with asyncio.timeout(GREETING_S):
                login = mqtt.login_in(await mqtt.read_packet(client.reader, MAX_LOGIN_BYTES))
            proof = login and self._proof(visitor, client, login)
            is_stranger = not proof and bool(visitor.tls or (login and login.user is not None))
            code = mqtt.WRONG_VERSION if not login else mqtt.NOT_AUTHORISED if is_stranger else mqtt.ACCEPTED
            await client.send(Packet(mqtt.CONNACK, 0, bytes([0, code])))
            if login and not is_stranger:
                await self._attend(visitor, client, login, proof)
        except BreachError as breach:
            count_turned_away("breach")
            self._admission.warn(client.stand, str(breach))
        finally:
            client.close()

    def _proof(self, visitor: Visitor, client: Client, login: Login) -> str | None:
        stand = (login.user or b"").decode(errors="replace")
        if proof := self._roster.proof(stand, login.password):
            client.stand = stand
        elif login.user is not None or visitor.tls:
            count_turned_away("identity")
            self._admission.warn(stand if stand in self._roster else "", WRONG_CREDENTIAL if stand else NOT_JOINED)
        return proof

    async def _attend(self, visitor: Visitor, client: Client, login: Login, proof: str | None) -> None:
        first = None
        if proof:
            why = "" if visitor.tls or self._roster.allows_plain else PLAIN_CREDENTIAL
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
                visitor.stop_counting()
            with self._callers.calling(client.stand, proof, client.writer.transport.abort):
                await self._relays.relay(client, login, first)


def _stand_in(packet: Packet) -> str:
    if packet.kind not in (mqtt.PUBLISH, mqtt.SUBSCRIBE):
        return ""
    topic = mqtt.message_in(packet).topic if packet.kind == mqtt.PUBLISH else mqtt.filters_in(packet)[0]
    return found[1].decode() if (found := _TOPIC.fullmatch(topic)) else ""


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
