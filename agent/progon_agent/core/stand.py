"""Runs the programme cycle after cycle, with or without the hub."""

from progon_agent.core import lines, wire
from progon_agent.core.channel import Channel
from progon_agent.core.cyclogram import Cycle
from progon_agent.core.inputs import Inputs
from progon_agent.core.orders import Orders
from progon_agent.core.sensors import Sensors
from progon_agent.core.supply import Supply
from progon_agent.core.timing import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.core.recorder import Recorder
    from progon_agent.core.timing import Timing
    from progon_agent.ports import Message, Pins


class Stand:
    def __init__(self, pins: "Pins", recorder: "Recorder", timing: "Timing") -> None:
        self.pins, self.recorder, self.timing = pins, recorder, timing
        for line in pins.outputs():
            pins.write(line, False)
        self.inputs = Inputs(pins)
        self.sensors = Sensors(self.inputs, recorder, timing.stop_ms)
        self._supply = Supply(pins, timing.supply_break_ms)
        senses_supply = any(line in self.inputs.levels for line in lines.SUPPLY_INPUTS)
        self.supply_lag_ms = timing.supply_lag_ms if senses_supply else 0
        self.orders = Orders(recorder)
        if self.inputs.levels.get(lines.EMERGENCY_STOP):
            self.orders.stop()
        self.cycle: Cycle | None = None
        # Those of the cycle, or of the last one.
        self._channels: list[Channel] = []
        self._last_beat_ms = recorder.now_ms
        self._journal_retry_ms: int | None = None

    @property
    def has_supply(self) -> bool:
        levels = self.inputs.levels
        return levels.get(lines.SUPPLY_PRESENT, True) and not levels.get(lines.EMERGENCY_STOP)

    @property
    def activity(self) -> int:
        if self._journal_retry_ms is not None:
            return wire.JOURNAL_FULL
        if not self.has_supply:
            return wire.NO_SUPPLY
        return wire.RUNNING if self.cycle else wire.AWAITING_OPERATOR if self.orders.awaiting_operator else wire.IDLE

    def tick(self, now_ms: int) -> int:
        """Call it on every edge, and by the time that it returns."""
        self.catch_up(now_ms)
        if self._journal_retry_ms is not None:
            if now_ms >= self._journal_retry_ms:
                self._commit()
            return now_ms if self._journal_retry_ms is None else self._journal_retry_ms
        deadline_ms = min(self._run(now_ms), self._beat(now_ms), self.inputs.deadline_ms(), self.sensors.deadline_ms())
        self._commit()
        return deadline_ms if self._journal_retry_ms is None else self._journal_retry_ms

    def adopt(self, programme: "Message") -> None:
        """Stopping takes effect at once; new steps and new or released units wait for the next cycle."""
        self.orders.adopt(programme)
        if self.inputs.levels.get(lines.EMERGENCY_STOP):
            self.orders.stop()
        if self.cycle and (programme["campaign"] != self.cycle.campaign or not self.orders.to_run):
            self._end_cycle()
        seats = {(programme["campaign"], seat["channel"], seat["unit"]): seat for seat in programme["seats"]}
        for channel in list(self._channels):
            seat = seats.get((channel.campaign, channel.number, channel.unit))
            if seat is None and self.cycle:
                self.cycle.remove(channel)
            elif seat is None or seat["held"]:
                channel.take_out()

    def shut_down(self, now_ms: int) -> None:
        self.catch_up(now_ms)
        self._end_cycle()
        self._commit()

    def catch_up(self, now_ms: int) -> None:
        """Takes in the time and the inputs. It writes nothing, so `now_ms` is still true when it returns."""
        self.recorder.now_ms = now_ms
        changes = self.inputs.changes(now_ms)
        if not changes:
            return
        lost_ms = min(at_ms if lines.means_no_supply(line, level) else NEVER for line, level, at_ms in changes)
        channels = {channel.number: channel for channel in self._channels}
        for line, level, at_ms in changes:
            if line in lines.SUPPLY_INPUTS:
                continue
            number = lines.channel_of(line)
            if line.endswith(".state"):
                self.sensors.sense(number, level)
            # A fuse does not blow for want of supply.
            if number in channels and (at_ms < lost_ms or line.endswith(".fuse")):
                channels[number].sense(line, level, at_ms)
        if lost_ms != NEVER:
            self._lose_supply(lost_ms)
            if any(level and line == lines.EMERGENCY_STOP for line, level, _ in changes):
                self.orders.stop()

    def _lose_supply(self, at_ms: int) -> None:
        self.orders.interrupt()
        if self.cycle:
            for channel in self._channels:
                channel.lose_supply(at_ms)
            self.recorder.record("supply_lost", {"ago_ms": max(self.recorder.now_ms - at_ms, 0)})
            self._end_cycle()

    def _run(self, now_ms: int) -> int:
        self.sensors.find_stuck(self.orders.programme["seats"])
        if self.cycle:
            for channel in self._channels if self.sensors.stuck else ():
                if channel.number in self.sensors.stuck:
                    channel.take_out()
            deadline_ms = self.cycle.tick(now_ms)
            if not self.cycle.ended:
                return deadline_ms
            self.cycle = None
        if not self.orders.to_run or not self.has_supply or not self._has_every_line():
            return NEVER
        staying = {channel.number: channel for channel in self._channels if channel.state != "out"}
        self._channels.clear()
        for seat in self.orders.programme["seats"]:
            number = seat["channel"]
            if self._is_wired(number) and not self.orders.is_held(seat) and number not in self.sensors.stuck:
                self._channels.append(staying.get(number) or Channel(seat, self))
        self.cycle = Cycle(self._channels, self._supply, self)
        return self.cycle.tick(now_ms)

    def _has_every_line(self) -> bool:
        lacking = [line for step in self.orders.programme["steps"] for line in self._supply.lacks(step)]
        for line in lacking:
            self.recorder.notice("missing-line", line)
        return not lacking

    def _is_wired(self, channel: int) -> bool:
        wired = lines.state(channel) in self.inputs.levels
        if not wired:
            self.recorder.notice("missing-line", lines.state(channel))
        return wired

    def _beat(self, now_ms: int) -> int:
        interval_ms = self.timing.heartbeat_ms if self.cycle else self.timing.idle_heartbeat_ms
        if now_ms >= self._last_beat_ms + interval_ms:
            self._last_beat_ms = now_ms
            for channel in self.cycle.channels if self.cycle else ():
                channel.actuator.flush()
            if not self.recorder.pending:
                self.recorder.record("heartbeat", {})
        return self._last_beat_ms + interval_ms

    def _end_cycle(self) -> None:
        if self.cycle:
            self.cycle.end()
            self.cycle = None

    def _commit(self) -> None:
        try:
            self.recorder.commit()
            self._journal_retry_ms = None
        except OSError:
            # Hours that cannot be recorded must not be run.
            self._end_cycle()
            self._journal_retry_ms = self.recorder.now_ms + self.timing.retry_ms
