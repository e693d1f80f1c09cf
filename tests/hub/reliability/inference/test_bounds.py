import math
import random
from fractions import Fraction
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from progon_hub import calc
from progon_hub.reliability.inference.bounds import anytime_bounds, chi_square_bounds, sequential_bounds
from progon_hub.reliability.inference.forecast import outlook
from progon_hub.reliability.plans import make_plan
from support.commands import progon, progon_json
from support.sequential import played


def lines_of(name, mtbf=100):
    lines = make_plan(name, Fraction(mtbf), Fraction(750)).lines
    return lines, [float(time or 0) for time in lines.reject_hours], [float(time) for time in lines.accept_hours]


def codes(result):
    return [note.key.removeprefix("stats-note.") for note in result.notes]


def test_the_worked_bounds():
    found = progon_json("calc", "mtbf", "--hours", 800, "--failures", 2, "--confidence", 0.9)
    assert (found["mtbf_hours"], round(found["lower_hours"], 3), round(found["upper_hours"], 2)) == (
        400,
        127.069,
        2251.23,
    )


def test_other_endings_and_sides():
    # χ² tables: 9.488 and 0.711 for 4 degrees of freedom at 95%, 10.645 for 6 at 90%.
    ended = calc.mtbf(hours=800, failures=2, ended_by="failure")
    assert (ended.lower_hours, ended.upper_hours) == pytest.approx((1600 / 9.488, 1600 / 0.711), rel=5e-4)
    lower = calc.mtbf(hours=800, failures=2, sides="lower")
    assert (lower.lower_hours, lower.upper_hours) == (pytest.approx(1600 / 10.645, rel=1e-4), None)
    assert "one-sided" in codes(lower)


def test_no_failures_and_no_time():
    none = calc.mtbf(hours=800, failures=0)
    assert (none.mtbf_hours, none.lower_hours, none.upper_hours) == (None, pytest.approx(800 / math.log(20)), None)
    assert "no-failures" in codes(none)
    at_zero = calc.mtbf(hours=0, failures=1)
    assert (at_zero.lower_hours, at_zero.upper_hours, codes(at_zero)[0]) == (None, None, "no-time")
    assert progon("calc", "mtbf", "--hours", 8, "--failures", 0, "--ended-by", "failure").exit_code == 2


@given(st.floats(1e-200, 1e15), st.integers(1, 10**9), st.floats(0.5, 0.999999))
def test_bounds_enclose_the_estimate_at_any_scale(hours, failures, confidence):
    found = calc.mtbf(hours=hours, failures=failures, confidence=confidence)
    assert 0 < found.lower_hours < found.mtbf_hours < found.upper_hours < math.inf


@pytest.mark.parametrize(
    ("failures", "share", "rejected"), [(0, 1, False), (5, 1, False), (3, 0.4, False), (14, 0.7, True)]
)
def test_a_fixed_plan_gives_the_chi_square_bounds(failures, share, rejected):
    lines, _, accept = lines_of("2.1")
    hours = share * accept[0]
    usual = chi_square_bounds(hours, failures, 0.05, failure_ended=rejected)
    assert sequential_bounds(lines, hours, failures, 0.05, rejected=rejected) == pytest.approx(usual)


def test_acceptance_with_one_failure_by_hand():
    # Plan 1.6 accepts at 0.89 Tα with none, and at 1.44 Tα with one, which must then come before 0.89 Tα.
    found = calc.sequential_mtbf(plan="1.6", mtbf=100, hours=1.44 * 150, failures=1)
    lower, upper = found.lower_hours / 150, found.upper_hours / 150
    assert math.exp(-0.89 / lower) + 0.89 / lower * math.exp(-1.44 / lower) == pytest.approx(0.05)
    assert (found.verdict, math.exp(-0.89 / upper)) == ("accept", pytest.approx(0.95))


def test_failures_tied_with_the_deciding_one_change_nothing():
    one, many = (calc.sequential_mtbf(plan="1.1", mtbf=7500, hours=3000, failures=count) for count in (3, 40))
    assert (one.verdict, one.lower_hours, one.upper_hours) == pytest.approx(
        ("reject", many.lower_hours, many.upper_hours)
    )
    assert one.upper_hours == pytest.approx(one.chi_square_upper_hours)
    at_zero = calc.sequential_mtbf(plan="1.1", mtbf=7500, hours=0, failures=3)
    assert (at_zero.verdict, at_zero.upper_hours, codes(at_zero)[0]) == ("reject", None, "no-time")


