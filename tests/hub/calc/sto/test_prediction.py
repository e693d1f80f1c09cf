"""A parts list and a diagram, as a designer gives them."""

import io
import math

import openpyxl
import pdfplumber
import pytest

from progon_hub.calc import prediction, report
from support.commands import ROOT, progon, progon_json
from support.saved_forms import as_workbook

EXAMPLE = ROOT / "examples" / "prediction"
LIST = 'block,part,count,"rate, FIT"\nA,R,10,100\nB,C,2,1500\n'
BLOCKS = '[[block]]\nname = "A"\n[[block]]\nname = "B"\n'


@pytest.fixture
def command(tmp_path):
    def arguments(parts, *options, diagram=None):
        (tmp_path / "parts.csv").write_bytes(parts.encode() if isinstance(parts, str) else parts)
        (tmp_path / "diagram.toml").write_text(diagram or "")
        return (
            "calc",
            "prediction",
            tmp_path / "parts.csv",
            *options,
            *["--diagram", tmp_path / "diagram.toml"] * bool(diagram),
        )

    return arguments


def test_a_bare_list_is_formulas_1_to_3(command):
    answer = progon_json(*command(LIST, "--hours", "50000"))
    assert (answer["rate_per_hour"], answer["mtbf_hours"]) == pytest.approx((4e-6, 250_000), rel=1e-14)
    assert answer["reliability"] == answer["standard_reliability"] == pytest.approx(math.exp(-0.2))
    assert [(part["name"], part["importance"]) for part in answer["parts"]] == [
        ("C", pytest.approx(0.75)),
        ("R", pytest.approx(0.25)),
    ]
    assert (answer["availability"], answer["life_hours"], answer["meets_requirements"]) == (None, None, None)
    reasons = {f"sto-note.no-{what}" for what in ("repair-times", "life-hours", "life-years", "requirements")}
    assert reasons <= {note["code"] for note in answer["notes"]}


@pytest.mark.parametrize(
    ("header", "rate"),
    [
        *((header, "2,5e-6") for header in ("rate, 1/h", "rate_per_hour", "λ, 1/ч", "Интенсивность отказов, ч⁻¹")),
        *((header, "2,5") for header in ("λэi·10⁶, 1/ч", "λ, 10^-6 1/ч", "Failure rate (per million hours)", "λ×10^6")),
        *((header, "2,5") for header in ("rate, FPMH", "Интенсивность отказов λ, 1e-6/ч", "rate per 10^6 h")),
        *((header, "2500") for header in ("FIT", "Rate [FIT]", "λ·10^9, 1/ч", "rate_fit")),
    ],
)
def test_the_header_states_the_unit(command, header, rate):
    text = (
        f"№;Наименование элементов;Коэф. нагр. Кн;Кол. n;{header};n·λ\n7;Средняя плата;0,5;4;{rate};10\n;Итого;;4;;10\n"
    )
    assert progon_json(*command(text))["mtbf_hours"] == pytest.approx(100_000)


def test_a_row_of_units_under_the_header(command):
    for header in ("part,count,rate\n-,pcs,FIT\n", "part,count,rate FIT\n-,-,-\n"):
        assert progon_json(*command(header + "R,4,2500\n"))["mtbf_hours"] == pytest.approx(100_000)


def test_a_workbook_a_unit_for_each_row_and_the_option(command):
    rows = [["part", "n", "rate", "rate unit"], ["Mean Well supply", 1, 1000, "FIT"], ["B", 1, 1, "per-million-hours"]]
    rows += [["C", 1, 1e-6, "1/h"], ["D", 2, 500, None], ["E", 9, 0, None]]
    book = as_workbook({"Parts": rows})
    assert progon_json(*command(book, "--rate-unit", "fit"))["mtbf_hours"] == pytest.approx(250_000)
    assert "row 5, column C (rate): the rate's unit is not stated" in progon(*command(book)).stderr


@pytest.mark.parametrize(
    ("parts", "options", "diagram", "told"),
    [
        ("part,count,rate\nR,1,5\n", (), None, "row 2, column rate: the rate's unit is not stated"),
        ("part,count,rate per year\nR,1,5\n", (), None, "row 1, column rate per year: 'per year' is not a known unit"),
        ("part,count,λ·10^5\nR,1,5\n", ("--rate-unit", "fit"), None, "is not a known unit"),
        ("part,count,FIT,storage rate\nR,1,5,1\n", (), None, "column storage rate: the rate's unit is not stated"),
        ("part,count,FIT,rate unit\nR,1,5,1/h\n", (), None, "row 2, column rate unit: the row's unit differs"),
        (LIST, ("--rate-unit", "per-hour"), None, "--rate-unit: the parts list states another unit"),
        ("№,part,FIT\n1,R,5\n", (), None, "the header lacks count"),
        ("part,count,FIT\nR,1,-5\n", (), None, "row 2, column FIT: '-5.0' is too small"),
        ("part,count,FIT\nR,1,\n", (), None, "row 2, column FIT: it is empty"),
        ("part,count,FIT\n", (), None, "parts.csv: the list has no parts"),
        (LIST, (), '[[block]]\nname = "A"', "row 3, column block: the diagram has no block 'B'"),
        (LIST, (), BLOCKS + "spares = 1", "diagram.toml, block 'B': it has spares, so it needs mode"),
        (LIST, (), BLOCKS + "spare = 1", "block 'B', key spare: there is no such name"),
        (LIST, (), BLOCKS + "rate = 1", "block 'B': it has a rate, so it needs rate_unit"),
        (LIST, (), BLOCKS + "rate = nan", "block 'B', key rate: 'nan' is not a finite number"),
        (LIST, (), BLOCKS + 'inside = "B"', "'B' is inside itself"),
        (LIST, (), BLOCKS + 'inside = "Z"', "there is no such block"),
        (LIST, (), BLOCKS + '[[block]]\nname = "b"', "two blocks are named 'b'"),
        (LIST, (), BLOCKS + '[[block]]\nname = "C"', "--diagram: block 'C' has no parts"),
        (LIST, (), BLOCKS + 'spares = 1\nmode = "hot"\nrepaired = true', "'B' is repaired, but neither"),
        (LIST, (), "format = 2", "reads format 1, not '2'"),
        (LIST, (), "block = 5", "key block"),
        (LIST, (), "[requirements]\nreliability = 0.9", "go together"),
    ],
)
def test_what_would_be_a_guess_is_refused(command, parts, options, diagram, told):
    result = progon(*command(parts, *options, diagram=diagram))
    assert result.exit_code == 2
    assert told in result.stderr


