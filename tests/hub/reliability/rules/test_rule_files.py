"""The later plans in a lab's files and commands, and the released ones unchanged beside them."""

import io
import tomllib

import openpyxl
import pytest

from progon_hub.formats.tables.campaign_files import campaign_texts
from progon_hub.formats.tables.campaign_reader import read_campaign
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.reliability.rules.registry import later_rules
from support.commands import EXAMPLE, progon, progon_json, write_folder

TOML = 'name = "Iron"\nplan = "failure-free"\nduration = 50\nreliability = 0.8\n'
RUNS = "unit,cycle,hours in cycle\n" + "".join(f"U{n},{cycle},25\n" for n in range(7) for cycle in (1, 2))


def evaluated(tmp_path, toml=TOML, failures=""):
    texts = {"campaign.toml": toml, "runs.csv": RUNS, "failures.csv": f"id,unit,hours to failure,class\n{failures}"}
    return progon("evaluate", write_folder(tmp_path / "lab", texts))


def test_a_paper_journal_of_hours_is_judged(tmp_path):
    assert "ACCEPT (final)" in evaluated(tmp_path).stdout
    at_the_very_end = evaluated(tmp_path, failures="F1,U3,50,предельное состояние\n").stdout
    assert "REJECT (final)" in at_the_very_end


def test_settings_as_a_russian_lab_types_them(tmp_path):
    toml = "название = Утюг\nплан = «Установленная безотказная наработка»\nduration = 50 ч\nreliability = 80%\n"
    assert "7 × 50 h" in evaluated(tmp_path, toml).stdout


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ("format = 1", "row 5, key format: plan failure-free needs format 2"),
        ("format = 3", "row 5, key format: this Progon reads format 1, 2"),
        ("gamma = 0.9", "row 5, key gamma: plan failure-free has no such setting"),
        ("shortened_to = 10", "key yearly_use: a test may be shortened only if"),
        ("shortened_to = 50", "row 5, key shortened_to: a shortened test must be shorter"),
        ('exposure = "cycles"', "key least_cycle_minutes: give it if"),
        ("beta = 20", "row 5, key beta:"),
        ("units = 7.5", "row 5, key units: '7.5' is not a whole number"),
    ],
)
def test_a_bad_setting_is_refused_at_its_row(tmp_path, more, said):
    result = evaluated(tmp_path, TOML + more)
    assert (result.exit_code, said in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize(
    ("carried", "said"),
    [
        ('[{unit = "U1", amount = 5}, {unit = "U1", amount = 6}]', "unit 'U1' is listed twice"),
        ('[{unit = "U1", hours = 5}]', "item 1 must have amount, unit"),
        ('[{unit = "U1", amount = -5}]', "key carried:"),
        ("5", "it must be a list"),
    ],
)
def test_a_bad_list_of_carried_hours_is_refused(tmp_path, carried, said):
    toml = 'name = "I"\nplan = "set-life"\nlife_years = 5\nyearly_use = 30\nreliability = 0.8\ncarried_from = "Tu"\n'
    assert said in evaluated(tmp_path, f"{toml}carried = {carried}").stderr


def test_gost_21317s_files_stay_in_format_1_and_know_no_limit_state(tmp_path):
    files = (UserFile.at(EXAMPLE / name) for name in ("campaign.toml", "runs.csv", "failures.csv"))
    written = tomllib.loads(campaign_texts(read_campaign(*files, ReadOptions()).evidence)["campaign.toml"])
    assert list(written)[:7] == ["format", "name", "plan", "mtbf_hours", "run_hours", "strike_cycles", "acceleration"]
    assert written["format"] == 1
    toml = 'name = "TV"\nplan = "1.1"\nmtbf_hours = 100\nrun_hours = 750'
    assert "has no class limit-state" in evaluated(tmp_path, toml, "F1,U3,5,limit-state\n").stderr


@pytest.mark.parametrize("lang", ["en", "ru"])
def test_a_template_filled_in_gives_the_verdict(tmp_path, lang):
    progon("template", path := tmp_path / "book.xlsx", "--plan", "set-life", "--no-clock", "--lang", lang)
    book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()))
    settings, runs, _ = book.worksheets
    for row, value in {1: "Iron", 3: 5, 4: "30 ч", 5: "0,8", 12: "Tu"}.items():
        settings.cell(row, 2, value)
    for n in range(7):
        for column, value in enumerate((f"U{n}", 1, 100), 1):
            runs.cell(2 + n, column, value)
        settings.cell(15 + n, 2, f"U{n}")
        settings.cell(15 + n, 3, 50 if n else 49)
    book.save(path)
    verdict = progon_json("evaluate", path)
    assert (verdict["verdict"], verdict["hours_to_accept"], verdict["tally"]["survived"]) == ("continue", 1, 6)


