import math
import random
from decimal import Decimal
from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from progon_hub import calc
from progon_hub.reliability.inference.corridor import Corridor, at_mtbf, corridor_of
from progon_hub.reliability.tabulated import PlanTable
from support import printed
from support.commands import progon, progon_json
from support.sequential import played, public_data


def risks_of(tmp_path, rows, ratio=2):
    (tmp_path / "plan.csv").write_text("failures,reject,accept\n" + rows)
    return progon_json("calc", "risks", tmp_path / "plan.csv", "--ratio", ratio)


def agrees_with_simulation(reject, accept, mtbf, chance, time, trials=6000):
    draw = random.Random(7)
    tests = [played(reject, accept, mtbf, draw) for _ in range(trials)]
    times = [test[1] for test in tests]
    accepted = sum(test[0] == "accept" for test in tests)
    assert stats.binomtest(accepted, trials, chance).pvalue > 1e-4
    assert sum(times) / trials == pytest.approx(time, abs=4 * stats.sem(times) + 1e-3 * time)


@pytest.mark.parametrize(
    ("name", "ratio", "alpha", "beta"),
    [
        ("I-D", 1.5, 11.128, 11.969),
        ("II-D", 1.5, 22.702, 23.198),
        ("III-D", 2, 12.835, 12.816),
        ("IV-D", 2, 22.310, 22.497),
        ("V-D", 3, 11.114, 10.941),
        ("VI-D", 3, 18.249, 19.258),
        ("VII-D", 1.5, 31.916, 32.160),
        ("VIII-D", 2, 29.278, 29.935),
    ],
)
def test_published_plans(name, ratio, alpha, beta):
    found = progon_json("calc", "risks", public_data(f"sequential_plans/mil_781_{name}.csv"), "--ratio", ratio)
    assert (100 * found["true_alpha"], 100 * found["true_beta"]) == pytest.approx((alpha, beta), abs=5.1e-4)
    assert found["notes"] == []


@pytest.mark.parametrize("name", printed.PLANS)
def test_the_standards_plans_by_name(name):
    _, _, limit, alpha, beta, time = printed.PLANS[name]
    found = progon_json("calc", "risks", name)
    assert found["failure_limit"] == limit
    for value, figure in [(100 * found["true_alpha"], alpha), (100 * found["true_beta"], beta)]:
        assert f"{value:.{len(figure.partition('.')[2])}f}" == figure
    assert not time or found["expected_time"] == pytest.approx(float(time), abs=0.051)
    assert bool(found["notes"]) == (name in ("1.3", "2.3"))


def test_a_table_needs_a_ratio_and_plan_50_has_none(tmp_path):
    (tmp_path / "plan.csv").write_text("failures,reject,accept\n0,,1\n")
    for plan, said in [(tmp_path / "plan.csv", "--ratio: a table needs"), ("50", "progon plan"), ("1.7", "1.7")]:
        result = progon("calc", "risks", plan)
        assert (result.exit_code, said in result.stderr) == (2, True)


def test_a_program_gives_rows():
    made = calc.design(alpha=0.2, beta=0.2, ratio=3)
    assert calc.risks(plan=made.rows, ratio=3).true_alpha == made.true_alpha
    assert calc.risks(plan=[{"failures": 0, "accept": 1}], ratio=2).true_beta == pytest.approx(math.exp(-2))
    for rows, said in [
        ([{"failures": 1, "accept": 1}], "count 0 is missing"),
        ([{"failures": "x"}], "plan.0.failures"),
    ]:
        with pytest.raises(calc.InputError, match=said):
            calc.risks(plan=rows, ratio=2)


def test_one_row_is_a_test_with_no_failures(tmp_path):
    found = risks_of(tmp_path, "0,,0.5\n", 4)
    expected = [1 - math.exp(-0.5), math.exp(-2), 1 - math.exp(-0.5)]
    assert [found["true_alpha"], found["true_beta"], found["expected_time"]] == pytest.approx(expected)


def test_the_longest_fixed_plan_is_a_poisson_sum(tmp_path):
    found = risks_of(tmp_path, "".join(f"{count},,975\n" for count in reversed(range(1000))), 1.05)
    assert found["true_alpha"] == pytest.approx(stats.poisson.sf(999, 975), rel=1e-9)
    assert found["true_beta"] == pytest.approx(stats.poisson.cdf(999, 975 * 1.05), rel=1e-9)
    assert found["expected_time"] == pytest.approx(sum(stats.poisson.sf(range(1000), 975)), rel=1e-9)


