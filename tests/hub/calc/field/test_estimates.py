import math
from datetime import date

import pytest
from scipy import stats

from progon_hub import calc
from support.commands import progon, progon_json


def run(line, *more):
    return progon_json("calc", *line.split(), *more)


def codes(answer):
    return {note["code"].removeprefix("field-note.") for note in answer["notes"]}


def test_burn_in_from_figures_and_from_a_file(file):
    typed = run("burn-in --units 300 --hours 24 --failure-hours 3;4;5;6;7;8;9;10")
    assert [round(100 * typed[key], 2) for key in ("share", "margin", "lower_share")] == [98.06, 6.19, 91.86]
    assert "erratum-burn-in" in codes(typed)
    rows = "".join(f"T{hour};{hour},0\n" for hour in range(23, 12, -1))
    read = run("burn-in --units 300 --hours 24 --failures", file(f"Зав. №;Наработка до отказа, ч\nT13;20\nT1;\n{rows}"))
    assert (round(100 * read["share"], 2), read["failed_units"]) == (99.08, 11)
    assert codes(read) == {"repeats", "hoeffding"}


@pytest.mark.parametrize(("times", "share"), [([], 1), ([0], 0.75), ([0] * 4, 0), ([2] * 4, 0.25), ([8], 1)], ids=str)
def test_burn_in_at_the_edges(times, share):
    result = calc.burn_in(units=4, hours=8, failure_hours=times)
    assert result.share == share
    assert result.lower_share == pytest.approx(max(0, share - math.sqrt(math.log(10) / 8)))
    assert "field-note.short-burn-in" in [note.key for note in result.notes]


def test_appendix_5():
    assert round(run("warranty --units 5000 --failures 950 --hours 200")["mtbf_hours"]) == 949
    misprinted = run("warranty --units 5400 --failures 1050 --hours 750")
    assert round(misprinted["mtbf_hours"]) == 3469
    assert "erratum-warranty" in codes(misprinted)


def test_formula_3_is_given_up_to_a_tenth():
    assert calc.warranty(units=1000, failures=100, hours=200).small_share_mtbf_hours == pytest.approx(1900)
    assert calc.warranty(units=1000, failures=101, hours=200).small_share_mtbf_hours is None


def test_each_warranty_bound_leaves_its_tail():
    result = calc.warranty(units=5000, failures=950, hours=200, confidence=0.8)
    assert stats.binom.cdf(950, 5000, -math.expm1(-200 / result.lower_hours)) == pytest.approx(0.1)
    assert stats.binom.sf(949, 5000, -math.expm1(-200 / result.upper_hours)) == pytest.approx(0.1)


def test_warranty_with_no_failure_and_with_no_survivor():
    none, every = (run(f"warranty --units 10 --hours 200 --failures {count}") for count in (0, 10))
    assert (none["mtbf_hours"], none["upper_hours"]) == (every["mtbf_hours"], every["lower_hours"]) == (None, None)
    assert none["lower_hours"] == pytest.approx(2000 / math.log(20))
    assert every["upper_hours"] == pytest.approx(-200 / math.log(1 - 0.05**0.1))
    assert "none-failed" in codes(none)
    assert "all-failed" in codes(every)


def test_returns_count_first_failures_within_the_months(examples):
    """Of Alpha's seven units, one was dropped and one failed in its eighth month."""
    line = "warranty --units 140 --hours 750 --returns returns.csv --model Alpha"
    answer = run(line)
    assert answer["mtbf_hours"] == pytest.approx(-750 / math.log(1 - 5 / 140))
    assert codes(answer) >= {"repeats", "not-failures", "late-returns"}
    assert run(f"{line} --months 12")["first_failures"] == 6


def test_a_name_typed_in_two_ways_is_one_name(file):
    rows = "unit,model\nA1,Alpha\na1,Alpha\nA2,ALPHA\nA3,Alpha.\nB1,Beta\n"
    answer = run("warranty --units 9 --hours 1 --model Alpha --returns", file(rows))
    assert answer["first_failures"] == 3
    assert "spellings" in codes(answer)


def test_a_row_of_totals_is_no_model(file):
    answer = run("worst", file("Модель;Число изделий, шт.;Отказов;Наработка, ч\nА;50;1;9\nБ;60;2;9\nИтого;110;3;18\n"))
    assert answer["compared"] == 2
    assert "remark.ignored-rows" in codes(answer)


