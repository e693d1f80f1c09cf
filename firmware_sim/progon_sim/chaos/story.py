"""Plays a script in a world. In each round the stands run for a while, then talk to the hub while time stands still."""

import random
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from progon_sim.chaos.script import DESTRUCTIVE, LONGEST_ROUND_MS, MINUTE_MS, Script, true_class
from progon_sim.chaos.stand import Boot
from progon_sim.chaos.world import DiedError, Host, Slot, World
from progon_sim.scenario import HOUR_MS, START_MS

_OF_MESSAGES = ("drop", "duplicate", "reorder")
_OF_THE_HUB = ("kill-hub", "kill-broker", "hub-disk-full")
MOST_FURTHER_ROUNDS = 50
LONGEST_JUMP_MS = 3 * HOUR_MS
# Long enough for a stand that was placed early by a jump to pass one that was placed late.
COOL_DOWN_MS = 4 * LONGEST_JUMP_MS
MANY_TRIES, LONG_PATIENCE = 2000, 300


class StuckError(Exception):
    pass


@dataclass
class Place:
    """A stand's place in the lab, with every card that it has had."""

    name: str
    slots: list[Slot]
    host: Host | None = None
    faults: list[str] = field(default_factory=list)


class Story:
    def __init__(self, script: Script, world: World, say: Callable[[str], None]) -> None:
        self._script, self._world, self._say = script, world, say
        self._draw = random.Random(f"story/{script.seed}")
        self.places = [Place(name, [world.new_slot()]) for name in script.outages]
        self.faults = Counter[str]()
        self._now_ms, self._jump_ms, self._boots = START_MS, 0, 0

    def play(self) -> None:
        self._world.set_time(self._now_ms)
        self._world.create(self._script)
        self._world.start()
        self._calm_round(MINUTE_MS)
        for number, faults in enumerate(self._script.rounds, 1):
            self._say(f"Round {number} of {len(self._script.rounds)}: {', '.join(faults) or 'calm'}")
            self._round(faults)
        # A fault that found nothing to strike, such as a message on a dead link, gets further rounds.
        while missing := sorted({fault for faults in self._script.rounds for fault in faults} - set(self.struck())):
            if (number := number + 1) > len(self._script.rounds) + MOST_FURTHER_ROUNDS:
                raise StuckError(f"these faults never struck: {', '.join(missing)}")
            self._say(f"Once more: {missing[0]}")
            self._calm_round(MINUTE_MS)
            self._round(missing[:1])
        self._jump_ms = 0
        self._calm_round(MINUTE_MS)
        self._world.finish()
        self._calm_round(MINUTE_MS)
        self._calm_round(COOL_DOWN_MS)

    def struck(self) -> Counter[str]:
        notes = (note for place in self.places for slot in place.slots for note in self._world.notes(slot))
        return self.faults + Counter(note[1] for note in notes if note[0] == "fault")

    def _round(self, faults: Sequence[str]) -> None:
        draw, world = self._draw, self._world
        for place in self.places:
            place.faults = [fault for fault in faults if fault in _OF_MESSAGES]
        for fault in faults:
            draw.choice(self.places).faults.append(fault)
        if "clock-jump" in faults:
            self._jump_ms = draw.randint(-LONGEST_JUMP_MS, LONGEST_JUMP_MS)
            self.faults["clock-jump"] += 1
        elif draw.random() < 0.3:
            self._jump_ms = 0
        self._run(draw.randrange(5 * MINUTE_MS, LONGEST_ROUND_MS))
        for place in self.places:
            if state := next((fault for fault in place.faults if fault in ("partition", "half-open")), None):
                world.set_network(place.name, state)
                self.faults[state] += 1
            elif draw.random() < 0.5:
                world.set_network(place.name, "up")
        tries = {place.name: draw.choice([1, 2, 4, 10]) for place in self.places}
        hub_faults = [fault for fault in faults if fault in _OF_THE_HUB]
        # A hub that dies as a card is destroyed shows whether what it acknowledged was really stored.
        hub_faults += ["kill-hub"] if "re-image" in faults and "kill-hub" not in faults and draw.random() < 0.5 else []
        self._call(lambda place: ("talk", tries[place.name], 3, place.faults), hub_faults)
        for place in self.places:
            if "clone" in place.faults:
                self._clone(place)
            if "re-image" in place.faults:
                self._switch_off(place)
                place.slots.append(world.new_slot())
                self.faults["re-image"] += 1
        if draw.random() < 0.5:
            self._attend()
        if "backup" in faults:
            world.back_up()
            self.faults["backup"] += 1
        if "restore" in faults:
            self._restore()

    def _calm_round(self, span_ms: int) -> None:
        """Every stand is on, and ends up with nothing to send."""
        for place in self.places:
            place.faults = []
            self._world.set_network(place.name, "up")
        while True:
            self._run(span_ms, boots_all=True)
            states = self._call(lambda _: ("talk", MANY_TRIES, LONG_PATIENCE, []))
            if behind := {name: state for name, state in states.items() if state != "caught-up"}:
                raise StuckError(f"the hub does not take these stands' events: {behind}")
            if len(states) == len(self.places):
                return self._attend()

    def _run(self, span_ms: int, boots_all: bool = False) -> None:
        draw, end_ms = self._draw, self._now_ms + span_ms
        for place in self.places:
            if place.host is None and (boots_all or draw.random() < 0.8):
                place.host = self._boot(place.name, place.slots[-1], draw.randrange(self._now_ms, end_ms))
        ends = {
            p.name: draw.randrange(self._now_ms, end_ms) if "kill-agent" in p.faults else end_ms for p in self.places
        }
        self._call(lambda place: ("run", ends[place.name], place.faults))
        for place in self.places:
            if place.host and "kill-agent" in place.faults:
                # With a request on its way, or its answer.
                place.host.begin("talk", 1, 1, ["reorder"] if draw.random() < 0.5 else [])
                self._switch_off(place)
                self.faults["kill-agent"] += 1
        self._now_ms = end_ms
        self._world.set_time(end_ms + self._jump_ms)

    def _call(self, call: Callable[[Place], tuple[Any, ...]], hub_faults: Sequence[str] = ()) -> dict[str, Any]:
        """On every stand that is on, all at once."""
        hosts = [(place, place.host) for place in self._draw.sample(self.places, len(self.places)) if place.host]
        results = {}

        def on_all() -> None:
            for place, host in hosts:
                host.begin(*call(place))
            for place, host in hosts:
                try:
                    results[place.name] = host.result()
                except DiedError:
                    self._switch_off(place)

        self.faults.update(self._world.disturb(hub_faults, on_all))
        return results

    def _attend(self) -> None:
        """The engineer and the operator. They work from what the hub shows, so they redo what a restore has lost."""
        for failure in self._world.failures():
            if not failure.is_classified:
                self._world.classify(failure.id, true_class(failure.id, failure.symptom))
            if failure.holds_unit:
                self._world.release(failure.id)
        if not self._script.resumes and any(self._call(lambda _: ("awaits_operator",)).values()):
            self._world.start()

    def _clone(self, place: Place) -> None:
        """A copy of the card is booted elsewhere. The hub cannot tell them apart, so the original speaks first."""
        self._calm_round(MINUTE_MS)
        slot, original = self._world.new_slot(), place.slots[-1].files
        for name in original.sizes():
            slot.files.append(name, original.read(name, 0))
        clone = self._boot(place.name, slot, self._now_ms)
        self._calm_round(HOUR_MS)
        clone.begin("run", self._now_ms, [])
        clone.result()
        for _ in range(LONG_PATIENCE):
            clone.begin("talk", MANY_TRIES, 1, [])
            if (state := clone.result()) != "behind":
                break
        clone.kill()
        if "other events" not in state or "conflict" not in self._world.alarms():
            raise StuckError(f"a clone of {place.name} was not refused with an alarm, but is {state}")
        self.faults["clone"] += 1

    def _restore(self) -> None:
        self._world.restore()
        self.faults["restore"] += 1
        # The stands resend before any of them may destroy its copy.
        coming = self._script.rounds[self._script.rounds.index(["restore"]) :]
        if any(fault in DESTRUCTIVE for faults in coming for fault in faults) or self._draw.random() < 0.5:
            self._calm_round(MINUTE_MS)

    def _boot(self, name: str, slot: Slot, true_ms: int) -> Host:
        self._boots += 1
        size, seed = self._script.size, f"{self._script.seed}/{self._boots}"
        return self._world.boot(
            Boot(name, seed, true_ms, size.channels, size.heartbeat_ms, self._script.outages[name]), slot
        )

    def _switch_off(self, place: Place) -> None:
        if place.host:
            place.host.kill()
        place.host = None
