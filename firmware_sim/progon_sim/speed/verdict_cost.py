"""What the verdict of a running campaign costs: after fresh events, and in a hub that has just started."""

import gc
import time
import tracemalloc
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import median
from typing import NamedTuple

from progon.v1 import stand_pb2 as wire
from progon_agent.core.timing import Timing
from progon_hub.campaigns.commands import failure_commands, run_commands
from progon_hub.campaigns.definition.method import Method
from progon_hub.campaigns.records import Report, Seat
from progon_hub.campaigns.replay import CampaignCache
from progon_hub.campaigns.service import Hub
from progon_hub.documents.json_objects import verdict_object
from progon_hub.messages import Wording
from progon_hub.reliability.settings import parse_settings
from progon_hub.server.process import tune_interpreter
from progon_hub.server.serving import make_intake
from progon_hub.store.database import Database
from progon_sim.scenario import HOUR_MS, START_MS
from progon_sim.speed.recording import CHANNELS, Batch, Recording, campaign_name, stand_name, unit_name

UNITS, FAILURES = 68, 12
# 110 cycles of 8 h, each with 6 h 50 min powered, make 750 h. The last few events fall in the next cycle's start.
HOURS = 881
READINGS = 7


class VerdictCost(NamedTuple):
    runs: int
    refresh_ms: float
    first_ms: float
    peak_mib: float


def verdict_costs(folder: Path, timing: Timing, multiples: Sequence[int]) -> list[VerdictCost]:
    """For each multiple of the units and failures. They take turns, so a slow spell of the machine falls on all."""
    # Presses are no part of a verdict, and take the longest to record.
    full, rest = (Recording(HOURS, timing, channels, []) for channels in (CHANNELS, UNITS % CHANNELS))
    with ExitStack() as stack:
        cases = []
        for times in multiples:
            (data := folder / f"verdict-{times}").mkdir()
            recordings = ([full] * (UNITS // CHANNELS) + [rest]) * times
            cases.append(_Case(stack.enter_context(closing(Database(data))), recordings, FAILURES * times))
        tune_interpreter()
        refreshes = [[case.refresh_ms() for case in cases] for _ in range(READINGS)]
        firsts = [[case.first_ms() for case in cases] for _ in range(READINGS)]
        return [
            VerdictCost(case.runs(), median(r[n] for r in refreshes), median(f[n] for f in firsts), case.peak_mib())
            for n, case in enumerate(cases)
        ]


class _Case:
    def __init__(self, database: Database, recordings: list[Recording], failures: int) -> None:
        self._database, self._now_ms = database, START_MS
        self._hub = self._new_hub()
        self._campaign, self._intake = _started(self._hub, recordings), make_intake(self._hub)
        self._unsent = [item.copy(stand_name(n), self._campaign, READINGS) for n, item in enumerate(recordings)]
        self._now_ms += HOURS * HOUR_MS
        for batches in self._unsent:
            while len(batches) > READINGS:
                self._send(batches.pop(0))
        for n in range(failures):
            at_ms = START_MS + HOURS * HOUR_MS * (n + 1) // (failures + 1)
            report = Report(unit_name(stand_name(n % len(recordings)), 1), at_ms, "reported", False)
            failure_commands.report(self._hub, self._campaign, report)
        _ms_to_judge(self._hub, self._campaign)

    def runs(self) -> int:
        return len(self._hub.sample(self._campaign).evidence.runs)

    def refresh_ms(self) -> float:
        """After every stand has sent something new."""
        for batches in self._unsent:
            self._send(batches.pop(0))
        return _ms_to_judge(self._hub, self._campaign)

    def first_ms(self) -> float:
        gc.collect()
        return _ms_to_judge(self._new_hub(), self._campaign)

    def peak_mib(self) -> float:
        gc.collect()
        tracemalloc.start()
        _ms_to_judge(self._new_hub(), self._campaign)
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak_bytes / 2**20

    def _new_hub(self) -> Hub:
        return Hub(self._database, CampaignCache(), lambda: self._now_ms)

    def _send(self, batch: Batch) -> None:
        if refusal := wire.ExchangeResponse.FromString(self._intake.exchange(batch.data, "direct")).refusal:
            raise RuntimeError(refusal)


def _started(hub: Hub, recordings: list[Recording]) -> str:
    settings = parse_settings({"name": "Verdict", "plan": "1.1", "mtbf_hours": 7500, "run_hours": 750})
    campaign = run_commands.create(hub, campaign_name(0), settings, Method())
    seats = [Seat(stand_name(n), c + 1) for n, item in enumerate(recordings) for c in range(item.channels)]
    run_commands.assign(hub, campaign, [(unit_name(*seat), seat) for seat in seats])
    run_commands.start(hub, campaign)
    return campaign


def _ms_to_judge(hub: Hub, campaign: str) -> float:
    began = time.perf_counter()
    verdict = hub.sample(campaign).verdict()
    verdict_object(verdict, verdict.settings.zone, Wording())
    return (time.perf_counter() - began) * 1000