def test_hundreds_of_rows_agree_with_walds_exact_identity():
    """Acceptance has no overshoot, so without truncation β/(1 − α) is the likelihood ratio on the line."""
    slope = math.log(1.5) / 0.5
    corridor = Corridor([max(0, slope * k - 5) for k in range(700)], [slope * k + 6 for k in range(700)])
    good, bad = (corridor.acceptance(at_mtbf(mtbf)) for mtbf in (1, 1 / 1.5))
    assert bad / good == pytest.approx(math.exp(-0.5 * 6), rel=1e-9)
    agrees_with_simulation(
        [slope * k - 5 for k in range(700)], corridor.accept, 1, good, corridor.expected_time(1), trials=3000
    )


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.none() | st.integers(0, 60), st.integers(0, 15)), min_size=1, max_size=8),
    st.sampled_from([0.3, 1, 3]),
)
def test_any_table_agrees_with_simulation(entries, mtbf):
    """Reject lines that fall, have holes or cross the accept line are played out just as they are written."""
    accept = [(total + 1) / 10 for total in accumulate(step for _, step in entries)]
    reject = [None, *(time and time / 10 for time, _ in entries[1:])]
    rows = [(k, None if r is None else Decimal(str(r)), Decimal(str(accept[k]))) for k, r in enumerate(reject)]
    corridor = corridor_of(PlanTable.of(reversed(rows)).lines())
    agrees_with_simulation(reject, accept, mtbf, corridor.acceptance(at_mtbf(mtbf)), corridor.expected_time(mtbf))


@pytest.mark.parametrize("rows", ["0,,1e-9\n1,,2e-9\n", "0,,1e6\n1,1e-9,1e6\n", "0,,1e-9\n1,1e5,1e6\n2,,1e6\n"])
def test_extreme_tables_give_probabilities(tmp_path, rows):
    found = risks_of(tmp_path, rows, 1000)
    chances = [point["accept_probability"] for point in found["curve"]]
    assert chances == pytest.approx(sorted(chances), abs=1e-14)
    assert all(0 < point["expected_time"] <= found["longest_time"] for point in found["curve"])


@pytest.mark.parametrize(
    ("alpha", "beta", "ratio", "more"),
    [
        (0.1, 0.1, 2, []),
        (0.05, 0.2, 3, ["--places", 2]),
        (0.2, 0.01, 2.5, ["--truncation", 1]),
        (0.1, 0.1, 100, []),
        (0.45, 0.45, 1.3, ["--truncation", 3]),
    ],
)
def test_a_designed_plan_keeps_its_risks_as_written(tmp_path, alpha, beta, ratio, more):
    path = tmp_path / "plan.csv"
    made = progon_json("calc", "design", "--alpha", alpha, "--beta", beta, "--ratio", ratio, "--table", path, *more)
    read = progon_json("calc", "risks", path, "--ratio", ratio)
    assert (read["true_alpha"] <= alpha, read["true_beta"] <= beta, read["notes"]) == (True, True, [])
    assert (read["rows"], read["expected_time"]) == (made["rows"], made["expected_time"])
    reject, accept = ([row[line] for row in read["rows"][:-1]] for line in ("reject", "accept"))
    agrees_with_simulation(reject, accept, 1, 1 - read["true_alpha"], read["expected_time"])
    agrees_with_simulation(reject, accept, 1 / ratio, read["true_beta"], read["expected_time_at_beta"])


def test_a_designed_plan_is_nearly_as_quick_as_any_can_be():
    made = calc.design(alpha=0.1, beta=0.1, ratio=2)
    walds_least = 0.8 * math.log(9) / (1 - math.log(2))
    assert walds_least < made.expected_time < 1.03 * walds_least
    _, fixed, *standard = made.compared
    fewest = next(r for r in range(1, 99) if stats.chi2.ppf(0.9, 2 * r) / stats.chi2.ppf(0.1, 2 * r) <= 2)
    assert (fixed.failure_limit, fixed.meets_risks) == (fewest, True)
    assert fixed.longest_time == pytest.approx(stats.chi2.ppf(0.9, 2 * fewest) / 4, abs=1e-3)
    assert made.longest_time <= 1.5 * fixed.longest_time
    assert {plan.name: plan.meets_risks for plan in standard} == dict.fromkeys(["1.1", "1.5", "2.1", "2.4"], False)


@settings(max_examples=20)
@given(st.floats(0.01, 0.49), st.floats(0.01, 0.49), st.floats(1.8, 100), st.floats(1, 3), st.integers(2, 6))
def test_every_design_meets_its_goal(alpha, beta, ratio, truncation, places):
    made = calc.design(alpha=alpha, beta=beta, ratio=ratio, truncation=truncation, places=places)
    new, fixed = made.compared[:2]
    assert new.meets_risks
    assert new.expected_time <= fixed.expected_time * (1 + 1e-9)
    assert new.longest_time <= truncation * fixed.longest_time + 1e-9


def test_a_design_too_fine_is_refused():
    result = progon("calc", "design", "--alpha", 0.01, "--beta", 0.01, "--ratio", 1.05)
    assert (result.exit_code, "more than 300 failures" in result.stderr) == (2, True)
