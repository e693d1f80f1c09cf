"""Ordinary traffic: stands that are in touch, and so send one event to a request."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from progon_sim.api import CampaignApi
from progon_sim.real_site import RealSite
from progon_sim.speed import hub_path
from progon_sim.speed.recording import Recording, start_campaign

# Of each stand's events, one in so many is sent while the other stands wait.
ALONE_ONE_IN = 5


class Cost(NamedTuple):
    events: int
    wall_s: float
    # None on a system that does not tell another process's CPU time.
    cpu_s: float | None

    @property
    def events_per_s(self) -> float:
        return self.events / self.wall_s

    @property
    def cpu_us(self) -> int | None:
        """For one event."""
        return round(self.cpu_s / self.events * 1e6) if self.cpu_s else None


def live_costs(site: RealSite, recording: Recording, campaign: str, names: list[str], events: int) -> tuple[Cost, Cost]:
    """With all stands sending at once, so that requests share commits; and with one request at a time.

    Each stand takes the next stretch of the recording's first `events`, so that together they send its true mix.
    """
    start_campaign(CampaignApi(site.client, campaign), names)
    each, loads = events // len(names), []
    for index, name in enumerate(names):
        link, batches = site.link(name, index), recording.copy(name, campaign, each, (index + 1) * each)
        hub_path.send(link, batches[:-each])
        loads.append((link, batches[-each:]))
    alone = max(each // ALONE_ONE_IN, 1)

    def send_together() -> None:
        hub_path.seconds_to_send([(link, batches[:-alone]) for link, batches in loads])

    def send_alone() -> None:
        for turn in range(-alone, 0):
            for link, batches in loads:
                hub_path.send(link, [batches[turn]])

    together = _cost(site.hub_pid, (each - alone) * len(names), send_together)
    singly = _cost(site.hub_pid, alone * len(names), send_alone)
    stored = {stand["name"]: stand["next_seq"] for stand in site.client.get("/api/v1/stands").json()}
    for name, (_, batches) in zip(names, loads, strict=True):
        if stored.get(name) != batches[-1].next_seq:
            raise ChildProcessError(f"the hub holds {stored.get(name)} of {name}'s {batches[-1].next_seq} events")
    return together, singly


def _cost(pid: int, events: int, send: Callable[[], None]) -> Cost:
    before_s, began = _cpu_s(pid), time.perf_counter()
    send()
    wall_s, after_s = time.perf_counter() - began, _cpu_s(pid)
    return Cost(events, wall_s, None if before_s is None or after_s is None else after_s - before_s)


def _cpu_s(pid: int) -> float | None:
    """User and system time of all its threads, without its children."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except FileNotFoundError:
        return None
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
