import json

import pytest
from typer.testing import CliRunner

from progon.v1 import stand_pb2 as wire
from progon_agent.core.timing import Timing
from progon_hub.server import process
from progon_sim.main import app
from progon_sim.speed import benchmark, verdict_cost
from progon_sim.speed.recording import Recording


def test_a_live_stand_sends_one_event_to_a_request():
    batches = Recording(8, Timing()).copy("stand-00001", "campaign-001", last_singly=50, count=300)
    requests = [wire.ExchangeRequest.FromString(batch.data) for batch in batches]
    assert [(request.first_seq, len(request.events)) for request in requests] == [
        (0, 250),
        *((seq, 1) for seq in range(250, 300)),
    ]


def test_the_benchmark_stores_what_it_counts(monkeypatch):
    """The benchmark itself fails unless the hub holds every event and hour. No time is checked."""
    for name, value in {"STANDS": 2, "HOURS": 40, "PER_EVENT_EVENTS": 200}.items():
        monkeypatch.setattr(benchmark, name, value)
    monkeypatch.setattr(verdict_cost, "HOURS", 17)
    monkeypatch.setattr(verdict_cost, process.tune_interpreter.__name__, lambda: None)
    result = CliRunner().invoke(app, ["bench", "--tenfold", "--json"])
    figures = json.loads(result.stdout)
    designs = ("live", "live_alone", "ingest", "bare_loop", "per_event")
    assert min(figures[f"{name}_events_per_s"] for name in designs) > 0
    by_wall = figures["live_events_per_s"] / figures["per_event_events_per_s"]
    by_cpu = figures["per_event_cpu_us"] / figures["live_cpu_us"]
    ratios = (figures["live_to_per_event"], figures["live_to_per_event_by_cpu"])
    assert ratios == pytest.approx((by_wall, by_cpu), rel=0.05, abs=0.01)
    assert figures["events"] > 2 * 40 * 60
    # Two cycles of three runs, and the first run of the third.
    assert figures["verdict"]["runs"] == 68 * 7
    assert figures["verdict_tenfold_ratios"]["runs"] == pytest.approx(10)
