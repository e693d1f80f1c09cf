"""Proves the state sensors: each must read off while its unit has no power, in a cycle or out of one."""

from progon_agent.core import lines
from progon_agent.core.timing import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.core.inputs import Inputs
    from progon_agent.core.recorder import Recorder
    from progon_agent.ports import Message


class Sensors:
    """A sensor is stuck from when it has read on for `stop_ms` with no power, until it reads off."""

    def __init__(self, inputs: "Inputs", recorder: "Recorder", stop_ms: int) -> None:
        self._inputs, self._recorder, self._stop_ms = inputs, recorder, stop_ms
        self._powered: list[int] = []
        # Powered since the sensor last read off. Its finding matters even if the unit has left.
        self._unproven: list[int] = []
        self._due_ms: dict[int, int] = {}
        self.stuck: list[int] = []
        for line, level in inputs.levels.items():
            if line.endswith(".state"):
                self.sense(lines.channel_of(line), level)

    def power(self, channel: int, on: bool) -> None:
        if on:
            self._powered.append(channel)
            self._due_ms.pop(channel, None)
        elif channel in self._powered:
            self._powered.remove(channel)
            if channel not in self._unproven:
                self._unproven.append(channel)
            self.sense(channel, self._inputs.levels[lines.state(channel)])

    def sense(self, channel: int, level: bool) -> None:
        if channel in self._powered:
            return
        if level:
            self._due_ms[channel] = self._recorder.now_ms + self._stop_ms
            return
        self._due_ms.pop(channel, None)
        for channels in (self.stuck, self._unproven):
            if channel in channels:
                channels.remove(channel)

    def find_stuck(self, seats: "list[Message]") -> None:
        for channel in sorted(self._due_ms):
            due_ms, line = self._due_ms[channel], lines.state(channel)
            # A fall that began in time may still be in its debounce.
            if self._recorder.now_ms < due_ms or self._inputs.changing_since_ms(line) <= due_ms:
                continue
            if channel in self._unproven or channel in [seat["channel"] for seat in seats]:
                del self._due_ms[channel]
                self.stuck.append(channel)
                # Not Recorder.notice, which leaves repeats out: the hub doubts hours by each of these.
                self._recorder.record("notice", {"code": "sensor-stuck", "detail": line})

    def deadline_ms(self) -> int:
        deadline_ms = NEVER
        for due_ms in self._due_ms.values():
            if due_ms > self._recorder.now_ms:
                deadline_ms = min(deadline_ms, due_ms)
        return deadline_ms
