"""What a journal says, by the rules of docs/lab/doubts.md. It is written apart from the hub's code, to check it."""

import base64
import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from google.protobuf.message import DecodeError

from progon.v1 import stand_pb2 as wire

Numbered = tuple[int, wire.Event]


class RecordedFault(NamedTuple):
    id: str
    at_ms: int


@dataclass
class Stint:
    """One unit in one cycle, on the stand's clock."""

    unit: str
    channel: int
    seq: int
    start_ms: int
    is_open: bool
    stretches: list[tuple[int, int]] = field(default_factory=list)
    faults: list[RecordedFault] = field(default_factory=list)


@dataclass
class RecordedBoot:
    number: int
    first_seq: int
    first_ms: int
    stints: list[Stint]


class Recorded:
    def __init__(self, stand: str, journal: str, events: Sequence[bytes]) -> None:
        self.id, self._identity = journal, f"{stand}/{journal}"
        readable = list(_readable(events))
        self.unreadable = len(events) - len(readable)
        self.presses = Counter[str]()
        by_boot = [list(of_boot) for _, of_boot in groupby(readable, lambda item: item[1].boot)]
        self.boots = [self._boot(of_boot, of_boot is by_boot[-1]) for of_boot in by_boot]

    def _boot(self, events: list[Numbered], is_last: bool) -> RecordedBoot:
        starts = [index for index, (_, event) in enumerate(events) if event.HasField("cycle_started")]
        stints = [
            self._stint(seat, events[start:end], is_last)
            for start, end in zip(starts, [*starts[1:], len(events)], strict=False)
            for seat in events[start][1].cycle_started.seats
        ]
        return RecordedBoot(events[0][1].boot, events[0][0], events[0][1].mono_ms, stints)

    def _stint(self, seat: wire.Seat, events: list[Numbered], in_last_boot: bool) -> Stint:
        """A cycle with no end lasts to the boot's last event, and no further."""
        has_ended = any(event.HasField("cycle_ended") for _, event in events)
        stint = Stint(seat.unit, seat.channel, events[0][0], events[0][1].mono_ms, in_last_boot and not has_ended)
        switchings = []
        for seq, event in events:
            if event.unit_state.channel == seat.channel:
                switchings.append(event.mono_ms - event.unit_state.ago_ms)
            elif event.actuated.channel == seat.channel:
                self.presses[seat.unit] += event.actuated.count
            elif event.fault.channel == seat.channel:
                name = base64.b32encode(hashlib.sha256(f"{self._identity}/{seq}".encode()).digest()[:5]).decode()
                stint.faults.append(RecordedFault(f"F-{name}", event.mono_ms - event.fault.ago_ms))
        ends = [*switchings[1::2], events[-1][1].mono_ms]
        stint.stretches = [(on, off) for on, off in zip(switchings[::2], ends, strict=False) if off > on]
        return stint


def _readable(events: Sequence[bytes]) -> Iterator[Numbered]:
    for seq, data in enumerate(events):
        try:
            event = wire.Event.FromString(data)
        except DecodeError:
            continue
        if event.WhichOneof("kind"):
            yield seq, event
