"""Runs the programme cycle after cycle, with or without the hub."""

from progon_agent.core import lines, wire
from progon_agent.core.channel import Channel
from progon_agent.core.cyclogram import Cycle
from progon_agent.core.inputs import Inputs
from progon_agent.core.orders import Orders
from progon_agent.core.supply import Supply
from progon_agent.core.timing import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.core.recorder import Recorder
    from progon_agent.core.timing import Timing
    from progon_agent.ports import Message, Pins


class Stand:
    def __init__(self, pins: "Pins", recorder: "Recorder", timing: "Timing") -> None:
        self._pins, self._recorder, self._timing = pins, recorder, timing
        for line in pins.outputs():
            pins.write(line, False)
        self._inputs = Inputs(pins)
        self._supply = Supply(pins, timing.supply_break_ms)
        self.orders = Orders(recorder)
        self.cycle: Cycle | None = None
        self._last_beat_ms = recorder.now_ms
        self._journal_retry_ms: int | None = None

    @property
    def activity(self) -> int:
        if self._journal_retry_ms is not None:
            return wire.JOURNAL_FULL
        return wire.RUNNING if self.cycle else wire.AWAITING_OPERATOR if self.orders.awaiting_operator else wire.IDLE

    def tick(self, now_ms: int) -> int:
        """Call it on every edge, and by the time that it returns."""
        self.catch_up(now_ms)
        if self._journal_retry_ms is not None:
            if now_ms >= self._journal_retry_ms:
                self._commit()
            return now_ms if self._journal_retry_ms is None else self._journal_retry_ms
        deadline_ms = min(self._run(now_ms), self._beat(now_ms), self._inputs.deadline_ms())
        self._commit()
        return deadline_ms if self._journal_retry_ms is None else self._journal_retry_ms

    def adopt(self, programme: "Message") -> None:
        """Stopping takes effect at once; new steps and new or released units wait for the next cycle."""
        self.orders.adopt(programme)
        if not self.cycle:
            return
        if programme["campaign"] != self.cycle.campaign or not self.orders.to_run:
            self._end_cycle()
            return
        seats = {(seat["channel"], seat["unit"]): seat for seat in programme["seats"]}
        for channel in list(self.cycle.channels):
            seat = seats.get((channel.number, channel.unit))
            if seat is None:
                self.cycle.remove(channel)
            elif seat["held"]:
                channel.take_out()

    def shut_down(self, now_ms: int) -> None:
        self.catch_up(now_ms)
        self._end_cycle()
        self._commit()

    def catch_up(self, now_ms: int) -> None:
        """Takes in the time and the inputs. It writes nothing, so `now_ms` is still true when it returns."""
        self._recorder.now_ms = now_ms
        changes = self._inputs.changes(now_ms)
        if changes and self.cycle:
            channels = {channel.number: channel for channel in self.cycle.channels}
            for line, level, at_ms in changes:
                channel = channels.get(lines.channel_of(line))
                if channel:
                    channel.sense(line, level, at_ms)

    def _run(self, now_ms: int) -> int:
        if self.cycle:
            deadline_ms = self.cycle.tick(now_ms)
            if not self.cycle.ended:
                return deadline_ms
            self.cycle = None
        if not self.orders.to_run or not self._has_every_line():
            return NEVER
        programme = self.orders.programme
        channels = [
            Channel(seat, self.orders, self._pins, self._inputs, self._recorder, self._timing)
            for seat in programme["seats"]
            if self._is_wired(seat["channel"]) and not self.orders.is_held(seat)
        ]
        self.cycle = Cycle(programme, channels, self._supply, self._recorder, self._timing)
        return self.cycle.tick(now_ms)

    def _has_every_line(self) -> bool:
        lacking = [line for step in self.orders.programme["steps"] for line in self._supply.lacks(step)]
        for line in lacking:
            self._recorder.notice("missing-line", line)
        return not lacking

    def _is_wired(self, channel: int) -> bool:
        wired = lines.state(channel) in self._inputs.levels
        if not wired:
            self._recorder.notice("missing-line", lines.state(channel))
        return wired

    def _beat(self, now_ms: int) -> int:
        interval_ms = self._timing.heartbeat_ms if self.cycle else self._timing.idle_heartbeat_ms
        if now_ms >= self._last_beat_ms + interval_ms:
            self._last_beat_ms = now_ms
            for channel in self.cycle.channels if self.cycle else ():
                channel.actuator.flush()
            if not self._recorder.pending:
                self._recorder.record("heartbeat", {})
        return self._last_beat_ms + interval_ms

    def _end_cycle(self) -> None:
        if self.cycle:
            self.cycle.end()
            self.cycle = None

    def _commit(self) -> None:
        try:
            self._recorder.commit()
            self._journal_retry_ms = None
        except OSError:
            # Hours that cannot be recorded must not be run.
            self._end_cycle()
            self._journal_retry_ms = self._recorder.now_ms + self._timing.retry_ms
