"""The whole core, as its host drives it. Times are monotonic milliseconds."""

from progon_agent.core.recorder import Recorder
from progon_agent.core.stand import Stand
from progon_agent.core.uplink import Uplink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.core.journal import Journal
    from progon_agent.core.timing import Timing
    from progon_agent.ports import Pins


class Agent:
    def __init__(
        self, name: str, pins: "Pins", journal: "Journal", timing: "Timing", now_ms: int, batch_bytes: int = 16 * 1024
    ) -> None:
        self.journal, self._timing = journal, timing
        self._recorder = Recorder(journal, now_ms)
        self.stand = Stand(pins, self._recorder, timing)
        self.uplink = Uplink(name, journal, self._recorder.boot, timing, batch_bytes)
        self._contact_due_ms = 0

    def tick(self, now_ms: int) -> int:
        """Call it on every edge, and by the time that it returns."""
        return self.stand.tick(now_ms)

    def request(self, now_ms: int) -> "bytes | None":
        """What to send to the hub now, if anything."""
        return self.uplink.request(now_ms, self.stand.orders.programme["version"], self.stand.activity)

    def receive(self, data: bytes, now_ms: int) -> int:
        """Takes the hub's answer. Like tick, it returns when to tick next."""
        self.stand.catch_up(now_ms)
        response = self.uplink.accept(data, now_ms)
        if response:
            round_trip_ms = now_ms - response["stamp"]["mono_ms"]
            if now_ms >= self._contact_due_ms and 0 <= round_trip_ms <= self._timing.max_round_trip_ms:
                self._recorder.record("hub_contact", {"hub_time_ms": response["hub_time_ms"] + round_trip_ms // 2})
                self._contact_due_ms = now_ms + self._timing.contact_ms
            programme = response["programme"]
            if programme and programme["version"] != self.stand.orders.programme["version"]:
                self.stand.adopt(programme)
        return self.tick(now_ms)

    def measure(self, quantity: str, channel: int, value_micro: int, began_ms: int) -> None:
        """An instrument's value, for a unit or (channel 0) the stand. `began_ms` is when the measuring began."""
        cycle = self.stand.cycle
        if cycle and (not channel or any(c.number == channel and c.ran_since(began_ms) for c in cycle.channels)):
            cycle.readings.add(quantity, channel, value_micro, began_ms)

    def notice(self, code: str, detail: str) -> None:
        """A trouble of the host's, for the hub's alarms. The next tick journals it."""
        self._recorder.notice(code, detail)

    def shut_down(self, now_ms: int) -> None:
        self.stand.shut_down(now_ms)
