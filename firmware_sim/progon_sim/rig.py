"""One simulated stand: the real agent core on a simulated bench and clock."""

import random
import time
from collections.abc import Sequence

from progon_agent.core.agent import Agent
from progon_agent.core.journal import Journal
from progon_agent.core.timing import Timing
from progon_agent.ports import Link, Storage
from progon_sim.bench import Bench

# A real stand beats every minute. Each beat is a write to disk, and here weeks pass in seconds.
TIMING = Timing(heartbeat_ms=3_600_000, idle_heartbeat_ms=3_600_000)
RESEND_S = 0.5
GIVE_UP_S = 120


class Rig:
    def __init__(
        self, name: str, bench: Bench, storage: Storage, link: Link, seed: int, timing: Timing = TIMING
    ) -> None:
        self.name, self.bench, self.link = name, bench, link
        draw = random.Random(f"{seed}/{name}")
        bench.clock_origin_ms = bench.now_ms - draw.randrange(10_000, 100_000)
        self.agent = Agent(name, bench, Journal(storage, f"{draw.getrandbits(64):016x}"), timing, self._mono_ms)
        self._deadline_ms = self.agent.tick(self._mono_ms)

    def run_until(self, end_ms: int) -> None:
        bench = self.bench
        while bench.now_ms < end_ms:
            bench.advance(min(self._deadline_ms + bench.clock_origin_ms, bench.next_change_ms, end_ms))
            self._deadline_ms = self.agent.tick(self._mono_ms)

    def send(self) -> bool:
        self.agent.uplink.hurry()
        request = self.agent.request(self._mono_ms)
        return request is not None and self.link.send(request)

    def await_answer(self) -> None:
        while self.agent.uplink.is_waiting and (answer := self.link.receive(RESEND_S)):
            self._deadline_ms = self.agent.receive(answer, self._mono_ms)

    @property
    def _mono_ms(self) -> int:
        return self.bench.now_ms - self.bench.clock_origin_ms


def deliver(rigs: Sequence[Rig]) -> None:
    """Lets the stands talk to the hub, all at once, until it has everything. Simulated time stands still."""
    give_up = time.monotonic() + GIVE_UP_S
    while rigs:
        if time.monotonic() > give_up:
            why = "; ".join(f"{rig.name}: {rig.agent.uplink.refusal or 'no answer'}" for rig in rigs)
            raise TimeoutError(f"the hub did not take the stands' events in {GIVE_UP_S} s ({why})")
        sent = [rig for rig in rigs if rig.send()]
        for rig in sent:
            rig.await_answer()
        if not sent:
            time.sleep(0.02)
        rigs = [rig for rig in rigs if not rig.agent.uplink.caught_up]
