"""Each scheme of STO OmGTU 73.03 §8.4 and §8.5 against its worked figures and against a Markov chain."""

import math
import random
from fractions import Fraction

import pytest

from progon_hub.calc import redundancy
from support import markov
from support.commands import progon, progon_json


def close(value, rel=1e-12):
    return pytest.approx(float(value), rel=rel, abs=0)


def codes(result):
    return {note.key.removeprefix("sto-note.") for note in result.notes}


@pytest.mark.parametrize(
    ("mode", "size", "printed"), [("hot", 1, 51.5), ("hot", 2, 876.083), ("cold", 1, 102), ("cold", 2, 2576.5)]
)
def test_the_worked_figures_at_g_one_hundredth(mode, size, printed):
    line = f"calc redundancy --working {size} --spares {size} --mode {mode} --rate 1e-3 --repair-hours 10"
    answer = progon_json(*line.split())
    assert round(answer["mtbf_hours"] * 1e-3, 3) == printed
    assert answer["availability"] == pytest.approx(printed / (printed + 0.01))
    assert ("sto-note.erratum-16" in [note["code"] for note in answer["notes"]]) == (mode == "hot")


def test_the_formulas_as_printed():
    def group(working, spares, mode, **more):
        return redundancy(working=working, spares=spares, mode=mode, rate=0.002, hours=300, **more)

    p, g = math.exp(-0.6), 0.002 * 7
    assert (group(3, 0, "hot").mtbf_hours, group(3, 0, "hot").reliability) == (close(500 / 3), close(p**3))
    assert group(1, 2, "hot").reliability == close(1 - (1 - p) ** 3)
    assert group(1, 2, "hot").mtbf_hours == close(500 * (1 + 1 / 2 + 1 / 3))
    assert group(2, 2, "hot").reliability == close(1 - 4 * p * (1 - p) ** 3 - (1 - p) ** 4)
    assert group(2, 2, "hot").mtbf_hours == close(500 * (1 / 4 + 1 / 3 + 1 / 2))
    assert group(1, 2, "cold").reliability == close(p * (1 + 0.6 + 0.18))
    assert group(2, 2, "cold").mtbf_hours == close(750)
    assert codes(group(2, 2, "cold")) >= {"erratum-11", "cold-several"}
    assert group(1, 1, "hot", repair_hours=7).mtbf_hours == close(500 * (1 + 3 * g) / (2 * g))
    assert group(1, 1, "cold", repair_hours=7).mtbf_hours == close(500 * (2 + 1 / g))


@pytest.mark.parametrize("mode", ["hot", "cold"])
@pytest.mark.parametrize("is_repaired", [False, True])
def test_the_mean_is_the_chains_over_wide_ranges(mode, is_repaired):
    chance = random.Random(1)
    for spares in (*(*range(8), 15, 30) * 3, 100):
        working, rate = round(10 ** chance.uniform(0, 6)), 2.0 ** chance.randint(-45, 8)
        repair_hours = 3 * 2.0 ** chance.randint(-12, 20) if is_repaired else None
        exact = markov.mean_time(markov.group_generator(working, spares, mode, rate, repair_hours))
        result = redundancy(working=working, spares=spares, mode=mode, rate=rate, repair_hours=repair_hours)
        if exact < 10**300:
            assert result.mtbf_hours == close(exact, 1e-14)
        else:
            assert (result.mtbf_hours, result.availability, "huge-mean" in codes(result)) == (None, 1, True)
            assert 10 ** result.notes[0].values["power"] <= exact < 10 ** (result.notes[0].values["power"] + 1)
        chances = [point.reliability for point in result.curve]
        assert chances == sorted(chances, reverse=True)
        assert 1 == chances[0] >= chances[-1] >= 0


@pytest.mark.parametrize("mode", ["hot", "cold"])
@pytest.mark.parametrize("is_repaired", [False, True])
def test_both_tails_are_the_chains_over_wide_ranges(mode, is_repaired):
    chance = random.Random(2)
    for _ in range(25):
        working, spares, rate = chance.choice([1, 2, 7, 500]), chance.randint(0, 5), 10 ** chance.uniform(-10, 0)
        repair_hours = 10 ** chance.uniform(-2, 3) if is_repaired else None
        chain = markov.group_generator(working, spares, mode, rate, repair_hours)
        hours = min(1e12, float(markov.mean_time(chain)) * 10 ** chance.uniform(-9, 1.5))
        result = redundancy(
            working=working, spares=spares, mode=mode, rate=rate, repair_hours=repair_hours, hours=hours
        )
        works, fails = markov.survival(chain, hours)
        assert (result.reliability, result.failure_probability) == (close(works, 1e-10), close(fails, 1e-10))


def test_the_long_run_availability():
    g = Fraction(1, 10)
    hot, cold, single = (
        redundancy(working=1, spares=spares, mode=mode, rate=0.01, repair_hours=10)
        for spares, mode in ((1, "hot"), (1, "cold"), (0, "hot"))
    )
    assert hot.steady_availability == close(1 - (g / (1 + g)) ** 2)
    assert cold.steady_availability == close((1 + g) / (1 + g + g**2 / 2))
    assert single.steady_availability == close(single.availability) == 1 / (1 + g)


def test_units_and_a_zero_rate():
    for rate, unit in ((2e-6, "per-hour"), (2, "per-million-hours"), (2000, "fit")):
        assert redundancy(working=1, spares=1, mode="cold", rate=rate, rate_unit=unit).mtbf_hours == close(1e6)
    still = redundancy(working=2, spares=1, mode="hot", rate=0, hours=1e6, repair_hours=1)
    assert (still.mtbf_hours, still.reliability, still.availability) == (None, 1, 1)
    assert "zero-rate" in codes(still)


def test_people_are_not_told_that_a_small_risk_is_none():
    line = "calc redundancy --working 1 --spares 1 --mode hot --rate 1e-6 --hours 100"
    assert "0.99999999" in progon(*line.split()).stdout
