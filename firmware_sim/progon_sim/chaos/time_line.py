"""Reads the hub's time line from its database, since the API does not show where each boot is placed."""

from collections import defaultdict

from progon_hub.campaigns.evidence.unit_cycles import EventPlace
from progon_hub.campaigns.service import Hub
from progon_sim.chaos import hand_stands
from progon_sim.chaos.account import Credit, DatedFailure, Event, TimeLine
from progon_sim.chaos.script import CAMPAIGN


def read_time_line(hub: Hub) -> TimeLine:
    sample = hub.sample(CAMPAIGN)
    history, doubts = sample.history, sample.history.doubts
    stretches = defaultdict(list)
    for run in sample.evidence.runs:
        stretches[run.unit, run.cycle].append((run.start_us // 1000, run.end_us // 1000))
    redated = {note.values["failure"] for note in history.notes if note.key == "remark.dated-back"}
    redated |= {name for doubt in doubts if doubt.kind == "failure-time" for name in doubt.failures}
    return TimeLine(
        offsets_ms={
            (history.records.journals[journal].position[0], number): boot.offset_ms
            for journal, boots in history.boots.items()
            for number, boot in boots.items()
        },
        given_up={journal.position[0] for journal in history.records.journals.values() if journal.given_up},
        credits=[Credit(*key, event_of(sample.cycle_event(*key)), spans) for key, spans in stretches.items()],
        withheld={
            (cycle.unit, event_of(cycle.event)): [(start_us // 1000, end_us // 1000) for start_us, end_us in spans]
            for cycle, spans in history.withheld.items()
        },
        dated_failures=[
            DatedFailure(f.id, f.unit, f.cycle, f.time_us // 1000, event_of(sample.cycle_event(f.unit, f.cycle)))
            for f in sample.evidence.failures
            if f.id in redated or sample.sightings[f.id].event is None
        ],
        doubted_failures={name for doubt in doubts for name in doubt.failures if name not in sample.sightings},
        units_on_no_card={unit for unit, _, _ in hand_stands.SEATS},
        failures_in_doubt={doubt.id: doubt.failures for doubt in doubts},
        boots_in_doubt={doubt.id: (doubt.boot.journal, doubt.boot.number) for doubt in doubts if doubt.boot},
    )


def event_of(place: EventPlace | None) -> Event | None:
    return (place.journal, place.seq) if place else None
