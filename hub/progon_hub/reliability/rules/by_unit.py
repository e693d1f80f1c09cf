"""What the rules that judge each unit alone have in common: a unit runs its time, or it fails first."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Cell, Column, Facts, Figure, Strong, Table
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.problems import quoted, some
from progon_hub.reliability.counting import Counting, CountingRule
from progon_hub.reliability.exposure import Exposure
from progon_hub.reliability.records import US_PER_HOUR, FailureClass, Run, in_time_order, runs_by_unit
from progon_hub.reliability.rules.decision import (
    Decision,
    Finding,
    Observations,
    Outcome,
    TallyObject,
    UnitResult,
    rounded_up,
)
from progon_hub.reliability.rules.interface import MS_PER_HOUR, DecisionRule, as_float
from progon_hub.reliability.rules.terms import MAX_UNITS, Carried, ExposureUnit, TermError
from progon_hub.reliability.rules.unit_outcome import CyclesClock, HoursClock, UnitClock, UnitTest

MOST_NAMED, MOST_BARS = 40, 120


@dataclass(frozen=True, kw_only=True)
class UnitRule(DecisionRule):
    """It accepts when enough units have ended their tests, unless too many have failed by then."""

    exposure: ExposureUnit | None = None
    least_cycle_minutes: Decimal | None = None

    assumes_constant_rate = False
    judges_units_alone = True

    def check(self) -> None:
        terms = self.terms()
        if (self.exposure == "cycles") != (self.least_cycle_minutes is not None):
            raise TermError("least_cycle_minutes", "cycle-minutes")
        if self.carried and not self.carried_from:
            raise TermError("carried_from", "missing")
        if self.carried_from and not self.carried:
            raise TermError("carried", "missing")
        for key in ("duration", "shortened_to") if self.exposure == "cycles" else ():
            if (cycles := terms.get(key)) and cycles != int(cycles):
                raise TermError(key, "term-not-whole", value=quoted(cycles))

    @property
    def kind(self) -> str:
        return "by-unit"

    def in_hours(self, amount: Fraction) -> Fraction:
        """The least time that it takes to run so many hours or cycles."""
        return amount * Fraction(self.least_cycle_minutes) / 60 if self.least_cycle_minutes else amount

    def clock(self, runs: Iterable[Run], acceleration: Fraction) -> UnitClock:
        if self.counted_in == "cycles":
            return CyclesClock(runs, acceleration, self.in_hours(Fraction(1)) * US_PER_HOUR)
        return HoursClock(runs, acceleration)

    def class_rule(self, kind: FailureClass | None, fuse_blown_before: bool) -> CountingRule:
        """What the class alone says. No group counts once: its members are different units, and each has failed."""
        if kind is None:
            return CountingRule.UNCLASSIFIED
        if self.of_life and kind in (FailureClass.INDEPENDENT, FailureClass.FUSE):
            return CountingRule.REPAIRABLE
        return CountingRule(kind.value)

    def judge(self, observed: Observations) -> Decision:
        runs_of, carried = runs_by_unit(observed.runs), {item.unit: item for item in self.carried}
        brought = {unit: Carried(unit, Decimal(0)) for unit in runs_of} | carried
        start_us = min((run.start_us for run in observed.runs), default=None)
        tests = {
            unit: UnitTest(self.sizing.run, item, self.clock(runs_of[unit], observed.acceleration), start_us)
            for unit, item in sorted(brought.items())
        }
        countings = [
            tests[f.unit].countings_of(f, self.class_rule, self.name) for f in in_time_order(observed.failures)
        ]
        decided_us = self._decided_us([test.last for test in tests.values()])
        units = [
            test.at(decided_us)
            for unit, test in tests.items()
            if decided_us is None or unit in carried or any(run.start_us <= decided_us for run in runs_of[unit])
        ]
        outcome = "continue" if decided_us is None else self.outcome(units)

        counted_runs = [run for unit, test in tests.items() for run in _until(runs_of[unit], test.last)]
        exposure, is_in_hours = Exposure(counted_runs, observed.acceleration), self.counted_in == "hours"
        carried_hours = sum(unit.carried for unit in units) if is_in_hours else 0
        if is_in_hours:
            total_hours = _total(units)
        else:
            total_hours = exposure.total_hours if decided_us is None else exposure.hours_at(decided_us)
        remaining = self._remaining(units) if decided_us is None else []
        return Decision(
            outcome=outcome,
            decided_us=decided_us,
            total_hours=total_hours,
            counted_failures=sum(unit.state == "failed" for unit in units),
            findings=[
                Finding(
                    counting,
                    carried_hours + exposure.hours_at(counting.failure.time_us),
                    False,
                    decided_us is not None and counting.failure.time_us > decided_us,
                )
                for counting in countings
            ],
            hours_to_accept=sum(remaining, Fraction(0)) if decided_us is None and is_in_hours else None,
            unit_results=units,
            waiting_for=[self._waiting_for(remaining)] if decided_us is None else [],
            remarks=[*self.sizing.notes, *self.sample_remarks(units, outcome), *self._remarks(observed, countings)],
        )

    def outcome(self, units: Sequence[UnitResult]) -> Outcome:
        """Of a test that is over."""
        return "reject" if self._is_at_limit(sum(unit.state == "failed" for unit in units)) else "accept"

    def _is_at_limit(self, failed: int) -> bool:
        return self.sizing.failure_limit is not None and failed >= self.sizing.failure_limit

    def _decided_us(self, units: Sequence[UnitResult]) -> Fraction | None:
        failed = ended = 0
        states_at = defaultdict[Fraction, list[str]](list)
        for unit in units:
            if unit.ended_us is not None:
                states_at[unit.ended_us].append(unit.state)
        for time_us, states in sorted(states_at.items()):
            failed, ended = failed + states.count("failed"), ended + len(states)
            if self._is_at_limit(failed) or ended >= self.sizing.units:
                return time_us
        return None

    def sample_remarks(self, units: Sequence[UnitResult], outcome: Outcome) -> Iterator[Note]:
        """With no limit of failures, even a reject has waited for the whole lot."""
        is_whole_lot = self.sizing.failure_limit is None
        if len(units) > self.sizing.units:
            key = "remark.over-the-lot" if is_whole_lot else "remark.extra-units"
            yield Note(key, {"units": len(units), "prescribed": self.sizing.units})
        needed_all = outcome == "accept" or (is_whole_lot and outcome == "reject")
        if needed_all and (unfinished := [unit.unit for unit in units if unit.state == "running"]):
            yield Note("remark.unfinished-units", {"count": len(unfinished), "units": some(unfinished)})

    def _remarks(self, observed: Observations, countings: Sequence[Counting]) -> Iterator[Note]:
        if self.carried:
            failed = sum(bool(item.failure) for item in self.carried)
            yield Note("remark.carried", {"count": len(self.carried), "source": self.carried_from, "failed": failed})
        if observed.acceleration != 1:
            yield Note("remark.unit-acceleration", {"factor": observed.acceleration})
        if self.least_cycle_minutes:
            yield Note("reading.cycle", {"minutes": Fraction(self.least_cycle_minutes)})
        if countings:
            yield Note("reading.unit-classes")
        if fuses := {counting.rule for counting in countings} & {CountingRule.FUSE, CountingRule.FUSE_FIRST}:
            yield Note("reading.fuse-counts" if CountingRule.FUSE in fuses else "reading.fuse-burn-in")

    def _remaining(self, units: Sequence[UnitResult]) -> list[Fraction]:
        """What each unit that is still needed has yet to run, those that have not begun included."""
        begun = sorted(self.sizing.run - unit.amount for unit in units if unit.state == "running")
        needed = max(0, self.sizing.units - len(units) + len(begun))
        return (begun + [self.sizing.run] * needed)[:needed]

    def _waiting_for(self, remaining: Sequence[Fraction]) -> Note:
        if not remaining:
            return Note("waiting.first-run")
        values = {"count": len(remaining), "run": self.sizing.run, "most": rounded_up(remaining[-1])}
        return Note(f"waiting.units-{self.counted_in}", values)

    def _needed_and_left(self, decision: Decision, seated: Collection[str]) -> tuple[int, list[Fraction]]:
        """How many more units must end their tests, and what each seated one has yet to run, the least first."""
        amounts = {unit.unit: unit.amount for unit in decision.unit_results}
        going_on = set(seated).difference(decision.units_that("survived", "failed"))
        needed = len(self._remaining(decision.unit_results)) if decision.decided_us is None else 0
        return needed, sorted(self.sizing.run - amounts.get(unit, 0) for unit in going_on)

    def powered_ms_to_accept(self, decision: Decision, seated: Collection[str], cycle_ms: int) -> Fraction | None:
        needed, left = self._needed_and_left(decision, seated)
        each_ms = cycle_ms if self.counted_in == "cycles" else MS_PER_HOUR
        return left[needed - 1] * each_ms if 0 < needed <= len(left) else None

    def waiting_for_seats(self, decision: Decision, seated: Collection[str]) -> Iterator[Note]:
        needed, left = self._needed_and_left(decision, seated)
        if (count := needed - len(left)) <= 0:
            return
        if off := [unit for unit in decision.units_that("running") if unit not in seated]:
            yield Note("waiting.units-off", {"count": count, "units": some(off)})
        else:
            yield Note("waiting.seats", {"count": count})

    @property
    def ending(self) -> str:
        """What ends a unit's test, as the catalogue's keys name it."""
        return "life" if self.of_life else "failure"

    def limit_label(self, say: Wording) -> str:
        return say(f"unit-test.limit-{self.ending}")

    def why(self, decision: Decision) -> Note:
        if decision.outcome == "continue":
            return Note("unit-test.why-continue")
        counts: dict[str, object] = {"count": decision.counted_failures, "limit": self.sizing.failure_limit}
        return Note(f"unit-test.why-{decision.outcome}-{self.ending}", counts)

    def result_facts(self, decision: Decision, say: Wording) -> Facts:
        survived, failed = len(decision.units_that("survived")), decision.counted_failures
        of_all = say("unit-test.of", count=survived, units=max(self.sizing.units, survived + failed))
        rows: list[tuple[str, Cell]] = [
            (say("unit-test.survived"), of_all),
            (say(f"unit-test.failed-{self.ending}"), failed),
            (self.in_unit("unit-test.total", say), Figure(_total(decision.unit_results))),
        ]
        return Facts(rows)

    def mean(self, decision: Decision) -> Fraction | None:
        """To a failure or a limit state, if the rate is constant."""
        return _total(decision.unit_results) / decision.counted_failures if decision.counted_failures else None

    def tally(self, decision: Decision) -> TallyObject:
        return {
            "exposure": self.counted_in,
            "run": float(self.sizing.run),
            "prescribed_units": self.sizing.units,
            "failure_limit": self.sizing.failure_limit,
            "survived": len(decision.units_that("survived")),
            "failed": decision.counted_failures,
            "total": float(_total(decision.unit_results)),
            "mean": as_float(self.mean(decision)),
            "share": None,
            "share_lower": None,
            "units": [
                {"unit": unit, "state": state, "amount": float(amount), "carried": float(carried), "failure": failure}
                for unit, state, amount, carried, _, failure in decision.unit_results
            ],
        }

    def _state_name(self, state: str, say: Wording) -> str:
        return say(f"unit-outcome.{'worn-out' if state == 'failed' and self.of_life else state}")

    def unit_table(self, decision: Decision, say: Wording) -> Table:
        has_carried = bool(self.carried)
        columns = [
            Column(say("column.unit"), names=True),
            Column(self.in_unit("unit-test.amount", say)),
            *[Column(self.in_unit("unit-test.carried", say))] * has_carried,
            Column(say("unit-test.state"), 1.4),
            Column(say("failures.id"), names=True),
        ]
        rows: list[list[Cell]] = []
        for unit, state, amount, carried, _, failure in decision.unit_results:
            name = self._state_name(state, say)
            figures = [Figure(amount), *[Figure(carried)] * has_carried]
            rows.append([unit, *figures, Strong(name) if state == "failed" else name, failure])
        return Table(say("unit-test.units"), columns, rows, sheet=say("unit-test.units"))

    def plot(self, decision: Decision | None, say: Wording) -> Plot:
        """Each unit's way to its run. A sample too large to name is put in the order of its progress."""
        units = decision.unit_results if decision else []
        places, run = max(self.sizing.units, len(units)), float(self.sizing.run)
        is_named, has_bars = len(units) > 0 and places <= MOST_NAMED, places <= MOST_BARS
        placed = list(enumerate(units if is_named else sorted(units, key=lambda unit: unit.amount), 1))

        def marks(state: str) -> list[tuple[float, float]]:
            return [(place, float(unit.amount)) for place, unit in placed if unit.state == state]

        amounts = [(place, float(unit.amount)) for place, unit in placed]
        carried = [(place, float(unit.carried)) for place, unit in placed if unit.carried]
        series = [
            Series(say("unit-test.amount"), amounts, "bars" if has_bars else "steps", "muted"),
            Series(say("unit-test.run"), [(0.5, run), (places + 0.5, run)], "dashed", "good"),
            Series(self._state_name("survived", say), marks("survived") if has_bars else [], "points", "good"),
            Series(say("unit-test.carried"), carried, "points", "main"),
            Series(self._state_name("failed", say), marks("failed"), "points", "bad"),
        ]
        ticks = [(float(place), unit.unit) for place, unit in placed] if is_named else []
        return Plot(
            self.title(say),
            Axis(say("unit-test.units" if is_named else "unit-test.in-order"), low=0.5, high=places + 0.5, ticks=ticks),
            Axis(self.in_unit("unit-test.amount", say), low=0, high=1.1 * run),
            [each for each in series if each.points],
        )


def check_sample(stated: int | None, prescribed: int) -> None:
    """A lab may test more units than the plan needs, and never fewer."""
    if prescribed > MAX_UNITS:
        raise TermError("plan", "sample-too-large", units=prescribed, limit=MAX_UNITS)
    if stated is not None and stated < prescribed:
        raise TermError("units", "sample-too-small", units=prescribed)


def _total(units: Iterable[UnitResult]) -> Fraction:
    """In hours or cycles."""
    return sum((unit.amount for unit in units), Fraction(0))


def _until(runs: Sequence[Run], unit: UnitResult) -> Sequence[Run]:
    if unit.ended_us is None:
        return runs
    end_us = math.ceil(unit.ended_us)
    return [run._replace(end_us=end_us) if run.end_us > end_us else run for run in runs if run.start_us < end_us]
