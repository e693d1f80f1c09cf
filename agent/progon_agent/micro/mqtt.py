"""One MQTT 3.1.1 connection with a clean session, one subscription and QoS 1. No sockets and no clock."""

KEEPALIVE_S = 30
ANSWER_MS = 15_000
_CONNECT, _CONNACK, _PUBLISH, _PUBACK, _SUBSCRIBE, _SUBACK = 0x10, 0x20, 0x30, 0x40, 0x82, 0x90
_PINGREQ, _PINGRESP, _QOS_1 = 0xC0, 0xD0, 0x02


class MqttError(Exception):
    """The connection is of no more use."""


class Session:
    """One packet at a time awaits the broker's answer. If none comes, the connection is taken for half-open."""

    def __init__(self, client_id: str, subscription: str, keep_bytes: int, now_ms: int, login: bytes = b"") -> None:
        """`login` is the user and the password, each after its length."""
        self._subscription, self._most_body_bytes = subscription, keep_bytes + len(subscription) + 4
        self._outgoing, self._written = b"", 0
        self._packet_id = self._awaited = self._asked_ms = 0
        self._header, self._body = b"", bytearray()
        self._length, self._received = -1, 0
        self.subscribed = False
        head = _text("MQTT") + (b"\x04\xc2" if login else b"\x04\x02") + _word(KEEPALIVE_S) + _text(client_id)
        self._ask(_CONNECT, head + login, _CONNACK, now_ms)

    @property
    def ready(self) -> bool:
        return self.subscribed and not self._awaited and not self._outgoing

    def publish(self, topic: str, payload: bytes, now_ms: int) -> bool:
        if not self.ready:
            return False
        self._ask(_PUBLISH | _QOS_1, _text(topic) + self._next_id(), _PUBACK, now_ms, payload)
        return True

    def tick(self, now_ms: int) -> None:
        if self._awaited:
            if now_ms - self._asked_ms >= ANSWER_MS:
                raise MqttError("the broker does not answer")
        elif now_ms - self._asked_ms >= KEEPALIVE_S * 500:
            self._ask(_PINGREQ, b"", _PINGRESP, now_ms)

    def to_write(self) -> "memoryview | None":
        return memoryview(self._outgoing)[self._written :] if self._outgoing else None

    def wrote(self, count: int) -> None:
        self._written += count
        if self._written == len(self._outgoing):
            self._outgoing, self._written = b"", 0

    def to_read(self) -> int:
        """Never past a packet's end, and nothing while a write waits: that bounds both buffers."""
        return 0 if self._outgoing else 1 if self._length < 0 else self._length - self._received

    def feed(self, data: bytes, now_ms: int) -> "tuple[bytes, int] | None":
        """Takes 1 to `to_read()` bytes. Returns a finished message, cut to about `keep_bytes`, and its full size."""
        if self._length < 0:
            self._feed_header(data)
        else:
            kept = min(len(data), len(self._body) - self._received)
            if kept > 0:
                self._body[self._received : self._received + kept] = data[:kept]
            self._received += len(data)
        if self._received != self._length:
            return None
        kind, length, body = self._header[0], self._length, memoryview(self._body)
        self._header, self._body, self._length, self._received = b"", bytearray(), -1, 0
        if kind & 0xF0 == _PUBLISH:
            return self._take_message(kind, body, length)
        self._take_answer(kind, bytes(body[:4]), now_ms)
        return None

    def _feed_header(self, byte: bytes) -> None:
        self._header += byte
        if len(self._header) > 1 and byte[0] < 0x80:
            self._length = sum((digit & 0x7F) << 7 * place for place, digit in enumerate(self._header[1:]))
            self._body = bytearray(min(self._length, self._most_body_bytes))
        elif len(self._header) == 5:
            raise MqttError("a packet's length is malformed")

    def _take_message(self, kind: int, body: memoryview, length: int) -> "tuple[bytes, int]":
        id_bytes = kind & 0x06
        start = 2 + int.from_bytes(bytes(body[:2]), "big") + id_bytes
        if id_bytes > _QOS_1 or start > len(body):
            raise MqttError("a message is malformed")
        if id_bytes:
            self._outgoing += bytes((_PUBACK, 2)) + bytes(body[start - 2 : start])
        return bytes(body[start:]), length - start

    def _take_answer(self, kind: int, body: bytes, now_ms: int) -> None:
        if not self._awaited or kind != self._awaited:
            raise MqttError(f"an unexpected packet, type {kind >> 4}")
        self._awaited = 0
        if kind == _CONNACK:
            if body != b"\0\0":
                raise MqttError(f"the broker refuses the connection, code {body[-1] if body else 0}")
            self._ask(_SUBSCRIBE, self._next_id() + _text(self._subscription) + b"\x01", _SUBACK, now_ms)
        elif kind != _PINGRESP and body[:2] != _word(self._packet_id):
            raise MqttError("an answer has the wrong packet id")
        elif kind == _SUBACK:
            if body[2:] not in (b"\0", b"\x01"):
                raise MqttError("the broker refuses the subscription")
            self.subscribed = True

    def _ask(self, kind: int, head: bytes, answer: int, now_ms: int, payload: bytes = b"") -> None:
        header, length = bytearray((kind,)), len(head) + len(payload)
        while length > 0x7F:
            header.append(length & 0x7F | 0x80)
            length >>= 7
        header.append(length)
        self._outgoing = b"".join((self._outgoing, bytes(header), head, payload))
        self._awaited, self._asked_ms = answer, now_ms

    def _next_id(self) -> bytes:
        """MQTT 3.1.1 §2.3.1: never 0."""
        self._packet_id = self._packet_id % 0xFFFF + 1
        return _word(self._packet_id)


def _word(number: int) -> bytes:
    return number.to_bytes(2, "big")


def _text(text: str) -> bytes:
    data = text.encode()
    return _word(len(data)) + data
