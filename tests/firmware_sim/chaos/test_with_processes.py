import json

import pytest
from typer.testing import CliRunner

from progon_sim.chaos.script import FAULTS, MISHAPS
from progon_sim.main import app
from support.commands import progon

FILES = ("campaign.toml", "runs.csv", "failures.csv")


def progon_sim(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_a_campaign_comes_through_every_fault(tmp_path):
    result = progon_sim("chaos", "--seed", 1, "--out", tmp_path, "--json")
    report = json.loads(result.stdout)
    assert (report["problems"], report["lost"], report["duplicated"], result.exit_code) == ([], 0, 0, 0)
    assert report["faults"].keys() >= {*FAULTS, *MISHAPS, "restore", "hand-cycle", "hand-failure", "hand-move"}
    assert 0 < report["longest_loss_s"] <= 60
    hub, truth = ([(tmp_path / side / name).read_text() for name in FILES] for side in ("hub", "truth"))
    assert hub == truth
    verdict = json.loads(progon("evaluate", tmp_path / "truth", "--json").stdout)
    assert (report["verdicts"], verdict["final"]) == ({verdict["verdict"]: 1}, True)
    assert verdict["failures"]
    earned = json.loads(progon("evaluate", tmp_path / "units", "--json").stdout)
    assert len(earned["failures"]) == report["real_failures"]
    assert earned["verdict"] == verdict["verdict"] or report["borderline_seeds"] + report["misled_seeds"] == [1]


@pytest.mark.parametrize("options", [["--seeds", 2], ["--seeds", 2, "--in-memory", "--out", "x"], ["--seeds", 0]])
def test_options_that_do_not_go_together_are_refused(options):
    result = progon_sim("chaos", *options)
    assert (result.exit_code, "--seeds" in result.stderr) == (2, True)


@pytest.mark.parametrize("options", [["--sabotage", "hide-failures"], ["--in-memory", "--sabotage", "all"]])
def test_a_sabotage_needs_a_known_name_and_one_process(options):
    result = progon_sim("chaos", *options)
    assert (result.exit_code, "credit-stuck-sensors" in result.stderr) == (2, True)


def test_a_labs_own_files_are_not_replaced(tmp_path):
    (tmp_path / "hub").mkdir()
    (tmp_path / "hub" / "runs.csv").write_text("precious")
    assert progon_sim("chaos", "--out", tmp_path).exit_code == 2
    assert (tmp_path / "hub" / "runs.csv").read_text() == "precious"
