"""A stand on pins that a test drives by hand. A healthy unit runs the moment it is powered."""

import itertools

from progon.v1 import stand_pb2 as wire
from progon_agent.core import codec
from progon_agent.core.agent import Agent
from progon_agent.core.journal import Journal
from progon_agent.core.timing import Timing
from progon_agent.core.wire import PROGRAMME, STEP
from progon_sim.card import Card
from progon_sim.scenario import START_MS

SECOND, MINUTE, HOUR = 1000, 60_000, 3_600_000
SUPPLIES = ("supply.nominal", "supply.minimum", "supply.maximum")
_journal_ids = itertools.count(1)


def programme(*steps, units="AB", token=1, held="", **fields):
    """A step is a wire.Step or (supply, seconds). Each letter is the unit on the next channel; a space is none."""
    steps = [wire.Step(supply=s[0], duration_ms=round(s[1] * SECOND)) if isinstance(s, tuple) else s for s in steps]
    seats = [wire.Seat(channel=n, unit=unit, held=unit in held) for n, unit in enumerate(units, 1) if unit != " "]
    return wire.Programme(version=1, campaign="c", run_token=token, steps=steps, seats=seats, **fields)


class HandPins:
    def __init__(self, clock, channels=2, controls=("volume",), supplies=SUPPLIES, inputs=(), on=()):
        """`inputs` are further lines, and those `on` are frozen active from the start."""
        numbers = range(1, channels + 1)
        self._clock = clock
        self._outputs = [*supplies, *(f"{n}.power" for n in numbers)]
        self._outputs += [f"{n}.{control}.press" for n in numbers for control in controls]
        names = ["state", "fuse", *(f"{control}.feedback" for control in controls)]
        self._inputs = {f"{n}.{name}": 20 for n in numbers for name in names}
        self._inputs |= dict.fromkeys(inputs, 20)
        self.active, self.frozen, self.history, self.pending = set(on), set(on), [], []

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

    def boot(self, after_ms=0, **wiring):
        self.elapsed_ms += after_ms
        self._booted_ms = self.elapsed_ms
        self.pins = HandPins(lambda: self.mono_ms, **self._wiring | wiring)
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

    def adopt(self, programme):
        """With no hub."""
        self.agent.stand.catch_up(self.mono_ms)
        self.agent.stand.adopt(codec.decode(PROGRAMME, programme.SerializeToString(), STEP))
        return self.run(0)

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

    def faults(self):
        return [(e.fault.unit, e.fault.symptom, e.mono_ms - e.fault.ago_ms) for e in self.events("fault")]

    def notices(self):
        return [(e.mono_ms, f"{e.notice.code}: {e.notice.detail}") for e in self.events("notice")]

    def switched_on(self, line):
        return [at_ms for at_ms, name, active in self.pins.history if name == line and active]


class SlowUnits:
    """Sound units on a HandStand. A sensor shows its unit's start after a warm-up, and its stop after a decay."""

    def __init__(self, stand, warm_up_ms, decay_ms):
        self._stand, self._warm_up_ms, self._decay_ms = stand, warm_up_ms, decay_ms
        # Each sensor reads on within any of its spans.
        self._spans = {f"{n}.state": [] for n in range(1, len(warm_up_ms) + 1)}
        self._seen = 0
        stand.pins.frozen.update(self._spans)

    def run(self, span_ms):
        stand = self._stand
        end_ms = stand.mono_ms + span_ms
        while True:
            deadline_ms = stand.agent.tick(stand.mono_ms)
            self._follow_power()
            for line, spans in self._spans.items():
                spans[:] = [span for span in spans if span[1] > stand.mono_ms]
                stand.pins.set(line, any(start_ms <= stand.mono_ms for start_ms, _ in spans))
                deadline_ms = min([deadline_ms, *(ms for span in spans for ms in span if ms > stand.mono_ms)])
            if stand.pins.pending:
                continue
            if stand.mono_ms == end_ms:
                return stand
            stand.elapsed_ms += min(deadline_ms, end_ms) - stand.mono_ms

    def _follow_power(self):
        history = self._stand.pins.history
        for at_ms, line, on in history[self._seen :]:
            if line.endswith(".power"):
                index, spans = int(line.split(".")[0]) - 1, self._spans[line.replace("power", "state")]
                if on:
                    spans.append((at_ms + self._warm_up_ms[index], float("inf")))
                elif (start_ms := spans.pop()[0]) <= at_ms:
                    spans.append((start_ms, at_ms + self._decay_ms[index]))
        self._seen = len(history)
