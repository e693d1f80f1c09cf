import math

import pytest

from progon_hub import calc
from support.commands import progon, progon_json, write_folder

FIELD = {"field_units": 5000, "field_failures": 950, "field_hours": 200}


def findings(result):
    return {f"{c.later}/{c.earlier}": c.finding for c in result.comparisons}


def test_three_side_by_side():
    result = calc.story(predicted_hours=2000, tested_hours=800, tested_failures=2, **FIELD)
    assert (result.predicted.lower_hours, result.predicted.basis) == (None, "none")
    assert (result.tested.lower_hours, result.tested.upper_hours) == pytest.approx((127.069, 2251.23), rel=1e-5)
    assert round(result.field.mtbf_hours) == 949
    assert findings(result) == {"tested/predicted": "overlap", "field/predicted": "lower", "field/tested": "overlap"}
    assert result.agreement == "differ"
    assert {"story-note.no-bounds", "story-note.field-tested"} <= {note.key for note in result.notes}


def test_a_stated_uncertainty_widens_the_prediction():
    result = calc.story(predicted_hours=2000, predicted_factor=2.5, **FIELD)
    assert (result.predicted.lower_hours, result.predicted.upper_hours, result.tested) == (800, 5000, None)
    assert result.agreement == "consistent"


@pytest.mark.parametrize("given", [{"predicted_hours": 5}, {"tested_hours": 5, "tested_failures": 0}, FIELD])
def test_one_alone_is_still_reported(given):
    assert calc.story(**given).agreement == "too-few"
    assert calc.report(calc.story, "pdf", "ru", **given).startswith(b"%PDF")


def test_a_lone_bound_can_show_a_difference():
    result = calc.story(tested_hours=30_000, tested_failures=0, field_units=9, field_failures=9, field_hours=200)
    assert (result.tested.mtbf_hours, result.field.mtbf_hours, result.comparisons[0].ratio) == (None, None, None)
    assert findings(result) == {"field/tested": "lower"}


def campaign(folder, end):
    """Plan 1.2 with T0 = 10 h accepts at 18.75 h with no failure."""
    texts = {
        "campaign.toml": 'name = "T"\nplan = "1.2"\nmtbf_hours = 10\nrun_hours = 24\n',
        "runs.csv": f"unit,cycle,start,end\nA,1,2026-03-02 00:00,2026-03-02 {end}\n",
        "failures.csv": "id,unit,time\n",
    }
    return write_folder(folder, texts)


def test_from_files(tmp_path, file):
    parts = file('part,count,"rate, FIT"\nR,100,50\nC,10,500\n')
    returns = file("unit\nA1\nA1\nA2\n", "returns.csv")
    field = ["--field-units", 20, "--field-hours", 100, "--returns", returns]
    answer = progon_json("calc", "story", "--parts", parts, "--campaign", campaign(tmp_path / "c", "23:00"), *field)
    assert answer["predicted"]["mtbf_hours"] == pytest.approx(1e5)
    assert (answer["tested"]["basis"], answer["tested"]["lower_hours"]) == (
        "sequential",
        pytest.approx(18.75 / math.log(20)),
    )
    assert answer["field"]["mtbf_hours"] == pytest.approx(-100 / math.log(0.9))


def test_a_running_test_has_wider_bounds_and_an_unstarted_one_none(tmp_path):
    running = calc.story(campaign=campaign(tmp_path / "a", "10:00")).tested
    assert running.basis == "anytime"
    assert 0 < running.lower_hours < 10 / math.log(10)
    unstarted = calc.story(campaign=campaign(tmp_path / "b", "00:00"))
    assert (unstarted.tested, unstarted.notes[-1].key) == (None, "story-note.test-no-hours")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("", "at least one"),
        ("--predicted-factor 2", "--predicted-hours"),
        ("--tested-hours 9", "--tested-failures"),
        ("--field-units 5 --field-failures 1", "--field-hours: it is missing"),
        ("--field-units 5 --field-failures 6 --field-hours 1", "--field-failures: 6 is more"),
    ],
)
def test_half_a_stage_is_refused(line, said):
    result = progon("calc", "story", *line.split())
    assert result.exit_code == 2
    assert said in result.stderr


def test_a_burn_in_campaign_has_one_share_and_a_mean_time_to_first_failure(tmp_path):
    folder = campaign(tmp_path / "c", "23:00")
    (folder / "campaign.toml").write_text('format = 2\nname = "T"\nplan = "burn-in"\nduration = 20\nunits = 2\n')
    assert "field-note.part-of-lot" in [note.key for note in calc.campaign_burn_in(campaign=folder).notes]
    with (folder / "runs.csv").open("a") as runs:
        runs.write("B,1,2026-03-02 00:00,2026-03-02 05:00\n")
    (folder / "failures.csv").write_text("id,unit,time,class\nF1,B,2026-03-02 05:00,independent\n")
    assert calc.campaign_burn_in(campaign=folder).share == 25 / 40
    assert calc.story(campaign=folder).tested.mtbf_hours == 25
