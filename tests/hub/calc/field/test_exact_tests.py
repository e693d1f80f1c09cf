"""The tests of hypotheses against scipy's, against sums over every outcome, and against simulation."""

import math
import random
from itertools import product

import numpy as np
import pytest
from scipy import stats

from progon_hub.reliability.field.comparison import holm, items_to_show, p_worse, ratio_bounds
from progon_hub.reliability.field.rates import Observed, pooled_rate
from progon_hub.reliability.field.trend import trend_of


def test_the_lady_tasting_tea():
    assert p_worse(Observed(4, 3, 1), [Observed(4, 1, 1)]) == pytest.approx(17 / 70)


def test_equal_hours_give_fishers_test():
    draw = random.Random(1)
    for _ in range(150):
        sizes = [draw.choice([1, 2, 7, 60, 5000]) for _ in range(3)]
        one, *rest = (Observed(n, draw.choice([0, n, draw.randint(0, n), n // 5]), 750) for n in sizes)
        failed, items = sum(s.failed for s in rest), sum(s.items for s in rest)
        table = [[one.failed, one.items - one.failed], [failed, items - failed]]
        assert p_worse(one, rest) == pytest.approx(stats.fisher_exact(table, "greater").pvalue, rel=1e-7, abs=1e-12)


def test_rare_failures_with_unequal_hours_give_the_binomial_test_of_two_poisson_counts():
    found = p_worse(Observed(10**8, 14, 100), [Observed(10**8, 9, 300), Observed(10**8, 11, 200)])
    assert found == pytest.approx(stats.binomtest(14, 34, 1 / 6, "greater").pvalue, abs=2e-6)


def test_with_unequal_hours_the_level_holds_at_every_rate():
    rejected = [
        (one, other)
        for one, other in product(range(13), range(16))
        if p_worse(Observed(12, one, 100), [Observed(15, other, 300)]) <= 0.05
    ]
    sizes = [
        sum(
            stats.binom.pmf(one, 12, -math.expm1(-100 * rate)) * stats.binom.pmf(other, 15, -math.expm1(-300 * rate))
            for one, other in rejected
        )
        for rate in np.geomspace(1e-4, 5e-2, 12)
    ]
    assert 0.005 < max(sizes) <= 0.05


def test_the_bounds_of_a_ratio_of_rare_rates_are_those_of_two_poisson_counts():
    share = stats.binomtest(19, 80).proportion_ci(0.9)
    expected = [odds / (1 - odds) * 2 for odds in share]
    assert ratio_bounds(Observed(10**8, 19, 50), Observed(10**8, 61, 100), 0.9) == pytest.approx(expected, rel=1e-3)


def test_the_units_needed_give_about_the_promised_chance():
    before = Observed(1000, 40, 750)
    units, draw = items_to_show(before, 750, 0.5, 0.05), np.random.default_rng(1)
    pairs = draw.binomial(units, [0.04, 1 - math.sqrt(0.96)], (400, 2))
    shown = sum(stats.hypergeom.sf(a - 1, 2 * units, a + b, units) <= 0.05 for a, b in pairs)
    assert 0.74 < shown / 400 < 0.88


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_the_pooled_rate_of_samples_that_agree_is_theirs():
    assert pooled_rate([Observed(100, 50, 100), Observed(100, 75, 200)]) == pytest.approx(math.log(2) / 100)


@pytest.mark.parametrize("counts", [(0, 1, 4), (3, 2, 0), (1, 1, 1), (4, 0, 5)])
def test_the_exact_trend_against_every_outcome(counts):
    sizes, places = (4, 6, 5), (0, 1, 3)
    scores = [
        (np.dot(outcome, places), math.prod(map(math.comb, sizes, outcome)) / math.comb(15, sum(counts)))
        for outcome in product(*(range(size + 1) for size in sizes))
        if sum(outcome) == sum(counts)
    ]
    seen = np.dot(counts, places)
    below, above = sum(p for s, p in scores if s <= seen), sum(p for s, p in scores if s >= seen)
    trend = trend_of({8100 + place: Observed(n, d, 750) for place, n, d in zip(places, sizes, counts, strict=True)})
    assert trend == (above < below, pytest.approx(min(1, 2 * min(below, above))), True)


def test_the_trend_of_many_failures_is_n_times_the_squared_correlation():
    periods = {0: Observed(900, 120, 750), 1: Observed(700, 100, 750), 2: Observed(800, 135, 750)}
    units = [(place, index < s.failed) for place, s in periods.items() for index in range(s.items)]
    statistic = len(units) * np.corrcoef(np.array(units).T)[0, 1] ** 2
    assert trend_of(periods) == (True, pytest.approx(stats.chi2.sf(statistic, 1)), False)


def test_growing_hours_are_no_trend():
    draw, hours = np.random.default_rng(2), (200, 400, 800, 1600)
    lots = draw.binomial(500, [-math.expm1(-hour / 2000) for hour in hours], (600, 4))
    trends = [trend_of({k: Observed(500, int(d), hours[k]) for k, d in enumerate(lot)}) for lot in lots]
    assert 0.025 < sum(trend.p_value <= 0.05 for trend in trends) / 600 < 0.075
