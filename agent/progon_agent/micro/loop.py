"""Joins the core to the board's pins and link, one short pass at a time."""

import gc

from progon_agent.micro import capacity

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.core.agent import Agent
    from progon_agent.micro.clock import Clock
    from progon_agent.micro.link import MqttLink
    from progon_agent.micro.pins import BoardPins

BEAT_MS = 500


def keep_heap_tight(tight: bool) -> None:
    """The collector moves nothing. What is made amid little garbage lies together, and leaves the free heap whole."""
    gc.threshold(1024 if tight else 8 * 1024)  # type: ignore[attr-defined]


class Loop:
    def __init__(
        self, agent: "Agent", pins: "BoardPins", link: "MqttLink", clock: "Clock", programme_bytes: int
    ) -> None:
        self.agent, self.link, self._pins, self._clock = agent, link, pins, clock
        self._programme_bytes = programme_bytes
        # The programme to blame for a crash, even one that comes before it is stored.
        self.programme_version: int = agent.stand.orders.programme["version"]
        self._deadline_ms = self._beat_ms = 0
        self._beat_level = False
        self._said = link.trouble

    def step(self) -> int:
        """Returns how long the core can wait."""
        agent, link, now_ms = self.agent, self.link, self._clock.now_ms()
        if now_ms >= self._beat_ms:
            self._beat_ms, self._beat_level = now_ms + BEAT_MS, not self._beat_level
            self._pins.beat(self._beat_level)
        if now_ms >= self._deadline_ms or self._pins.has_edges():
            self._deadline_ms = agent.tick(now_ms)
            for line in self._pins.take_overflows():
                self._notice("input-overflow", line)
        request = agent.request(self._clock.now_ms()) if link.ready else None
        if request:
            link.send(request, self._clock.now_ms())
            del request
        message = link.poll(self._clock.now_ms())
        if message:
            self._receive(*message)
        trouble = link.trouble or agent.uplink.refusal
        if trouble != self._said:
            self._said = trouble
            print("progon:", trouble or "connected")
        keep_heap_tight(False)
        return self._deadline_ms - self._clock.now_ms()

    def _receive(self, answer: bytes, size: int) -> None:
        orders = self.agent.stand.orders
        try:
            start, version, excess = capacity.inspect(answer, self._programme_bytes)
        except ValueError:
            return
        if excess:
            answer = capacity.with_programme(answer[:start], capacity.standstill(orders.programme, version))
        elif size > len(answer):
            return
        self.programme_version = version or self.programme_version
        keep_heap_tight(bool(version))
        self._deadline_ms = self.agent.receive(answer, self._clock.now_ms())
        self.programme_version = orders.programme["version"]
        if excess and version == self.programme_version:
            self._notice("programme-too-large", excess)

    def _notice(self, code: str, detail: str) -> None:
        self.agent.notice(code, detail)
        self._deadline_ms = 0
