"""`progon calc`, as a person and a script use it."""

import shlex
from collections.abc import Sequence

import pytest

from progon_hub.calc.answers import example_of
from progon_hub.calc.registry import calculations
from progon_hub.calc.shapes import Shape, parameters
from progon_hub.calc.value_text import value_of
from progon_hub.formats.tables.user_file import ReadOptions
from progon_hub.messages import Language, Wording
from progon_hub.problems import BadValueError
from support.commands import progon, progon_json

GROUP = ["calc", "redundancy", "--working", "2", "--spares", "2", "--mode", "cold"]


@pytest.mark.parametrize("name", calculations())
def test_the_example_in_its_help_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = [key for key, shape in parameters(calculations()[name].function).items() if shape.file]
    for index, key in enumerate(files):
        if key in example_of(calculations()[name]):
            sample = progon("calc", name, f"--example-{key.replace('_', '-')}" if index else "--example")
            (tmp_path / key.upper()).write_text(sample.stdout)
    line = progon("calc", name, "--help").stdout.splitlines()[-1]
    result = progon(*shlex.split(line)[1:], "--lang", "ru")
    assert result.exit_code == 0, result.stderr
    assert "Основание" in result.stdout


def test_the_help_lists_every_calculation():
    listed = progon("calc", "--help").stdout
    assert [name for name in calculations() if f"  {name} " not in listed] == []


def test_the_json_has_units_clauses_and_worded_notes():
    answer = progon_json(*GROUP, "--rate", "0,001", "--lang", "ru")
    assert (answer["mtbf_hours"], answer["unit_of"]["mtbf_hours"]) == (1500, "hours")
    assert answer["clauses"] == ["СТО ОмГТУ 73.03-2012, п. 8.4.3 (11), (12)"]
    assert {note["code"]: note["text"] for note in answer["notes"]}["sto-note.erratum-11"].startswith("Опечатка")


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ("", "error: --rate: it is missing"),
        ("--rate -1", "error: --rate: '-1.0' is too small; it must be at least 0"),
        ("--rate nan --lang ru", "ошибка: --rate: 'nan'"),
        ("--rate 1e400", "error: --rate: '1e400' is too large or too small"),
        ("--rate 1e-400", "error: --rate: '1e-400' is too large or too small"),
        ("--rate 1 --hours 1,500", "error: --hours: the comma in '1,500'"),
        ("--rate 1 --working 5.000", "error: --working: '5.000' is not a whole number"),
        ("--rate 1 --mode warm", "error: --mode: unknown value 'warm'; the choices are hot, cold"),
        ("--rate 1 --report out.csv", "error: --report: the name must end in .pdf, .docx, .xlsx"),
        ("--rate 1 --chart out.png", "error: --chart: the name must end in .svg"),
    ],
)
def test_bad_input_names_its_option(options, told):
    result = progon(*GROUP, *options.split(), "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith(told)


@pytest.mark.parametrize("name", ["weibull", "trend", "worst", "measurement-error"])
def test_a_file_with_only_a_header_is_refused_by_its_name(name, tmp_path):
    (file := tmp_path / "data.csv").write_text(progon("calc", name, "--example").stdout.splitlines()[0])
    result = progon("calc", name, file, "--json")
    assert (result.exit_code, result.stdout, "data.csv: it has" in result.stderr) == (2, "", True)


def test_a_report_and_a_chart_are_written_but_never_over_an_input(tmp_path):
    report, chart = tmp_path / "new" / "r.PDF", tmp_path / "c.svg"
    assert (
        progon_json(*GROUP, "--rate", "1,500", "--decimal", "comma", "--report", report, "--chart", chart)["mtbf_hours"]
        == 1
    )
    assert (report.read_bytes()[:4], chart.read_bytes()[:4]) == (b"%PDF", b"<svg")
    (parts := tmp_path / "parts.xlsx").write_text("part,count,FIT\nR,1,5\n")
    assert "is an input" in progon("calc", "prediction", parts, "--report", parts).stderr
    assert parts.read_text().startswith("part")


def test_a_mistyped_name_gets_a_suggestion():
    result = progon("calc", "redundency")
    assert (result.exit_code, "Did you mean redundancy" in result.stderr) == (2, True)


def test_lists_of_numbers():
    def read(text):
        return value_of(Shape("x", Sequence[float], "number", float, is_list=True), text, ReadOptions())

    assert read("3,4,5") == read("3; 4; 5") == read("3, 4, 5") == read("3 4\n5") == [3, 4, 5]
    assert read("0,5; 1,5") == read("0.5,1.5") == read("0,5 1,5") == [0.5, 1.5]
    assert (read("0,5"), read("1,5;"), read("")) == ([0.5], [1.5], [])
    with pytest.raises(BadValueError, match="one number or two"):
        read("3,4")


@pytest.mark.parametrize(
    ("line", "percent", "share"),
    [
        ("gamma-life --beta 0.55 --gamma", "90%", "0.9"),
        ("zero-failure --reliability", "93 %", "0.93"),
        ("mtbf --hours 800 --failures 2 --confidence", "97,5%", "0.975"),
        ("warranty --units 50 --failures 2 --hours 10 --confidence", "80%", "0.8"),
    ],
)
def test_a_share_may_be_typed_as_a_percentage_but_only_with_its_sign(line, percent, share):
    assert progon_json("calc", *line.split(), percent) == progon_json("calc", *line.split(), share)
    refused = progon("calc", *line.split(), percent.rstrip(" %"))
    assert (refused.exit_code, refused.stderr.split()[-1]) == (2, share)


def test_only_a_share_takes_a_percent_sign():
    assert "--hours: '80%' is not a number" in progon("calc", "mtbf", "--hours", "80%", "--failures", 2).stderr
    for text in ("%", "9%%", "1e999%", "150%"):
        assert progon("calc", "zero-failure", "--reliability", text).exit_code == 2


def test_clauses_are_cited_in_each_languages_way():
    clause = "§1.3, §5, §5.9–§5.11, §8.8–8.10, §12.1 (4)–(6)"
    assert Wording()("source.sto", clause=clause).endswith(clause)
    russian = Wording(Language.RU)("source.sto", clause=clause)
    assert russian.endswith("п. 1.3, разд. 5, пп. 5.9–5.11, пп. 8.8–8.10, п. 12.1 (4)–(6)")