def test_totals_past_the_decision_are_refused():
    result = progon("calc", "sequential-mtbf", "1.1", "--mtbf", 7500, "--hours", 30000, "--failures", 1)
    assert (result.exit_code, "--hours: the plan accepts at 28900 h" in result.stderr) == (2, True)


@pytest.mark.parametrize(("mtbf", "look"), [(45, math.inf), (100, math.inf), (250, math.inf), (70, 300)])
def test_each_bound_misses_no_more_than_it_says(mtbf, look):
    lines, reject, accept = lines_of("1.2")
    draw, trials = random.Random(3), 1500
    bounds = cache(lambda end, hours, count: sequential_bounds(lines, hours, count, 0.1, rejected=end == "reject"))
    found = [bounds(*played(reject, accept, mtbf, draw, look)[:3]) for _ in range(trials)]
    misses = [sum(lower > mtbf for lower, _ in found), sum((upper or math.inf) < mtbf for _, upper in found)]
    assert all(stats.binomtest(count, trials, 0.1, "greater").pvalue > 1e-3 for count in misses)
    # Rejection times are continuous, so on their side the bound is not even cautious.
    assert mtbf > 100 or stats.binomtest(misses[1], trials, 0.1).pvalue > 1e-3


def test_chi_square_bounds_do_miss_more():
    _, reject, accept = lines_of("1.1")
    draw, trials, mtbf = random.Random(3), 6000, 100
    tests = [played(reject, accept, mtbf, draw) for _ in range(trials)]
    found = [chi_square_bounds(hours, count, 0.1, failure_ended=end == "reject") for end, hours, count, _ in tests]
    assert sum((upper or math.inf) < mtbf for _, upper in found) > 0.15 * trials


def test_anytime_bounds_hold_through_a_whole_run():
    draw, trials, missed, watched_usual = random.Random(5), 250, 0, 0
    for _ in range(trials):
        times = played([0] * 30, [math.inf] * 30, 60, draw)[3]
        # The worst moments are just before and just after a failure.
        looks = [(time, count + after) for count, time in enumerate(times) for after in (0, 1)]
        missed += any(not _covers(anytime_bounds(*look, 0.2, 100), 60) for look in looks)
        watched_usual += any(not _covers(chi_square_bounds(*look, 0.1), 60) for look in looks)
    assert 0.03 * trials < missed < 0.2 * trials < watched_usual / 2


def test_anytime_bounds_lie_where_the_mixture_is_ten_times_likelier():
    mixture = integrate.quad(lambda rate: rate**3 * math.exp(-rate * 5) * 2 * math.exp(-rate * 2), 0, math.inf)[0]
    for mtbf in anytime_bounds(5, 3, 0.1, 2):
        assert mixture / (mtbf**-3 * math.exp(-5 / mtbf)) == pytest.approx(10)


def _covers(bounds, mtbf):
    return bounds.lower <= mtbf <= (bounds.upper or math.inf)


@pytest.mark.parametrize(("hours", "failures"), [(0, 0), (420, 4), (1300, 14)])
def test_the_forecast_agrees_with_simulation(hours, failures):
    lines, reject, accept = lines_of("1.1")
    draw, trials = random.Random(11), 8000
    ahead = [[time - hours for time in line[failures:]] for line in (reject, accept)]
    tests = [played(*ahead, 1 / draw.gammavariate(failures + 1, 1 / (hours + 100)), draw) for _ in range(trials)]
    found = outlook(lines, hours, failures, 100)
    assert found.acceptance == pytest.approx(sum(test[0] == "accept" for test in tests) / trials, abs=0.02)
    for share in (0.1, 0.5, 0.9):
        left = found.hours_left(share)
        assert sum(test[1] < left - 1e-6 for test in tests) / trials < share + 0.02
        assert sum(test[1] <= left + 1e-6 for test in tests) / trials > share - 0.02
