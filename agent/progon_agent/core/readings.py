"""Instruments' values, kept as their lowest and highest so that no excursion is lost and the card is spared."""

from progon_agent.core.timing import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.core.recorder import Recorder
    from progon_agent.core.timing import Timing


class Readings:
    def __init__(self, recorder: "Recorder", timing: "Timing") -> None:
        self._recorder, self._timing = recorder, timing
        self._ranges: dict[tuple[str, int], tuple[int, int]] = {}
        self._settled_ms = self._due_ms = NEVER

    def begin_step(self) -> None:
        self.flush()
        self._settled_ms = self._recorder.now_ms + self._timing.settle_ms

    def add(self, quantity: str, channel: int, value_micro: int, began_ms: int) -> None:
        if began_ms >= self._settled_ms:
            lowest, highest = self._ranges.get((quantity, channel), (value_micro, value_micro))
            self._ranges[quantity, channel] = (min(lowest, value_micro), max(highest, value_micro))
            self._due_ms = min(self._due_ms, began_ms + self._timing.readings_ms)

    def tick(self, now_ms: int) -> int:
        if now_ms >= self._due_ms:
            self.flush()
        return self._due_ms

    def flush(self) -> None:
        for quantity, channel in sorted(self._ranges):
            lowest, highest = self._ranges[quantity, channel]
            reading = {"quantity": quantity, "channel": channel, "lowest_micro": lowest, "highest_micro": highest}
            self._recorder.record("reading", reading)
        self._ranges, self._due_ms = {}, NEVER
