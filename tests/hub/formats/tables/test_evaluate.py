import csv
import re
import tempfile
from decimal import Decimal
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from progon_hub.formats.tables.campaign_files import campaign_texts
from progon_hub.formats.tables.campaign_reader import read_campaign
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.reliability.records import Classification, Failure, FailureClass, Run
from progon_hub.reliability.rules.by_lines import StandardPlan
from progon_hub.reliability.settings import Settings
from progon_hub.reliability.verdict import Evidence
from support.commands import EXAMPLE, progon, progon_json, write_folder
from support.saved_forms import EXPECTED, as_expected, user_texts

NAMES = ("campaign.toml", "runs.csv", "failures.csv")
TEXTS = {name: (EXAMPLE / name).read_text(encoding="utf-8") for name in NAMES}
SVG = "{http://www.w3.org/2000/svg}"


def edited(folder, name, old, new):
    assert old in TEXTS[name]
    return write_folder(folder, TEXTS | {name: TEXTS[name].replace(old, new, 1)})


def test_the_counting_rules_case():
    verdict = progon_json(
        "evaluate", EXAMPLE / NAMES[0], "--runs", EXAMPLE / NAMES[1], "--failures", EXAMPLE / NAMES[2]
    )
    assert as_expected(verdict) == EXPECTED
    assert verdict["struck_cycles"] == 6


@settings(max_examples=30)
@given(st.randoms(use_true_random=False))
def test_the_order_of_rows_never_matters(random):
    def shuffled(text):
        header, *rows = text.splitlines()
        return "\n".join([header, *random.sample(rows, len(rows))])

    with tempfile.TemporaryDirectory() as folder:
        write_folder(Path(folder), TEXTS | {name: shuffled(TEXTS[name]) for name in NAMES[1:]})
        assert progon_json("evaluate", folder) == progon_json("evaluate", EXAMPLE)


def test_an_empty_cycle_is_the_last_one_begun(tmp_path):
    failures = re.sub(r"^(F\d+,\d+),\d+,", r"\1,,", TEXTS["failures.csv"], flags=re.MULTILINE)
    assert as_expected(progon_json("evaluate", write_folder(tmp_path, TEXTS | {"failures.csv": failures}))) == EXPECTED


def test_times_with_no_offset_are_in_the_campaigns_zone(tmp_path):
    texts = {name: text.replace("+06:00", "") for name, text in TEXTS.items()}
    assert progon_json("evaluate", write_folder(tmp_path, texts))["decided_at"] == "2026-03-13T09:54:00+00:00"
    texts["campaign.toml"] += 'timezone = "Asia/Omsk"\n'
    assert as_expected(progon_json("evaluate", write_folder(tmp_path, texts))) == EXPECTED


@pytest.mark.parametrize("time", ["2026-03-29T02:30:00", "2026-10-25T02:30:00"])
def test_a_time_that_a_clock_change_skips_or_doubles_is_not_guessed(tmp_path, time):
    edited(tmp_path, "failures.csv", "2026-03-15T12:00:00+06:00", time)
    (tmp_path / "campaign.toml").write_text(TEXTS["campaign.toml"] + 'timezone = "Europe/Berlin"')
    assert "row 11, column time: a clock change" in progon("evaluate", tmp_path).stderr


def test_only_id_unit_and_time_are_needed(tmp_path):
    failures = "time,unit,id,klass\n2026-03-03T10:00:00+06:00,001,F1,glitch\n"
    verdict = progon_json("evaluate", write_folder(tmp_path, TEXTS | {"failures.csv": failures}))
    assert (verdict["verdict"], verdict["final"], verdict["total_hours"]) == ("accept", False, 270)
    assert verdict["failures"][0]["rule"] == "unclassified"
    assert "'klass'" in verdict["remarks"][0]["text"]


def test_a_test_that_has_not_begun(tmp_path):
    verdict = progon_json(
        "evaluate", write_folder(tmp_path, TEXTS | {"runs.csv": "unit,cycle,start,end", "failures.csv": "id,unit,time"})
    )
    keys = ("verdict", "final", "decided_at", "total_hours", "mtbf_hours", "hours_to_accept")
    assert [verdict[key] for key in keys] == ["continue", False, None, 0, None, 187.5]


