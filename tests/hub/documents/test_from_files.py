"""`progon report` on a lab's files. The example's figures were worked by hand: see its expected.json."""

import csv
import hashlib
import shutil
from datetime import datetime

import pytest

from progon_hub.cli.report import Kind
from progon_hub.documents.issuing import MAKERS
from progon_hub.formats.tables.campaign_reader import read_campaign
from progon_hub.formats.tables.campaign_workbook import export_workbook
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.messages import Wording
from support.commands import EXAMPLE, ROOT, progon, progon_json, write_folder
from support.paper import number, read_paper

EXTRAS = ROOT / "examples" / "documents"
LABELS = {
    "en": ("Total operating time, h", "Counted failures", "Estimated MTBF, h", "Struck time, h", "DRAFT"),
    "ru": (
        "Суммарная наработка, ч",
        "Число учитываемых отказов",
        "Оценка наработки на отказ, ч",
        "Исключённая наработка, ч",
        "ПРОЕКТ",
    ),
}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "test")


def report(kind, folder, *options, form="docx"):
    written = progon_json("report", kind, folder, "--format", form, "--out", folder / "out", "--force", *options)
    return read_paper(written["file"])


def with_particulars(folder, text):
    return write_folder(folder, {"particulars.toml": text})


def refused(*arguments):
    result = progon("report", *arguments)
    assert result.exit_code == 2
    return result.stderr


@pytest.mark.parametrize(("form", "language"), [("pdf", "ru"), ("docx", "en"), ("xlsx", "ru"), ("xlsx", "en")])
def test_the_protocol_has_the_verdicts_figures_and_every_failure(folder, form, language):
    paper, verdict = report("protocol", folder, "--lang", language, form=form), progon_json("evaluate", folder)
    *labels, draft = LABELS[language]
    figures = [verdict[key] for key in ("total_hours", "counted_failures", "mtbf_hours", "struck_hours")]
    assert [paper.figure(label) for label in labels] == figures == [352.5, 2, 176.25, 21.5]
    assert all(draft in page for page in paper.pages)
    listed = {row[0]: row for row in paper.rows if len(row) == 9}
    with (folder / "failures.csv").open(encoding="utf-8") as file:
        counts = {row["id"]: listed[row["id"]][7] in ("yes", "да") for row in csv.DictReader(file)}
    assert (len(counts), [name for name in counts if counts[name]]) == (10, ["F1", "F7"])
    assert [number(listed[f["id"]][5]) for f in verdict["failures"]] == pytest.approx(
        [f["total_hours"] for f in verdict["failures"]], abs=0.005
    )


def test_the_protocol_accounts_for_fuses_struck_cycles_times_and_readings(folder):
    paper = report("protocol", folder)
    fuses = next(table for table in paper.tables if table[0] == ["Failure", "Unit", "Time", "Counted", "Why"])
    assert [(row[0], row[3]) for row in fuses[1:]] == [("F4", "no"), ("F7", "yes")]
    assert paper.row("F1, F2") == ["001", "2", "2026-03-03 08:00", "F1, F2", "2.00"]
    assert [paper.row(name)[1:] for name in ("From 0 to 50", "Over 50 to 100")] == [["7", "2"], ["1", "0"]]
    units = next(table for table in paper.tables if "Whole run, h" in table[0])[2:]
    assert sum(number(row[4]) for row in units[:-1]) == pytest.approx(number(units[-1][4])) == 352.5
    assert (paper.figure("α′"), paper.figure("β′")) == pytest.approx((0.111, 0.109))
    assert paper.has("Reading of §2.9")
    assert paper.has("each unit's first fuse is exempt")


def test_what_files_cannot_know_is_left_to_fill_in(folder):
    paper = report("protocol", folder, form="xlsx")
    for label in ("Manufacturer", "Cyclogram", "Results of the measurements", "Transport strength or vibration test"):
        assert not str(paper.row(label)[1]).strip("_")


