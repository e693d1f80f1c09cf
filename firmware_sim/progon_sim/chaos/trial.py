"""Plays one seed, and holds the hub's account against the stands' cards and the units' own truth."""

import csv
import zlib
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from progon.v1 import stand_pb2 as wire
from progon_sim.bench import DEBOUNCE_MS
from progon_sim.chaos.cards import journal_on
from progon_sim.chaos.cut_losses import shortfalls_ms
from progon_sim.chaos.recorded import Recorded
from progon_sim.chaos.script import Script
from progon_sim.chaos.story import Story
from progon_sim.chaos.true_files import files_of, truth_of
from progon_sim.chaos.world import Account, RefusedError, Slot, StuckError, World
from progon_sim.engineer import to_ms
from progon_sim.oracle import true_verdict
from progon_sim.truth import Truth


@dataclass
class Outcome:
    seed: int
    faults: dict[str, int] = field(default_factory=dict)
    events: int = 0
    # Events, runs, failures and presses.
    lost: int = 0
    duplicated: int = 0
    verdict: str = ""
    longest_loss_ms: int = 0
    loss_bound_ms: int = 0
    real_failures: int = 0
    final_verdicts_checked: int = 0
    is_borderline: bool = False
    is_misled: bool = False
    is_sound: bool = False
    # The kind of each that was ever shown.
    doubts: list[str] = field(default_factory=list)
    ends_with_a_doubt: bool = False
    problems: list[str] = field(default_factory=list)
    hub_files: Mapping[str, str] = field(default_factory=dict)
    true_files: Mapping[str, str] = field(default_factory=dict)
    unit_files: Mapping[str, str] = field(default_factory=dict)

    def count(self, surplus: int, what: str) -> None:
        if surplus:
            self.lost, self.duplicated = self.lost + max(0, -surplus), self.duplicated + max(0, surplus)
            self.problems.append(f"the hub {'has too many' if surplus > 0 else 'lacks'} ({abs(surplus)}): {what}")


def run_trial(script: Script, world: World, say: Callable[[str], None] = lambda _: None) -> Outcome:
    story, outcome = Story(script, world, say), Outcome(script.seed, loss_bound_ms=script.size.heartbeat_ms)
    try:
        story.play()
    except (StuckError, RefusedError) as error:
        outcome.problems.append(str(error))
    outcome.faults = dict(sorted(story.struck().items()))
    _take_the_units_side(script, story, outcome)
    _check_against_the_cards(script, world, story, outcome)
    return outcome


def _take_the_units_side(script: Script, story: Story, outcome: Outcome) -> None:
    judge, truth = story.judge, story.units.truth()
    outcome.problems += judge.problems
    outcome.real_failures, outcome.final_verdicts_checked = len(truth.failures), judge.final_verdicts_checked
    outcome.is_borderline, outcome.is_misled, outcome.is_sound = judge.is_borderline, judge.is_misled, script.is_sound
    outcome.doubts, outcome.ends_with_a_doubt = list(judge.doubts.values()), bool(judge.doubts_at_the_end)
    outcome.unit_files = files_of(script, truth, [f"U{number}" for number in range(1, len(truth.failures) + 1)])


def _check_against_the_cards(script: Script, world: World, story: Story, outcome: Outcome) -> None:
    account = world.console.account()
    line, journals = world.console.time_line(), []
    for place in story.places:
        # Which of two cards came later is a matter of dates.
        is_in_order = not any(boot.read_wrong_ms for boot in story.units.boots[place.name])
        for slot in place.slots:
            journal = _recorded(world, outcome, place.name, slot, is_destroyed := slot is not place.slots[-1])
            journals.append((journal, is_destroyed if is_in_order else journal.id in line.given_up))
    standing = world.console.standing()
    causes = story.judge.causes(standing)
    kinds = {seen.id: causes[seen.id].kind if seen.id in causes else "false-alarm" for seen in standing.failures}
    truth, ids = truth_of(journals, line, kinds)
    outcome.hub_files, outcome.true_files = account.files, files_of(script, truth, ids)
    for name in ("runs.csv", "failures.csv"):
        surplus = Counter(map(tuple, csv.reader(account.files[name].splitlines())))
        surplus.subtract(map(tuple, csv.reader(outcome.true_files[name].splitlines())))
        for row, count in surplus.items():
            outcome.count(count, f"in {name}, {','.join(row)}")
    for unit, _, _ in script.seats:
        outcome.count(account.presses.get(unit, 0) - truth.presses[unit, ""], f"presses of {unit}")
    _compare_verdicts(script, truth, account, outcome)
    alarms = world.console.alarms()
    due = {"unreadable-event": sum(journal.unreadable for journal, _ in journals), "gap": 0}
    outcome.problems += [
        f"there are {alarms.count(kind)} alarms of the kind {kind}, not {count}"
        for kind, count in due.items()
        if alarms.count(kind) != count
    ]


def _recorded(world: World, outcome: Outcome, stand: str, slot: Slot, is_destroyed: bool) -> Recorded:
    sides = {"deleted": slot.deleted, "kept": slot.files}
    journal, events = journal_on(
        {f"{side}/{n}": files.read(n, 0) for side, files in sides.items() for n in files.sizes()}
    )
    notes, whole = world.notes(slot), Recorded(stand, journal, events)
    for shortfall_ms in shortfalls_ms(notes, journal, whole):
        outcome.longest_loss_ms = max(outcome.longest_loss_ms, shortfall_ms)
        # A stop is known only once it has lasted the debounce time.
        if not -DEBOUNCE_MS <= shortfall_ms <= outcome.loss_bound_ms:
            outcome.problems.append(f"a unit on {stand} ran {shortfall_ms} ms more in one boot than its card holds")
    if not events:
        return whole
    cursor = _ask(world, stand, journal, 2**50, 0).next_seq
    due = len(events)
    if is_destroyed:
        # A batch whose answer never came may or may not have arrived. All that was acknowledged must have.
        marks = {
            kind: max([0, *(n[2] for n in notes if n[:2] == [kind, journal])]) for kind in ("acknowledged", "sent")
        }
        due = max(marks["acknowledged"], min(cursor, marks["sent"]))
    outcome.events += due
    outcome.count(cursor - due, f"events of {stand}, journal {journal}")
    if cursor == due and _ask(world, stand, journal, due, zlib.crc32(b"".join(events[:due]))).refusal:
        outcome.problems.append(f"the hub holds other events than {stand} recorded in journal {journal}")
    return Recorded(stand, journal, events[:due])


def _ask(world: World, stand: str, journal: str, first_seq: int, chain: int) -> wire.ExchangeResponse:
    request = wire.ExchangeRequest(stand=stand, journal=journal, first_seq=first_seq, chain=chain)
    return wire.ExchangeResponse.FromString(world.ask(request.SerializeToString()))


def _compare_verdicts(script: Script, truth: Truth, account: Account, outcome: Outcome) -> None:
    true, said = true_verdict(truth, *script.lines, script.strike_cycles), account.verdict
    outcome.verdict = said["verdict"]
    due = (true.verdict, true.verdict != "continue", float(true.total_hours), true.counted_failures)
    given = (said["verdict"], said["final"], said["total_hours"], said["counted_failures"])
    if given != due:
        outcome.problems.append(f"the verdict, its finality, hours and failures are {given}, not {due}")
    elif true.decided_ms is not None and abs(to_ms(said["decided_at"]) - true.decided_ms) > 1:
        outcome.problems.append(f"the hub decided at {said['decided_at']}, not at {float(true.decided_ms)} ms")
