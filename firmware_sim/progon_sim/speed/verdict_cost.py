"""What the verdict of a running campaign costs: after fresh events, and in a hub that has just started."""

import gc
import time
import tracemalloc
from contextlib import closing
from pathlib import Path
from statistics import median
from typing import NamedTuple

from progon.v1 import stand_pb2 as wire
from progon_agent.core.timing import Timing
from progon_hub.campaigns import failure_desk
from progon_hub.campaigns.campaign import Report, Seat
from progon_hub.campaigns.ledger import Ledger
from progon_hub.campaigns.method import Method
from progon_hub.documents.json_objects import verdict_object
from progon_hub.messages import Wording
from progon_hub.reliability.settings import parse_settings
from progon_hub.server.serving import make_intake
from progon_hub.server.tuning import tune_interpreter
from progon_hub.store.database import Database
from progon_hub.web.context import Hub
from progon_sim.scenario import HOUR_MS, START_MS
from progon_sim.speed.recording import CHANNELS, Recording, campaign_name, stand_name, unit_name

UNITS, FAILURES = 68, 12
# 110 cycles of 8 h, each with 6 h 50 min powered, make 750 h. The last few events fall in the next cycle's start.
HOURS = 881
REFRESHES = 7


class VerdictCost(NamedTuple):
    runs: int
    refresh_ms: float
    first_ms: float
    peak_mib: float


class VerdictBench:
    def __init__(self, timing: Timing) -> None:
        # Presses are no part of a verdict, and take the longest to record.
        self._full, self._rest = (Recording(HOURS, timing, channels, []) for channels in (CHANNELS, UNITS % CHANNELS))

    def measure(self, folder: Path, times: int) -> VerdictCost:
        """With `times` as many units and failures. Before each refresh, every stand has sent something new."""
        folder.mkdir()
        with closing(Database(folder)) as database:
            now_ms = START_MS
            hub = Hub(database, Ledger(), lambda: now_ms)
            recordings = ([self._full] * (UNITS // CHANNELS) + [self._rest]) * times
            campaign, intake = _started(hub, recordings), make_intake(hub)
            copies = [item.copy(stand_name(n), campaign, REFRESHES) for n, item in enumerate(recordings)]
            now_ms += HOURS * HOUR_MS
            for batch in (batch for batches in copies for batch in batches[:-REFRESHES]):
                if refusal := wire.ExchangeResponse.FromString(intake.exchange(batch.data, "direct")).refusal:
                    raise RuntimeError(refusal)
            for n in range(FAILURES * times):
                at_ms = START_MS + HOURS * HOUR_MS * (n + 1) // (FAILURES * times + 1)
                report = Report(unit_name(stand_name(n % len(recordings)), 1), at_ms, "reported", False)
                failure_desk.report(hub.desk, campaign, report)
            tune_interpreter()
            refreshes, firsts = [], [_seconds_to_judge(hub, campaign)]
            for turn in range(-REFRESHES, 0):
                for batches in copies:
                    intake.exchange(batches[turn].data, "direct")
                refreshes.append(_seconds_to_judge(hub, campaign))
            # The large case takes long enough for one reading to do.
            firsts += [_seconds_to_judge(Hub(database, Ledger(), hub.now_ms), campaign) for _ in range(4 // times)]
            gc.collect()
            tracemalloc.start()
            _seconds_to_judge(Hub(database, Ledger(), hub.now_ms), campaign)
            peak_bytes = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            runs = len(hub.sample(campaign).evidence.runs)
        return VerdictCost(runs, median(refreshes) * 1000, median(firsts) * 1000, peak_bytes / 2**20)


def _started(hub: Hub, recordings: list[Recording]) -> str:
    settings = parse_settings({"name": "Verdict", "plan": "1.1", "mtbf_hours": 7500, "run_hours": 750})
    campaign = hub.desk.create(campaign_name(0), settings, Method())
    seats = [Seat(stand_name(n), c + 1) for n, item in enumerate(recordings) for c in range(item.channels)]
    hub.desk.assign(campaign, [(unit_name(*seat), seat) for seat in seats])
    hub.desk.start(campaign)
    return campaign


def _seconds_to_judge(hub: Hub, campaign: str) -> float:
    began = time.perf_counter()
    verdict = hub.sample(campaign).verdict()
    verdict_object(verdict, verdict.settings.zone, Wording())
    return time.perf_counter() - began
