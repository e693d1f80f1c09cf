"""Works one unit's controls, one press at a time, and counts what feedback confirms (GOST 21317 §2.13.7)."""

from progon_agent.core import lines
from progon_agent.core.timing import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.core.recorder import Recorder
    from progon_agent.core.timing import Timing
    from progon_agent.ports import Message, Pins

MISSES_OF_A_DEAD_CONTROL = 3


def duration_ms(presses: "list[Message]", timing: "Timing") -> int:
    """With room for the repeats that it takes to find a control dead."""
    count: int = sum(item["count"] for item in presses)
    return (count + MISSES_OF_A_DEAD_CONTROL + 1) * (timing.press_ms + timing.release_ms) if count else 0


class Actuator:
    def __init__(self, channel: int, pins: "Pins", recorder: "Recorder", timing: "Timing") -> None:
        self._channel, self._pins, self._recorder, self._timing = channel, pins, recorder, timing
        self._queue: list[tuple[str, int]] = []
        self._control = self._press_line = self._feedback_line = ""
        self._remaining = 0
        self._held_down = self._unanswered = False
        self._counts: dict[str, int] = {}
        # Unanswered presses in a row. They outlast a step, which may be too short for them all.
        self.misses: dict[str, int] = {}
        self.deadline_ms = NEVER

    def add(self, presses: "list[Message]") -> None:
        for item in presses:
            line = lines.feedback(self._channel, item["control"])
            if line not in self._pins.inputs():
                self._recorder.notice("missing-line", line)
            elif item["count"]:
                self._queue.append((item["control"], item["count"]))
                if self.deadline_ms == NEVER:
                    self.deadline_ms = self._recorder.now_ms

    def feedback(self, line: str) -> None:
        if self._unanswered and line == self._feedback_line:
            self._unanswered = False
            self.misses.pop(self._control, None)
            self._remaining -= 1
            self._counts[self._control] = self._counts.get(self._control, 0) + 1

    def tick(self, now_ms: int) -> str:
        """Returns the control that has stopped answering, if one has."""
        if now_ms < self.deadline_ms:
            return ""
        if self._held_down:
            self._hold_down(False)
            self.deadline_ms = now_ms + self._timing.release_ms
            return ""
        if self._unanswered:
            self.misses[self._control] = self.misses.get(self._control, 0) + 1
            if self.misses[self._control] >= MISSES_OF_A_DEAD_CONTROL:
                return self._control
        if not self._remaining and self._queue:
            self._control, self._remaining = self._queue.pop(0)
            self._press_line = lines.press(self._channel, self._control)
            self._feedback_line = lines.feedback(self._channel, self._control)
        if self._remaining:
            self._unanswered = True
            self._hold_down(True)
            self.deadline_ms = now_ms + self._timing.press_ms
        else:
            self.stop()
        return ""

    def take_back(self) -> "list[Message]":
        """Stops, forgives what was not answered, and returns the presses still to be made."""
        waiting = [(self._control, self._remaining)] + self._queue
        self.stop()
        self.misses.clear()
        return [{"control": control, "count": count} for control, count in waiting if count]

    def stop(self) -> None:
        if self._held_down:
            self._hold_down(False)
        self._queue, self._unanswered = [], False
        self._remaining = 0
        self.deadline_ms = NEVER
        self.flush()

    def flush(self) -> None:
        for control in sorted(self._counts):
            count = self._counts.pop(control)
            self._recorder.record("actuated", {"channel": self._channel, "control": control, "count": count})

    def _hold_down(self, down: bool) -> None:
        self._held_down = down
        self._pins.write(self._press_line, down)
