"""The template and the XLSX export."""

import csv
import io
import shutil
import subprocess
import zipfile
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from progon_hub.formats.tables import vocabulary
from progon_hub.formats.tables.campaign_workbook import export_workbook
from progon_hub.messages import Language, Wording
from progon_hub.reliability.records import Classification, Failure, FailureClass, Run
from progon_hub.reliability.rules.by_lines import StandardPlan
from progon_hub.reliability.settings import Settings
from progon_hub.reliability.verdict import Evidence
from support.commands import ROOT, progon, progon_json
from support.saved_forms import EXPECTED, FAILURES, RUNS, as_expected, local, read, user_texts
from support.stands import HOUR, HandStand

# Berlin's clocks go back at this instant, 2026-10-25T01:00:00Z.
CLOCK_CHANGE_US = 1_792_890_000 * 10**6
AWKWARD = [
    "=1+1",
    "+7",
    "-x",
    "@a",
    "'=b",
    "#REF!",
    "Инженер",
    "Отказов нет",
    "007",
    "1.10",
    "TRUE",
    "<r>&</r>",
    "_x0041_",
    "Total",
    "Итого за день",
    "2026-03-02",
]
texts = st.sampled_from(AWKWARD) | user_texts("=+-@'\"; яa1")


def evidence_with(unit, text, time_us, zone="Europe/Berlin"):
    failure = Failure(text, unit, 1, time_us, Classification(FailureClass.MISUSE, "", text, text, text))
    chosen = Settings(
        text, StandardPlan("1.1", Decimal("7500.123456789012345678"), Decimal("0.125")), "counted", Decimal("1.1"), zone
    )
    return Evidence(chosen, [Run(unit, 1, time_us, time_us + 3600 * 10**6)], [failure])


@settings(max_examples=60)
@given(texts, texts, st.integers(-7200, 7200), st.sampled_from([0, 1, 999_000]), st.sampled_from(Language))
def test_an_export_reads_back_unchanged_and_holds_no_formula(unit, text, seconds, us, language):
    evidence = evidence_with(unit, text, CLOCK_CHANGE_US + seconds * 10**6 + us)
    book = export_workbook(evidence, Wording(language))
    assert read(book=book).evidence == evidence
    with zipfile.ZipFile(io.BytesIO(book)) as package:
        assert not any(b"<f>" in package.read(name) for name in package.namelist())


def test_the_hubs_workbook_gives_its_verdict(hub, tmp_path):
    api = hub.campaign({"007": ("s1", 1), "=2": ("s1", 2)}, timezone="Asia/Omsk")
    stand = HandStand(hub=hub).sync().run(HOUR + 123)
    stand.pins.freeze("2.state")
    stand.run(40 * HOUR).sync()
    progon("export", "--data", hub.folder, "--out", tmp_path)
    (tmp_path / "ru.xlsx").write_bytes(hub.client.get("/api/v1/campaigns/c/export.xlsx?lang=ru").content)
    for name in ("campaign.xlsx", "ru.xlsx", "campaign.toml"):
        assert progon_json("evaluate", tmp_path / name) == api.get("verdict")


@pytest.mark.parametrize("language", ["en", "ru"])
def test_a_template_filled_in_from_its_own_lists_gives_the_verdict(tmp_path, language):
    path = tmp_path / "book.xlsx"
    progon("template", path, "--lang", language)
    assert "row 3, column B" in progon("evaluate", path).stderr
    book = openpyxl.load_workbook(path)
    campaign, runs, failures = book.worksheets
    lists = {
        str(v.sqref)[:2]: v.formula1.strip('"').split(",") for s in book for v in s.data_validations.dataValidation
    }
    assert (len(lists["B2"]), runs.column_dimensions["A"].number_format) == (12, "@")
    campaign["B1"], campaign["B2"], campaign["B3"], campaign["B4"], campaign["B7"] = (
        "Test",
        lists["B2"][1],
        100,
        98,
        "+06:00",
    )
    classes = dict(zip(StandardPlan.failure_classes, lists["E2"], strict=True))
    for unit, cycle, start, end in RUNS[1:]:
        runs.append([unit, int(cycle), local(start), local(end)])
    for name, unit, cycle, time, kind, *rest in FAILURES[1:]:
        failures.append([name, unit, int(cycle), local(time), classes[kind], *rest])
    book.save(path)
    assert as_expected(progon_json("evaluate", path)) == EXPECTED
    assert "already there" in progon("template", path).stderr


