"""Plays a script in a world. In each round the stands run for a while, then talk to the hub while time stands still."""

import random
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from progon_sim.chaos.clerk import Clerk
from progon_sim.chaos.engineer import Engineer
from progon_sim.chaos.judge import Judge
from progon_sim.chaos.rack import Wear
from progon_sim.chaos.script import CAMPAIGN, DESTRUCTIVE, LONGEST_ROUND_MS, MINUTE_MS, MISHAPS, SUPPLY_LOSSES, Script
from progon_sim.chaos.stand import Boot
from progon_sim.chaos.units import Units
from progon_sim.chaos.world import DiedError, Host, Slot, StuckError, World
from progon_sim.scenario import HOUR_MS, START_MS

_OF_MESSAGES = ("drop", "duplicate", "reorder")
_OF_THE_HUB = ("kill-hub", "kill-broker", "hub-disk-full")
MOST_FURTHER_ROUNDS = 50
LONGEST_JUMP_MS = 3 * HOUR_MS
MONTH_MS = 31 * 24 * HOUR_MS
# Long enough for a stand that was placed early by a jump to pass one that was placed late.
COOL_DOWN_MS = 4 * LONGEST_JUMP_MS
MANY_TRIES, LONG_PATIENCE = 2000, 300


@dataclass
class Place:
    """A stand's place in the lab, with every card that it has had."""

    name: str
    slots: list[Slot]
    host: Host | None = None
    faults: list[str] = field(default_factory=list)
    # Nobody switches it on before then, unless every stand must be on.
    off_until_ms: int = 0


