"""The check fails when any one defence is taken away."""

import json

import pytest
from typer.testing import CliRunner

from progon_sim.chaos import runs
from progon_sim.chaos.sabotage import SABOTAGES
from progon_sim.main import app

# What the check then says, and the seed to search from. A change of the story may make the search longer.
CAUGHT = {
    "hide-failures": ("hidden failure", 0),
    "skip-sensor-proof": ("unearned time", 4),
    "forget-missed-starts": ("hidden failure", 37),
    "ignore-supply-input": ("false failure", 3),
    "trust-first-contact": ("misdated failure", 7),
    "ignore-other-stands-clocks": ("misdated failure", 103),
    "never-doubt-the-clock": ("misplaced boot", 70),
    "credit-stuck-sensors": ("unearned time", 4),
    "ignore-stops": ("false verdict", 25),
    "blame-units-for-the-supply": ("false failure", 15),
    "credit-failed-units": ("unearned time", 32),
    "strike-the-last-entry": ("wrong cycle", 3048),
    "credit-whole-entries": ("unearned time", 4),
    "credit-present-seats": ("unearned time", 4),
    "credit-unseated-units": ("unearned time", 4),
    "credit-two-campaigns": ("unearned time", 4),
    "allow-early-dependents": ("false class", 5),
    "wait-for-no-doubt": ("false verdict", 135),
}
MOST_SEEDS = 300


@pytest.mark.parametrize("name", SABOTAGES)
def test_a_seed_that_passes_fails_under_the_sabotage(name):
    complaint, first = CAUGHT[name]
    outcomes = (runs.in_memory(seed, name) for seed in range(first, first + MOST_SEEDS))
    caught = next((it for it in outcomes if any(problem.startswith(complaint) for problem in it.problems)), None)
    assert caught is not None
    assert runs.in_memory(caught.seed).problems == []


def test_an_agent_that_journals_no_failure_is_caught_in_most_seeds():
    options = ["chaos", "--in-memory", "--seed", "1", "--seeds", "5", "--sabotage", "hide-failures", "--json"]
    result = CliRunner().invoke(app, options)
    assert result.exit_code == 1
    assert len(json.loads(result.stdout)["failed_seeds"]) >= 3
