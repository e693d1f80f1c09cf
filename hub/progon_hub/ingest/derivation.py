"""Folds a journal's events into boots, cycles, runs, faults and counts. No I/O."""

import json
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from google.protobuf.message import DecodeError

from progon.v1 import stand_pb2 as wire
from progon_hub.ingest.journal_state import JournalState, OpenSeat, Row, plain_name
from progon_hub.ingest.observations import Observer
from progon_hub.problems import clean_text
from progon_hub.store.clock_readings import with_reading
from progon_hub.store.names import failure_id

# Fifty years of uptime; the hub's clock before 2150.
MAX_MONO_MS = 50 * 365 * 86_400_000
MAX_HUB_TIME_MS = 5_680_281_600_000

_UNKNOWN_KIND = "its kind is unknown to this hub"
_OBSERVED = {"booted", "programme_adopted", "cycle_started", "step_started", "unit_state", "fault", "cycle_ended"}
_OBSERVED |= {"notice", "supply_lost"}


class Derivation:
    """The rows hold the columns of store/schema.py in order. A later row with the same key replaces an earlier."""

    def __init__(self, journal_id: int, stand: str, uid: str, saved: str) -> None:
        self._journal_id, self._identity = journal_id, (stand, uid)
        self._state = JournalState.loaded(saved)
        self._loaded_observer: Observer | None = None
        self.boots: dict[int, Row] = {}
        self.cycles: dict[tuple[int, int], Row] = {}
        self.runs: dict[tuple[int, int], Row] = {}
        self.faults: list[Row] = []
        self.readings: list[Row] = []
        self.observations: list[Row] = []
        self.actuations: Counter[tuple[int, str, str, str]] = Counter()
        self.alarms: list[tuple[int, str, str]] = []
        # One for each kind of event in the wire contract but the heartbeat; a test holds the two equal.
        self._handlers: dict[str, Callable[[int, Any], None]] = {
            "booted": _ignore,
            "hub_contact": self._hub_contact,
            "programme_adopted": self._programme_adopted,
            "cycle_started": self._cycle_started,
            "step_started": self._step_started,
            "unit_state": self._unit_state,
            "fault": self._fault,
            "actuated": self._actuated,
            "unit_left": lambda _, left: self._close_seat(left.channel, "closed"),
            "cycle_ended": lambda *_: self._close_cycle("closed"),
            "notice": self._notice,
            "reading": self._reading,
            "supply_lost": self._supply_lost,
        }

    @property
    def saved(self) -> str:
        if self._loaded_observer:
            self._state.observer = self._loaded_observer.saved
        return self._state.saved

    @property
    def _observer(self) -> Observer:
        self._loaded_observer = self._loaded_observer or Observer(self._journal_id, self._state, self.observations)
        return self._loaded_observer

    @property
    def adopted_campaign(self) -> str:
        return self._state.adopted_campaign

    def skip(self, from_seq: int, to_seq: int) -> None:
        """The stand no longer has these events, so the open cycle cannot be trusted."""
        self._close_cycle("dropped")
        self.alarms.append((from_seq, "gap", f"Events {from_seq} to {to_seq - 1} no longer exist on the stand."))

    def add(
        self, first_seq: int, events: Iterable[bytes], sent: wire.Stamp | None = None, received_ms: int = 0
    ) -> None:
        """When the batch was sent and when it came are one more reading of the hub's clock."""
        state, handlers, event = self._state, self._handlers, wire.Event()
        for seq, data in enumerate(events, first_seq):
            try:
                # One message is reused, since making one costs more than decoding into it.
                event.ParseFromString(data)
                kind, boot, mono_ms = event.WhichOneof("kind"), event.boot, event.mono_ms
                if kind is None:
                    raise ValueError(_UNKNOWN_KIND)
                if boot and boot == state.boot and state.last_ms <= mono_ms <= MAX_MONO_MS:
                    state.last_ms = mono_ms
                else:
                    self._advance(boot, mono_ms)
                if kind != "heartbeat":
                    body = getattr(event, kind)
                    if kind in _OBSERVED:
                        self._observer.see(seq, body)
                    handlers.get(kind, _unhandled)(seq, body)
            except (DecodeError, ValueError) as error:
                self.alarms.append((seq, "unreadable-event", f"Event {seq} is kept but not used: {error}."))
        if sent and sent.boot == state.boot and state.last_ms <= sent.mono_ms <= MAX_MONO_MS:
            state.clock = with_reading(state.clock, sent.mono_ms, received_ms, False)
        self._emit_boot()

    def _advance(self, boot: int, mono_ms: int) -> None:
        state = self._state
        if not boot or mono_ms > MAX_MONO_MS or (boot, mono_ms) < (state.boot, state.last_ms):
            raise ValueError(f"its time, {mono_ms} ms in boot {boot}, cannot follow the event before it")
        if boot != state.boot:
            # After a power cut, time counts up to the last durable entry.
            self._observer.cut()
            self._close_cycle("closed")
            self._emit_boot()
            state.boot, state.first_ms, state.contact_offset_ms, state.clock = boot, mono_ms, None, []
        state.last_ms = mono_ms

    def _hub_contact(self, _seq: int, contact: wire.HubContact) -> None:
        if contact.hub_time_ms > MAX_HUB_TIME_MS:
            raise ValueError("its hub time is out of range")
        state = self._state
        if state.contact_offset_ms is None:
            state.contact_offset_ms = contact.hub_time_ms - state.last_ms
        state.clock = with_reading(state.clock, state.last_ms, contact.hub_time_ms, True)

    def _programme_adopted(self, _seq: int, adopted: wire.ProgrammeAdopted) -> None:
        self._state.adopted_campaign = clean_text(adopted.programme.campaign)

    def _cycle_started(self, seq: int, started: wire.CycleStarted) -> None:
        state = self._state
        self._close_cycle("closed")
        state.campaign = plain_name(started.campaign)
        state.seats = {seat.channel: OpenSeat(plain_name(seat.unit)) for seat in started.seats}
        state.cycle_seq, state.cycle_start_ms, state.supply = seq, state.last_ms, wire.SUPPLY_UNSPECIFIED
        for channel in state.seats:
            self._emit_cycle(channel, "open")

    def _step_started(self, seq: int, step: wire.StepStarted) -> None:
        state = self._state
        mode, outputs = clean_text(step.mode), clean_text(" ".join(step.outputs), 2000)
        running = [channel for channel, seat in state.seats.items() if seat.run_seq is not None]
        for channel in running:
            self._stop(channel, state.last_ms)
        state.supply, state.mode, state.outputs = step.supply, mode, outputs
        for channel in running if step.supply else ():
            self._start(channel, seq, state.last_ms)

    def _unit_state(self, seq: int, change: wire.UnitState) -> None:
        state = self._state
        if change.channel in state.seats:
            if not change.running:
                self._stop(change.channel, state.last_ms - change.ago_ms)
            elif state.seats[change.channel].run_seq is None:
                self._start(change.channel, seq, max(state.last_ms - change.ago_ms, state.cycle_start_ms))

    def _fault(self, seq: int, fault: wire.Fault) -> None:
        state, campaign, unit = self._state, plain_name(fault.campaign), plain_name(fault.unit)
        seat = state.seats.get(fault.channel)
        in_cycle = seat is not None and (state.campaign, seat.unit) == (campaign, unit)
        # On short steps, the first switch-on that a unit missed may lie in an earlier cycle.
        since_ms = state.first_ms if fault.symptom == wire.SYMPTOM_NO_START else state.cycle_start_ms
        at_ms = max(state.last_ms - fault.ago_ms, since_ms if in_cycle else 0)
        known = fault.symptom in wire.Symptom.values()
        symptom = wire.Symptom.Name(fault.symptom if known else 0).removeprefix("SYMPTOM_").lower().replace("_", "-")
        symptom += f": {clean_text(fault.control)}" if fault.control else ""
        where = (campaign, unit, fault.channel, state.cycle_seq if in_cycle else None, state.boot, at_ms)
        self.faults.append((self._journal_id, seq, failure_id(*self._identity, seq), *where, symptom, fault.holds_unit))

    def _actuated(self, _seq: int, actuated: wire.Actuated) -> None:
        if seat := self._state.seats.get(actuated.channel):
            self.actuations[self._journal_id, self._state.campaign, seat.unit, plain_name(actuated.control)] += (
                actuated.count
            )

    def _reading(self, seq: int, reading: wire.Reading) -> None:
        state = self._state
        seat = state.seats.get(reading.channel)
        if seat or not reading.channel:
            where = (state.campaign, seat.unit if seat else "", state.boot, state.last_ms)
            values = (plain_name(reading.quantity), reading.lowest_micro, reading.highest_micro)
            self.readings.append((self._journal_id, seq, *where, state.supply, state.mode, state.outputs, *values))

    def _notice(self, seq: int, notice: wire.Notice) -> None:
        self.alarms.append((seq, "notice", clean_text(f"{notice.code}: {notice.detail}")))

    def _supply_lost(self, seq: int, _lost: wire.SupplyLost) -> None:
        self.alarms.append((seq, "notice", "supply-lost: the units' supply went, or the emergency stop was pressed"))

    def _start(self, channel: int, seq: int, at_ms: int) -> None:
        seat = self._state.seats[channel]
        seat.run_seq, seat.run_start_ms = seq, at_ms
        self._emit_run(channel, seq, None)

    def _stop(self, channel: int, at_ms: int) -> None:
        seat = self._state.seats[channel]
        if seat.run_seq is not None:
            self._emit_run(channel, seat.run_seq, max(at_ms, seat.run_start_ms))
            seat.run_seq = None

    def _close_seat(self, channel: int, status: str) -> None:
        if channel in self._state.seats:
            self._stop(channel, self._state.last_ms)
            self._emit_cycle(channel, status)
            del self._state.seats[channel]

    def _close_cycle(self, status: str) -> None:
        for channel in list(self._state.seats):
            self._close_seat(channel, status)

    def _emit_boot(self) -> None:
        state = self._state
        if state.boot:
            self.boots[state.boot] = (
                self._journal_id,
                state.boot,
                state.first_ms,
                state.last_ms,
                state.contact_offset_ms,
                json.dumps(state.clock),
            )

    def _emit_cycle(self, channel: int, status: str) -> None:
        state = self._state
        values = (state.campaign, state.seats[channel].unit, state.boot, state.cycle_start_ms, status)
        self.cycles[state.cycle_seq, channel] = (self._journal_id, state.cycle_seq, channel, *values)

    def _emit_run(self, channel: int, seq: int, end_ms: int | None) -> None:
        state = self._state
        values = (state.campaign, state.cycle_seq, state.supply, state.mode, state.seats[channel].run_start_ms, end_ms)
        self.runs[seq, channel] = (self._journal_id, seq, channel, *values)


def _ignore(_seq: int, _body: object) -> None:
    return


def _unhandled(_seq: int, _body: object) -> None:
    raise ValueError(_UNKNOWN_KIND)
