"""Holds what the hub says against what the units really did."""

from collections import Counter
from collections.abc import Iterator

from progon_sim.bench import DEBOUNCE_MS, GLITCH_MS, NEVER
from progon_sim.chaos.account import Credit, SeenFailure, Standing, TimeLine
from progon_sim.chaos.script import Script
from progon_sim.chaos.tolerance import DRIFT, DROPOUT_MS, START_MS, Tolerance, Unplaced, is_unrecorded, was_shown
from progon_sim.chaos.units import RealFailure, Units
from progon_sim.oracle import true_verdict

# From a cycle's first event to its supply.
SUPPLY_MS = 1000


class Judge:
    def __init__(self, script: Script, units: Units) -> None:
        self._script, self._units = script, units
        # The failures that the engineer has entered, or ruled to have happened, by their ids.
        self.entered: dict[str, RealFailure] = {}
        self.problems: list[str] = []
        self.final_verdicts_checked = 0
        # A final verdict was not the true one, but within the tolerance.
        self.is_borderline = False
        # The same, because a boot had heard nothing but a wrong clock.
        self.is_misled = False
        self.doubts: dict[str, str] = {}
        self.doubts_at_the_end: int | None = None

    def causes(self, standing: Standing) -> dict[str, RealFailure]:
        """The real failure behind each listed one. With none, or a second time, it is a false alarm."""
        causes: dict[str, RealFailure] = {}
        for seen in sorted(standing.failures, key=lambda seen: (seen.id not in self.entered, self._written_ms(seen))):
            real = self.entered.get(seen.id) or self._cause(seen)
            if real and real not in causes.values():
                causes[seen.id] = real
        return causes

    def check_verdict(self, standing: Standing) -> None:
        self.doubts |= {doubt.id: doubt.kind for doubt in standing.doubts}
        self._complain(self._blamed_for_the_supply(standing))
        if not standing.is_final:
            return
        self.final_verdicts_checked += 1
        true = true_verdict(self._units.truth(), *self._script.lines, self._script.strike_cycles)
        said, due = (standing.verdict, standing.counted_failures), (true.verdict, true.counted_failures)
        if said == due:
            return
        # The hub asks about a boot's date only if the outcome hangs on it, not the count.
        if said in self._possible(standing, "all") and standing.verdict in dict(self._possible(standing, "none")):
            self.is_borderline = True
        elif said in self._possible(standing, "misled"):
            self.is_misled = True
        else:
            self._complain(iter([f"false verdict: it is final as {said}, and the units earned {due}"]))

    def check_all(self, standing: Standing, time_line: TimeLine) -> None:
        """Once everything is delivered and entered."""
        open_doubts = [doubt for doubt in standing.doubts if doubt.is_open]
        if self.doubts_at_the_end is None:
            self.doubts_at_the_end = len(open_doubts)
        self.check_verdict(standing)
        tolerance = self._tolerance(standing, "all")
        self._complain(self._unearned_time(time_line, tolerance))
        self._complain(self._missed_failures(standing, time_line, tolerance))
        self._complain(self._misplaced_boots(time_line, self._tolerance(standing, "misled")))
        if not open_doubts:
            self._complain(self._wrongly_struck(standing, time_line))
            self._complain(self._uncredited_time(time_line, tolerance))

    def _complain(self, problems: Iterator[str]) -> None:
        self.problems = list(dict.fromkeys([*self.problems, *problems]))

    def _possible(self, standing: Standing, unplaced: Unplaced) -> set[tuple[str, int]]:
        return self._tolerance(standing, unplaced).verdicts(*self._script.lines)

    def _tolerance(self, standing: Standing, unplaced: Unplaced) -> Tolerance:
        causes = self.causes(standing)
        found_ms = {
            causes[seen.id]: max(causes[seen.id].time_ms, self._written_ms(seen))
            for seen in standing.failures
            if seen.id in causes
        }
        return Tolerance(self._units, found_ms, self._script.strike_cycles, unplaced)

    def _written_ms(self, seen: SeenFailure) -> int:
        return self._units.written_ms.get(seen.event, 0) if seen.event else 0

    def _cause(self, seen: SeenFailure) -> RealFailure | None:
        if at_ms := self._written_ms(seen):
            return self._real_at(seen.unit, at_ms)
        by_hand = (real for real in self._units.failures if real.boot is None)
        return next((real for real in by_hand if (real.unit, real.time_ms) == (seen.unit, seen.time_ms)), None)

    def _real_at(self, unit: str, at_ms: int) -> RealFailure | None:
        """What a stand could see of the unit then."""
        glitches = (real for real in self._units.failures if (real.unit, real.how) == (unit, "glitch"))
        real = next((it for it in glitches if 0 <= at_ms - it.time_ms <= GLITCH_MS + DROPOUT_MS), None)
        real = real or self._units.broken(unit, at_ms)
        return real if real and real.how != "unseen" else None

    def _blamed_for_the_supply(self, standing: Standing) -> Iterator[str]:
        """With no input, one unit that stops alone cannot be told from one that has failed."""
        units, listed_ms = self._units, {(seen.unit, self._written_ms(seen)) for seen in standing.failures}
        for stand, start_ms, _, stopped_units in units.supply_losses:
            has_input = bool(self._script.supply_input(stand))
            for unit in (unit for unit, its_stand, _ in self._script.seats if its_stand == stand):
                for at_ms in units.faults_written_ms[unit]:
                    is_blamed = has_input or (stopped_units > 1 and (unit, at_ms) in listed_ms)
                    if is_blamed and 0 <= at_ms - start_ms <= 2 * DROPOUT_MS and not self._real_at(unit, at_ms):
                        yield f"false failure: the supply went at {start_ms}, and that is held against {unit}"

    def _unearned_time(self, time_line: TimeLine, tolerance: Tolerance) -> Iterator[str]:
        for credit in time_line.credits:
            credited_ms, ran_ms = sum(end - start for start, end in credit.stretches), self._ran_ms(credit)
            bound_ms = DRIFT * ran_ms + DEBOUNCE_MS * len(credit.stretches) if credit.event else 0
            if credited_ms > ran_ms + bound_ms and credited_ms > ran_ms + bound_ms + self._blur_ms(credit, tolerance):
                yield f"unearned time: {credit.unit} has {credited_ms} ms in cycle {credit.cycle}, and ran {ran_ms} ms"

    def _ran_ms(self, credit: Credit) -> int:
        if credit.event is None:
            return sum(self._units.ran_ms(credit.unit, *stretch) for stretch in credit.stretches)
        began_ms = self._units.written_ms.get(credit.event, NEVER)
        own = (run for run in self._units.runs if run.unit == credit.unit)
        return sum(run.end_ms - run.start_ms for run in own if 0 <= run.cycle_ms - began_ms <= SUPPLY_MS)

    def _blur_ms(self, credit: Credit, tolerance: Tolerance) -> int:
        """A person's time meets the stand's only as well as the boot is placed."""
        began_ms = self._units.written_ms.get(credit.event, NEVER) if credit.event else NEVER
        seeming = (run for run in self._units.seeming_runs if run.unit == credit.unit)
        boots = {run.boot for run in seeming if 0 <= run.cycle_ms - began_ms <= SUPPLY_MS}
        return sum(late_ms - early_ms for early_ms, late_ms in map(tolerance.shift, boots))

    def _uncredited_time(self, time_line: TimeLine, tolerance: Tolerance) -> Iterator[str]:
        short_ms, boots = Counter[str](), {(run.unit, run.boot) for run in self._units.runs}
        for run in (run for run in self._units.runs if run.is_entered):
            end_ms = min(run.end_ms, run.boot.recorded_ms) if run.boot else run.end_ms
            short_ms[run.unit] += max(0, int((end_ms - run.start_ms) * (1 - DRIFT * bool(run.boot))))
        for unit, boot in boots:
            short_ms[unit] -= tolerance.shift(boot)[1] - tolerance.shift(boot)[0]
        for credit in time_line.credits:
            short_ms[credit.unit] -= sum(end - start for start, end in credit.stretches)
        yield from (f"lost time: {unit} lacks {ms} ms that it was seen to run" for unit, ms in (+short_ms).items())

    def _missed_failures(self, standing: Standing, time_line: TimeLine, tolerance: Tolerance) -> Iterator[str]:
        causes, doubts = self.causes(standing), [doubt for doubt in standing.doubts if doubt.is_open]
        records = {causes[seen.id]: seen for seen in standing.failures if seen.id in causes}
        for real in self._units.failures:
            seen, what = records.get(real), f"the failure of {real.unit} at {real.time_ms} ({real.how})"
            kinds = {doubt.kind for doubt in doubts if real.unit in doubt.units}
            if was_shown(self._units, real) and not self._is_journaled(real):
                yield f"hidden failure: {what} is in no journal"
            if seen is None:
                has_shown = real.how != "glitch" and self._units.shown_ms(real) >= START_MS
                if not kinds and (has_shown or not (is_unrecorded(self._units, real) or real.how == "burn-out")):
                    yield f"missed failure: {what} is neither on record nor in doubt"
            elif not kinds and not self._is_in_an_unplaced_boot(real, seen, time_line):
                early_ms, late_ms = tolerance.window(real, max(real.time_ms, self._written_ms(seen)))
                if not early_ms <= seen.time_ms <= late_ms:
                    yield f"misdated failure: {what} is dated {seen.time_ms - real.time_ms} ms later"

    def _is_in_an_unplaced_boot(self, real: RealFailure, seen: SeenFailure, time_line: TimeLine) -> bool:
        """It came, or was found, in a boot whose place the hub holds to be open."""
        at_ms, boots = self._written_ms(seen), self._units.boots[real.boot.stand] if real.boot else []
        own = (boot for boot in boots if boot is real.boot or boot.clock.booted_ms <= at_ms <= boot.end_ms)
        return any((boot.journal, boot.number) in time_line.boots_in_doubt.values() for boot in own)

    def _misplaced_boots(self, time_line: TimeLine, tolerance: Tolerance) -> Iterator[str]:
        """A boot that no reading placed must be known as such, so that the hub can ask when the verdict hangs on it."""
        credited = {(c.event[0], self._units.written_ms.get(c.event, 0)) for c in time_line.credits if c.event}
        for boots in self._units.boots.values():
            # The last boots of a destroyed card have no later one to bound them.
            for boot in (boot for boot in boots if boot.journal == boots[-1].journal):
                key, (early_ms, late_ms) = (boot.journal, boot.number), tolerance.shift(boot)
                has_cycles = any(
                    j == boot.journal and boot.clock.booted_ms <= t <= boot.recorded_ms for j, t in credited
                )
                if has_cycles and key in time_line.offsets_ms and key not in time_line.boots_in_doubt.values():
                    error_ms = time_line.offsets_ms[key] + boot.clock.origin_ms - boot.clock.booted_ms
                    if not early_ms <= error_ms <= late_ms:
                        yield f"misplaced boot: boot {boot.number} of {boot.stand} is {error_ms} ms out, with no doubt"

    def _wrongly_struck(self, standing: Standing, time_line: TimeLine) -> Iterator[str]:
        """On the stands with no agent, where times are exact."""
        causes = self.causes(standing)
        stretches = {(credit.unit, credit.cycle): credit.stretches for credit in time_line.credits}
        for name, unit, cycle, *_ in time_line.dated_failures:
            real = causes.get(name)
            if real and not real.boot and any(on < min(off, real.cycle_ms) for on, off in stretches[unit, cycle]):
                yield f"wrong cycle: the failure of {unit} at {real.time_ms} strikes one that had ended"

    def _is_journaled(self, real: RealFailure) -> bool:
        return any(real.time_ms <= at_ms <= real.repaired_ms for at_ms in self._units.faults_written_ms[real.unit])
