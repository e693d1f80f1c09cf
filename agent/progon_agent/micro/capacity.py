"""Keeps a programme that the heap cannot hold from ever being decoded."""

from progon_agent.core import codec, wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from progon_agent.ports import Message

MAX_STEPS, MAX_SEATS = 64, 8
# The hub's answer has its cursor, stamp and time in front of the programme.
ANSWER_HEAD_BYTES = 96
_PROGRAMME, _VERSION, _STEPS, _SEATS = 5, 1, 5, 6


def inspect(answer: bytes, most_bytes: int) -> "tuple[int, int, str]":
    """(where the programme begins, its version, why it is too large), from an answer that may be cut short.

    The version is 0 if there is no programme. Raises ValueError on bad bytes.
    """
    for number, start, size, body_at in _fields(answer, 0, len(answer)):
        if number != _PROGRAMME:
            continue
        version = steps = seats = 0
        for field, _, value, _ in _fields(answer, body_at, min(body_at + size, len(answer))):
            version = value if field == _VERSION else version
            if version and size > most_bytes:
                break
            steps += field == _STEPS
            seats += field == _SEATS
        for count, most, what in (
            (size, most_bytes, "bytes"),
            (steps, MAX_STEPS, "steps"),
            (seats, MAX_SEATS, "units"),
        ):
            if count > most:
                return start, version, f"it has {count} {what}, and this board takes {most}"
        return start, version, ""
    return 0, 0, ""


def standstill(programme: "Message", version: int) -> "Message":
    """Stands in for a programme that cannot be run. The seats stay, and with them the holds on failed units.

    It bears the other's version, so that the hub stops sending that one.
    """
    result = dict(programme)
    result["version"], result["steps"] = version, []
    return result


def with_programme(head: bytes, programme: "Message") -> bytes:
    return head + codec.encode(wire.RESPONSE, {"programme": programme})


def _fields(data: bytes, at: int, end: int) -> "Iterator[tuple[int, int, int, int]]":
    """(number, start, value or size, start of the body) of each field, with nothing copied."""
    while at < end:
        start = at
        key, at = codec.get_varint(data, at)
        if key & 7 in (1, 5):
            at += 8 if key & 7 == 1 else 4
            continue
        value, at = codec.get_varint(data, at)
        yield key >> 3, start, value, at
        at += value if key & 7 else 0
