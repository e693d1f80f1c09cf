import math
import re
from datetime import date
from fractions import Fraction

import pytest
from scipy import stats

from progon_hub import calc
from progon_hub.problems import InputError
from progon_hub.reliability.gost17446 import NEEDED, OLD_MINIMA
from support.commands import ROOT, progon, progon_json

APPENDIX_2 = (
    ".99:159 .98:80 .97:53 .96:40 .95:32 .94:26 .93:22 .92:19 .91:17 .90:15 .89:14 .88:13 .87:12 .86:11 .85:10 .80:7"
)
SCAN = ROOT.parent / "shared" / "standards" / "text" / "gost-17446-86.txt"


def codes(result):
    return {note.key.partition(".")[2] for note in result.notes}


@pytest.mark.parametrize("entry", APPENDIX_2.split())
def test_the_table_stands_where_it_has_an_entry_and_its_true_risk_is_shown(entry):
    reliability, units = float(entry[:3]), int(entry[4:])
    plan = calc.zero_failure(reliability=reliability)
    assert (plan.units, plan.true_beta) == (units, pytest.approx(reliability**units))
    assert ("beta-exceeded" in codes(plan)) == (reliability**units > 0.2)


@pytest.mark.parametrize("beta", ["0.2", "0.1", "0.25", "0.001", "0.343", "0.64", "0.6561", "0.008"])
def test_off_the_table_the_sample_is_the_least_that_keeps_the_risk(beta):
    for reliability in ("0.1", "0.2", "0.5", "0.7", "0.75", "0.995", *(("0.8", "0.9") if beta != "0.2" else ())):
        least = next(n for n in range(1, 2000) if Fraction(reliability) ** n <= Fraction(beta))
        assert calc.zero_failure(reliability=float(reliability), beta=float(beta)).units == least


def test_the_three_examples_of_appendix_4():
    first = progon_json("calc", "zero-failure", "--reliability", 0.9)
    assert (first["units"], first["true_beta"]) == (15, pytest.approx(0.20589, abs=1e-5))
    second = calc.set_life(years=5, yearly_use=30, reliability=0.8, limit_states=0)
    assert (second.run, second.units, second.verdict) == (150, 7, "accept")
    third = progon_json("calc", "one-stage", "--accept-mtbf", 800, "--reject-mtbf", 300, "--hours", 160)
    assert (third["units"], third["failure_limit"], round(third["total_factor"], 3)) == (9, 3, 1.535)
    assert third["ratio"] == pytest.approx(2.785, abs=0.003)
    levels = {"accept_mtbf": 800, "reject_mtbf": 300, "hours": 160}
    assert [calc.one_stage(**levels, failures=count).verdict for count in (2, 3)] == ["accept", "reject"]


def test_a_shortened_test_needs_more_units_and_heavy_use():
    plan = calc.zero_failure(reliability=0.9, hours=8000, shortened_to=2000, yearly_hours=8000)
    assert (plan.reliability_in_test, plan.units) == (pytest.approx(0.9**0.25), 62)
    assert calc.zero_failure(reliability=0.81, hours=100, shortened_to=50).units == 15
    refused = progon("calc", "set-life", "--years", 5, "--yearly-use", 30, "--reliability", 0.8, "--shortened-to", 9)
    assert (refused.exit_code, "--yearly-use" in refused.stderr, "5000" in refused.stderr) == (2, True, True)


@pytest.mark.parametrize("ratio", [1.2, 1.5, 1.86, 2, 2.3, 3.2, 5.4, 5.5, 30])
@pytest.mark.parametrize("hours", [10, 160, 1000])
def test_a_one_stage_plan_against_a_search_and_a_binomial_sum(ratio, hours):
    limit = min(range(1, 120), key=lambda r: abs(QUANTILES[r][1] / QUANTILES[r][0] - ratio))
    units = max(1, round(QUANTILES[limit][0] / 2 * (300 * ratio / hours + 1)))

    def accepted(mean):
        q = 1 - math.exp(-hours / mean)
        return sum(math.comb(units, d) * q**d * (1 - q) ** (units - d) for d in range(min(limit, units + 1)))

    plan = calc.one_stage(accept_mtbf=300 * ratio, reject_mtbf=300, hours=hours)
    assert (plan.failure_limit, plan.units) == (limit, units)
    assert (plan.true_alpha, plan.true_beta) == pytest.approx((1 - accepted(300 * ratio), accepted(300)), abs=1e-9)
    assert ("cannot-reject" in codes(plan)) == (units < limit)


