"""From an instrument's answer to exact millionths."""

import math
import re
import struct
from collections.abc import Sequence
from fractions import Fraction

from progon_agent.instruments.model import REGISTER_TYPES, InstrumentError, Quantity, Register

# IEEE 488.2's NR1, NR2 and NR3. A longer exponent would only make a huge integer.
NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([Ee][+-]?[0-9]{1,3})?")
# SCPI writes infinity as 9.9E37 and not-a-number as 9.91E37; some instruments round them through a float.
_OVERLOAD = 98 * 10**36
NO_VALUE = "it has no value: an overload or an open sensor"


def from_text(answer: str) -> Fraction:
    if not NUMBER.fullmatch(answer):
        raise InstrumentError("the answer is not a number", f"{answer!r:.80}")
    return Fraction(answer)


def register_count(register: Register) -> int:
    return struct.calcsize(">" + REGISTER_TYPES[register.type]) // 2


def from_registers(words: Sequence[int], register: Register) -> Fraction:
    if len(words) != register_count(register):
        raise InstrumentError("the answer has the wrong length", f"{len(words)} registers")
    data = struct.pack(f">{len(words)}H", *(words if register.word_order == "high-first" else reversed(words)))
    (number,) = struct.unpack(">" + REGISTER_TYPES[register.type], data)
    if not math.isfinite(number) or abs(number) >= _OVERLOAD:
        raise InstrumentError(NO_VALUE, number)
    if register.type == "float32":
        # The shortest decimal that gives these bits: 242.1 must not become 242.100006 and cross a limit.
        decimals = (f"{number:.{digits}g}" for digits in range(1, 10))
        return Fraction(next(text for text in decimals if struct.pack(">f", float(text)) == data))
    return Fraction(repr(number))


def to_micro(raw: Fraction, quantity: Quantity) -> int:
    """Rounds to the nearest millionth, a tie to the even one."""
    if abs(raw) >= _OVERLOAD or raw in quantity.no_value:
        raise InstrumentError(NO_VALUE)
    micro = round((raw * quantity.scale + quantity.offset) * 1_000_000)
    if not -(2**63) <= micro < 2**63:
        raise InstrumentError("the value is too large to record", f"{float(raw):g}")
    return micro


def micro_text(micro: int) -> str:
    whole, part = divmod(abs(micro), 1_000_000)
    return f"{'-' if micro < 0 else ''}{whole}.{part:06}".rstrip("0").rstrip(".")
