"""The verdict: a pure function of the runs, the failures and the plan (GOST 21317 §2.9, §3.7 to §3.9)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from typing import Literal, NamedTuple

from progon_hub.messages import Note
from progon_hub.reliability import remarks
from progon_hub.reliability.counting import Rule, Ruling, before_their_primaries, rule_on
from progon_hub.reliability.exposure import Exposure
from progon_hub.reliability.plans import Lines
from progon_hub.reliability.records import UNIT, Classification, Evidence, Run, cycle_starts, in_time_order
from progon_hub.reliability.rules.tally import Tally, remarks_on, tally
from progon_hub.reliability.settings import Settings

Outcome = Literal["accept", "reject", "continue"]


class StandProgress(NamedTuple):
    """How far a stand that may still send data has reported. Files have none: they are complete."""

    stand: str
    reported_through_us: int | None
    open_cycle_since_us: int | None = None


class Crossing(NamedTuple):
    outcome: Outcome
    time_us: Fraction | None
    total_hours: Fraction
    counted_failures: int


class Finding(NamedTuple):
    ruling: Ruling
    total_hours: Fraction
    strikes_cycle: bool
    after_decision: bool


@dataclass(frozen=True)
class Verdict:
    settings: Settings
    outcome: Outcome
    decided_us: Fraction | None
    total_hours: Fraction
    counted_failures: int
    hours_to_accept: Fraction | None
    units: int
    struck_cycles: int
    struck_hours: Fraction
    findings: list[Finding]
    waiting_for: list[Note]
    remarks: list[Note]
    # Under a plan that judges each unit alone.
    tally: Tally | None = None

    @property
    def final(self) -> bool:
        return not self.waiting_for

    @property
    def mtbf_hours(self) -> Fraction | None:
        """GOST 21317 App. 10, formula 26"""
        if self.tally and (self.tally.plan.of_life or self.tally.plan.exposure == "cycles"):
            return None
        return self.total_hours / self.counted_failures if self.counted_failures else None


def decide(evidence: Evidence, stands: Sequence[StandProgress] = (), notes: Sequence[Note] = ()) -> Verdict:
    if evidence.rules > 1 and (early := before_their_primaries(evidence.failures)):
        # Such a class explains nothing, so the failure still waits for one.
        failures = [replace(f, classification=Classification()) if f in early else f for f in evidence.failures]
        evidence = replace(evidence, failures=failures)
        pairs = ({"failure": f.id, "primary": f.classification.primary} for f in in_time_order(early))
        notes = [*notes, *(Note("remark.before-primary", {**pair}) for pair in pairs)]
    if plan := evidence.settings.unit_plan:
        return _of_a_tally(tally(plan, evidence), evidence, stands, notes)
    settings, lines = evidence.settings, evidence.settings.scaled_plan.lines
    acceleration = Fraction(settings.acceleration)
    rulings = rule_on(evidence.failures)
    struck = {(r.failure.unit, r.failure.cycle) for r in rulings if r.strikes_cycle(settings.strike_cycles)}
    failed = {failure.unit for failure in evidence.failures}
    kept: list[Run] = []
    of_failed: list[Run] = []
    for unit, of_unit in groupby(evidence.runs, UNIT):
        (of_failed if unit in failed else kept).extend(of_unit)
    units = len(failed.union(map(UNIT, kept)))
    exposure = Exposure(kept + [run for run in of_failed if run[:2] not in struck], acceleration)
    struck_exposure = Exposure([run for run in of_failed if run[:2] in struck], acceleration)
    starts = cycle_starts(of_failed, failed)
    crossing = _first_crossing(lines, exposure, [r.failure.time_us for r in rulings if r.counted])
    decided_us = crossing.time_us

    def begun_by_decision(unit: str, cycle: int) -> bool:
        return decided_us is None or starts[unit][cycle] <= decided_us

    waiting_for = [
        Note("waiting.classification", {"failure": r.failure.id})
        for r in rulings
        if r.rule is Rule.UNCLASSIFIED and begun_by_decision(r.failure.unit, r.failure.cycle)
    ]
    hours_to_accept = None
    if decided_us is None:
        hours_to_accept = lines.accept_hours[crossing.counted_failures] - crossing.total_hours
        waiting_for.insert(0, Note("waiting.hours", {"hours": hours_to_accept}))
    else:
        waiting_for += _stands_behind(stands, decided_us)

    rejected_us = decided_us if crossing.outcome == "reject" else None
    return Verdict(
        settings=settings,
        outcome=crossing.outcome,
        decided_us=decided_us,
        total_hours=crossing.total_hours,
        counted_failures=crossing.counted_failures,
        hours_to_accept=hours_to_accept,
        units=units,
        struck_cycles=sum(begun_by_decision(*cycle) for cycle in struck),
        struck_hours=struck_exposure.total_hours if decided_us is None else struck_exposure.hours_at(decided_us),
        findings=[
            Finding(
                ruling,
                exposure.hours_at(ruling.failure.time_us),
                ruling.strikes_cycle(settings.strike_cycles),
                decided_us is not None and ruling.failure.time_us > decided_us,
            )
            for ruling in rulings
        ],
        waiting_for=waiting_for,
        remarks=[
            *notes,
            *remarks.on_runs(evidence.runs),
            *remarks.on_a_reject([r for r in rulings if rejected_us is not None and r.failure.time_us <= rejected_us]),
            *remarks.on_failures(evidence, [ruling.failure for ruling in rulings], starts),
            *remarks.on_settings(settings, units),
            *remarks.on_readings(settings, rulings),
        ],
    )


def _of_a_tally(found: Tally, evidence: Evidence, stands: Sequence[StandProgress], notes: Sequence[Note]) -> Verdict:
    settings, decided_us = evidence.settings, found.decided_us
    failures = [ruling.failure for ruling, _ in found.rulings]
    starts = cycle_starts(evidence.runs, {failure.unit for failure in failures})
    waiting_for = found.waiting_for + [
        Note("waiting.classification", {"failure": f.id})
        for f in failures
        if f.classification.kind is None and (decided_us is None or starts[f.unit][f.cycle] <= decided_us)
    ]
    waiting_for += [] if decided_us is None else _stands_behind(stands, decided_us)
    is_open_in_hours = decided_us is None and found.plan.exposure == "hours"
    return Verdict(
        settings=settings,
        outcome=found.outcome,
        decided_us=decided_us,
        total_hours=found.total_hours,
        counted_failures=found.count("failed"),
        hours_to_accept=sum(found.remaining, Fraction(0)) if is_open_in_hours else None,
        units=len(set(map(UNIT, evidence.runs))),
        struck_cycles=0,
        struck_hours=Fraction(0),
        findings=[
            Finding(ruling, hours, False, decided_us is not None and ruling.failure.time_us > decided_us)
            for ruling, hours in found.rulings
        ],
        waiting_for=waiting_for,
        remarks=[
            *notes,
            *remarks.on_runs(evidence.runs),
            *remarks.on_failures(evidence, failures, starts),
            *remarks_on(found, Fraction(settings.acceleration)),
        ],
        tally=found,
    )


def _first_crossing(lines: Lines, exposure: Exposure, failure_times_us: Sequence[int]) -> Crossing:
    count = 0
    accepted_us = exposure.first_reaches(lines.accept_hours[0])
    for time_us, simultaneous in sorted(Counter(failure_times_us).items()):
        # At one instant, failures come before acceptance.
        if accepted_us is not None and accepted_us < time_us:
            break
        count += simultaneous
        if lines.rejects(count, exposure.hours_at(time_us)):
            return Crossing("reject", Fraction(time_us), exposure.hours_at(time_us), count)
        accepted_us = exposure.first_reaches(lines.accept_hours[count])
    if accepted_us is None:
        return Crossing("continue", None, exposure.total_hours, count)
    return Crossing("accept", accepted_us, lines.accept_hours[count], count)


def _stands_behind(stands: Sequence[StandProgress], decided_us: Fraction) -> Iterator[Note]:
    for stand, reported_through_us, open_cycle_since_us in stands:
        if reported_through_us is None or reported_through_us <= decided_us:
            yield Note("waiting.stand", {"stand": stand})
        elif open_cycle_since_us is not None and open_cycle_since_us <= decided_us:
            yield Note("waiting.cycles", {"stand": stand})