def test_storage_in_both_forms():
    part = {"name": "R", "count": 2, "rate": 5, "factor": 2, "storage_rate": 0.1}
    part |= {"storage_temperature_factor": 2, "storage_quality_factor": 3, "storage_environment_factor": 5}
    added, weighted = (prediction(parts=[part], rate_unit="fit", operating_share=share) for share in (None, 0.25))
    assert (added.storage, added.rate_per_hour * 1e9) == ("added", pytest.approx(2 * (10 + 3)))
    assert (weighted.storage, weighted.rate_per_hour * 1e9) == ("weighted", pytest.approx(2 * (2.5 + 2.25)))
    assert (added.operating_rate_per_hour * 1e9, added.storage_rate_per_hour * 1e9) == pytest.approx((20, 6))


def test_repair_life_and_requirements(command):
    parts = 'part,count,FIT,"repair time, min",life hours\nR,10,100,30,90000\nC,2,1500,,40000\nunfitted,0,9,,5\n'
    needs = "[requirements]\nmtbf_hours = 250000\nrepair_hours = 1,5\nlife_years = 10"
    answer = progon_json(*command(parts, "--repair-hours", "2", diagram=needs))
    assert (answer["repair_hours"], answer["life_hours"]) == (pytest.approx(0.25 * 0.5 + 0.75 * 2), 40_000)
    assert answer["availability"] == pytest.approx(250_000 / 250_001.625, rel=1e-14)
    assert [row["met"] for row in answer["requirements"]] == [True, False, None]
    assert answer["meets_requirements"] is False


@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.999])
def test_spares_are_the_fewest_that_suffice_and_cold_ones_do_not_wear(command, confidence):
    diagram = '[[block]]\nname = "A"\nspares = 2\nmode = "hot"\n[[block]]\nname = "B"\nspares = 2\nmode = "cold"\n'
    options = "--products", "100", "--spares-hours", "10000", "--confidence", confidence
    rows = progon_json(*command(LIST + "B,R,5,100\n", *options, diagram=diagram))["spares"]
    assert [(row["name"], row["in_use"]) for row in rows] == [("R", 3500), ("C", 200)]
    for row, mean in zip(rows, (3.5, 3), strict=True):
        terms = [math.exp(-mean) * mean**count / math.factorial(count) for count in range(row["spares"] + 1)]
        assert sum(terms[:-1]) < confidence <= sum(terms) == pytest.approx(row["sufficiency"])


def test_a_list_that_cannot_fail_and_a_shared_list(command):
    answer = progon_json(*command("part,count,rate\nChassis,1,0\n"))
    assert (answer["mtbf_hours"], answer["reliability"], answer["spares"][0]["spares"]) == (None, 1, 0)
    shared = progon_json(*command(LIST, diagram=BLOCKS + '[[block]]\nname = "Second A"\nparts = "A"'))
    assert shared["mtbf_hours"] == pytest.approx(200_000)


def test_the_order_of_rows_does_not_matter(command):
    header, *rows = (EXAMPLE / "parts.csv").read_text().splitlines()
    for diagram in (None, (EXAMPLE / "diagram.toml").read_text()):
        first, second = (progon_json(*command("\n".join([header, *r]), diagram=diagram)) for r in (rows, rows[::-1]))
        assert first == second


def test_the_report_has_every_item_of_8_10_and_the_tables_of_app_a():
    inputs = {"parts": EXAMPLE / "parts.csv", "diagram": EXAMPLE / "diagram.toml"}
    with pdfplumber.open(io.BytesIO(report(prediction, "pdf", "ru", **inputs))) as pdf:
        text = " ".join(" ".join(page.extract_text() for page in pdf.pages).split())
    items = "Цель расчёта|Требования по надёжности|Условия эксплуатации|Использованная документация|Понятие отказа|"
    items += "Вид учитываемых отказов|Структурная схема|Расчётные формулы|Расчёт составных частей|Результаты расчёта|"
    for number, item in enumerate((items + "Выводы|Рекомендации").split("|"), 1):
        assert f"{number} {item}" in text
    assert "AAAA.000000.001 РР" in text
    sheet = openpyxl.load_workbook(io.BytesIO(report(prediction, "xlsx", **inputs)))["1 Supply"]
    [total] = [row for row in sheet.iter_rows(values_only=True) if row[0] == "Total"]
    assert total[-1] == pytest.approx(6 * (0.5 * 2 + 0.015) + 2 * (2 * 1.5 + 0.015))
