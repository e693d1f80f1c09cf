"""From a pin's edge to the wall in a real browser, for a whole plant: alone, and while ten stands resend a month."""

import argparse
import json
import multiprocessing
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from plant_fleet import Edge, run_fleet
from plant_hub import PlantHub
from playwright.sync_api import Page, sync_playwright

from progon_agent.core.timing import Timing
from progon_hub.server.process import allow_many_connections
from progon_sim.speed import hub_path
from progon_sim.speed.recording import CHANNELS, Recording

STANDS_IN_A_CAMPAIGN = 9
RESENDING, MONTH_HOURS = 10, 720
QUIET_S = 60
FLAGS = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--no-proxy-server"]
# Notes when each seat's state changes in the page.
WATCH = """() => {
  const states = new Map(), seen = (window.seen = []);
  const note = (root) => root.querySelectorAll?.(".seat").forEach((seat) => {
    const unit = seat.querySelector("b").textContent, runs = seat.classList.contains("running");
    if (states.get(unit) !== runs) seen.push([unit, runs, Date.now() / 1000]);
    states.set(unit, runs);
  });
  note(document);
  seen.length = 0;
  new MutationObserver((changes) => changes.forEach((change) => change.addedNodes.forEach(note)))
    .observe(document.getElementById("wall"), { childList: true });
}"""


@contextmanager
def _wall(hub: PlantHub, units: int) -> Iterator[Page]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page(viewport={"width": 1920, "height": 1080}, ignore_https_errors=True)
        page.goto(hub.link_to_the_wall())
        page.wait_for_url("**/wall")
        page.locator(".seat.running").nth(units - 1).wait_for(state="attached", timeout=300_000)
        page.evaluate(WATCH)
        yield page


def _delays(edges: list[Edge], seen: dict[tuple[str, bool], float], spans: list[tuple[float, float]]) -> dict[str, Any]:
    """An edge that never showed counts as the slowest."""
    delays = sorted(
        seen.get((unit, runs), float("inf")) - at_s
        for unit, runs, at_s in edges
        if any(start_s <= at_s <= end_s for start_s, end_s in spans)
    )
    shares = {"p50_s": 0.5, "p99_s": 0.99, "worst_s": 1}
    figures = {name: round(delays[min(int(share * len(delays)), len(delays) - 1)], 3) for name, share in shares.items()}
    return {"edges": len(delays), **figures}


def _cpu_s_and_mib(pid: int) -> tuple[float, int]:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    ticks, pages = int(fields[11]) + int(fields[12]), int(fields[21])
    return ticks / os.sysconf("SC_CLK_TCK"), pages * os.sysconf("SC_PAGE_SIZE") // 2**20


def measure(hub: PlantHub, stands: int, rounds: int) -> dict[str, Any]:
    month = Recording(MONTH_HOURS, Timing())
    sizes = [min(STANDS_IN_A_CAMPAIGN, stands - at) for at in range(0, stands, STANDS_IN_A_CAMPAIGN)]
    joined = [credential for size in sizes for credential in hub.new_campaign(size, controls=False)[1]]
    backlogs = []
    for campaign, resending in (hub.new_campaign(RESENDING, controls=True) for _ in range(rounds)):
        backlogs.append([(credential, month.copy(credential.stand, campaign)) for credential in resending])
    context = multiprocessing.get_context("spawn")
    fleet_end, fleet = context.Pipe()
    context.Process(target=run_fleet, args=(joined, hub.grpc_port, hub.mqtt_port, fleet_end), daemon=True).start()
    with _wall(hub, stands * CHANNELS) as page:
        fleet.send("start")
        began_s, (cpu_s, _) = time.time(), _cpu_s_and_mib(hub.process.pid)
        time.sleep(QUIET_S)
        quiet, (later_cpu_s, mib) = (began_s, time.time()), _cpu_s_and_mib(hub.process.pid)
        bytes_before, busy = _stored_bytes(hub), []
        for backlog in backlogs:
            loads = [(hub.link(stand, index), batches) for index, (stand, batches) in enumerate(backlog)]
            for link, batches in loads:
                hub_path.connect(link, batches[0])
            busy.append((began_s := time.time(), began_s + hub_path.seconds_to_send(loads)))
        fleet.send("stop")
        edges = fleet.recv()
        time.sleep(5)
        seen = {(unit, runs): at_s for unit, runs, at_s in reversed(page.evaluate("window.seen"))}
    resending_s = sum(end_s - start_s for start_s, end_s in busy)
    return {
        "stands": stands,
        "quiet": _delays(edges, seen, [quiet]),
        "resending": _delays(edges, seen, busy),
        "seconds_for_ten_months": round(resending_s / rounds, 2),
        "resent_events_per_s": round(rounds * RESENDING * len(month.events) / resending_s),
        "quiet_hub_cores": round((later_cpu_s - cpu_s) / QUIET_S, 2),
        "quiet_hub_mib": mib,
        "resent_mib_per_stand_month": round((_stored_bytes(hub) - bytes_before) / 2**20 / rounds / RESENDING, 2),
    }


def _stored_bytes(hub: PlantHub) -> int:
    return (hub.data / "progon.sqlite3").stat().st_size


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stands", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=12, help="How often ten further stands each resend a month.")
    given = parser.parse_args()
    allow_many_connections()
    with tempfile.TemporaryDirectory() as folder, closing(PlantHub(Path(folder))) as hub:
        print(json.dumps(measure(hub, given.stands, given.rounds), indent=2))


if __name__ == "__main__":
    main()
