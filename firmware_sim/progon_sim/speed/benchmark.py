"""One run that measures everything, so that its ratios do not depend on the machine."""

from collections.abc import Callable
from contextlib import closing
from itertools import zip_longest
from pathlib import Path
from typing import Any

from progon_agent.core.timing import Timing
from progon_sim import rig
from progon_sim.api import CampaignApi
from progon_sim.real_site import HOST, RealSite
from progon_sim.speed import hub_path, per_event
from progon_sim.speed.bare_loop import BareLoop
from progon_sim.speed.live import Cost, live_costs
from progon_sim.speed.recording import Recording, campaign_name, stand_name, start_campaign
from progon_sim.speed.verdict_cost import verdict_costs

STANDS = 32
HOURS = 240
# The hub and the bare loop take turns, so that a slow spell of the machine falls on both.
ROUNDS = 3
# For live traffic and the usual design: between three and four cycles of a stand.
PER_EVENT_EVENTS = 2000


def benchmark(folder: Path, say: Callable[[str], None], tenfold: bool) -> dict[str, Any]:
    say("Recording a stand's journal")
    recording = Recording(HOURS, Timing())
    with closing(RealSite(folder / "site", "mixed")) as site:
        # First, so that the hub's CPU time holds no work left over from the backlogs.
        say("Live traffic: one event to a request")
        names = [stand_name(2 * STANDS + index) for index in range(STANDS)]
        live, alone = live_costs(site, recording, campaign_name(2), names, PER_EVENT_EVENTS)
        say("The usual design: one message and one commit for each event")
        usual = per_event.cost(folder / "usual.sqlite3", HOST, site.mqtt_port, recording.events[:PER_EVENT_EVENTS])
        say("Backlogs: the hub, and the bare loop")
        events, ingest, bare = _side_by_side(site, BareLoop(folder / "bare.sqlite3"), recording, 0)
        say("The same without the heartbeats, which are the cheapest events")
        dense = _side_by_side(site, BareLoop(folder / "dense.sqlite3"), Recording(HOURS, rig.TIMING), 1)
    say("The verdict")
    small, *large = verdict_costs(folder, rig.TIMING, (1, 10) if tenfold else (1,))
    figures: dict[str, Any] = {
        **_against("live", live, usual),
        **_against("live_alone", alone, usual),
        "per_event_cpu_us": usual.cpu_us,
        "events": events,
        "ingest_events_per_s": round(ingest),
        "bare_loop_events_per_s": round(bare),
        "per_event_events_per_s": round(usual.events_per_s),
        "ingest_to_bare_loop": round(ingest / bare, 2),
        "ingest_to_per_event": round(ingest / usual.events_per_s),
        "dense_ingest_events_per_s": round(dense[1]),
        "dense_ingest_to_bare_loop": round(dense[1] / dense[2], 2),
        "verdict": {name: round(value, 1) for name, value in small._asdict().items()},
    }
    if tenfold:
        pairs = zip(small._fields, small, large[0], strict=True)
        figures["verdict_tenfold_ratios"] = {name: round(more / less, 1) for name, less, more in pairs}
    return figures


def _against(name: str, hub: Cost, usual: Cost) -> dict[str, float | None]:
    """A ratio above 1 is in the hub's favour."""
    return {
        f"{name}_events_per_s": round(hub.events_per_s),
        f"{name}_cpu_us": hub.cpu_us,
        f"{name}_to_per_event": round(hub.events_per_s / usual.events_per_s, 2),
        f"{name}_to_per_event_by_cpu": round(usual.cpu_us / hub.cpu_us, 2) if usual.cpu_us and hub.cpu_us else None,
    }


def _side_by_side(site: RealSite, bare_loop: BareLoop, recording: Recording, number: int) -> tuple[int, float, float]:
    """The number of events, and how many of them the hub and the bare loop store in a second."""
    names = [stand_name(number * STANDS + index) for index in range(STANDS)]
    api = CampaignApi(site.client, campaign_name(number))
    start_campaign(api, names)
    loads = [(site.link(name, index), recording.copy(name, api.id)) for index, name in enumerate(names)]
    for link, batches in loads:
        hub_path.connect(link, batches[0])
    count, hub_s, bare_s = len(loads[0][1]), 0.0, 0.0
    for part in (slice(count * turn // ROUNDS, count * (turn + 1) // ROUNDS) for turn in range(ROUNDS)):
        hub_s += hub_path.seconds_to_send([(link, batches[part]) for link, batches in loads])
        in_turns = zip_longest(*(batches[part] for _, batches in loads))
        bare_s += bare_loop.seconds_to_store([batch for turn in in_turns for batch in turn if batch])
    events = STANDS * len(recording.events)
    stored = sum(stand["next_seq"] for stand in site.client.get("/api/v1/stands").json() if stand["name"] in names)
    hours = {round(unit["hours"], 6) for unit in api.get("units")}
    if stored != events or hours != {round(recording.unit_hours, 6)}:
        raise ChildProcessError(
            f"the hub holds {stored} of {events} events and {hours} of {recording.unit_hours} h a unit"
        )
    return events, events / hub_s, events / bare_s