QUANTILES = dict(enumerate(stats.chi2.ppf([[0.2, 0.8]], [[2 * r] for r in range(1, 120)]).tolist(), 1))


def test_the_levels_are_checked_against_the_specified_mean():
    levels = {"accept_mtbf": 390, "reject_mtbf": 210, "hours": 100}
    assert ["levels" in codes(calc.one_stage(**levels, specified_mtbf=t)) for t in (300, 301)] == [False, True]
    with pytest.raises(InputError, match="accept_mtbf: the acceptable level must be above"):
        calc.one_stage(accept_mtbf=300, reject_mtbf=300, hours=100)


def test_hours_carry_over_up_to_what_the_later_test_needs():
    found = calc.carry_over(units=4, hours=160, carried=[50, 200.5, 0.1])
    assert (found.new_units, found.remaining_each, found.credited) == (1, [110, 0, 159.9, 160], 210.1)
    with pytest.raises(InputError, match="earlier"):
        calc.carry_over(units=4, hours=160, carried=[50], earlier="set-life", later="one-stage-mtbf")


@pytest.mark.parametrize(("ended", "verdict"), [(0, "accept"), (20, "continue"), (30, "reject"), (200, "reject")])
def test_set_life_from_the_field_has_exact_bounds(ended, verdict):
    found = calc.field_set_life(units=200, limit_states=ended, reliability=0.9, yearly_hours=8760)
    exact = stats.binomtest(200 - ended, 200).proportion_ci(0.6)
    assert (found.verdict, found.lower, found.upper) == (verdict, pytest.approx(exact.low), pytest.approx(exact.high))


def test_mean_life_from_the_field():
    found = calc.field_mean_life(unit_years=800, limit_states=2, years=100, yearly_hours=400, confidence=0.95)
    assert (found.lower, found.upper) == pytest.approx((127.069, 2251.23), rel=1e-5)
    assert (found.verdict, "field-not-allowed" in codes(found)) == ("accept", True)
    none = calc.field_mean_life(unit_years=10, limit_states=0, years=15, yearly_hours=8760)
    assert (none.verdict, none.mean_years, none.upper, none.lower) == (
        "continue",
        None,
        None,
        pytest.approx(10 / math.log(5)),
    )


def test_an_appliances_indices():
    found = calc.appliance_indices(
        appliance="doorbell", yearly_hours=10, warranty_years=1.5, last_test=date(2024, 2, 29)
    )
    assert (found.indices, found.least_failure_free_hours) == (["failure-free", "mtbf"], 15)
    assert (found.next_test_by, found.withdrawn_minima[0].mtbf_cycles) == (date(2027, 2, 28), 50000)
    assert "withdrawn-minima" in codes(found)
    assert calc.appliance_indices(appliance="other").indices == ["failure-free", "set-life", "repair-time"]
    assert calc.appliance_indices(appliance="other", repairable=False).indices == ["failure-free"]


@pytest.mark.skipif(not SCAN.exists(), reason="the standard's scan is not here")
def test_both_tables_are_the_scans():
    text = SCAN.read_text(encoding="utf-8")
    signs = re.findall(r"(?:\t[+—-]){5}", text)
    assert [row.replace("\t", "").replace("—", "-") for row in signs] == list(NEEDED.values())
    appendix = text[text.index("Значения показателей надежности электроприборов") : text.index("ПРИЛОЖЕНИЕ 2")]
    printed = set(re.findall(r"\t(\d+(?: циклов)?|—)\t(\d+|—)", appendix))
    ours = {
        (f"{old.mtbf or '—'}{' циклов' * old.in_cycles}", str(old.life_years or "—"))
        for variants in OLD_MINIMA.values()
        for old in variants
    }
    assert ours == printed


@pytest.mark.parametrize(("specified", "verdict"), [(2.75, "accept"), (2.74, "continue"), (1.59, "reject")])
def test_a_mean_repair_time_is_judged_by_its_bounds(specified, verdict):
    found = calc.repair_time(repairs=[{"hours": 1}, {"hours": 3}] * 5, specified_hours=specified)
    # The table of χ² with 20 degrees of freedom has 25.038 and 14.578.
    assert (found.mttr_hours, found.lower, found.upper) == pytest.approx((2, 40 / 25.038, 40 / 14.578), rel=1e-4)
    assert (found.verdict, codes(found)) == (verdict, {"repair-reading"})


def test_repair_times_that_spread_more_than_exponential_ones_are_warned_of():
    assert "repair-spread" in codes(calc.repair_time(repairs=[{"hours": 0.1}] * 9 + [{"hours": 20}], specified_hours=3))
