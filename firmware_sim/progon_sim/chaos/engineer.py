"""The lab's engineer, who can look inside every unit: reports, classifies, repairs, releases and rules on doubts."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from progon_sim.bench import NEVER
from progon_sim.chaos.account import SeenDoubt, SeenFailure, Standing
from progon_sim.chaos.judge import Judge
from progon_sim.chaos.rulings import ruling_on
from progon_sim.chaos.script import MINUTE_MS
from progon_sim.chaos.units import RealFailure, Units
from progon_sim.chaos.world import Console, RefusedError, StuckError

UNSEEN, MISDATED = "no picture", "second part burnt"
MOST_RULINGS = 100


class Engineer:
    def __init__(
        self, console: Console, units: Units, judge: Judge, mend: Callable[[str, str], None], faults: Counter[str]
    ) -> None:
        self._console, self._units, self._judge, self._mend, self._faults = console, units, judge, mend, faults
        self.errs_on_a_dependent = False
        # The failure that each ruling has put on record.
        self._ruled: dict[str, str] = {}

    def work(self, now_ms: int, reports: bool, rules: bool) -> int:
        """The verdict is judged after each stage. Returns the number of rulings."""
        standing = self._look()
        if reports and self._report(standing):
            standing = self._look()
        for rulings in range(MOST_RULINGS):
            if self._settle(standing, now_ms, reports or rules):
                standing = self._look()
            doubt = next((doubt for doubt in standing.doubts if doubt.is_open), None)
            if not (rules and doubt):
                return rulings
            standing = self._rule(doubt, standing)
        raise StuckError("doubts remain, however many are ruled on")

    def _look(self) -> Standing:
        self._judge.check_verdict(standing := self._console.standing())
        return standing

    def _report(self, standing: Standing) -> bool:
        known = self._judge.causes(standing).values()
        in_doubt = {unit for doubt in standing.doubts if doubt.is_open for unit in doubt.units}
        # A restore may have lost a ruling, whose doubt is gone now that the repaired unit has run.
        due = [
            real
            for real in self._units.failures
            if real not in known and (real.how == "unseen" or (real.was_entered and real.unit not in in_doubt))
        ]
        for real in due:
            self._enter(self._console.report(real.unit, real.time_ms, UNSEEN, True), real)
        if self.errs_on_a_dependent:
            for seen in standing.failures:
                if seen.kind == "independent" and self._blames_a_later_failure(seen.id, seen.unit, seen.time_ms):
                    return True
        return bool(due)

    def _enter(self, failure: str, real: RealFailure) -> None:
        self._judge.entered[failure], real.was_entered = real, True

    def _blames_a_later_failure(self, primary: str, unit: str, time_ms: int) -> bool:
        """A report with a wrong time, which is then put down as a false alarm."""
        try:
            dependent = self._console.report(unit, time_ms - 2 * MINUTE_MS, MISDATED, False)
        except RefusedError:
            return False
        with suppress(RefusedError):
            self._console.classify(dependent, "dependent", primary)
            self._judge.problems.append("false class: a failure is taken as caused by a later one")
        self.errs_on_a_dependent = False
        self._faults["early-dependent"] += 1
        return True

    def _settle(self, standing: Standing, now_ms: int, knows_the_time: bool) -> bool:
        causes, has_acted = self._judge.causes(standing), False
        for seen in standing.failures:
            real = causes.get(seen.id)
            if real and not real.boot:
                continue
            if seen.kind != (kind := real.kind if real else "false-alarm"):
                self._console.classify(seen.id, kind)
                has_acted = True
            # A sensor cannot tell when the unit works again, so the release must give the time.
            if real and seen.event is None and not (knows_the_time and (seen.kind or seen.symptom != UNSEEN)):
                continue
            if real and real.how != "glitch" and real.repaired_ms == NEVER:
                real.repaired_ms = now_ms
                self._mend(real.unit, "unit")
            if seen.holds_unit:
                self._release(seen, real)
        return has_acted

    def _release(self, seen: SeenFailure, real: RealFailure | None) -> None:
        if real and seen.event is None:
            # The hub refuses it if a wrong clock has dated the failure later.
            with suppress(RefusedError):
                return self._console.release(seen.id, real.time_ms if real.how == "glitch" else real.repaired_ms)
        return self._console.release(seen.id)

    def _rule(self, doubt: SeenDoubt, before: Standing) -> Standing:
        # A doubt that is asked again may have a failure of its own on record.
        line = self._console.time_line()
        causes = {name: real for name, real in self._judge.causes(before).items() if name != self._ruled.get(doubt.id)}
        ruling = ruling_on(doubt, self._units, causes, line)
        self._console.rule(doubt.id, ruling.choice, ruling.time_ms)
        after, known = self._console.standing(), {seen.id for seen in before.failures}
        for seen in after.failures:
            if ruling.failure and seen.id not in known:
                self._enter(seen.id, ruling.failure)
                self._ruled[doubt.id] = seen.id
        for unit in sorted(self._units.stuck_sensors.intersection(doubt.units)) if doubt.kind == "stuck-sensor" else ():
            self._units.stuck_sensors.remove(unit)
            self._mend(unit, "sensor")
        self._judge.check_verdict(after)
        return after
