"""What the hub's clock read during one boot of a stand: the content of `boots.clock`."""

import json
from typing import NamedTuple

# Two readings agree if they differ by no more than this and the drift between them.
AGREE_MS = 60_000
# Forty times a crystal's.
DRIFT = 0.002
MOST_SERIES = 8


class Series(NamedTuple):
    """Readings that agree. An offset is the hub's time less the stand's; the other times are the stand's."""

    # Of its first contact, which allows for the round trip; or else of its first reading.
    offset_ms: int
    last_offset_ms: int
    from_ms: int
    to_ms: int
    has_contact: bool

    @property
    def span_ms(self) -> int:
        return self.to_ms - self.from_ms


def tolerance_ms(apart_ms: int) -> float:
    return AGREE_MS + DRIFT * abs(apart_ms)


def with_reading(known: list[Series], at_ms: int, hub_ms: int, is_contact: bool) -> list[Series]:
    """The series that was read last comes last."""
    offset_ms, others = hub_ms - at_ms, list(known)
    series = Series(offset_ms, offset_ms, at_ms, at_ms, is_contact)
    for old in reversed(known):
        if abs(offset_ms - old.last_offset_ms) <= tolerance_ms(at_ms - old.to_ms):
            others.remove(old)
            series = Series(
                offset_ms if is_contact and not old.has_contact else old.offset_ms,
                offset_ms if at_ms >= old.to_ms else old.last_offset_ms,
                min(old.from_ms, at_ms),
                max(old.to_ms, at_ms),
                old.has_contact or is_contact,
            )
            break
    if len(others) >= MOST_SERIES:
        others.remove(min(others, key=lambda other: (other.span_ms, other.has_contact)))
    return [*others, series]


def read_series(text: str | None) -> list[Series]:
    return [Series(*values) for values in json.loads(text or "[]")]
