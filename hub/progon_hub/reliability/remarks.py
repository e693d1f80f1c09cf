"""What a careful inspector would point out beside the verdict. None of it changes the verdict."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from progon_hub.messages import Note
from progon_hub.problems import shows_work_done
from progon_hub.reliability.counting import Rule, Ruling
from progon_hub.reliability.records import (
    END_US,
    US_PER_HOUR,
    CycleStarts,
    Evidence,
    Failure,
    FailureClass,
    Run,
    last_cycle_begun,
)
from progon_hub.reliability.rules import own_plan
from progon_hub.reliability.settings import Settings


def on_plan(settings: Settings) -> list[Note]:
    return [*settings.scaled_plan.remarks, *(own_plan.notes_on(settings.terms) if settings.terms else ())]


def on_settings(settings: Settings, units: int) -> Iterator[Note]:
    plan = settings.scaled_plan
    yield from on_plan(settings)
    if units and units != plan.units:
        yield Note("remark.sample", {"units": units, "prescribed": plan.units})
    if settings.acceleration != 1:
        yield Note("remark.acceleration", {"factor": Fraction(settings.acceleration)})


def on_readings(settings: Settings, rulings: Sequence[Ruling]) -> Iterator[Note]:
    if any(ruling.strikes_cycle("all") and not ruling.counted for ruling in rulings):
        yield Note(f"reading.strike-{settings.strike_cycles}")
    if any(ruling.failure.classification.kind is FailureClass.FUSE for ruling in rulings):
        yield Note("reading.fuse")


def on_runs(runs: Sequence[Run]) -> Iterator[Note]:
    """A slip in the date of a unit's last row overlaps nothing, and would hand out weeks."""
    day_us = 24 * US_PER_HOUR
    if long_runs := [run for run in runs if run.end_us - run.start_us > day_us]:
        lengths = sorted(run.end_us - run.start_us for run in runs if run.end_us > run.start_us)
        usual_us = lengths[(len(lengths) - 1) * 9 // 10]
        for unit, cycle, start_us, end_us in sorted(r for r in long_runs if r.end_us - r.start_us > 2 * usual_us)[:10]:
            hours = Fraction(end_us - start_us, US_PER_HOUR)
            yield Note("remark.long-run", {"unit": unit, "cycle": cycle, "hours": hours})


def on_a_reject(rulings_by_then: Sequence[Ruling]) -> Iterator[Note]:
    groups = Counter(r.failure.classification.group for r in rulings_by_then if r.rule is Rule.REPEATED_UNFIXED)
    yield from (Note("remark.unfixed-group", {"group": group}) for group, count in groups.items() if count > 1)


def on_failures(evidence: Evidence, failures: Sequence[Failure], starts: dict[str, CycleStarts]) -> Iterator[Note]:
    end_us = max(map(END_US, evidence.runs), default=0)
    for failure in failures:
        given, named = failure.classification, {"failure": failure.id}
        if given.primary and given.kind is not FailureClass.DEPENDENT:
            yield Note("remark.stray-primary", {**named})
        if not given.group and any(map(shows_work_done, (given.fix_document, given.fix_test))):
            yield Note("remark.stray-fix", {**named})
        of_unit = starts[failure.unit]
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
