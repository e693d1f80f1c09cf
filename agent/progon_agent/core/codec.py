"""The part of the protobuf encoding that the stand's messages use. A message is a dict.

A schema holds the name, the kind and whether it is repeated, for each field from number 1 on. It is one flat tuple, to
spare a board's heap. The kind is int, signed, bool, str, bytes or another schema.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from progon_agent.ports import Message, Schema

_VARINT, _FIXED64, _BYTES, _FIXED32 = 0, 1, 2, 5


def signed(zigzag: int = 0) -> int:
    """The kind of a sint64."""
    return -(zigzag >> 1) - 1 if zigzag & 1 else zigzag >> 1


_NUMBERS = (int, bool, signed)


class Packed:
    """Messages that are decoded each time one is used. As dicts they take over ten times the heap."""

    def __init__(self, schema: "Schema") -> None:
        self._schema = schema
        # The fields as they stand on the wire.
        self.data = bytearray()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Packed) and self.data == other.data

    def __bool__(self) -> bool:
        return bool(self.data)

    def __len__(self) -> int:
        return sum(1 for _ in self._spans())

    def __getitem__(self, index: int) -> "Message":
        wanted = index + len(self) if index < 0 else index
        for number, span in enumerate(self._spans()):
            if number == wanted:
                return self._decode(*span)
        raise IndexError(index)

    def __iter__(self) -> "Iterator[Message]":
        for span in self._spans():
            yield self._decode(*span)

    def _decode(self, start: int, end: int) -> "Message":
        return decode(self._schema, bytes(self.data[start:end]))

    def _spans(self) -> "Iterator[tuple[int, int]]":
        at = 0
        while at < len(self.data):
            size, start = get_varint(self.data, get_varint(self.data, at)[1])
            at = start + size
            yield start, at


def encode(schema: "Schema", message: "Message") -> bytes:
    return bytes(encode_into(bytearray(), schema, message))


def encode_into(out: bytearray, schema: "Schema", message: "Message") -> bytearray:
    for index in range(0, len(schema), 3):
        value = message.get(schema[index])
        if value is None or not (value or isinstance(schema[index + 1], tuple)):
            continue
        number, kind, repeated = index // 3 + 1, schema[index + 1], schema[index + 2]
        if isinstance(value, Packed):
            out.extend(value.data)
            continue
        for item in value if repeated else (value,):
            if kind in _NUMBERS:
                _put_varint(out, number << 3 | _VARINT)
                _put_varint(out, (2 * item if item >= 0 else -2 * item - 1) if kind is signed else int(item))
            else:
                data = item.encode() if kind is str else item
                data = encode_into(bytearray(), kind, data) if isinstance(data, dict) else data
                _put_varint(out, number << 3 | _BYTES)
                _put_varint(out, len(data))
                out.extend(data)
    return out


def head(number: int, size: int) -> bytes:
    """What stands before a field's bytes."""
    out = bytearray()
    _put_varint(out, number << 3 | _BYTES)
    _put_varint(out, size)
    return bytes(out)


def decode(schema: "Schema", data: bytes, packed: "Schema | None" = None, at: int = 0, end: int = -1) -> "Message":
    """Absent fields get their defaults, and unknown ones are skipped. Raises ValueError on bad bytes.

    A repeated field of the kind `packed` is checked like any other, but kept as a Packed.
    With `at` and `end`, the message is that part of the data, which spares a copy.
    """
    message: Message = {}
    for index in range(0, len(schema), 3):
        name, kind, repeated = schema[index], schema[index + 1], schema[index + 2]
        message[name] = [] if repeated else None if isinstance(kind, tuple) else kind()
        if packed and kind is packed:
            message[name] = Packed(kind)
    end = len(data) if end < 0 else end
    while at < end:
        key, at = get_varint(data, at, 5)
        wire_type, number = key & 7, 0
        if wire_type == _VARINT:
            number, at = get_varint(data, at)
            size = 0
        elif wire_type == _BYTES:
            size, at = get_varint(data, at, 5)
        elif wire_type in (_FIXED32, _FIXED64):
            size = 4 if wire_type == _FIXED32 else 8
        else:
            raise ValueError("unknown wire type")
        start, at = at, at + size
        if at > end or key < 8 or key >> 32:
            raise ValueError("a field runs past the end, or has no valid number")
        index = 3 * (key >> 3) - 3
        if index >= len(schema):
            continue
        name, kind, repeated = schema[index], schema[index + 1], schema[index + 2]
        if wire_type != (_VARINT if kind in _NUMBERS else _BYTES):
            raise ValueError("wrong wire type for " + name)
        if wire_type == _VARINT:
            value = kind(number)
        elif isinstance(kind, tuple):
            value = decode(kind, data, packed, start, at)
        else:
            value = data[start:at].decode() if kind is str else data[start:at]
        if kind is packed:
            message[name].data.extend(head(key >> 3, size) + data[start:at])
        elif repeated:
            message[name].append(value)
        else:
            message[name] = value
    return message


def _put_varint(out: bytearray, value: int) -> None:
    while value > 0x7F:
        out.append(value & 0x7F | 0x80)
        value >>= 7
    out.append(value)


def get_varint(data: "bytes | bytearray", at: int, most_bytes: int = 10) -> "tuple[int, int]":
    value = shift = 0
    while at < len(data) and shift < 7 * most_bytes:
        byte = data[at]
        at += 1
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            return value, at
        shift += 7
    raise ValueError("an unfinished number")
