"""What a journal shows of its units and sensors beyond runs and faults. Doubts are made from these rows. No I/O."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from progon.v1 import stand_pb2 as wire
from progon_hub.ingest.journal_state import JournalState, Row, plain_name
from progon_hub.store.schema import Observed

# No sound sensor still reads on after so long without power.
LONG_OFF_MS = 60_000
# A start so long after its step began is the sensor's own edge.
EDGE_AFTER_MS = 1000
LEAST_POWERED_MS = 1000
# A dead unit may miss thousands of starts. The first few say it all.
MISSED_STARTS_KEPT = 3
_MOST_CHANNELS = 256
_STATE_LINE = re.compile(r"([0-9]{1,3})\.state").fullmatch


@dataclass
class _Channel:
    # The boot and time of the last start that showed the sensor to have been off.
    proof: tuple[int, int] = (0, 0)
    is_stuck: bool = False
    off_since_ms: int | None = None
    # The event and time of a stop that may have been commanded.
    last_stop: tuple[int, int] | None = None
    # In this cycle it has run, failed or been held.
    is_accounted_for: bool = False
    missed_starts: int = 0


@dataclass
class _Memory:
    proves_sensors: bool = False
    has_debounced: bool = False
    step_ms: int = 0
    powered_ms: int = 0
    # When a new programme came or the supply went. A cycle that ends then is cut short.
    stopped_ms: int = -1
    channels: dict[int, _Channel] = field(default_factory=dict)


class Observer:
    """Each method is called before the event changes the journal's state."""

    def __init__(self, journal_id: int, state: JournalState, rows: list[Row]) -> None:
        self._journal_id, self._state, self._rows = journal_id, state, rows
        values = json.loads(state.observer or "{}")
        channels = {int(number): _Channel(**channel) for number, channel in values.pop("channels", {}).items()}
        self._memory = _Memory(**values, channels=channels)

    @property
    def saved(self) -> str:
        return json.dumps(self._memory, default=vars)

    def see(self, seq: int, event: Any) -> None:
        memory, now_ms = self._memory, self._state.last_ms
        match event:
            case wire.UnitState() if event.channel in self._state.seats:
                (self._started if event.running else self._stopped)(seq, event)
            case wire.StepStarted():
                self._end_step()
            case wire.CycleStarted():
                memory.powered_ms, memory.step_ms = 0, now_ms
                for channel in memory.channels.values():
                    channel.is_accounted_for, channel.last_stop = False, None
            case wire.CycleEnded():
                self._end_step()
                if memory.stopped_ms != now_ms and memory.powered_ms >= LEAST_POWERED_MS:
                    self._note_missed_starts()
            case wire.Fault() if event.holds_unit:
                self._account_for(event.channel)
            case wire.ProgrammeAdopted():
                memory.stopped_ms = now_ms
                for seat in event.programme.seats:
                    if seat.held:
                        where = (plain_name(event.programme.campaign), plain_name(seat.unit), None)
                        self._add(seq, seat.channel, Observed.HELD, now_ms, where)
                        self._account_for(seat.channel)
            case wire.SupplyLost():
                memory.stopped_ms = now_ms
                self.cut()
                self._add(seq, 0, Observed.SUPPLY_LOST, max(0, now_ms - event.ago_ms))
            case wire.Notice() if event.code == "sensor-stuck" and (line := _STATE_LINE(event.detail)):
                self._find_stuck(seq, int(line[1]))
            case wire.Booted():
                memory.proves_sensors, memory.stopped_ms = event.proves_sensors, -1
                for channel in memory.channels.values():
                    channel.off_since_ms = None

    def cut(self) -> None:
        """The cycle is broken off at the last event."""
        state = self._state
        for number, seat in state.seats.items():
            if seat.run_seq is not None:
                self._add(state.cycle_seq, number, Observed.CUT_OFF, state.last_ms)
            elif stop := self._channel(number).last_stop:
                self._add(stop[0], number, Observed.STOP, stop[1])

    def _started(self, seq: int, change: wire.UnitState) -> None:
        state, memory, channel = self._state, self._memory, self._channel(change.channel)
        channel.last_stop, channel.is_accounted_for, channel.missed_starts = None, True, 0
        memory.has_debounced |= change.ago_ms > 0
        off_since_ms = state.first_ms if channel.off_since_ms is None else channel.off_since_ms
        if change.ago_ms or state.last_ms - memory.step_ms > EDGE_AFTER_MS:
            channel.proof = (state.boot, max(0, state.last_ms - change.ago_ms))
            if channel.is_stuck:
                channel.is_stuck = False
                self._add(seq, change.channel, Observed.SENSOR_PROVEN, channel.proof[1], ("", "", None))
        elif memory.has_debounced and not memory.proves_sensors and state.last_ms - off_since_ms >= LONG_OFF_MS:
            # An agent that does not prove its sensors takes one that is on already for a start in no time.
            self._find_stuck(seq, change.channel)

    def _stopped(self, seq: int, change: wire.UnitState) -> None:
        state, channel = self._state, self._channel(change.channel)
        channel.off_since_ms = at_ms = max(state.last_ms - change.ago_ms, state.cycle_start_ms)
        if change.ago_ms:
            self._add(seq, change.channel, Observed.STOP, at_ms)
        elif self._memory.stopped_ms != state.last_ms:
            channel.last_stop = (seq, at_ms)

    def _end_step(self) -> None:
        state, memory = self._state, self._memory
        memory.powered_ms += state.last_ms - memory.step_ms if state.supply else 0
        memory.step_ms = state.last_ms
        for channel in memory.channels.values():
            channel.last_stop = None

    def _note_missed_starts(self) -> None:
        for number in self._state.seats:
            channel = self._channel(number)
            if not (channel.is_accounted_for or channel.is_stuck) and channel.missed_starts < MISSED_STARTS_KEPT:
                channel.missed_starts += 1
                self._add(self._state.cycle_seq, number, Observed.MISSED_START, self._state.cycle_start_ms)

    def _account_for(self, number: int) -> None:
        channel = self._channel(number)
        channel.is_accounted_for, channel.last_stop, channel.missed_starts = True, None, 0

    def _find_stuck(self, seq: int, number: int) -> None:
        channel = self._channel(number)
        if not channel.is_stuck:
            channel.is_stuck = True
            self._rows.append((self._journal_id, seq, number, Observed.SENSOR_STUCK, "", "", None, *channel.proof))

    def _channel(self, number: int) -> _Channel:
        return self._memory.channels.setdefault(number, _Channel()) if number < _MOST_CHANNELS else _Channel()

    def _add(self, seq: int, number: int, kind: str, at_ms: int, where: tuple[str, str, None] | None = None) -> None:
        state = self._state
        unit = state.seats[number].unit if number in state.seats else ""
        place = where or (state.campaign, unit, state.cycle_seq)
        self._rows.append((self._journal_id, seq, number, kind, *place, state.boot, at_ms))
