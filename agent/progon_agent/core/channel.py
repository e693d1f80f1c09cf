"""One unit in one cycle: powers it, watches it, and notices when it stops (GOST 21317 §2.12.14)."""

from progon_agent.core import lines, wire
from progon_agent.core.actuation import Actuator
from progon_agent.core.timing import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.core.inputs import Inputs
    from progon_agent.core.orders import Orders
    from progon_agent.core.recorder import Recorder
    from progon_agent.core.timing import Timing
    from progon_agent.ports import Message, Pins

_OFF, _STARTING, _RUNNING, _DROPPED, _OUT = range(5)


class Channel:
    def __init__(
        self, seat: "Message", orders: "Orders", pins: "Pins", inputs: "Inputs", recorder: "Recorder", timing: "Timing"
    ) -> None:
        self.number: int = seat["channel"]
        self.unit: str = seat["unit"]
        self._campaign = orders.programme["campaign"]
        self._orders, self._pins, self._levels = orders, pins, inputs.levels
        self._recorder, self._timing = recorder, timing
        self._state_line, self._fuse_line = lines.state(self.number), lines.fuse(self.number)
        self._state, self._since_ms, self._limit_ms = _OFF, recorder.now_ms, NEVER
        self._presses_on_start: list[Message] = []
        self.actuator = Actuator(self.number, pins, recorder, timing)

    @property
    def state(self) -> str:
        return ("off", "starting", "running", "stopped", "out")[self._state]

    def ran_since(self, since_ms: int) -> bool:
        return self._state == _RUNNING and self._since_ms <= since_ms

    def power_on(self) -> None:
        if self._state != _OFF:
            return
        now_ms = self._recorder.now_ms
        if self._levels[self._state_line] and now_ms - self._since_ms >= self._timing.start_ms:
            self._recorder.notice("sensor-stuck", self._state_line)
        self._pins.write(lines.power(self.number), True)
        self._enter(_STARTING, now_ms, self._timing.start_ms)
        for line in (self._fuse_line, self._state_line):
            if self._levels.get(line):
                self.sense(line, True, now_ms)

    def power_off(self) -> None:
        if self._state == _DROPPED:
            # It cannot show any more that it would have come back.
            self._fail(wire.STOPPED, self._since_ms)
        elif self._state in (_STARTING, _RUNNING):
            self._switch_off(_OFF, self._recorder.now_ms)

    def take_out(self) -> None:
        """Off for the rest of the cycle."""
        self.power_off()
        self._state = _OUT

    def press(self, presses: "list[Message]") -> None:
        if self._state == _STARTING:
            self._presses_on_start = self._presses_on_start + presses
        elif self._state in (_RUNNING, _DROPPED):
            self.actuator.add(presses)

    def sense(self, line: str, level: bool, at_ms: int) -> None:
        if self._state in (_OFF, _OUT):
            return
        at_ms = min(max(at_ms, self._since_ms), self._recorder.now_ms)
        if line == self._state_line:
            self._state_changed(level, at_ms)
        elif level and line == self._fuse_line:
            self._fail(wire.FUSE_BLOWN, self._since_ms if self._state == _DROPPED else at_ms)
        elif level:
            self.actuator.feedback(line)

    def tick(self, now_ms: int) -> int:
        """Returns when it next has something to do."""
        if now_ms >= self._limit_ms:
            if self._state == _DROPPED:
                self._fail(wire.STOPPED, self._since_ms)
            else:
                self._fail(wire.NO_START, now_ms)
        if self._state == _DROPPED:
            self.actuator.misses = 0
        dead_control = self.actuator.tick(now_ms)
        if dead_control:
            self._fail(wire.CONTROL_DEAD, now_ms, dead_control)
        return min(self._limit_ms, self.actuator.deadline_ms)

    def _state_changed(self, running: bool, at_ms: int) -> None:
        if running == (self._state == _RUNNING):
            return
        if self._state == _DROPPED:
            if at_ms > self._limit_ms:
                self._fail(wire.STOPPED, self._since_ms)
                return
            self._record_fault(wire.DROPOUT, self._since_ms, False)
        self._record_state(running, at_ms)
        if running:
            self._enter(_RUNNING, at_ms)
            self.actuator.add(self._presses_on_start)
            self._presses_on_start = []
        else:
            self._enter(_DROPPED, at_ms, self._timing.dropout_ms)

    def _fail(self, symptom: int, at_ms: int, control: str = "") -> None:
        self._switch_off(_OUT, at_ms)
        self._orders.hold(self.unit, self._record_fault(symptom, at_ms, True, control))

    def _switch_off(self, state: int, stopped_ms: int) -> None:
        self._pins.write(lines.power(self.number), False)
        self.actuator.stop()
        self._presses_on_start = []
        if self._state == _RUNNING:
            self._record_state(False, stopped_ms)
        self._enter(state, self._recorder.now_ms)

    def _enter(self, state: int, since_ms: int, limit_ms: int = 0) -> None:
        self._state, self._since_ms = state, since_ms
        self._limit_ms = since_ms + limit_ms if limit_ms else NEVER

    def _record_state(self, running: bool, at_ms: int) -> None:
        ago_ms = self._recorder.now_ms - at_ms
        self._recorder.record("unit_state", {"channel": self.number, "running": running, "ago_ms": ago_ms})

    def _record_fault(self, symptom: int, at_ms: int, holds_unit: bool, control: str = "") -> int:
        fault = {
            "campaign": self._campaign,
            "unit": self.unit,
            "channel": self.number,
            "symptom": symptom,
            "ago_ms": self._recorder.now_ms - at_ms,
            "holds_unit": holds_unit,
            "control": control,
        }
        return self._recorder.record("fault", fault)