def test_the_last_day_of_the_months_counts(file):
    rows = "unit,sold,repaired\nA1,2025-08-31,2026-02-28\nA2,2025-08-31,2026-03-01\n"
    assert calc.warranty(units=9, hours=1, returns=file(rows)).first_failures == 1


def test_component_rates(examples):
    one = run("component-rate --units 5400 --hours 750 --per-unit 4 --failures 61 --replacements 75")
    assert one["failure_rate_per_hour"] == pytest.approx(-math.log(1 - 61 / 21600) / 750)
    assert one["replacement_rate_per_hour"] == pytest.approx(-math.log(1 - 75 / 21600) / 750)
    assert one["rates"][0]["small_share_per_hour"] == pytest.approx(61 / (21569.5 * 750))
    listed = run("component-rate --units 5400 --hours 750 --components components.csv")["rates"]
    assert [rate["component"] for rate in listed[:4]] == ["VT-1", "D-1", "C-1", "VT-2"]
    assert listed[3]["rate_per_hour"] == 0
    assert listed[3]["upper_per_hour"] == pytest.approx(math.log(20) / (48600 * 750))
    assert run("component-rate --units 2 --hours 1 --per-unit 2 --failures 4")["failure_rate_per_hour"] is None


@pytest.mark.parametrize(
    ("output", "quarter", "months", "first", "last", "units"),
    [
        (1800, 2, 6, "2025-10-01", "2025-12-31", 5400),
        (15000, 2, 6, "2025-11-11", "2025-11-20", 5000),
        (2000, 1, 6, "2025-07-01", "2025-09-30", 6000),
        (2001, 3, 6, "2026-01-01", "2026-02-28", 4002),
        (8000, 4, 6, "2026-05-01", "2026-05-31", 8000),
        (12000, 1, 6, "2025-08-01", "2025-08-20", 8000),
        (2000, 2, 12, "2025-07-01", "2025-09-30", 6000),
        (4000, 2, 12, "2025-08-01", "2025-08-31", 4000),
        (6000, 2, 12, "2025-08-01", "2025-08-20", 4000),
        (9000, 2, 12, "2025-08-11", "2025-08-20", 3000),
    ],
)
def test_appendix_4(output, quarter, months, first, last, units):
    """The first two are the samples of App. 5."""
    found = calc.control_sample(monthly_output=output, year=2026, quarter=quarter, months=months)
    assert (found.sold_from, found.sold_to) == (date.fromisoformat(first), date.fromisoformat(last))
    assert found.expected_units == units


@pytest.mark.parametrize(
    ("line", "text", "said"),
    [
        ("warranty --units 5 --hours 1 --failures 6", None, "--failures: 6 is more than"),
        ("warranty --units 5 --hours 1", None, "--failures: give either"),
        ("warranty --units 5 --hours 1 --returns", "unit,model\nA1,X\nA2,Y\n", "--model: name one model"),
        (
            "warranty --units 5 --hours 1 --returns",
            "unit,sold,repaired\nA1,2026-02-01,2026-01-01\n",
            "row 2, column repaired: the repair comes before",
        ),
        ("warranty --units 5 --hours 1 --returns", "unit,cause\nA1,gremlins\n", "row 2, column cause: unknown"),
        ("burn-in --units 1 --hours 9 --failure-hours 1;2", None, "--units: the failures name 2"),
        ("burn-in --units 5 --hours 9 --failure-hours 10", None, "--failure-hours: a failure comes after"),
        ("burn-in --units 5 --hours 9 --failures", "unit,hours\nA1,2\nA2,10\n", "row 3, column hours: a failure"),
        ("component-rate --units 2 --hours 1 --components", "component,quantity,failures\nR,2,5\n", "row 2, column f"),
        ("worst", "name,units,failures,hours\nA,5,1,9\nA,6,1,9\n", "row 3, column name: 'A' is on an earlier"),
        ("worst", "name,units,failures,hours\nA,0,0,9\n", "row 2, column units"),
        ("field-trend", "period,units,failures,hours\nspring,5,1,9\n", "row 2, column period: 'spring'"),
        ("field-trend", "period,units,failures,hours\n2026,5,1,9\n2026-Q1,5,1,9\n", "row 3, column period: this"),
        ("corrective-action --units-before 5", None, "--failures-before: give either"),
    ],
)
def test_bad_input_names_its_place(line, text, said, file):
    result = progon("calc", *line.split(), *([file(text)] if text else []))
    assert result.exit_code == 2
    assert said in result.stderr
