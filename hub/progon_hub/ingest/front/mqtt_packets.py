"""As much of MQTT 3.1.1 as it takes to see who speaks, and on which topic."""

import asyncio
from typing import NamedTuple

CONNECT, CONNACK, PUBLISH, PUBACK, SUBSCRIBE, SUBACK, UNSUBSCRIBE, PINGREQ, PINGRESP = 1, 2, 3, 4, 8, 9, 10, 12, 13
ACCEPTED, WRONG_VERSION, NOT_AUTHORISED, SUBSCRIPTION_REFUSED = 0, 1, 5, 0x80
_PROTOCOL = b"\0\4MQTT\4"
_CLEAN_SESSION, _WILL, _PASSWORD, _USER = 0x02, 0x04, 0x40, 0x80


class BreachError(ConnectionError):
    """The client has broken the protocol or a limit, and is cut off."""


class Packet(NamedTuple):
    kind: int
    flags: int
    body: bytes

    def __bytes__(self) -> bytes:
        header, length = bytearray([self.kind << 4 | self.flags]), len(self.body)
        while length > 0x7F:
            header.append(length & 0x7F | 0x80)
            length >>= 7
        return bytes([*header, length]) + self.body


class Login(NamedTuple):
    keepalive: bytes
    user: bytes | None
    password: bytes

    def packet(self, client_id: str) -> Packet:
        """With a clean session and no will, so that nothing of a client stays in the broker."""
        fields = b"".join(map(_counted, (client_id.encode(), self.user or b"", self.password)))
        return Packet(CONNECT, 0, _PROTOCOL + bytes([_CLEAN_SESSION | _USER | _PASSWORD]) + self.keepalive + fields)


class Message(NamedTuple):
    topic: bytes
    # Empty at QoS 0.
    id: bytes
    payload: bytes

    def packet(self) -> Packet:
        """It is never retained."""
        return Packet(PUBLISH, 0x02 if self.id else 0, _counted(self.topic) + self.id + self.payload)


async def read_packet(reader: asyncio.StreamReader, most_bytes: int) -> Packet:
    first, digit = await reader.readexactly(2)
    length, shift = digit & 0x7F, 7
    while digit & 0x80 and shift < 28:
        [digit] = await reader.readexactly(1)
        length, shift = length | (digit & 0x7F) << shift, shift + 7
    if digit & 0x80 or length > most_bytes:
        raise BreachError(f"it sent a packet of over {most_bytes} bytes")
    return Packet(first >> 4, first & 0x0F, await reader.readexactly(length))


def login_in(packet: Packet) -> Login | None:
    """None for another version of MQTT."""
    if packet.kind != CONNECT:
        raise BreachError("it did not begin with CONNECT")
    if not packet.body.startswith(_PROTOCOL) or len(packet.body) < 10:
        return None
    flags, keepalive, rest = packet.body[7], packet.body[8:10], packet.body[10:]
    for _ in range(3 if flags & _WILL else 1):
        _, rest = _field(rest)
    user, rest = _field(rest) if flags & _USER else (None, rest)
    return Login(keepalive, user, _field(rest)[0] if flags & _PASSWORD else b"")


def message_in(packet: Packet) -> Message:
    if packet.flags & 0x04:
        raise BreachError("it published at QoS 2")
    topic, rest = _field(packet.body)
    id_bytes = packet.flags & 0x02
    return Message(topic, rest[:id_bytes], rest[id_bytes:])


def filters_in(packet: Packet) -> list[bytes]:
    filters: list[bytes] = []
    rest = packet.body[2:]
    while rest and len(filters) < 16:
        topic, rest = _field(rest)
        filters.append(topic)
        rest = rest[1:]
    if rest or not filters:
        raise BreachError("it subscribed to no topics, or to over 16")
    return filters


def subscription(packet_id: bytes, topic: bytes) -> Packet:
    return Packet(SUBSCRIBE, 0x02, packet_id + _counted(topic) + b"\x01")


def _field(data: bytes) -> tuple[bytes, bytes]:
    end = 2 + int.from_bytes(data[:2])
    if end > len(data):
        raise BreachError("it sent a malformed packet")
    return data[2:end], data[end:]


def _counted(data: bytes) -> bytes:
    return len(data).to_bytes(2) + data
