import csv
import random
from fractions import Fraction

import pytest

from progon_hub.reliability.plans import Lines, make_plan
from progon_hub.reliability.risks import performance
from support import printed
from support.commands import ROOT, progon, progon_json


def plan(name, mtbf=7500, hours=750):
    return progon_json("plan", "--plan", name, "--mtbf", mtbf, "--hours", hours)


def to_its_places(figure):
    return pytest.approx(float(figure), abs=0.5001 * 10 ** -len(figure.partition(".")[2]))


def test_worked_example_of_appendix_6():
    result = plan("1.1")
    keys = ("units", "accept_mtbf_hours", "reject_mtbf_hours", "expected_total_hours", "failure_limit")
    assert [result[key] for key in keys] == [68, 10000, 5000, 51000, 16]
    assert result["lines"][0]["accept_hours"] == 22000
    assert result["lines"][4]["reject_hours"] == 10400
    assert result["remarks"] == []


@pytest.mark.parametrize("name", printed.PLANS)
def test_true_risks_are_the_published_ones(name):
    _, _, limit, alpha, beta, expected_time = printed.PLANS[name]
    result = plan(name)
    assert result["failure_limit"] == limit
    assert 100 * result["true_alpha"] == to_its_places(alpha)
    assert 100 * result["true_beta"] == to_its_places(beta)
    if expected_time:
        scaled = make_plan(name, Fraction(7500), Fraction(750))
        hours = performance(scaled.lines, scaled.accept_mtbf_hours).expected_hours
        assert hours / scaled.accept_mtbf_hours == to_its_places(expected_time)


@pytest.mark.parametrize("name", [*printed.PLANS, "50"])
def test_lines_are_the_printed_ones(name):
    lines = make_plan(name, Fraction(7500), Fraction(750)).lines
    assert (list(lines.reject_hours), list(lines.accept_hours)) == printed.lines_in_hours(name, 7500, 750)


@pytest.mark.parametrize(
    ("name", "mtbf", "hours", "units"),
    [("1.1", 7500, 750, 68), ("1.1", "7500.001", 750, 69), ("1.3", 7500, 750, 10), ("2.3", 3000, 500, 11)],
)
def test_sample_is_rounded_up_exactly(name, mtbf, hours, units):
    assert plan(name, mtbf, hours)["units"] == units


def test_fifty_unit_plan_has_the_limits_of_appendix_14():
    rejected_at_t0 = []
    for hours, limits in printed.FIFTY.items():
        for mtbf, limit in limits.items():
            result = plan("50", mtbf, hours)
            assert (result["units"], result["failure_limit"], result["remarks"]) == (50, limit, [])
            assert (result["expected_total_hours"], result["true_beta"]) == (50 * hours, None)
            rejected_at_t0.append(result["true_alpha"])
    assert (round(min(rejected_at_t0), 2), round(max(rejected_at_t0), 2)) == (0.26, 0.44)


def test_results_that_rest_on_a_reading_or_an_erratum_say_so():
    off_table = plan("50", 15000, 750)
    assert (off_table["failure_limit"], off_table["remarks"][0]["code"]) == (4, "plan-50-off-table")
    assert plan("1.3")["remarks"][0]["code"] == "erratum-1.3"
    assert plan("1.1", hours=100)["remarks"][0]["code"] == "run-length"


def test_people_are_shown_the_hours_for_a_unit_and_the_risk_at_t0():
    assert "323.53" in progon("plan", "--plan", "1.1", "--mtbf", 7500, "--hours", 750).stdout
    # P(Poisson(5) >= 6) = 0.384
    assert "rejected 38.4% of the time" in progon("plan", "--plan", "50", "--mtbf", 7500, "--hours", 750).stdout


def test_exact_risk_agrees_with_a_simulation():
    reject, accept = printed.lines_in_hours("1.2", 100, 750)
    draw, trials, accepted = random.Random(1), 20_000, 0
    for _ in range(trials):
        hours = 0
        for count in range(len(accept)):
            hours += draw.expovariate(1 / 100)
            if hours > accept[count]:
                accepted += 1
                break
            if count + 1 < len(accept) and hours <= (reject[count + 1] or 0):
                break
    assert plan("1.2", 100)["rejection_at_t0"] == pytest.approx(1 - accepted / trials, abs=0.01)


@pytest.mark.parametrize(
    ("name", "ratio", "alpha", "beta"),
    [("I-D", "1.5", "11.128", "11.969"), ("III-D", "2", "12.835", "12.816"), ("VIII-D", "2", "29.278", "29.935")],
)
def test_risks_of_other_published_plans(name, ratio, alpha, beta):
    path = ROOT.parent / "shared" / "data" / "sequential_plans" / f"mil_781_{name}.csv"
    if not path.exists():
        pytest.skip("the MIL-HDBK-781A tables are not part of the project")
    rows = [row for row in csv.DictReader(path.read_text().splitlines()) if row["accept"]]
    lines = Lines(*(tuple(Fraction(row[key]) if row[key] else None for row in rows) for key in ("reject", "accept")))
    assert 100 * (1 - performance(lines, Fraction(1)).accept_probability) == to_its_places(alpha)
    assert 100 * performance(lines, 1 / Fraction(ratio)).accept_probability == to_its_places(beta)


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("--plan", "1.7", "unknown plan '1.7'"),
        ("--mtbf", "0", "out of range"),
        ("--mtbf", "nan", "out of range"),
        ("--hours", "1e999999", "out of range"),
        ("--hours", "long", "not a number"),
        ("--mtbf", "0.01", "plan 50 would allow"),
    ],
)
def test_bad_options_are_refused(option, value, cause):
    options = {"--plan": "50", "--mtbf": "7500", "--hours": "750", option: value}
    result = progon("plan", *(word for pair in options.items() for word in pair))
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
