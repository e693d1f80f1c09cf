"""Enters the history of the stands with no agent, in any order."""

import random
from collections import Counter

from progon_sim.chaos import hand_stands
from progon_sim.chaos.hand_stands import Entry
from progon_sim.chaos.script import CAMPAIGN, OTHER_CAMPAIGN, Script
from progon_sim.chaos.units import Units
from progon_sim.chaos.world import Console, RefusedError, StuckError

SYMPTOM = "seen by the clerk"
_CHANNELS = {unit: channel for unit, _, channel in hand_stands.SEATS}
_STANDS = {unit: stand for unit, stand, _ in hand_stands.SEATS}
_MOVES = ("move", "removal")


class Clerk:
    def __init__(self, script: Script, console: Console, units: Units, now_ms: int, faults: Counter[str]) -> None:
        self._console, self._faults, self._draw = console, faults, random.Random(f"clerk/{script.seed}")
        self._entries = hand_stands.live(script, now_ms, units) if script.hand_cycles else []
        self._ids: dict[object, str] = {}
        # A restore takes the hub back to an earlier number of them.
        self.entered = 0
        self.end_ms = self._entries[-1].time_ms if self._entries else 0
        if self._entries:
            console.assign(CAMPAIGN, hand_stands.SEATS, True)
        if any(entry.kind == "elsewhere" for entry in self._entries):
            console.create(OTHER_CAMPAIGN, script)
            console.assign(OTHER_CAMPAIGN, [(unit, "hand-3", channel) for unit, channel in _CHANNELS.items()], True)
            console.start(OTHER_CAMPAIGN)

    def work(self, now_ms: int) -> None:
        """All that is due. What the hub refuses for want of another entry is tried again after the rest."""
        due = [entry for entry in self._entries[self.entered :] if entry.time_ms <= now_ms]
        self.entered += len(due)
        while due:
            waiting = list(due)
            whys = [self._refusal(entry, due) for entry in self._draw.sample(due, len(due))]
            if due == waiting:
                raise StuckError(f"the hub refuses true entries: {'; '.join(sorted(set(whys)))}")

    def _refusal(self, entry: Entry, due: list[Entry]) -> str:
        """Takes it off the list if there is none."""
        if entry.kind in _MOVES and self._leads_to_where_it_is(entry, due):
            return "the hub would take it for a correction of the unit's last move"
        try:
            self._enter(entry)
        except RefusedError as error:
            return f"{entry[:4]}: {error}"
        due.remove(entry)
        self._faults["two-campaigns" if entry.kind == "elsewhere" else f"hand-{entry.kind}"] += 1
        return ""

    def _leads_to_where_it_is(self, entry: Entry, due: list[Entry]) -> bool:
        moves = [it for it in self._entries[: self.entered] if it.unit == entry.unit and it.kind in _MOVES]
        last = max((move for move in moves if move not in due), default=Entry(0, "move", stand=_STANDS[entry.unit]))
        return last.stand == entry.stand and last.time_ms < entry.time_ms

    def _enter(self, entry: Entry) -> None:
        console, (time_ms, kind, unit, stand, stretches, failure) = self._console, entry
        if kind in ("cycle", "misnamed"):
            console.enter_cycle(CAMPAIGN, stand, [unit] if unit else [], stretches)
        elif kind == "elsewhere":
            console.enter_cycle(OTHER_CAMPAIGN, "hand-3", [unit], stretches)
        elif kind == "move":
            console.assign(CAMPAIGN, [(unit, stand, _CHANNELS[unit])], True, time_ms)
        elif kind == "removal":
            console.take_off(unit, time_ms)
        elif kind == "failure" and failure:
            self._ids[failure] = console.report(unit, time_ms, SYMPTOM, True)
            console.classify(self._ids[failure], failure.kind)
        elif failure in self._ids:
            console.release(self._ids[failure], time_ms)
        else:
            raise RefusedError("its failure is not entered")
