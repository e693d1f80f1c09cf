"""The verdict: a pure function of the runs, the failures and the campaign's rule, which says how sure it is."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from progon_hub.messages import Note, Wording
from progon_hub.messages.plot import Plot
from progon_hub.problems import shows_work_done
from progon_hub.reliability.counting import CountingRule, before_their_primaries
from progon_hub.reliability.records import (
    END_US,
    RULES,
    US_PER_HOUR,
    Classification,
    Failure,
    FailureClass,
    Run,
    in_time_order,
    last_cycle_begun,
)
from progon_hub.reliability.rules.decision import Decision, Observations
from progon_hub.reliability.settings import Settings


@dataclass(frozen=True)
class Evidence:
    """One unit's runs do not overlap, and each failure's cycle has a run that starts by the failure's time."""

    settings: Settings
    runs: Sequence[Run]
    failures: Sequence[Failure]
    rules: int = RULES

    def observations(self) -> Observations:
        return Observations(self.runs, self.failures, Fraction(self.settings.acceleration), self.settings.strike_cycles)


class StandProgress(NamedTuple):
    """How far a stand that may still send data has reported. Files have none: they are complete."""

    stand: str
    reported_through_us: int | None
    open_cycle_since_us: int | None = None


@dataclass(frozen=True, kw_only=True)
class Verdict(Decision):
    """A rule's decision, with all that it still waits for and all that an inspector would remark on."""

    settings: Settings

    @property
    def mtbf_hours(self) -> Fraction | None:
        return self.hours_per_failure if self.settings.rule.measures_mtbf else None

    def chart(self, say: Wording) -> Plot:
        return self.settings.rule.chart(self, say, self.settings.name)


def decide(evidence: Evidence, stands: Sequence[StandProgress] = (), notes: Sequence[Note] = ()) -> Verdict:
    if evidence.rules > 1 and (early := before_their_primaries(evidence.failures)):
        # Such a class explains nothing, so the failure still waits for one.
        failures = [replace(f, classification=Classification()) if f in early else f for f in evidence.failures]
        evidence = replace(evidence, failures=failures)
        pairs = ({"failure": f.id, "primary": f.classification.primary} for f in in_time_order(early))
        notes = [*notes, *(Note("remark.before-primary", {**pair}) for pair in pairs)]
    observed = evidence.observations()
    decision = evidence.settings.rule.judge(observed)
    failures, decided_us = [finding.counting.failure for finding in decision.findings], decision.decided_us
    waiting_for = [*decision.waiting_for]
    waiting_for += [
        Note("waiting.classification", {"failure": f.id})
        for f in failures
        if f.classification.kind is None and observed.is_begun_by(f.unit, f.cycle, decided_us)
    ]
    waiting_for += [] if decided_us is None else _stands_behind(stands, decided_us)
    remarks = [*notes, *_long_runs(observed.runs), *_unfixed_groups(decision), *_slips(observed, failures)]
    whole = replace(decision, units=observed.units, waiting_for=waiting_for, remarks=[*remarks, *decision.remarks])
    return Verdict(**vars(whole), settings=evidence.settings)


def carried_into(settings: Settings, source: str, earlier: Sequence[Evidence]) -> Settings:
    """With what the units bring from the earlier tests, oldest first."""
    # What the oldest took from a test that is not among these.
    listed = earlier[0].settings.rule.carried
    return replace(settings, rule=settings.rule.carrying(source, listed, [each.observations() for each in earlier]))


def _stands_behind(stands: Sequence[StandProgress], decided_us: Fraction) -> Iterator[Note]:
    for stand, reported_through_us, open_cycle_since_us in stands:
        if reported_through_us is None or reported_through_us <= decided_us:
            yield Note("waiting.stand", {"stand": stand})
        elif open_cycle_since_us is not None and open_cycle_since_us <= decided_us:
            yield Note("waiting.cycles", {"stand": stand})


def _long_runs(runs: Sequence[Run]) -> Iterator[Note]:
    """A slip in the date of a unit's last row overlaps nothing, and would hand out weeks."""
    day_us = 24 * US_PER_HOUR
    if long_runs := [run for run in runs if run.end_us - run.start_us > day_us]:
        lengths = sorted(run.end_us - run.start_us for run in runs if run.end_us > run.start_us)
        usual_us = lengths[(len(lengths) - 1) * 9 // 10]
        for unit, cycle, start_us, end_us in sorted(r for r in long_runs if r.end_us - r.start_us > 2 * usual_us)[:10]:
            hours = Fraction(end_us - start_us, US_PER_HOUR)
            yield Note("remark.long-run", {"unit": unit, "cycle": cycle, "hours": hours})


def _unfixed_groups(decision: Decision) -> Iterator[Note]:
    """They may be all that a reject rests on."""
    countings = [f.counting for f in decision.findings if decision.outcome == "reject" and not f.after_decision]
    groups = Counter(r.failure.classification.group for r in countings if r.rule is CountingRule.REPEATED_UNFIXED)
    yield from (Note("remark.unfixed-group", {"group": group}) for group, count in groups.items() if count > 1)


def _slips(observed: Observations, failures: Sequence[Failure]) -> Iterator[Note]:
    """What looks mistyped or misjudged in the failures. None of it changes the verdict."""
    end_us = max(map(END_US, observed.runs), default=0)
    for failure in failures:
        given, named = failure.classification, {"failure": failure.id}
        if given.primary and given.kind is not FailureClass.DEPENDENT:
            yield Note("remark.stray-primary", {**named})
        if not given.group and any(map(shows_work_done, (given.fix_document, given.fix_test))):
            yield Note("remark.stray-fix", {**named})
        of_unit = observed.starts[failure.unit]
        later = last_cycle_begun(of_unit, failure.time_us - 1)
        if later is not None and of_unit[later] > of_unit[failure.cycle]:
            yield Note("remark.late-failure", {**named, "cycle": failure.cycle, "later": later})
        if failure.time_us > end_us + 24 * US_PER_HOUR:
            yield Note("remark.after-data", {**named})
    yield from (Note("remark.recurring-glitches", {"failures": ", ".join(ids)}) for ids in recurring_glitches(failures))


def recurring_glitches(failures: Sequence[Failure]) -> list[list[str]]:
    """Of one group, or of one unit and no group."""
    glitches: dict[tuple[str, str], list[str]] = defaultdict(list)
    for failure in failures:
        if (given := failure.classification).kind is FailureClass.GLITCH:
            glitches[("group", given.group) if given.group else ("unit", failure.unit)].append(failure.id)
    return [ids for ids in glitches.values() if len(ids) > 1]
