"""One pass through the programme's steps (GOST 21317 §2.12.9)."""

from progon_agent.core import actuation, wire
from progon_agent.core.readings import Readings
from progon_agent.core.timing import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.core.channel import Channel
    from progon_agent.core.stand import Stand
    from progon_agent.core.supply import Supply
    from progon_agent.ports import Message

# The hub takes a unit that starts later than this in its step to have had its sensor proven.
_PROMPT_START_MS = 1000


def _ends_of_longest_spells(steps: "list[Message]", break_ms: int) -> int:
    """A bit for each step that ends a spell of unbroken power than which the cycle has no longer."""
    ends = longest_ms = spell_ms = 0
    level = steps[-1]["supply"]
    for index, step in enumerate(steps):
        if not index or step["supply"] != level:
            spell_ms = -break_ms if level else 0
        level = step["supply"]
        spell_ms += step["duration_ms"]
        if level and spell_ms >= longest_ms:
            ends = (ends if spell_ms == longest_ms else 0) | 1 << index
            longest_ms = spell_ms
    return ends


class Cycle:
    def __init__(self, channels: "list[Channel]", supply: "Supply", stand: "Stand") -> None:
        programme, recorder, timing = stand.orders.programme, stand.recorder, stand.timing
        self.campaign: str = programme["campaign"]
        self.channels = channels
        self.ended = False
        self._steps, self._steps_begun = programme["steps"], 0
        self._supply, self._recorder, self._timing = supply, recorder, timing
        self._supply_lag_ms = stand.supply_lag_ms
        self._longest_ends = _ends_of_longest_spells(self._steps, timing.supply_break_ms)
        self._awaits_supply = False
        self.step_end_ms = self._closing_presses_ms = self._continuous_ms = NEVER
        self.readings = Readings(recorder, timing)
        seats = [{"channel": channel.number, "unit": channel.unit} for channel in channels]
        recorder.record("cycle_started", {"campaign": self.campaign, "seats": seats})
        for channel in channels:
            channel.require_proof()
        self._next_step(recorder.now_ms)

    def tick(self, now_ms: int) -> int:
        """Returns when it next has something to do."""
        if now_ms >= self._step_over_ms():
            if self._steps_begun == len(self._steps):
                self._end_spell()
                self.end()
                return now_ms
            self._next_step(now_ms)
        if self._awaits_supply and self._supply.switch_on(self.step["supply"], now_ms):
            self._awaits_supply = False
            for channel in self.channels:
                if now_ms > self._step_began_ms + _PROMPT_START_MS:
                    channel.require_proof()
                channel.power_on()
                channel.press(self.step["at_start"])
        if now_ms >= self._closing_presses_ms and not self._awaits_supply:
            self._closing_presses_ms = NEVER
            for channel in self.channels:
                channel.press(self.step["at_end"])
        if now_ms >= self._continuous_ms:
            self._continuous_ms = now_ms + self.step["continuous_interval_ms"]
            for channel in self.channels:
                if channel.actuator.deadline_ms == NEVER:
                    channel.press(self.step["continuous"])
        next_ms = self._supply.ready_ms if self._awaits_supply else self._closing_presses_ms
        deadline_ms = min(self._continuous_ms, next_ms, self.readings.tick(now_ms))
        for channel in self.channels:
            deadline_ms = min(deadline_ms, channel.tick(now_ms))
        return min(deadline_ms, max(self._step_over_ms(), now_ms))

    def remove(self, channel: "Channel") -> None:
        self.readings.flush()
        channel.take_out()
        self.channels.remove(channel)
        self._recorder.record("unit_left", {"channel": channel.number})

    def end(self) -> None:
        self._switch_off()
        self._supply.set_outputs([])
        self.readings.flush()
        self._recorder.record("cycle_ended", {})
        self.ended = True

    def _step_over_ms(self) -> int:
        """A stop becomes a fault when its step ends, so the step waits for the supply's input to have its say."""
        if self._supply_lag_ms and any(channel.has_stopped_unjudged() for channel in self.channels):
            return self.step_end_ms + self._supply_lag_ms
        return self.step_end_ms

    def _end_spell(self) -> None:
        is_longest = self._steps_begun and self._longest_ends >> (self._steps_begun - 1) & 1
        for channel in self.channels:
            channel.end_spell(self._supply.on_since_ms if is_longest else NEVER)

    def _next_step(self, now_ms: int) -> None:
        self.step: Message = self._steps[self._steps_begun]
        if self.step["supply"] != self._supply.level:
            self._end_spell()
            self._switch_off()
        self._steps_begun += 1
        self._step_began_ms = now_ms
        self._supply.set_outputs(self.step["outputs"])
        self.readings.begin_step()
        self._recorder.record("step_started", self.step)
        self._awaits_supply = self.step["supply"] != wire.OFF
        # Counted from now and not from when the step was due, so that a break is never cut short.
        self.step_end_ms = now_ms + max(self.step["duration_ms"], 1)
        closing_ms = actuation.duration_ms(self.step["at_end"], self._timing)
        self._closing_presses_ms = self.step_end_ms - closing_ms if closing_ms else NEVER
        # The first comes after half an interval, so that a step holds as many as its length allows.
        interval_ms = self.step["continuous_interval_ms"]
        self._continuous_ms = now_ms + interval_ms // 2 if interval_ms else NEVER

    def _switch_off(self) -> None:
        for channel in self.channels:
            channel.power_off()
        self._supply.switch_off(self._recorder.now_ms)
