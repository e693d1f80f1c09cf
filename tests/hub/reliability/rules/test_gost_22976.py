import math
from datetime import date

import pytest
from scipy import optimize, stats

from progon_hub import calc
from progon_hub.problems import InputError
from support.commands import progon_json


def test_the_worked_samples_and_their_true_risk():
    median = calc.gamma_life(gamma=0.5, beta=0.1)
    assert (round(median.unrounded_units, 2), median.units) == (1.93, 2)
    found = progon_json("calc", "gamma-life", "--gamma", 0.9, "--beta", 0.55)
    assert (found["units"], found["true_beta"], found["strict_units"]) == (3, pytest.approx(0.729), 6)
    assert "remark.beta-exceeded" in [note["code"] for note in found["notes"]]


@pytest.mark.parametrize("gamma", [0.3, 0.5, 0.8, 0.95, 0.99])
@pytest.mark.parametrize("beta", [0.05, 0.1, 0.3, 0.9])
def test_the_sample_is_the_least_that_meets_formulas_10_to_12(gamma, beta):
    least = next(n for n in range(1, 999) if gamma**n * math.exp(-n * (1 - gamma)) <= beta)
    assert calc.gamma_life(gamma=gamma, beta=beta).units == least


@pytest.mark.parametrize(("gamma", "most"), [(0.8, 0.3), (0.85, 0.4), (0.9, 0.55)])
def test_the_risk_runs_from_the_least_to_the_most_by_the_factors_weights(gamma, most):
    def risk(duty="critical", consequences="serious", production="mass"):
        return calc.gamma_risk(gamma=gamma, duty=duty, consequences=consequences, production=production)

    mildest = risk("ordinary", "minor", "small")
    assert (risk().beta, mildest.beta, mildest.units) == (0.1, most, 3)
    steps = [risk(duty="ordinary").beta, risk(consequences="minor").beta, risk(production="small").beta]
    assert steps == pytest.approx([0.1 + (most - 0.1) / parts for parts in (2, 3, 6)])


def test_another_gamma_needs_its_greatest_risk():
    with pytest.raises(InputError, match="most_beta"):
        calc.gamma_risk(gamma=0.95, duty="critical", consequences="minor", production="mass")


@pytest.mark.parametrize(
    ("law", "life"),
    [
        ("normal", stats.norm(1000, 200)),
        ("lognormal", stats.lognorm(0.7, scale=900)),
        *(("weibull", stats.weibull_min(shape, scale=1200)) for shape in (0.5, 1, 3.4, 40)),
    ],
)
@pytest.mark.parametrize("gamma", [0.5, 0.9, 0.99])
def test_the_life_from_the_mean_is_the_laws_own_quantile(law, life, gamma):
    found = calc.gamma_from_mean(mean_life=life.mean(), variation=life.std() / life.mean(), law=law, gamma=gamma)
    assert (found.life, found.gamma_at_mean) == pytest.approx((life.isf(gamma), life.sf(life.mean())))


def test_a_normal_life_below_zero_is_no_value():
    found = calc.gamma_from_mean(mean_life=1000, variation=0.9, law="normal")
    assert (found.life, found.notes[0].key) == (None, "sampling-note.normal-none")


@pytest.mark.parametrize(("allowed", "confidence", "printed"), [(0, 0.8, 3.22), (0, 0.9, 4.61), (3, 0.9, 13.4)])
def test_the_rebuilt_sample_is_where_the_yearly_cost_is_least(allowed, confidence, printed):
    chi = stats.chi2.ppf(confidence, 2 * allowed + 2)

    def cost(n):
        return 3000 * n / 0.5 + 200 * 5000 * 2 * chi / (4 * n + chi - 2 * allowed)

    costs = {"failure_loss": 200, "test_cost": 3000, "yearly_output": 5000, "test_years": 0.5}
    found = calc.stand_or_field(**costs, confidence=confidence, allowed_failures=allowed)
    assert found.chi_square == pytest.approx(printed, rel=0.004)
    assert found.best_units == pytest.approx(optimize.minimize_scalar(cost, bounds=(1, 500)).x, rel=1e-5)
    assert (found.place, found.units) == ("stand", min(range(1, 500), key=cost))
    assert found.yearly_cost == pytest.approx(cost(found.units))


def test_a_dear_test_of_a_rare_product_belongs_in_the_field():
    found = calc.stand_or_field(failure_loss=100, test_cost=5000, yearly_output=20, test_years=1)
    assert (found.place, found.units, found.defective_share) == ("field", None, None)


def test_the_kinds_of_test():
    def applying(found):
        return {item.kind: item.least_units for item in found.kinds if item.applies}

    due = [calc.kinds_of_test(power_kw=kw, last_test=date(2024, 3, 1)).next_test_by for kw in (50, 50.1)]
    assert due == [date(2027, 3, 1), date(2028, 3, 1)]
    assert applying(calc.kinds_of_test()) == {"presentation": None, "delivery": None, "periodic": 2, "type": None}
    assert calc.kinds_of_test(production="single").interval_years is None
    prototype = calc.kinds_of_test(production="prototype", life=4000)
    assert (applying(prototype), prototype.least_run_before_acceptance) == (
        {"preliminary": 3, "acceptance": None},
        1000,
    )
    assert [item.kind for item in prototype.kinds if item.withdrawn] == ["preliminary", "acceptance"]