class Story:
    def __init__(self, script: Script, world: World, say: Callable[[str], None]) -> None:
        self._script, self._world, self._say = script, world, say
        self._draw = random.Random(f"story/{script.seed}")
        self.places = [Place(name, [world.new_slot()]) for name in script.troubles]
        self.faults, self.units = Counter[str](), Units()
        self.judge = Judge(script, self.units)
        self._console = world.console
        self._engineer = Engineer(self._console, self.units, self.judge, self._mend, self.faults)
        self._now_ms, self._jump_ms, self._boots = START_MS, 0, 0
        self._backup_ms = self._entered_at_backup = 0

    def play(self) -> None:
        self._begin()
        for number, faults in enumerate(self._script.rounds, 1):
            self._say(f"Round {number} of {len(self._script.rounds)}: {', '.join(faults) or 'calm'}")
            self._round(faults)
        # A fault that found nothing to strike, such as a message on a dead link, gets further rounds.
        promised = {fault for faults in self._script.rounds for fault in faults}
        if not self._script.size.has_every_fault:
            # These need a unit that runs or has failed, and there may be none for long.
            promised -= set(MISHAPS) | {"short-step"}
        while missing := sorted(promised - set(self.struck())):
            if (number := number + 1) > len(self._script.rounds) + MOST_FURTHER_ROUNDS:
                raise StuckError(f"these faults never struck: {', '.join(missing)}")
            self._say(f"Once more: {missing[0]}")
            self._calm_round(MINUTE_MS)
            self._round(missing[:1])
        self._end()

    def struck(self) -> Counter[str]:
        notes = (note for place in self.places for slot in place.slots for note in self._world.notes(slot))
        return self.faults + Counter(note[1] for note in notes if note[0] == "fault")

    def _begin(self) -> None:
        if self._script.begins_with_wrong_clock:
            self._jump_ms, first = self._wrong_clock_ms(), self.places[0]
            first.host = self._boot(first.name, first.slots[-1], self._now_ms)
            self._run(self._draw.randrange(MINUTE_MS, 10 * MINUTE_MS), boots=0)
            self._talk(MANY_TRIES, LONG_PATIENCE)
            self.faults["wrong-clock-before-campaign"] += 1
            self._jump_ms = 0
        self._world.set_time(self._now_ms)
        self._console.create(CAMPAIGN, self._script)
        self._console.assign(CAMPAIGN, self._script.seats, False)
        self._clerk = Clerk(self._script, self._console, self.units, self._now_ms, self.faults)
        self._console.start(CAMPAIGN)
        self._calm_round(MINUTE_MS)

    def _end(self) -> None:
        """The hub is judged with its doubts open, and again once the engineer has ruled on them all."""
        self._jump_ms = 0
        self._calm_round(MINUTE_MS)
        # Every unit is powered again, so that one which failed unrecorded can show it.
        self._calm_round(max(40 * MINUTE_MS, self._clerk.end_ms - self._now_ms), is_thorough=True)
        self._console.finish()
        self._calm_round(MINUTE_MS, rules=False)
        self._calm_round(COOL_DOWN_MS, is_thorough=True, rules=False)
        self.judge.check_all(self._console.standing(), self._console.time_line())
        if self._engineer.work(self._now_ms, reports=True, rules=True):
            self.judge.check_all(self._console.standing(), self._console.time_line())
        if (standing := self._console.standing()).verdict != "continue" and not standing.is_final:
            # A clock that was wrong for long is outvoted only by twice as long.
            self._calm_round(2 * COOL_DOWN_MS, is_thorough=True)
            self.judge.check_verdict(self._console.standing())

    def _wrong_clock_ms(self) -> int:
        """From two minutes to a month, ahead or behind."""
        error_ms: float = 2 * MINUTE_MS * (MONTH_MS / (2 * MINUTE_MS)) ** min(1, self._draw.uniform(0, 1.2))
        return self._draw.choice([-1, 1]) * round(error_ms)

    def _set_the_clock(self, faults: Sequence[str]) -> None:
        """Stands that are in touch read the new time with their next heartbeat."""
        draw, was_ms = self._draw, self._jump_ms
        if wrong := [fault for fault in faults if "clock" in fault]:
            is_jump = wrong == ["clock-jump"]
            self._jump_ms = draw.randint(-LONGEST_JUMP_MS, LONGEST_JUMP_MS) if is_jump else self._wrong_clock_ms()
            self.faults.update(wrong)
        elif draw.random() < 0.6:
            self._jump_ms = 0
        if "wrong-clock-at-boot" in faults:
            self._switch_off(place := draw.choice(self.places))
            place.host = self._boot(place.name, place.slots[-1], self._now_ms + draw.randrange(MINUTE_MS))
        if self._jump_ms != was_ms:
            self._run(self._script.size.heartbeat_ms + MINUTE_MS, boots=0)
            self._heard(self._call(lambda _: ("talk", 10, 1, [])))

    def _round(self, faults: Sequence[str]) -> None:
        draw, world = self._draw, self._world
        for place in self.places:
            place.faults = [fault for fault in faults if fault in _OF_MESSAGES]
        self._set_the_clock(faults)
        for fault in faults:
            # The first of the losses is for a stand with the input, and every second stand has none.
            places = self.places[SUPPLY_LOSSES.index(fault) :: 2] if fault in SUPPLY_LOSSES else self.places
            draw.choice(places).faults.append(fault)
        self._engineer.errs_on_a_dependent |= "early-dependent" in faults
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
        self._heard(self._call(lambda place: ("talk", tries[place.name], 3, place.faults), hub_faults))
        for place in self.places:
            if "clone" in place.faults:
                self._clone(place)
            if "re-image" in place.faults:
                self._switch_off(place)
                self.units.destroy(place.slots[-1].number)
                place.slots.append(world.new_slot())
                self.faults["re-image"] += 1
        if draw.random() < 0.5:
            self._attend()
        else:
            self.judge.check_verdict(self._console.standing())
        if "backup" in faults:
            world.back_up()
            self._backup_ms, self._entered_at_backup = self._now_ms, self._clerk.entered
            self.faults["backup"] += 1
        if "restore" in faults:
            self._restore()

    def _calm_round(self, span_ms: int, is_thorough: bool = False, rules: bool = True) -> None:
        """Every stand is on, and ends up with nothing to send."""
        for place in self.places:
            place.faults = []
            self._world.set_network(place.name, "up")
        while True:
            self._run(span_ms, boots=1)
            if len(self._talk(MANY_TRIES, LONG_PATIENCE)) == len(self.places):
                return self._attend(is_thorough, rules)

    def _talk(self, tries: int, patience: int) -> dict[str, str]:
        states = self._heard(self._call(lambda _: ("talk", tries, patience, [])))
        if behind := {name: state for name, state in states.items() if state != "caught-up"}:
            raise StuckError(f"the hub does not take these stands' events: {behind}")
        return states

    def _heard(self, states: dict[str, str]) -> dict[str, str]:
        for name, state in states.items():
            self.units.note_talk(name, self._now_ms, self._jump_ms, state == "caught-up")
        return states

    def _run(self, span_ms: int, boots: float = 0.8) -> None:
        """`boots` is the chance that a stand which is off is switched on."""
        draw, end_ms = self._draw, self._now_ms + span_ms
        for place in self.places:
            if place.host is None and draw.random() < boots and (boots == 1 or place.off_until_ms < end_ms):
                place.host = self._boot(place.name, place.slots[-1], draw.randrange(self._now_ms, end_ms))
        ends = {
            p.name: draw.randrange(self._now_ms, end_ms) if "kill-agent" in p.faults else end_ms for p in self.places
        }
        self._call(lambda place: ("run", ends[place.name], place.faults))
        for place in self.places:
            if place.host is None and "breaker" in place.faults:
                place.off_until_ms = end_ms + draw.randrange(2 * LONGEST_ROUND_MS)
            if place.host and "kill-agent" in place.faults:
                # With a request on its way, or its answer.
                boot = self.units.boots[place.name][-1]
                self._world.set_time(boot.end_ms + self._jump_ms)
                self.units.note_talk(place.name, boot.end_ms, self._jump_ms, False)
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
        for place, _ in hosts:
            self._read_notes(place)
        return results

    def _attend(self, is_thorough: bool = False, rules: bool = True) -> None:
        """People work from what the hub shows, so they redo what a restore has lost. They often put things off."""
        # The hub would refuse a true time as being in the future.
        knows_the_time, draw = not self._jump_ms, self._draw
        if knows_the_time and (is_thorough or draw.random() < 0.4):
            self._clerk.work(self._now_ms)
        reports = knows_the_time and (is_thorough or draw.random() < 0.4)
        self._engineer.work(self._now_ms, reports, rules and knows_the_time and draw.random() < 0.3)
        if rules and any(self._call(lambda _: ("awaits_operator",)).values()):
            self._console.start(CAMPAIGN)

    def _mend(self, unit: str, what: str) -> None:
        stand, _, channel = unit.partition(".")
        for place in self.places:
            if place.name == stand and place.host:
                place.host.begin("mend", int(channel), what)
                place.host.result()
                self._read_notes(place)

    def _read_notes(self, place: Place) -> None:
        self.units.read(place.name, place.slots[-1].number, self._world.notes(place.slots[-1]))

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
        if "other events" not in state or "conflict" not in self._console.alarms():
            raise StuckError(f"a clone of {place.name} was not refused with an alarm, but is {state}")
        self.faults["clone"] += 1

    def _restore(self) -> None:
        self._world.restore()
        self.units.restore(self._backup_ms)
        self._clerk.entered = self._entered_at_backup
        self.faults["restore"] += 1
        # The stands resend before any of them may destroy its copy.
        coming = self._script.rounds[self._script.rounds.index(["restore"]) :]
        if any(fault in DESTRUCTIVE for faults in coming for fault in faults) or self._draw.random() < 0.5:
            self._calm_round(MINUTE_MS)

    def _boot(self, name: str, slot: Slot, true_ms: int) -> Host:
        self._boots += 1
        script, seed = self._script, f"{self._script.seed}/{self._boots}"
        units = {channel: unit for unit, stand, channel in script.seats if stand == name}
        wear = Wear(
            [(channel, failure.how) for channel, unit in units.items() if (failure := self.units.broken(unit))],
            [channel for channel, unit in units.items() if unit in self.units.stuck_sensors],
        )
        wiring = (script.size.channels, script.size.heartbeat_ms, script.supply_input(name))
        return self._world.boot(Boot(name, seed, true_ms, *wiring, script.troubles[name], wear), slot)

    def _switch_off(self, place: Place) -> None:
        if place.host:
            place.host.kill()
            self._read_notes(place)
            for boot in self.units.boots[place.name]:
                boot.is_over = True
        place.host = None
