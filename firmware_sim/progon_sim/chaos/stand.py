"""One boot of a stand: the real agent core on a rack, a faulty card, a drifting clock and a mischievous network."""

import random
from collections.abc import Callable, Sequence
from typing import NamedTuple, NoReturn, Protocol

from progon.v1 import stand_pb2 as wire
from progon_agent.core.agent import Agent
from progon_agent.core.journal import Journal
from progon_agent.core.timing import Timing
from progon_agent.ports import Storage
from progon_sim.chaos.faulty_card import FaultyCard
from progon_sim.chaos.mischief import Mischief
from progon_sim.chaos.rack import Rack, Wear
from progon_sim.chaos.script import MOST_DRIFT_PER_MILLION, Trouble
from progon_sim.chaos.units import Clock

SEGMENT_BYTES = 1024
# How often a stand tries a full card again. The real 10 s would only make the run longer.
RETRY_MS = 600_000
# Cut off inside a field; and a kind of event that no hub knows.
_UNREADABLE = (b"\x08\x01\x52\x7f\x00", b"\xff" * 12, b"\x08\x01\xfa\x06\x00")


class Boot(NamedTuple):
    stand: str
    seed: str
    true_ms: int
    channels: int
    heartbeat_ms: int
    supply_input: str
    troubles: Sequence[Trouble]
    wear: Wear


class Line(Protocol):
    """The way to the hub."""

    def send(self, request: bytes) -> None: ...

    def answers(self) -> list[bytes]:
        """Empty once it has waited long enough."""


class _Journal(Journal):
    stray: bytes | None = None
    note: Callable[..., None]

    def append(self, events: list[bytes], memo: bytes | None = None) -> None:
        read = [wire.Event.FromString(event) for event in events]
        for seq, event in enumerate(read, self.next_seq):
            if (kind := event.WhichOneof("kind")) in ("cycle_started", "fault"):
                self.note("written", seq, kind, event.fault.unit, event.mono_ms)
        # Before a lone heartbeat, since the agent knows the numbers of its other events.
        if self.stray is None or len(events) > 1 or not read[0].HasField("heartbeat"):
            super().append(events, memo)
        else:
            super().append([self.stray, *events], memo)
            self.stray = None
            self.note("fault", "unreadable-event")
        self.note("stored", read[-1].mono_ms)


class Stand:
    """Its notes are the record of what really happened, and outlive it."""

    def __init__(
        self,
        boot: Boot,
        files: Storage,
        deleted: Storage,
        line: Line,
        note: Callable[..., None],
        die: Callable[[], NoReturn],
    ) -> None:
        self._line, self._note, self._die, self._draw = line, note, die, random.Random(boot.seed)
        draw = self._draw
        drift = draw.randint(-MOST_DRIFT_PER_MILLION, MOST_DRIFT_PER_MILLION)
        self._clock = clock = Clock(boot.true_ms, draw.randrange(10**8), 10**6 + drift)
        note("fault", "clock-drift")
        troubles = [Trouble(clock.mono_ms(at_ms), n, how) for at_ms, n, how in boot.troubles if at_ms > boot.true_ms]
        units = random.Random(f"units/{boot.seed}")
        self._rack = Rack(boot.channels, boot.supply_input, troubles, Wear(*boot.wear), clock.origin_ms, units, note)
        self._card = FaultyCard(files, deleted, draw, note)
        self._journal = journal = _Journal(self._card, f"{draw.getrandbits(64):016x}", SEGMENT_BYTES)
        journal.note = note
        note("boot", journal.id, journal.next_seq, wire.Event.FromString(journal.last_event).boot + 1, *clock)
        timing = Timing(heartbeat_ms=boot.heartbeat_ms, idle_heartbeat_ms=boot.heartbeat_ms, retry_ms=RETRY_MS)
        self._agent = Agent(boot.stand, self._rack, journal, timing, self._rack.now_ms, draw.randint(200, 3000))
        self._up, self._down = Mischief(draw, note), Mischief(draw, note)
        self._deadline_ms = self._rack.now_ms

    def run(self, until_true_ms: int, faults: Sequence[str]) -> None:
        self._card.is_full = "stand-disk-full" in faults
        if "power-cut" in faults:
            self._card.lose_power(self._draw.randrange(4), self._die)
        if "unreadable-event" in faults:
            self._journal.stray = self._draw.choice(_UNREADABLE)
        rack, end_ms = self._rack, self._clock.mono_ms(until_true_ms)
        rack.expect(faults, end_ms)
        while rack.now_ms < end_ms:
            now_ms = min(self._deadline_ms, rack.next_change_ms, end_ms)
            self._note("now", now_ms)
            rack.advance(now_ms)
            if now_ms >= rack.trips_ms:
                self._die()
            self._deadline_ms = self._agent.tick(now_ms)

    def talk(self, tries: int, patience: int, faults: Sequence[str]) -> str:
        """Time stands still. It gives up after `patience` tries with no answer, and says how things stand."""
        agent, now_ms = self._agent, self._rack.now_ms
        for _ in range(tries):
            agent.uplink.hurry()
            request = agent.request(now_ms) or b""
            sent = wire.ExchangeRequest.FromString(request)
            self._note("sent", sent.journal, sent.first_seq + len(sent.events) if sent.events else 0)
            for message in self._up.passed(request, faults):
                self._line.send(message)
            while agent.uplink.is_waiting and (answers := self._line.answers()):
                for answer in (passed for sent in answers for passed in self._down.passed(sent, faults)):
                    self._deadline_ms = agent.receive(answer, now_ms)
                    self._note("acknowledged", self._journal.id, self._journal.delivered_seq)
            if agent.uplink.caught_up:
                return "caught-up"
            if (agent.uplink.is_waiting or agent.uplink.refusal) and not (patience := patience - 1):
                break
        return agent.uplink.refusal or "behind"

    def awaits_operator(self) -> bool:
        return self._agent.stand.orders.awaiting_operator

    def mend(self, channel: int, what: str) -> None:
        (self._rack.repair if what == "unit" else self._rack.mend_sensor)(channel)
        self._deadline_ms = self._rack.now_ms
