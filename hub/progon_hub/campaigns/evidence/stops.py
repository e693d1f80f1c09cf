"""Stops that the stand could not judge: whether each was a failure of the unit, and when."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import astuple
from typing import Literal, NamedTuple

from progon_hub.campaigns.evidence.doubts import Doubt, DoubtKind, doubt_id
from progon_hub.campaigns.evidence.history import Case, History, Seen
from progon_hub.campaigns.evidence.unit_cycles import FOR_EVER, Cycle
from progon_hub.messages import Note
from progon_hub.store.schema import Observed

# When the supply goes, the units' sensors follow within this time of one another.
TOGETHER_US = 5_000_000
# A stop more than this before the supply's loss is the unit's own.
LEAD_US = 500_000
# Fewer missed starts than this are forgotten once the unit runs.
MISSED_STARTS = 3
_OF_NO_SUPPLY = ("stopped", "dropout", "no-start")


class Stop(NamedTuple):
    at_us: int
    cycle: Cycle
    # "cut" went with the supply or the record, and says nothing against the unit.
    kind: Literal["unexplained-stop", "never-started", "cut"]


def doubt_joint_stops(history: History) -> list[Stop]:
    """Faults of all the running units at once are the supply's until an engineer says otherwise. Returns those."""
    sensed = (case for cases in history.cases_of.values() for case in cases if case.sighting.event)
    groups: list[list[Case]] = []
    for case in sorted((c for c in sensed if c.sighting.symptom in _OF_NO_SUPPLY), key=lambda c: (c.at_us, c.id)):
        if not groups or case.at_us > groups[-1][0].at_us + TOGETHER_US:
            groups.append([])
        groups[-1].append(case)
    stops = []
    for group in groups:
        dark = _with_nothing_running(history, group) if len(group) > 1 else []
        # To classify one is to rule on it.
        waiting = [case for case in dark if case.id not in history.campaign.classifications]
        if len({case.cycle.unit for case in dark}) < 2:
            continue
        rulings = history.campaign.doubt_rulings
        # Late data may add to the group. Each ruling holds for the faults that it named.
        names = {case.id: next((n for n, ruling in rulings.items() if case.id in ruling.failures), "") for case in dark}
        for name in dict.fromkeys(names.values()):
            if cases := [case for case in (dark if name else waiting) if names[case.id] == name]:
                history.doubts.append(_joint_doubt(name, cases))
        for case in waiting:
            if history.ruled(names[case.id]) != "failed":
                history.cases_of[case.cycle.unit].remove(case)
                stops += [Stop(case.at_us, case.cycle, "cut")] if case.sighting.holds_unit else []
    return stops


def _joint_doubt(ruled_as: str, cases: list[Case]) -> Doubt:
    failures, stands = tuple(case.id for case in cases), sorted({case.sighting.stand or "" for case in cases})
    units = tuple(sorted({case.cycle.unit for case in cases}))
    where = (units, ", ".join(stands), cases[0].at_us, cases[-1].at_us)
    identity = ruled_as or doubt_id("stopped-together", *failures)
    return Doubt(identity, "stopped-together", *where, failures=failures, is_ruled=bool(ruled_as))


def _with_nothing_running(history: History, group: list[Case]) -> list[Case]:
    """Those of stands on which no other unit ran on."""
    start_us, end_us = group[0].at_us, group[-1].at_us
    near = (
        seen for seen in history.seen(Observed.STOP) if start_us - TOGETHER_US <= seen.at_us <= end_us + TOGETHER_US
    )
    stopped = {*(case.cycle for case in group), *(seen.cycle for seen in near)}
    events = {case.cycle.event for case in group}
    lit = {
        cycle.order[1]
        for recorded in history.recorded.values()
        for cycle in recorded.values()
        if cycle.event in events and cycle not in stopped
        if any(from_us <= end_us <= to_us for from_us, to_us in history.earning(cycle))
    }
    return [case for case in group if case.sighting.stand not in lit]


def explain_stops(history: History, joint: list[Stop]) -> None:
    """What follows a stop settles it: the unit runs again, or is found dead. Until then it is a doubt."""
    stops_of: dict[str, list[Stop]] = defaultdict(list)
    for stop in sorted([*joint, *_recorded_stops(history)], key=lambda stop: stop.at_us):
        stops_of[stop.cycle.unit].append(stop)
    for unit, stops in stops_of.items():
        if not history.cases_of.get(unit) and all(stop.kind == "cut" for stop in stops):
            continue
        starts = sorted([FOR_EVER, *(span[0] for cycle in history.cycles_of[unit] for span in history.earning(cycle))])
        by_next_run: dict[int, list[Stop]] = defaultdict(list)
        for stop in stops:
            by_next_run[starts[bisect_left(starts, stop.at_us)]].append(stop)
        for next_run_us, together in by_next_run.items():
            _explain(history, together, next_run_us)


