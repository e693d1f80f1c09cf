"""The hours behind the figures: each unit's cycles, the stands' events, and hours entered by hand."""

from collections import defaultdict
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel

from progon_hub.campaigns.commands import hours_commands
from progon_hub.campaigns.evidence.hand_cycles import HandEntries
from progon_hub.campaigns.evidence.unit_cycles import EventPlace
from progon_hub.campaigns.views.wall import WallStand, wall
from progon_hub.ingest.event_log import StoredEvent, stored_events
from progon_hub.messages import refusal
from progon_hub.problems import NotFoundError, quoted
from progon_hub.reliability.records import US_PER_HOUR, Run
from progon_hub.server.api import bodies
from progon_hub.server.context import TheHub, instant_ms, shown

router = APIRouter(tags=["time line"])


class Stretch(BaseModel):
    start: str
    end: str


class CycleView(BaseModel):
    cycle: int
    hours: float
    struck: bool
    runs: list[Stretch]
    failures: list[str]
    event: EventPlace | None


class HandCycleView(BaseModel):
    entry: str
    stand: str
    units: list[str]
    stretches: list[Stretch]


@router.get("/wall")
def read_wall(hub: TheHub) -> list[WallStand]:
    with hub.database.reading() as connection:
        return wall(connection, hub.cache, hub.now_ms())


@router.get("/campaigns/{campaign}/cycles")
def list_cycles(campaign: str, unit: str, hub: TheHub) -> list[CycleView]:
    """One unit's time line. `event` is where the cycle begins in its stand's journal."""
    sample = hub.sample(campaign)
    runs: dict[int, list[Run]] = defaultdict(list)
    for run in sorted(run for run in sample.evidence.runs if run.unit == unit):
        runs[run.cycle].append(run)
    if not runs and unit not in sample.campaign.units:
        raise NotFoundError.at("unit", refusal("unknown-unit", unit=quoted(unit)))
    findings = [finding for finding in sample.verdict().findings if finding.counting.failure.unit == unit]
    return [
        CycleView(
            cycle=cycle,
            hours=sum(run.end_us - run.start_us for run in of_cycle) / US_PER_HOUR,
            struck=any(f.strikes_cycle for f in findings if f.counting.failure.cycle == cycle),
            runs=[
                Stretch(
                    start=shown(sample.campaign, run.start_us // 1000), end=shown(sample.campaign, run.end_us // 1000)
                )
                for run in of_cycle
            ],
            failures=[f.counting.failure.id for f in findings if f.counting.failure.cycle == cycle],
            event=sample.cycle_event(unit, cycle),
        )
        for cycle, of_cycle in runs.items()
    ]


@router.get("/stands/{stand}/journals/{journal}/events")
def list_events(
    stand: str,
    journal: str,
    hub: TheHub,
    from_seq: Annotated[int, Query(ge=0, le=2**53)] = 0,
    limit: Annotated[int, Query(ge=1, le=5000)] = 200,
) -> list[StoredEvent]:
    with hub.database.reading() as connection:
        return stored_events(connection, stand, journal, from_seq, limit)


@router.get("/campaigns/{campaign}/hand-cycles")
def list_hand_cycles(campaign: str, hub: TheHub) -> list[HandCycleView]:
    known = HandEntries(found := hub.campaign(campaign))
    return [
        HandCycleView(
            entry=name,
            stand=cycle.stand,
            units=known.units(cycle),
            stretches=[Stretch(start=shown(found, start), end=shown(found, end)) for start, end in cycle.stretches],
        )
        for name, cycle in sorted(found.hand_cycles.items(), key=lambda item: item[1].stretches)
    ]


@router.post("/campaigns/{campaign}/hand-cycles")
def enter_hand_cycle(campaign: str, body: bodies.NewHandCycle, hub: TheHub) -> list[HandCycleView]:
    """One closed cycle on a stand with no agent."""
    found = hub.campaign(campaign)
    stretches = [[instant_ms(found, end, "stretches") for end in (s.start, s.end)] for s in body.stretches]
    hours_commands.enter_cycle(hub, campaign, body.stand, body.units, stretches)
    return list_hand_cycles(campaign, hub)


@router.post("/campaigns/{campaign}/hand-cycles/{entry}/void")
def void_hand_cycle(campaign: str, entry: str, body: bodies.Withdrawal, hub: TheHub) -> list[HandCycleView]:
    """Takes a wrong entry back. It stays in the audit log."""
    hours_commands.void_cycle(hub.because(body.reason), campaign, entry)
    return list_hand_cycles(campaign, hub)
