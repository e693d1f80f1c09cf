"""A stand on pins that a test drives by hand. A healthy unit runs the moment it is powered."""

import itertools

from progon.v1 import stand_pb2 as wire
from progon_agent.core.agent import Agent
from progon_agent.core.journal import Journal
from progon_agent.core.timing import Timing
from progon_sim.card import Card
from progon_sim.scenario import START_MS

SECOND, MINUTE, HOUR = 1000, 60_000, 3_600_000
SUPPLIES = ("supply.nominal", "supply.minimum", "supply.maximum")
_journal_ids = itertools.count(1)


class HandPins:
    def __init__(self, clock, channels=2, controls=("volume",), supplies=SUPPLIES):
        numbers = range(1, channels + 1)
        self._clock = clock
        self._outputs = [*supplies, *(f"{n}.power" for n in numbers)]
        self._outputs += [f"{n}.{control}.press" for n in numbers for control in controls]
        names = ["state", "fuse", *(f"{control}.feedback" for control in controls)]
        self._inputs = {f"{n}.{name}": 20 for n in numbers for name in names}
        self.active, self.frozen, self.history, self.pending = set(), set(), [], []

    def outputs(self):
        return self._outputs

    def inputs(self):
        return self._inputs

    def read(self, line):
        return line in self.active

    def edges(self):
        edges, self.pending = self.pending, []
        return edges

    def write(self, line, active):
        assert line in self._outputs
        if active != (line in self.active):
            self.active ^= {line}
            self.history.append((self._clock(), line, active))
            answer = line.replace(".power", ".state").replace(".press", ".feedback")
            if answer != line and answer not in self.frozen:
                self.set(answer, active)

    def set(self, line, level):
        if level != (line in self.active):
            self.active ^= {line}
            self.pending.append((line, level, self._clock()))

    def freeze(self, line, level=False):
        self.frozen.add(line)
        self.set(line, level)


class HandStand:
    """`elapsed_ms` is true time since the start of the test; the monotonic clock restarts at each boot."""

    def __init__(self, name="s1", hub=None, card=None, timing=None, journal=None, elapsed_ms=0, **wiring):
        self.name, self.hub, self.card = name, hub, card or Card()
        self.elapsed_ms, self.timing, self._journal_options = elapsed_ms, timing or Timing(), journal or {}
        self._wiring = wiring
        self.boot()

    @property
    def mono_ms(self):
        return self.elapsed_ms - self._booted_ms

    def boot(self, after_ms=0):
        self.elapsed_ms += after_ms
        self._booted_ms = self.elapsed_ms
        self.pins = HandPins(lambda: self.mono_ms, **self._wiring)
        journal = Journal(self.card, f"{next(_journal_ids):016x}", **self._journal_options)
        self.agent = Agent(self.name, self.pins, journal, self.timing, 0)
        self.agent.tick(0)

    def run(self, span_ms):
        end_ms = self.mono_ms + span_ms
        while True:
            deadline_ms = self.agent.tick(self.mono_ms)
            if self.pins.pending:
                continue
            if self.mono_ms == end_ms:
                return self
            self.elapsed_ms += min(deadline_ms, end_ms) - self.mono_ms

    def exchange(self, hub=None):
        hub = hub or self.hub
        hub.set_time(START_MS + self.elapsed_ms)
        self.agent.uplink.hurry()
        self.agent.receive(hub.intake.exchange(self.agent.request(self.mono_ms), "direct"), self.mono_ms)

    def sync(self, hub=None):
        for _ in range(1000):
            self.exchange(hub)
            if self.agent.uplink.caught_up or self.agent.uplink.refusal:
                return self
        raise AssertionError("the stand never caught up")

    def events(self, kind=None):
        """As the official protobuf runtime reads them."""
        events = map(wire.Event.FromString, self.agent.journal.read(0, 2**30)[2])
        return [event for event in events if kind in (None, event.WhichOneof("kind"))]
