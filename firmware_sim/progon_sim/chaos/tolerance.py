"""The verdicts that a faultless hub could give, since some of what the units did cannot be observed."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

from progon_sim.bench import DEBOUNCE_MS, GLITCH_MS, NEVER
from progon_sim.chaos.script import MINUTE_MS, MOST_DRIFT_PER_MILLION
from progon_sim.chaos.units import RealFailure, TrueBoot, Units
from progon_sim.oracle import counts
from progon_sim.scenario import HOUR_MS

DRIFT = MOST_DRIFT_PER_MILLION / 10**6
# How long a stand waits for a unit to start, and for a stopped one to come back.
START_MS, DROPOUT_MS = 30_000, 5000
# The hub takes readings of its clock for one and the same if they agree so well.
CLOCK_MS = MINUTE_MS
# A wrong clock is outvoted for sure by a right one that was read this many times as long.
MISLEADS_WITHIN = 4
# An edge so recent is not yet debounced when the stand writes.
SETTLING_MS = DEBOUNCE_MS - 1

Span = tuple[int, int]
# Which boots may lie elsewhere than they did: those that a wrong clock misled, or those that heard no time as well.
Unplaced = Literal["none", "misled", "all"]


def was_shown(units: Units, failure: RealFailure) -> bool:
    """To the boot in which it came: for as long as a stand needs to be sure, and while its card could be written."""
    spans_ms = [
        spell.end_ms - spell.start_ms
        for spell in units.dead_spells
        if failure.boot
        and (spell.unit, spell.boot) == (failure.unit, failure.boot)
        and failure.time_ms <= spell.start_ms < failure.repaired_ms
        and spell.end_ms <= failure.boot.recorded_ms
    ]
    if failure.how == "burn-out":
        return max(spans_ms, default=0) >= START_MS * (1 - 2 * DRIFT) or sum(spans_ms) >= 1.3 * START_MS
    return failure.how == "dead" and sum(spans_ms[:1]) >= DROPOUT_MS * (1 - 2 * DRIFT)


def is_unrecorded(units: Units, failure: RealFailure) -> bool:
    """Its run was cut off before any write that survived could show it."""
    # A full card stops the run at the switch-on that it cannot record.
    at_once = (failure.unit, failure.time_ms, failure.time_ms)
    if failure.how == "burn-out" and any((s.unit, s.start_ms, s.end_ms) == at_once for s in units.dead_spells):
        return True
    if not (failure.boot and failure.boot.is_over):
        return False
    if failure.how == "burn-out":
        return not was_shown(units, failure)
    # A stop that the unit gets over looks like the supply's, until the unit is seen to come back.
    return failure.time_ms + SETTLING_MS + GLITCH_MS * (failure.how == "glitch") > failure.boot.recorded_ms


class _Bounds(NamedTuple):
    least_ms: float
    most_ms: float


class Tolerance:
    def __init__(
        self, units: Units, found_ms: Mapping[RealFailure, int], strike_cycles: str, unplaced: Unplaced
    ) -> None:
        """`found_ms` has the failures that are on record, each with the true time when it was written down."""
        self._shifts = {boot: shift for stand in units.boots for boot, shift in _shifts(units, stand, unplaced)}
        true = units.truth().failures
        counted = [real for real, it in zip(units.failures, true, strict=True) if counts(it, true)]
        striking = units.failures if strike_cycles == "all" else counted
        # Those that a person has yet to report, or to report again after a restore, and burn-outs yet to show.
        unreported = [
            f
            for f in units.failures
            if f not in found_ms
            and (f.how == "unseen" or f.was_entered or (f.how == "burn-out" and not was_shown(units, f)))
        ]
        struck = {(f.unit, f.cycle_ms) for f in striking}
        surely_struck = {(f.unit, f.cycle_ms) for f in striking if f not in unreported and not is_unrecorded(units, f)}
        for failure in (failure for failure in striking if failure.how == "unseen"):
            # A person's time falls in whichever of the stand's cycles is placed there.
            early_ms, late_ms = self.shift(failure.boot)
            began = sorted({run.cycle_ms for run in units.runs + units.seeming_runs if run.unit == failure.unit})
            near = {
                (failure.unit, from_ms)
                for from_ms, to_ms in pairwise([*began, NEVER])
                if from_ms + early_ms <= failure.time_ms < to_ms + late_ms
            }
            struck |= near
            surely_struck -= {(failure.unit, failure.cycle_ms)} if len(near) > 1 else set()
        hidden = [s for s in units.seeming_runs if units.broken(s.unit, s.start_ms) in unreported]
        self._possible = [
            (run.start_ms + early_ms, run.end_ms + early_ms)
            for run in units.runs + hidden
            if (run.unit, run.cycle_ms) not in surely_struck
            for early_ms, _ in [self.shift(run.boot)]
        ]
        self._certain = [
            (run.start_ms + late_ms, min(run.end_ms, run.boot.recorded_ms if run.boot else NEVER) + late_ms)
            for run in units.runs
            if (run.unit, run.cycle_ms) not in struck
            for _, late_ms in [self.shift(run.boot)]
        ]
        self._units = units
        # A sound unit runs unseen from when its sensor drops until the stand switches it off.
        alarms = (units.broken(unit, at_ms) for unit, times in units.faults_written_ms.items() for at_ms in times)
        self._unseen_ms = DROPOUT_MS * sum(failure is None for failure in alarms)
        self._windows = [self.window(f, found_ms.get(f, NEVER), f in unreported) for f in counted]

    def shift(self, boot: TrueBoot | None) -> Span:
        """How much too early and too late the boot may be placed."""
        return self._shifts[boot] if boot else (0, 0)

    def window(self, failure: RealFailure, found_ms: int, is_unreported: bool = False) -> Span:
        """When a failure may be dated."""
        early_ms, late_ms = self.shift(failure.boot)
        if is_unreported or (is_unrecorded(self._units, failure) and found_ms == NEVER):
            return failure.time_ms + early_ms, NEVER
        if failure.boot and is_unrecorded(self._units, failure):
            finder = [boot for boot in self._units.boots[failure.boot.stand] if boot.clock.booted_ms <= found_ms][-1]
            since_ms = min(failure.time_ms, max(failure.boot.recorded_ms, failure.boot.clock.booted_ms))
            return since_ms + early_ms, found_ms + self.shift(finder)[1]
        return failure.time_ms + early_ms, failure.time_ms + late_ms + (START_MS if failure.boot else 0)

    def verdicts(self, reject: Sequence[Fraction | None], accept: Sequence[Fraction]) -> set[tuple[str, int]]:
        """Each with its count of failures."""
        earliest, latest = (sorted(window[side] for window in self._windows) for side in (0, 1))
        possible = set()
        for count, (early_ms, late_ms) in enumerate([*zip(earliest, latest, strict=True), (NEVER, NEVER)]):
            least_ms, most_ms = self._total(early_ms, late_ms)
            if most_ms >= accept[count] * HOUR_MS:
                possible.add(("accept", count))
            if least_ms > accept[count] * HOUR_MS or early_ms == NEVER:
                break
            line = reject[count + 1] if count + 1 < len(reject) else NEVER
            if line and least_ms <= line * HOUR_MS:
                # Failures at the deciding instant all count.
                possible |= {("reject", n) for n in range(count + 1, bisect_right(earliest, late_ms) + 1)}
                if most_ms <= line * HOUR_MS:
                    break
        return possible

    def _total(self, early_ms: int, late_ms: int) -> _Bounds:
        least_ms = sum(max(0, min(end_ms, early_ms) - start_ms) for start_ms, end_ms in self._certain)
        most_ms = sum(max(0, min(end_ms, late_ms) - start_ms) for start_ms, end_ms in self._possible)
        return _Bounds(least_ms * (1 - DRIFT) - self._unseen_ms, most_ms * (1 + DRIFT))


def _shifts(units: Units, stand: str, unplaced: Unplaced) -> Iterator[tuple[TrueBoot, Span]]:
    """A boot that has no sure time of its own may lie anywhere between those of its card that have."""
    boots, others = units.boots[stand], [b for name, its in units.boots.items() if name != stand for b in its]
    slack_ms = CLOCK_MS + round(DRIFT * (boots[-1].end_ms - boots[0].clock.booted_ms))
    for _, of_card in groupby(boots, lambda boot: boot.journal):
        card = list(of_card)
        idle_ms = [later.clock.booted_ms - min(boot.end_ms, boot.recorded_ms) for boot, later in pairwise(card)]
        errors_ms = [_misleading_errors_ms(boot, card, others) for boot in card]
        sure = [index for index, boot in enumerate(card) if boot.delivered_ms[0] and not errors_ms[index]]
        for index, boot in enumerate(card):
            before = max((other for other in sure if other <= index), default=None)
            after = min((other for other in sure if other >= index), default=None)
            near_ms = [0, *(error_ms for errors in errors_ms[before:after] for error_ms in errors)]
            early_ms = -sum(idle_ms[before:index]) + (min(near_ms) if before is None else 0)
            late_ms = sum(idle_ms[index:after]) + (max(near_ms) if after is None else 0)
            if unplaced == "none" or (unplaced == "misled" and not any(near_ms)):
                early_ms = late_ms = 0
            yield boot, (early_ms - slack_ms, late_ms + slack_ms)


def _misleading_errors_ms(boot: TrueBoot, card: Sequence[TrueBoot], others: Sequence[TrueBoot]) -> list[int]:
    """Errors of the hub's clock that the card read for a good part as long as this boot has read the right time."""
    return [
        error_ms
        for other in card
        for error_ms, times_ms in other.read_wrong_ms.items()
        if MISLEADS_WITHIN * _span_ms(times_ms) >= max(_span_ms(other.delivered_ms[0]), _span_ms(boot.delivered_ms[0]))
        and not (other.delivered_ms[0] and any(_has_seen(witness, error_ms, times_ms) for witness in others))
    ]


def _has_seen(witness: TrueBoot, error_ms: int, times_ms: Sequence[int]) -> bool:
    """It read the same error all that while, and the right time for much longer."""
    seen_ms = witness.delivered_ms[error_ms]
    is_all_the_while = len(seen_ms) > 1 and seen_ms[0] <= times_ms[0] and times_ms[-1] <= seen_ms[-1]
    return is_all_the_while and _span_ms(witness.delivered_ms[0]) > MISLEADS_WITHIN * _span_ms(seen_ms)


def _span_ms(times_ms: Sequence[int]) -> int:
    return times_ms[-1] - times_ms[0] if times_ms else 0
