import json

import pytest
from typer.testing import CliRunner

from progon_hub.server import tuning
from progon_sim.main import app
from progon_sim.speed import benchmark, verdict_cost


def test_the_benchmark_stores_what_it_counts(monkeypatch):
    """The benchmark itself fails unless the hub holds every event and hour. No time is checked."""
    for name, value in {"STANDS": 2, "HOURS": 40, "PER_EVENT_EVENTS": 20}.items():
        monkeypatch.setattr(benchmark, name, value)
    monkeypatch.setattr(verdict_cost, "HOURS", 17)
    monkeypatch.setattr(verdict_cost, tuning.tune_interpreter.__name__, lambda: None)
    result = CliRunner().invoke(app, ["bench", "--tenfold", "--json"])
    figures = json.loads(result.stdout)
    assert min(figures[f"{name}_events_per_s"] for name in ("ingest", "bare_loop", "per_event")) > 0
    assert figures["events"] > 2 * 40 * 60
    # Two cycles of three runs, and the first run of the third.
    assert figures["verdict"]["runs"] == 68 * 7
    assert figures["verdict_tenfold_ratios"]["runs"] == pytest.approx(10)
