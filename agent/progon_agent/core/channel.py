"""One unit in its seat: powers it, watches it, and notices when it stops (GOST 21317 §2.12.14)."""

from progon_agent.core import lines, wire
from progon_agent.core.actuation import Actuator
from progon_agent.core.timing import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.core.stand import Stand
    from progon_agent.ports import Message

# The unit has power from _STARTING on.
_OUT, _OFF, _PROVING, _STARTING, _RUNNING, _DROPPED = range(6)


class Channel:
    """It serves from cycle to cycle, until its unit is taken out."""

    def __init__(self, seat: "Message", stand: "Stand") -> None:
        self.number: int = seat["channel"]
        self.unit: str = seat["unit"]
        self.campaign: str = stand.orders.programme["campaign"]
        self._stand, self._recorder = stand, stand.recorder
        self._state_line = lines.state(self.number)
        self._state, self._since_ms, self._limit_ms = _OFF, stand.recorder.now_ms, NEVER
        self._presses_on_start: list[Message] = []
        # Since the unit last ran: the first switch-on that it missed, and its powered time.
        self._first_miss_ms, self._missed_ms = NEVER, 0
        # Until then a sensor that has stayed on may be showing the spell of power before.
        self._lingers_until_ms = 0
        # Dropouts that the supply's input may yet explain.
        self._dropouts_ms: tuple[int, ...] = ()
        self.actuator = Actuator(self.number, stand.pins, stand.recorder, stand.timing)

    @property
    def state(self) -> str:
        return ("out", "off", "proving", "starting", "running", "stopped")[self._state]

    def ran_since(self, since_ms: int) -> bool:
        return self._state == _RUNNING and self._since_ms <= since_ms

    def has_stopped_unjudged(self) -> bool:
        return self._state == _DROPPED or bool(self._dropouts_ms)

    def require_proof(self) -> None:
        """The next power-on waits for the sensor to read off."""
        self._lingers_until_ms = 0

    def power_on(self) -> None:
        if self._state not in (_OFF, _PROVING):
            return
        stand, now_ms = self._stand, self._recorder.now_ms
        reads_on = stand.inputs.levels[self._state_line]
        if (reads_on and now_ms >= self._lingers_until_ms) or self._changing_since_ms() != NEVER:
            self._state = _PROVING
            return
        stand.pins.write(lines.power(self.number), True)
        stand.sensors.power(self.number, True)
        self._enter(_STARTING, now_ms, stand.timing.start_ms)
        if stand.inputs.levels.get(lines.fuse(self.number)):
            self._fail(wire.FUSE_BLOWN, now_ms)
        elif reads_on:
            self._state_changed(True, now_ms)
        else:
            self._lingers_until_ms = 0

    def end_spell(self, longest_began_ms: int) -> None:
        """A spell of power has run its length. If none in the cycle is longer, the argument is when it began.

        A sound unit may be too slow for the shorter spells, so it fails only by missing the whole of a longest.
        """
        if self._state == _STARTING and self._changing_since_ms() == NEVER:
            self._first_miss_ms = min(self._first_miss_ms, self._since_ms)
            self._missed_ms += self._recorder.now_ms - self._since_ms
            if self._since_ms == longest_began_ms and self._missed_ms >= self._stand.timing.start_ms:
                self._fail(wire.NO_START, self._first_miss_ms)

    def power_off(self) -> None:
        if self._state == _DROPPED:
            # It cannot show any more that it would have come back.
            self._fail(wire.STOPPED, self._since_ms)
        elif self._state > _OFF:
            self._switch_off(_OFF, self._recorder.now_ms)

    def lose_supply(self, at_ms: int) -> None:
        """What the unit has just done may be the supply's doing, so none of it is a fault."""
        self._dropouts_ms = ()
        self.actuator.misses.clear()
        if self._state > _OFF:
            self._switch_off(_OFF, max(min(at_ms, self._changing_since_ms()), self._since_ms))

    def take_out(self) -> None:
        """Off for the rest of the cycle."""
        self.power_off()
        self._state = _OUT

    def press(self, presses: "list[Message]") -> None:
        if self._state >= _RUNNING:
            self.actuator.add(presses)
        elif self._state >= _PROVING:
            self._presses_on_start = self._presses_on_start + presses

    def sense(self, line: str, level: bool, at_ms: int) -> None:
        if self._state < _STARTING:
            if line == self._state_line and not level:
                self._lingers_until_ms = 0
            return
        at_ms = min(max(at_ms, self._since_ms), self._recorder.now_ms)
        if line == self._state_line:
            self._state_changed(level, at_ms)
        elif level and line.endswith(".fuse"):
            self._fail(wire.FUSE_BLOWN, self._since_ms if self._state == _DROPPED else at_ms)
        elif level:
            self.actuator.feedback(line)

    def tick(self, now_ms: int) -> int:
        """Returns when it next has something to do."""
        if self._state == _PROVING:
            self.power_on()
        self._record_dropouts(now_ms - self._stand.supply_lag_ms)
        if now_ms >= self._limit_ms:
            if self._state == _DROPPED:
                self._fail(wire.STOPPED, self._since_ms)
            else:
                self._fail(wire.NO_START, min(self._first_miss_ms, self._since_ms))
        if self._state == _DROPPED:
            self.actuator.misses.clear()
        dead_control = self.actuator.tick(now_ms)
        if dead_control:
            self._fail(wire.CONTROL_DEAD, now_ms, dead_control)
        dropout_ms = self._dropouts_ms[0] + self._stand.supply_lag_ms if self._dropouts_ms else NEVER
        return min(self._limit_ms, self.actuator.deadline_ms, dropout_ms)

    def _changing_since_ms(self) -> int:
        return self._stand.inputs.changing_since_ms(self._state_line)

    def _state_changed(self, running: bool, at_ms: int) -> None:
        if running == (self._state == _RUNNING):
            return
        stand = self._stand
        if self._state == _DROPPED:
            if at_ms > self._limit_ms:
                self._fail(wire.STOPPED, self._since_ms)
                return
            self._dropouts_ms += (self._since_ms,)
            if not stand.supply_lag_ms:
                self._record_dropouts(NEVER)
        self._record_state(running, at_ms)
        if running:
            self._enter(_RUNNING, at_ms)
            self._first_miss_ms, self._missed_ms = NEVER, 0
            self.actuator.add(self._presses_on_start)
            self._presses_on_start = []
        elif at_ms < self._lingers_until_ms:
            # A slow sensor shows the break only now, and the unit is still starting.
            self._lingers_until_ms = 0
            self._presses_on_start = self.actuator.take_back()
            self._enter(_STARTING, at_ms, stand.timing.start_ms)
        else:
            self._enter(_DROPPED, at_ms, max(stand.timing.dropout_ms, stand.supply_lag_ms))

    def _fail(self, symptom: int, at_ms: int, control: str = "") -> None:
        self._switch_off(_OUT, at_ms)
        self._stand.orders.hold(self.unit, self._record_fault(symptom, at_ms, True, control))

    def _switch_off(self, state: int, stopped_ms: int) -> None:
        stand, now_ms = self._stand, self._recorder.now_ms
        if self._state >= _STARTING:
            stand.pins.write(lines.power(self.number), False)
            stand.sensors.power(self.number, False)
            self._lingers_until_ms = now_ms + stand.timing.stop_ms if self._state == _RUNNING else 0
        self.actuator.stop()
        self._presses_on_start = []
        self._record_dropouts(NEVER)
        if self._state == _RUNNING:
            self._record_state(False, stopped_ms)
        self._enter(state, now_ms)

    def _enter(self, state: int, since_ms: int, limit_ms: int = 0) -> None:
        self._state, self._since_ms = state, since_ms
        self._limit_ms = since_ms + limit_ms if limit_ms else NEVER

    def _record_dropouts(self, until_ms: int) -> None:
        while self._dropouts_ms and self._dropouts_ms[0] <= until_ms:
            self._record_fault(wire.DROPOUT, self._dropouts_ms[0], False)
            self._dropouts_ms = self._dropouts_ms[1:]

    def _record_state(self, running: bool, at_ms: int) -> None:
        ago_ms = self._recorder.now_ms - at_ms
        self._recorder.record("unit_state", {"channel": self.number, "running": running, "ago_ms": ago_ms})

    def _record_fault(self, symptom: int, at_ms: int, holds_unit: bool, control: str = "") -> int:
        fault = {
            "campaign": self.campaign,
            "unit": self.unit,
            "channel": self.number,
            "symptom": symptom,
            "ago_ms": self._recorder.now_ms - at_ms,
            "holds_unit": holds_unit,
            "control": control,
        }
        return self._recorder.record("fault", fault)