@pytest.mark.parametrize("language", ["en", "ru"])
def test_the_template_for_hours(tmp_path, language):
    progon("template", tmp_path / "book.xlsx", "--no-clock", "--lang", language)
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    campaign, runs, failures = book.worksheets
    campaign["B1"], campaign["B2"], campaign["B3"], campaign["B4"] = "Test", "1.1", 7500, 750
    for cycle, hours in enumerate((5, 6, 7), start=1):
        runs.append(["007", cycle, hours])
    failures.append(["F1", "007", None, 8])
    book.save(tmp_path / "book.xlsx")
    assert progon_json("evaluate", tmp_path / "book.xlsx")["total_hours"] == 12


def test_the_template_shows_where_to_type_and_its_hints_fit_their_rows(tmp_path):
    progon("template", tmp_path / "book.xlsx", "--lang", "ru")
    campaign, runs, failures = openpyxl.load_workbook(tmp_path / "book.xlsx").worksheets
    assert {cell.border.bottom.style for cell in (campaign["B2"], runs["A2"], failures["I9"])} == {"thin"}
    assert campaign.row_dimensions[2].height >= 30 > campaign.row_dimensions[1].height


def test_numbers_and_times_stand_under_their_headers():
    book = export_workbook(evidence_with("1", "a", 10**15), Wording())
    failures = openpyxl.load_workbook(io.BytesIO(book))["Failures"]
    assert {cell.alignment.horizontal for row in failures["C1:D2"] for cell in row} == {"left"}


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice Calc is not installed")
def test_a_spreadsheet_program_shows_an_export_as_written_and_its_own_save_reads_back(tmp_path):
    failures = [
        Failure(text, "007", 1, 10**15, Classification(FailureClass.FUSE, group=text)) for text in sorted(AWKWARD)
    ]
    evidence = Evidence(
        Settings("=1+1", StandardPlan("1.1", Decimal(7500), Decimal(750)), timezone="UTC"),
        [Run("007", 1, 10**15, 10**15 + 1000)],
        failures,
    )
    (tmp_path / "book.xlsx").write_bytes(export_workbook(evidence, Wording(Language.RU)))
    for target in ("xlsx", "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,true,false,false,3"):
        profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
        subprocess.run(
            ["soffice", profile, "--convert-to", target, "--outdir", "out", "book.xlsx"],
            cwd=tmp_path,
            check=True,
            capture_output=True,
        )
    shown = list(csv.reader(next((tmp_path / "out").glob("*.csv")).read_text("utf-8").splitlines()))
    assert {row[0] for row in shown[1:]} == {failure.id for failure in failures}
    assert shown[1][1:5] == ["007", "1", "09.09.2001 01:46:40", "предохранитель"]
    again = read(book=(tmp_path / "out" / "book.xlsx").read_bytes()).evidence
    assert (again.settings, again.runs, set(again.failures)) == (evidence.settings, evidence.runs, set(failures))


@pytest.mark.parametrize("names", ["RUN_COLUMNS", "FAILURE_COLUMNS", "CLASSES", "SETTINGS"])
def test_every_name_means_one_thing_and_is_in_the_manual(names):
    manual, known = (ROOT / "docs" / "lab" / "files.md").read_text("utf-8"), getattr(vocabulary, names)
    for meaning, text in known.synonyms.items():
        assert text in manual
        assert {known.meaning(name) for name in text.replace(";", ",").split(",")} == {meaning}