OPTIONS = {
    "failure-free": ("--hours 50 --reliability 0.9", 15),
    "set-life": ("--life-years 5 --yearly-use 30 --reliability 0.8", 7),
    "one-stage-mtbf": ("--accept-mean 800 --reject-mean 300 --hours 160", 9),
    "one-stage-life": (
        "--accept-mean 800 --reject-mean 300 --duration 160 --exposure cycles --least-cycle-minutes 2",
        9,
    ),
    "gamma-life": ("--hours 3000 --gamma 0.9 --beta 0.55", 3),
    "burn-in": ("--hours 24 --units 300", 300),
    # Plan 1.6, whose exact expected time is 1.1437 Tα.
    "own": ("--accept-mean 3000 --reject-mean 1000 --hours 100 --table {}", 35),
}


@pytest.mark.parametrize("plan", later_rules())
def test_a_plan_is_sized_and_written_as_a_file_that_evaluate_reads(tmp_path, plan):
    (table := tmp_path / "plan.csv").write_text("failures;reject;accept\n0;-;0,89\n1;-;1,44\n2;0,12;1,5\n")
    command = ("plan", "--plan", plan, *OPTIONS[plan][0].format(table).split())
    assert progon_json(*command)["units"] == OPTIONS[plan][1]
    assert progon(*command, "--lang", "ru", "--chart", tmp_path / "plan.svg").exit_code == 0
    assert evaluated(tmp_path, progon(*command, "--toml").stdout).exit_code == 0


def test_a_plan_that_could_never_reject_is_refused():
    result = progon("plan", "--plan", "one-stage-mtbf", "--accept-mean", 800, "--reject-mean", 300, "--hours", 5000)
    assert "--hours: the sample would be 2, and 3 failed units reject" in result.stderr


def test_the_burn_in_example_of_gost_27505(tmp_path):
    failures = "".join(f"F{n},U{n},{3 + n},independent\n" for n in range(8))
    texts = {
        "campaign.toml": 'name = "TV"\nplan = "burn-in"\nduration = 24\nunits = 300',
        "runs.csv": "unit,cycle,hours in cycle\n" + "".join(f"U{n},1,24\n" for n in range(300)),
        "failures.csv": f"id,unit,hours to failure,class\n{failures}",
    }
    tally = progon_json("evaluate", write_folder(tmp_path, texts))["tally"]
    assert (tally["share"], tally["share"] - tally["share_lower"]) == pytest.approx((0.9806, 0.0619), abs=6e-5)


def test_a_designed_plan_keeps_its_risks_in_a_campaign(tmp_path):
    table = tmp_path / "plan.csv"
    designed = progon_json("calc", "design", "--alpha", 0.2, "--beta", 0.1, "--ratio", 3, "--table", table)
    plan = progon_json(
        "plan", "--plan", "own", "--table", table, "--accept-mean", 900, "--reject-mean", 300, "--hours", 750
    )
    assert (plan["true_alpha"], plan["true_beta"]) == pytest.approx((designed["true_alpha"], designed["true_beta"]))
    assert plan["true_alpha"] <= 0.2
