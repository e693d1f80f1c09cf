import json
import os
import subprocess
import sys
from contextlib import contextmanager

from progon_agent.core.timing import Timing
from progon_hub.ingest.event_log import EventLog
from progon_hub.ingest.intake import Intake
from progon_sim.chaos import runs
from progon_sim.chaos.memory_database import Crash
from progon_sim.chaos.script import FAULTS, MISHAPS

SEEDS = 80
OF_A_WHOLE_RUN = ("restore", "clock-drift", "short-step", "wrong-clock-before-campaign", "two-campaigns")
BY_HAND = ("hand-cycle", "hand-failure", "hand-release", "hand-move", "hand-removal", "hand-misnamed")


def first_failed(count=200):
    return next((outcome for outcome in map(runs.in_memory, range(count)) if outcome.problems), None)


def test_nothing_is_lost_or_doubled_and_every_verdict_is_earned():
    outcomes = [runs.in_memory(seed) for seed in range(SEEDS)]
    report = runs.summary(outcomes)
    assert report["problems"] == []
    assert report["faults"].keys() >= {*FAULTS, *MISHAPS, *OF_A_WHOLE_RUN, *BY_HAND}
    assert all(outcome.hub_files == outcome.true_files for outcome in outcomes)
    assert {outcome.verdict for outcome in outcomes} >= {"accept", "reject"}
    assert report["doubts"].keys() >= {"stuck-sensor", "unexplained-stop", "stopped-together", "two-campaigns"}
    assert report["final_verdicts_checked"] > SEEDS
    assert len(report["borderline_seeds"]) + len(report["misled_seeds"]) < SEEDS / 8
    assert report["sound_runs_with_a_doubt"] < report["sound_runs"] / 5


def test_a_seed_replays_exactly_in_another_process(tmp_path):
    def replay(salt):
        arguments = ["chaos", "--in-memory", "--seed", "7", "--json", "--out", tmp_path / salt]
        command = [sys.executable, "-c", "from progon_sim.main import app; app()", *arguments]
        report = subprocess.run(command, capture_output=True, check=True, env=os.environ | {"PYTHONHASHSEED": salt})
        return json.loads(report.stdout), {path.name: path.read_text() for path in (tmp_path / salt / "hub").iterdir()}

    runs.in_memory(6)
    here = runs.in_memory(7)
    assert replay("1") == replay("2") == (runs.summary([here]), here.hub_files)


def test_the_check_fails_without_deduplication(monkeypatch):
    take = EventLog.take

    def take_again(log, request, data, now_ms):
        if request.events and request.first_seq < log.next_seq:
            request = type(request).FromString(data)
            request.first_seq = log.next_seq
        take(log, request, data, now_ms)

    monkeypatch.setattr(EventLog, "take", take_again)
    monkeypatch.setattr(EventLog, "contradicts", lambda *_: False)
    assert any(runs.in_memory(seed).duplicated for seed in range(20))


def test_the_check_fails_if_the_hub_acknowledges_before_it_commits(monkeypatch):
    def answer_first(intake, data, transport, sender=None):
        writing = intake._database.writing

        @contextmanager
        def answered_already():
            try:
                with writing() as connection:
                    yield connection
            except Crash:
                pass

        with monkeypatch.context() as patch:
            patch.setattr(intake._database, "writing", answered_already)
            return exchange(intake, data, transport, sender)

    exchange = Intake.exchange
    monkeypatch.setattr(Intake, "exchange", answer_first)
    assert first_failed().lost


def test_the_check_fails_if_a_power_cut_loses_more_than_the_bound(monkeypatch):
    init = Timing.__init__
    monkeypatch.setattr(Timing, "__init__", lambda timing, **given: init(timing, **given | {"heartbeat_ms": 3_600_000}))
    assert any("more in one boot than its card holds" in problem for problem in first_failed().problems)