@pytest.mark.parametrize(
    ("given", "hours", "covers"),
    [
        ('stage = "serial"\nfirst_year = true', 1500, "half a year, through 2026-09-13"),
        ('stage = "serial"\nfirst_year = false', 1500, "at most a year, through 2027-03-13"),
        ('stage = "serial"\nfirst_year = true', 2250, "at most a year, through 2027-03-13"),
        ("", 750, "(through 2026-09-13) in the first year of production, or a year (through 2027-03-13)"),
        ('stage = "prototype"', 750, "covers no shipments"),
    ],
)
def test_how_long_it_covers_shipments(folder, given, hours, covers):
    write_folder(folder, {"campaign.toml": f'name = "T"\nplan = "1.2"\nmtbf_hours = 100\nrun_hours = {hours}'})
    assert report("protocol", with_particulars(folder, given), form="xlsx").has(covers)


@pytest.mark.parametrize(
    ("plan", "mtbf", "says"), [("1.3", 5000, "does not meet"), ("2.1", 5000, "must go on"), ("50", 9, "must go on")]
)
def test_no_other_outcome_covers_shipments(folder, plan, mtbf, says):
    write_folder(folder, {"campaign.toml": f'name = "T"\nplan = "{plan}"\nmtbf_hours = {mtbf}\nrun_hours = 20'})
    paper = report("protocol", folder, form="xlsx")
    assert paper.has(says)
    assert not paper.has("covers shipments")


def test_the_journals_days_add_up_to_the_runs_less_the_struck_cycles(folder):
    with (folder / "runs.csv").open() as file:
        runs = list(csv.DictReader(file))
    struck = {("001", "2"), ("002", "3"), ("003", "4"), ("004", "5"), ("003", "7"), ("002", "8"), ("004", "14")}
    kept = [run for run in runs if (run["unit"], run["cycle"]) not in struck]
    seconds = sum((datetime.fromisoformat(r["end"]) - datetime.fromisoformat(r["start"])).seconds for r in kept)
    days = [row for row in report("journal", folder).rows if row[0].startswith("2026")]
    assert (len(days), days[0][:4]) == (14, ["2026-03-02", "5", "08:00 15:00", "35.00"])
    assert number(days[-1][3]) == seconds / 3600


def test_a_journal_with_no_clock_times_has_every_document_and_no_invented_date(folder):
    hours = "unit,cycle,hours\nA,1,100\nA,2,100\nB,1,100\nB,2,100\n"
    write_folder(folder, {"runs.csv": hours, "failures.csv": "id,unit,cycle,hours,class\nF1,A,2,50,independent\n"})
    for kind in MAKERS:
        assert "1970" not in report(kind, folder, form="xlsx").text
    assert "name the half-year" in refused("half-year", folder, "--out", folder)
    with_particulars(folder, 'ended_on = "30.09.2026"')
    assert report("half-year", folder, form="xlsx").has("second half of 2026")


def test_repairs_leave_out_waiting_and_induced_faults_leave_the_verdict_alone(folder):
    shutil.copytree(EXTRAS, folder, dirs_exist_ok=True)
    paper = report("repairability", folder)
    assert (paper.figure("Timed repairs"), paper.figure("Estimated MTTR, h")) == (2, (60 + 45) / 2 / 60)
    assert paper.row("Result (§5.11)")[1] == "too few repairs"
    assert paper.has("left out: F7, F10")
    protocol = report("protocol", folder)
    assert protocol.figure("Counted failures") == 2
    assert protocol.row("Конденсатор К50-35")[2:] == ["24", "1"]
    assert protocol.has("Лаборатория надёжности (пример)")
    assert protocol.has("protocol No. 1/2026")