def test_people_get_each_rule_with_its_clause_and_the_hours_that_would_accept(tmp_path):
    text = " ".join(progon("evaluate", edited(tmp_path, "campaign.toml", "= 100", "= 150")).stdout.split())
    # Three failures count, and accept at 2.90 * 225 = 652.5 h; 14 days less 7 struck cycles give 441 h.
    assert "CONTINUE" in text
    assert "211.5 more unit-hours" in text
    assert "42.3 h a unit" in text
    assert "Caused by F1, another failure of this unit. (App. 2 item 12)" in text
    assert "СООТВЕТСТВУЕТ (окончательно)" in progon("evaluate", EXAMPLE, "--lang", "ru").stdout


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "runs.csv",
            "002,1,",
            "001,1,",
            "runs.csv, row 3, column start: this run of unit '001' overlaps the one in row 2",
        ),
        ("runs.csv", "02T15:00", "02T07:00", "runs.csv, row 2, column end: the run ends before its start"),
        ("runs.csv", "001,1,", "001,one,", "runs.csv, row 2, column cycle: 'one' is not a cycle number"),
        ("runs.csv", "001,1,", ",1,", "runs.csv, row 2, column unit: it is empty"),
        ("runs.csv", "001,1,", "0\x1b1,1,", "row 2, column unit: '0\\x1b1' has the control character U+001B"),
        ("runs.csv", "001,1,", "001,1,x,", "runs.csv, row 2: it has 5 cells"),
        ("runs.csv", "001,1,", '"001,1,', "runs.csv, row 2: a quote is opened here"),
        ("runs.csv", "03-02T08", "02-30T08", "row 2, column start: '2026-02-30T08:00:00+06:00' is not a real date"),
        ("runs.csv", "T08:00:00+06:00", "", "row 2, column start: it has a date but no time"),
        ("runs.csv", "2026", "0026", "row 2, column start: '0026-03-02T08:00:00+06:00' is outside the years"),
        ("runs.csv", "start,end", "start,fin", "runs.csv, row 1: the header lacks End"),
        ("runs.csv", "start,end", "start,end,end", "row 1, column end: the header has this column twice"),
        ("campaign.toml", "1.2", "3.1", "campaign.toml, row 2, key plan: unknown plan '3.1'"),
        ("campaign.toml", "= 100", "= -1", "campaign.toml, row 3, key mtbf_hours: '-1' is out of range"),
        ("campaign.toml", "= 100", "= true", "row 3, key mtbf_hours: 'True' is not a number"),
        ("campaign.toml", "= 100", "100", "campaign.toml, row 3: it is not valid TOML"),
        ("campaign.toml", "run_hours", "runhours", "campaign.toml, row 4, key runhours: unknown key"),
        ("campaign.toml", "name", "format = 3\nname", "row 1, key format: this Progon reads format 1"),
        ("campaign.toml", "name", 'timezone = "Omsk"\nname', "row 1, key timezone: unknown time zone"),
        ("failures.csv", "glitch", "gremlin", "failures.csv, row 4, column class: unknown class 'gremlin'"),
        ("failures.csv", "F3,002", "F3,2", "failures.csv, row 4, column unit: unknown unit '2'"),
        ("failures.csv", "F3,002,3", "F3,002,30", "failures.csv, row 4, column cycle: unknown cycle"),
        ("failures.csv", "F3,002,3", "F3,002,4", "row 4, column time: the failure comes before the start of its cycle"),
        ("failures.csv", "F3,002,3,2026", "F3,002,,2025", "row 4, column time: the failure comes before the first run"),
        ("failures.csv", "F3,", "F1,", "failures.csv, row 4, column id: repeated id 'F1': row 2"),
        ("failures.csv", "dependent,F1", "dependent,", "row 3, column primary: a dependent failure must name"),
        ("failures.csv", "dependent,F1", "dependent,F0", "row 3, column primary: the primary failure 'F0' does not"),
        (
            "failures.csv",
            "dependent,F1",
            "dependent,F3",
            "row 3, column primary: the primary failure 'F3' is of another",
        ),
        ("failures.csv", "dependent,F1", "dependent,F2", "row 3, column primary: following its primary failures"),
        ("failures.csv", "independent,,G1", "dependent,F2,", "row 2, column primary: following its primary failures"),
        ("failures.csv", "independent,,G1", "false-alarm,,", "row 3, column primary: the primary 'F1' is false-alarm"),
    ],
)
def test_bad_input_exits_2_with_file_row_and_cause(tmp_path, name, old, new, message):
    result = progon("evaluate", edited(tmp_path, name, old, new), "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_problems_of_all_files_come_at_once(tmp_path):
    bad = {"campaign.toml": ("1.2", "9"), "runs.csv": ("001,1", "001,x"), "failures.csv": ("misuse", "abuse")}
    write_folder(tmp_path, {name: TEXTS[name].replace(*bad[name], 1) for name in NAMES})
    assert len(progon("evaluate", tmp_path).stderr.splitlines()) == 3


def test_missing_and_oversized_files(tmp_path):
    write_folder(tmp_path, {"campaign.toml": TEXTS["campaign.toml"]})
    with (tmp_path / "runs.csv").open("wb") as file:
        file.truncate(2**28 + 1)
    result = progon("evaluate", tmp_path)
    assert "runs.csv: the file is larger than the limit, 256 MiB" in result.stderr
    assert "failures.csv: it cannot be read" in result.stderr


def test_a_doubtful_failure_time_is_remarked(tmp_path):
    verdict = progon_json("evaluate", edited(tmp_path, "failures.csv", "F3,002,3,2026", "F3,002,3,2027"))
    assert {"late-failure", "after-data"} <= {remark["code"] for remark in verdict["remarks"]}


def test_a_run_far_longer_than_the_rest_is_remarked(tmp_path):
    edited(tmp_path, "runs.csv", "005,14,2026-03-15T08:00:00+06:00,2026-03", "005,14,2026-03-15T08:00:00+06:00,2026-04")
    assert "Unit 005 has a run of 751 h in cycle 14" in progon_json("evaluate", tmp_path)["remarks"][0]["text"]


@pytest.mark.parametrize("key", ["format", "plan", "mtbf_hours", "timezone"])
def test_a_huge_number_is_a_clear_error(tmp_path, key):
    (tmp_path / "campaign.toml").write_text(f"{key} = 0x{'f' * 5000}")
    result = progon("evaluate", tmp_path)
    assert result.exit_code == 2
    assert f"row 1, key {key}" in result.stderr


@pytest.mark.parametrize("command", [("evaluate",), ("status", "--data"), ("demo", "--data"), ("serve", "--data")])
def test_a_path_that_the_system_refuses_is_a_clear_error(tmp_path, command):
    result = progon(*command, tmp_path / ("x" * 300))
    assert result.exit_code == 2
    assert "too long" in result.stderr


user_text = user_texts("=+-@'\",; яa<&\\[0")


@given(user_text, user_text, user_text, st.integers(0, 10**15), st.sampled_from([None, "Asia/Omsk", "-03:30"]))
def test_an_export_reads_back_unchanged_and_holds_no_formula(unit, name, text, time_us, zone):
    failure = Failure(name, unit, 1, time_us, Classification(FailureClass.FALSE_ALARM, "", text, text, text))
    chosen = Settings(text, StandardPlan("2.5", Decimal("0.125"), Decimal(750)), "counted", Decimal("1.1"), zone)
    evidence = Evidence(chosen, [Run(unit, 1, time_us, time_us + 1)], [failure])
    texts = campaign_texts(evidence)
    assert read_campaign(*(UserFile(name, texts[name].encode()) for name in NAMES), ReadOptions()).evidence == evidence
    rows = csv.reader((texts["runs.csv"] + texts["failures.csv"]).splitlines())
    assert not [cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))]


