"""The journal's unit of writing: events that reach the disk together or not at all. See docs/technician/stand.md."""

from binascii import crc32

from progon_agent.core import codec, wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from progon_agent.ports import Message

# 0xF9 occurs in no UTF-8 text, so a serial number cannot pose as the start of a frame.
MAGIC = b"\xf9J"
_HEADER_BYTES, _CHECKSUM_BYTES, _PIECE_BYTES = 6, 4, 512
_BODY = wire.schema(("first_seq", int), ("chain", int), ("events", [bytes]), ("memo", bytes))
_EVENTS_FIELD, _MEMO_FIELD = 3, 4


def pack(journal_id: str, frame: "Message") -> bytes:
    return b"".join(pack_parts(journal_id, frame))


def pack_parts(journal_id: str, frame: "Message") -> "list[bytes]":
    """Nothing is copied: a frame may hold the programme twice, and a board has little room for that."""
    parts = [b"", codec.encode(_BODY, {"first_seq": frame.get("first_seq"), "chain": frame.get("chain")})]
    for event in frame["events"]:
        parts += (codec.head(_EVENTS_FIELD, len(event)), event)
    if frame.get("memo"):
        parts += (codec.head(_MEMO_FIELD, len(frame["memo"])), frame["memo"])
    parts[0] = MAGIC + sum(map(len, parts)).to_bytes(4, "little")
    parts.append(_checksum(journal_id, parts))
    return parts


def scan(journal_id: str, data: bytes, with_memo: bool = True) -> "Iterator[tuple[Message, int, int]]":
    """Each sound frame with its start and end. Damaged bytes are passed over."""
    body, start = _BODY if with_memo else _BODY[: 3 * _EVENTS_FIELD], data.find(MAGIC)
    while start >= 0:
        body_end = start + _HEADER_BYTES + int.from_bytes(data[start + len(MAGIC) : start + _HEADER_BYTES], "little")
        end = body_end + _CHECKSUM_BYTES
        frame = None
        if end <= len(data) and data[body_end:end] == _checksum(journal_id, _pieces(data, start, body_end)):
            # Damage that fits the checksum by chance must not keep the agent from starting.
            try:
                frame = codec.decode(body, data, None, start + _HEADER_BYTES, body_end)
            except ValueError:
                pass
        if frame and frame["events"]:
            yield frame, start, end
            start = data.find(MAGIC, end)
        else:
            start = data.find(MAGIC, start + 1)


def _pieces(data: bytes, start: int, end: int) -> "Iterator[bytes]":
    for at in range(start, end, _PIECE_BYTES):
        yield data[at : min(at + _PIECE_BYTES, end)]


def _checksum(journal_id: str, parts: "Iterable[bytes]") -> bytes:
    # With the id in it, blocks left on the card by another journal do not pass.
    checksum = crc32(journal_id.encode())
    for part in parts:
        checksum = crc32(part, checksum)
    return checksum.to_bytes(_CHECKSUM_BYTES, "little")