def test_the_programme_has_the_sections_of_6_7_and_the_plans_lines(folder):
    paper = report("programme", folder, "--lang", "ru")
    words = ("Объект", "Категория", "Цель", "Общие", "Объём", "Условия", "Материально", "Метрол", "Отчёт", "Прилож")
    assert all(f"{at}. {word}" in paper.text for at, word in enumerate(words, 1))
    # Plan 1.2 at Tα = 150 h.
    assert ["2", "28,5", "352,5"] in paper.rows


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("maker = 'x'", "particulars.toml, maker: "),
        ("format = 2", "format: a newer Progon wrote it"),
        ("made_from = 2026-03-02\nmade_to = 2026-03-01", "made_from is beyond made_to"),
        ("made_from = 31.02.2026", "made_from: '31.02.2026' is not a date"),
        ("mttr_hours = 1,500", "mttr_hours: '1,500' may have a decimal comma"),
        ("mttr_hours = nan", "mttr_hours: "),
        ("[[failures]]\nid = 'F99'", "failures, #1, id: no failure has the id 'F99'"),
        ("[[units]]\nunit = '1'", "units, #1, unit: no unit '1'"),
        ("[[induced_faults]]\nfault = 'x'\nwaiting_minutes = 5", "induced_faults, #1: give the time"),
        ("[[measurement_errors]]\nparameter = 'x'\nreadings = [1]", "two or more readings"),
    ],
)
def test_a_slip_in_the_particulars_is_named(folder, text, problem):
    assert problem in refused("protocol", with_particulars(folder, text), "--out", folder)


def test_particulars_are_read_as_people_type_them(folder):
    text = "manufacturer = «Завод»\nmttr_hours = 1,5\n[[instruments]]\nname = 'V'\nserial = 0412\ninventory = 12.50"
    (folder / "particulars.toml").write_bytes(text.encode("utf-8-sig"))
    paper = report("protocol", folder)
    assert (paper.row("Manufacturer")[1], paper.row("V")[2:4]) == ("Завод", ["0412", "12.50"])
    assert paper.figure("Specified MTTR, h") == 1.5


def test_it_overwrites_neither_an_edited_document_nor_its_own_input(folder):
    target, book = folder / "p.docx", folder / "book.xlsx"
    first, again = (progon_json("report", "protocol", folder, "--out", target) for _ in range(2))
    assert (first["sha256"], first["draft"]) == (hashlib.sha256(target.read_bytes()).hexdigest(), True)
    assert first == again
    target.write_bytes(b"edited")
    assert "--force" in refused("protocol", folder, "--out", target)
    assert "must end in .pdf" in refused("protocol", folder, "--out", target, "--format", "pdf")
    assert target.read_bytes() == b"edited"
    files = (UserFile.at(folder / name) for name in ("campaign.toml", "runs.csv", "failures.csv"))
    book.write_bytes(export_workbook(read_campaign(*files, ReadOptions()).evidence, Wording()))
    assert "own files" in refused("protocol", book, "--out", book, "--force")
    assert read_paper(progon_json("report", "protocol", book, "--out", folder)["file"]).figure("MTBF, h") == 176.25


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (["protocol", EXAMPLE, EXAMPLE], "only half-year takes several"),
        (["protocol", EXAMPLE, "--period", "2026-H1"], "--period: it is only for half-year"),
        (["protocol", EXAMPLE, "--revision", "1"], "--revision: "),
        (["protocol", "demo"], "--campaign"),
        (["half-year", EXAMPLE, "--period", "2026-H3"], "not a half-year"),
        (["half-year", EXAMPLE, EXAMPLE / "campaign.toml"], "would count twice"),
    ],
)
def test_options_that_cannot_be_honoured(tmp_path, arguments, problem):
    assert problem in refused(*arguments, "--out", tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_blank_journal_needs_nothing_and_each_form_is_one_page(tmp_path):
    paper = read_paper(progon_json("report", "blank-journal", "--lang", "ru", "--out", tmp_path)["file"])
    assert [f"Форма {at}." in page for at, page in enumerate(paper.pages, 1)] == [True] * 4


def test_the_command_offers_every_document():
    assert set(Kind) == {*MAKERS, "half-year", "blank-half-year"}