def _recorded_stops(history: History) -> Iterator[Stop]:
    in_cycle: dict[tuple[int, int | None], list[Seen]] = defaultdict(list)
    for seen in history.seen(Observed.STOP, Observed.CUT_OFF, Observed.SUPPLY_LOST, Observed.MISSED_START):
        in_cycle[seen.row.journal_id, seen.row.cycle_seq].append(seen)
    for (journal_id, _), observed in in_cycle.items():
        # The stand is still to say what became of a stop in its open cycle.
        is_awaited = history.records.journals[journal_id].open_cycle_since_ms is not None
        for row, at_us, cycle in observed:
            if cycle and not (cycle.is_open and is_awaited and not cycle.dropped):
                if row.kind == Observed.MISSED_START:
                    yield Stop(at_us, cycle, "never-started")
                elif row.kind == Observed.CUT_OFF:
                    yield Stop(at_us, cycle, "cut")
                elif not any(at_us <= fault.at_us for fault in _faults_in(history, cycle)):
                    yield Stop(at_us, cycle, "cut" if _went_with_the_supply(at_us, observed) else "unexplained-stop")
    for journal_id, stored in history.records.stored.items():
        for cycle in history.recorded[journal_id].values() if stored.dropped else ():
            yield from [Stop(cycle.start_us, cycle, "cut")] if cycle.dropped else ()


def _faults_in(history: History, cycle: Cycle) -> Iterator[Case]:
    """With those that wait in a doubt."""
    return (case for case in history.faults_of.get(cycle.unit, ()) if case.cycle is cycle)


def _went_with_the_supply(at_us: int, observed: list[Seen]) -> bool:
    times = {kind: [s.at_us for s in observed if s.row.kind == kind] for kind in (Observed.STOP, Observed.SUPPLY_LOST)}
    if any(at_us >= lost_us - LEAD_US for lost_us in times[Observed.SUPPLY_LOST]):
        return True
    last_us = max(times[Observed.STOP])
    # The stand may have lost its own power before the slower sensors fell.
    window_us = LEAD_US if any(seen.row.kind == Observed.CUT_OFF for seen in observed) else TOGETHER_US
    return at_us >= last_us - LEAD_US and sum(other_us >= last_us - window_us for other_us in times[Observed.STOP]) > 1


def _explain(history: History, stops: list[Stop], next_run_us: int) -> None:
    """`stops` are of one unit, which did not run between the first of them and `next_run_us`."""
    stop = next((each for each in stops if each.kind != "cut"), stops[0])
    cycle, event = stop.cycle, stop.cycle.event
    holding = [case for case in history.cases_of.get(cycle.unit, ()) if case.sighting.holds_unit]
    is_known = any(_was_off_for(history, case, stop) for case in holding)
    # A unit that a person found dead may have been mended on the spot.
    reported = (c for c in history.cases_of.get(cycle.unit, ()) if not (c.sighting.event or history.still_works(c.id)))
    dead = holding if stop.kind == "cut" else [*holding, *reported]
    later = (c for c in dead if stop.at_us < c.at_us < next_run_us and c.id not in history.campaign.measured_ms)
    found = None if is_known else min(later, key=lambda case: case.at_us, default=None)
    if stop.kind == "cut":
        if found:
            _doubt_the_date(history, found, stop)
        return
    kind: DoubtKind = stop.kind
    ruled = history.ruled(identity := doubt_id(kind, *(astuple(event) if event else ()), cycle.channel))
    is_settled = next_run_us < FOR_EVER and sum(each.kind == "never-started" for each in stops) < MISSED_STARTS
    if ruled or not (is_known or found or is_settled):
        where = ((cycle.unit,), cycle.order[1], stop.at_us, stops[-1].at_us)
        is_ruled = ruled is not None and not history.has_moved(identity, stop.at_us)
        history.doubts.append(Doubt(identity, kind, *where, is_ruled=is_ruled))
    elif found:
        found.at_us, found.cycle = stop.at_us, cycle
        history.notes.append(Note("remark.dated-back", {"failure": found.id, "unit": cycle.unit}))


def _was_off_for(history: History, case: Case, stop: Stop) -> bool:
    if case.sighting.event:
        return case.cycle is stop.cycle
    release = history.campaign.released.get(case.id)
    is_held = release is None or stop.at_us < release.time_ms * 1000
    return case.at_us <= stop.at_us and (is_held or case.cycle is stop.cycle)


def _doubt_the_date(history: History, case: Case, stop: Stop) -> None:
    """The unit was found dead after a cut, before it ran again. It may have been the cause."""
    ruled = history.ruled(identity := doubt_id("failure-time", case.id))
    where = ((case.cycle.unit,), stop.cycle.order[1], stop.at_us, case.at_us)
    history.doubts.append(
        Doubt(identity, "failure-time", *where, failures=(case.id,), values={"case": "cut"}, is_ruled=ruled is not None)
    )
    if ruled == "earlier":
        case.at_us, case.cycle = stop.at_us, stop.cycle