def test_the_charts_path_steps_at_each_counted_failure_and_ends_on_the_accept_line(tmp_path):
    name = "<script>&[/bold]"
    result = progon(
        "evaluate", edited(tmp_path, "campaign.toml", "Counting rules", name), "--chart", tmp_path / "c.svg"
    )
    assert name in result.stdout
    svg = ElementTree.parse(tmp_path / "c.svg")
    assert name in [text.text for text in svg.iter(f"{SVG}text")]
    points = {line.get("id"): line.get("points").split() for line in svg.iter(f"{SVG}polyline")}
    assert len(points["path"]) == 2 + 2 * 2
    assert points["path"][-1] == points["accept-line"][2]


@pytest.mark.parametrize("plan", ["1.1", "1.6", "2.1", "50"])
def test_a_plan_can_be_charted(tmp_path, plan):
    progon("plan", "--plan", plan, "--mtbf", 7500, "--hours", 750, "--chart", tmp_path / "c.svg")
    drawn = {line.get("id") for line in ElementTree.parse(tmp_path / "c.svg").iter(f"{SVG}polyline")}
    assert drawn - {None} == {"accept-line", "reject-line"}


def test_a_chart_never_takes_the_place_of_data(tmp_path):
    write_folder(tmp_path, TEXTS)
    assert progon("evaluate", tmp_path, "--chart", tmp_path / "runs.csv").exit_code == 2
    assert (tmp_path / "runs.csv").read_text() == TEXTS["runs.csv"]
