import io
import math
from datetime import date

import openpyxl
import pdfplumber
import pytest

from progon_hub import calc
from progon_hub.messages import Language, Wording
from progon_hub.messages.content import Table
from support.commands import progon, progon_json

FILLED = {
    1: "--stages burn-in-stages.csv --failures burn-in-failures.csv --parts parts.csv --last-day 2026-06-30",
    2: "--units 140 --hours 750 --returns returns.csv --parts parts.csv --model Alpha --year 2026 --quarter 2",
    3: "--claims claims.csv --year 2026 --quarter 2",
    5: "--models models.csv --returns returns.csv --parts parts.csv --year 2026 --quarter 2",
}
pytestmark = pytest.mark.usefixtures("examples")


def filled(number):
    return progon_json("calc", f"form-{number}", *FILLED[number].split())


def pick(rows, *keys):
    return [tuple(row[key] for key in keys) for row in rows]


def test_form_1():
    tables = filled(1)["tables"]
    assert pick(tables["1"], "stage", "failures", "percent", "share_percent") == [
        ("Blocks", 2, 0.625, pytest.approx(100 * (1.5 + 318 * 12) / (320 * 12))),
        ("Final", 8, pytest.approx(8 / 3), pytest.approx(98.06, abs=0.005)),
    ]
    assert pick(tables["2"], "stage", "component", "per_unit", "failures", "percent")[-1] == (
        "Final",
        "VT-1",
        4,
        3,
        0.25,
    )


def test_form_2():
    """A-003 had two parts changed at its first repair, and a second repair. A-061's transistor failed by design."""
    form = filled(2)
    assert pick([form], "failures", "first_failures", "due", "keep_until") == [(6, 5, "2026-07-31", "2031-07-31")]
    assert pick([form["heading"]], "sold_quarter", "sold_year") == [("IV", 2025)]
    blocks, parts, causes = form["tables"].values()
    assert pick(blocks, "block", "failures") == [
        ("*", 5),
        ("Line scan", 1),
        ("Power supply", 3),
        ("Tuner", 1),
        (None, 1),
    ]
    assert blocks[0]["mtbf_hours"] == pytest.approx(-750 / math.log(1 - 4 / 140))
    assert pick(parts, "position", "failures") == [("C12, C14", 2), (None, 0), ("VT3", 2), (None, 0)]
    assert parts[2]["rate_per_hour"] == pytest.approx(-math.log(1 - 2 / 560) / 750)
    assert pick(causes, "defect", "failures") == [("Overheating", 1), ("Dry joint", 1), ("Loose cable", 1)]


def test_form_3_keeps_its_22_columns_in_order():
    with open("claims.csv") as source:
        typed = source.read().splitlines()[1].split(",")
    table = calc.form_3(claims="claims.csv").details(Wording())[0]
    assert [(row[0], str(row[2])) for row in table.rows] == list(enumerate(typed, 1))


def test_form_5():
    tables = filled(5)["tables"]
    assert pick(tables["2"], "model", "mtbf_hours") == [
        (model, pytest.approx(-hours / math.log(1 - share)))
        for model, hours, share in (("Gamma", 750, 1 / 45), ("Alpha", 750, 5 / 140), ("Beta", 600, 3 / 60))
    ]
    colour = tables["1"][1]["mtbf_hours"]
    assert 140 * math.exp(-750 / colour) + 60 * math.exp(-600 / colour) == pytest.approx(192)
    assert ("Colour", "Power supply", 200, 4) in pick(tables["3"], "group", "block", "units", "failures")
    assert ("Colour", "Transistors", 2600, 3) in pick(tables["5"], "group", "component_subgroup", "items", "failures")
    assert ("Dry joint", 2, 1.0) in pick(tables["7"], "defect", "failures", "per_100")


@pytest.mark.parametrize(("number", "widths"), [(1, [7, 6]), (2, [4, 6, 3]), (5, [2, 3, 5, 6, 6, 6, 5])])
def test_blank_tables_have_the_standards_numbers_of_columns(number, widths):
    blocks = getattr(calc, f"form_{number}")().details(Wording(Language.RU))
    assert [len(block.columns) for block in blocks if isinstance(block, Table)] == widths


@pytest.mark.parametrize(
    ("number", "title", "value"),
    [
        (1, "технологический", "98,06"),
        (2, "гарантийного", "C12"),
        (3, "рекламациям", "DEMO.002"),
        (5, "потребителей", "Gamma"),
    ],
)
def test_a_form_prints_filled_and_blank(number, title, value, tmp_path):
    for data, name in ((FILLED[number], "filled.pdf"), ("", "blank.pdf")):
        assert (
            progon("calc", f"form-{number}", *data.split(), "--lang", "ru", "--report", tmp_path / name).exit_code == 0
        )
        with pdfplumber.open(tmp_path / name) as pdf:
            text = " ".join(page.extract_text() for page in pdf.pages)
        assert title in text
        assert f"форма {number}" in text
        assert (value in text) == bool(data)


def test_a_users_formula_stays_text(file):
    claims = file("component,delivered,inspected,claimed\n=1+1,9,9,1\n")
    book = openpyxl.load_workbook(io.BytesIO(calc.report(calc.form_3, "xlsx", claims=claims)))
    assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value == "=1+1"} == {"s"}


@pytest.mark.parametrize(
    ("line", "text", "said"),
    [
        ("form-3 --claims", "component,delivered,inspected,claimed\nR,9,5,6\n", "row 2, column claimed: 6 is more"),
        ("form-2 --units 9 --hours 9 --parts parts.csv --returns", "unit,component\nA1,X\n", "row 2, column component"),
        ("form-5 --models models.csv --returns", "unit,model\nA1,Omega\n", "row 2, column model: unknown"),
        ("form-1 --stages burn-in-stages.csv --failures", "unit,hours,stage\nA1,13,Blocks\n", "row 2, column hours"),
        ("form-2 --returns", "unit\nA1\n", "--units: a filled form needs"),
    ],
)
def test_data_that_do_not_add_up_are_refused(line, text, said, file):
    result = progon("calc", *line.split(), file(text))
    assert result.exit_code == 2
    assert said in result.stderr


def due(**given):
    return [(str(item.due), item.item) for item in calc.due_dates(**given).documents]


def test_a_makers_calendar():
    july = [("2026-07-31", item) for item in (1, 2, 3, 4, 5, 7)]
    assert due(today=date(2026, 7, 31), months_ahead=1) == july
    assert due(today=date(2026, 8, 1), months_ahead=3) == [("2026-10-31", item) for item in (1, 2, 4, 5)]
    assert [day for day, item in due(today=date(2026, 2, 1), in_series=True) if item == 3] == ["2027-01-31"]
    assert due(today=date(2026, 8, 1), months_ahead=1, plan_approved=date(2026, 7, 25)) == [("2026-08-04", 6)]


def test_the_months_that_the_standard_names():
    assert [day for day, item in due(sender="institute", today=date(2026, 1, 1)) if item == 14] == [
        "2026-03-31",
        "2026-09-30",
    ]
    assert {day for day, _ in due(sender="reliability-lead", today=date(2026, 1, 1))} == {"2026-04-30", "2026-10-31"}
