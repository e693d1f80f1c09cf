"""The real core, intake, database and API against the simulator's truth."""

import random
from contextlib import closing

import pytest

from progon_hub.reliability.counting import CountingRule
from progon_sim.comparison import differences
from progon_sim.lab import Lab
from progon_sim.scenario import HOUR_MS, Scenario
from progon_sim.unit import Production, Unit
from support import printed
from support.commands import progon_json, write_folder
from support.local_hub import LocalHub
from support.scenarios import small_scenario

PLANS = [*printed.PLANS, "50"]
OF_OTHER_STANDARDS = {
    CountingRule.LIMIT_STATE,
    CountingRule.PAST_RUN,
    CountingRule.REPAIRABLE,
    CountingRule.UNIT_ENDED,
    CountingRule.FUSE,
}


@pytest.mark.parametrize("first_seed", [0, 24])
def test_the_export_is_the_truth_and_gives_the_live_verdict(tmp_path, first_seed):
    outcomes, rules = set(), set()
    for seed in range(first_seed, first_seed + 24):
        draw = random.Random(seed)
        choices = {"true_mtbf_hours": draw.choice([60, 150, 400]), "strike_cycles": draw.choice(["all", "counted"])}
        with closing(LocalHub(tmp_path / f"hub{seed}")) as hub:
            lab = Lab(small_scenario(seed, PLANS[seed % len(PLANS)], 200, **choices), hub)
            verdict, export = lab.run(), lab.api.export()
            assert list(differences(lab, export, verdict)) == [], seed
        assert verdict["final"], seed
        assert progon_json("evaluate", write_folder(tmp_path / f"export{seed}", export)) == verdict, seed
        outcomes.add(verdict["verdict"])
        rules |= {failure["rule"] for failure in verdict["failures"]}
    assert outcomes == {"accept", "reject"}
    assert rules >= set(CountingRule) - {CountingRule.UNCLASSIFIED, CountingRule.REPEATED_UNFIXED} - OF_OTHER_STANDARDS


def test_the_comparison_notices_a_lost_a_doubled_and_a_misjudged_record(hub):
    lab = Lab(small_scenario(1, true_mtbf_hours=100), hub)
    verdict, export = lab.run(), lab.api.export()

    def found(name, edit):
        return " ".join(differences(lab, export | {name: "".join(edit(export[name].splitlines(True)))}, verdict))

    assert "lacks the run" in found("runs.csv", lambda rows: rows[:1] + rows[2:])
    assert "extra run" in found("runs.csv", lambda rows: rows + rows[1:2])
    assert "lacks the failure" in found("failures.csv", lambda rows: rows[:-1])
    assert "verdict" in " ".join(differences(lab, export, verdict | {"total_hours": verdict["total_hours"] + 0.001}))


def test_the_demos_own_lines_are_those_of_appendix_6():
    assert Scenario(0).lines == printed.lines_in_hours("1.1", 7500, 750)


def test_failures_that_count_come_at_the_true_mtbf():
    hours = counted = 0
    for serial in range(200):
        unit, fuses, aged_ms = Unit(str(serial), 1, 1000, Production()), 0, 0
        while (aged_ms := aged_ms + unit.ms_to_mishap) < 50_000 * HOUR_MS:
            for failure in unit.suffer(aged_ms):
                fuses += failure.kind == "fuse"
                counted += failure.kind == "independent" or (failure.kind == "fuse" and fuses > 1)
        hours += 50_000
    assert hours / counted == pytest.approx(1000, rel=0.03)
