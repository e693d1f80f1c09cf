"""Repairability, measurement error, form 4's intervals and the term of a protocol."""

import random
import statistics
from datetime import date
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from progon_hub.calc import InputError, measurement_error, repairability
from progon_hub.reliability.gost21317 import periods
from progon_hub.reliability.gost21317.periods import months_after
from support.commands import ROOT, progon, progon_json, write_folder


def test_von_alvens_transceiver():
    if not (times := ROOT.parent / "shared" / "data" / "repair_times.csv").exists():
        pytest.skip("the public data sets are not here")
    found = progon_json("calc", "repairability", times, "--specified-hours", 3.6, "--equipment", "tv")
    assert (found["mttr_hours"], found["median_hours"]) == (pytest.approx(3.606522), 1.75)
    assert (found["failures"], found["outcome"]) == (46, "fail")


@pytest.mark.parametrize(
    ("equipment", "least"),
    [("tv", 30), ("video-recorder", 30), ("stationary-radio", 20), ("radio-0-1", 20), ("radio-2-3", 15)],
)
def test_the_least_number_of_repairs(equipment, least):
    outcomes = [
        repairability(repairs=[{"hours": 1}] * count, specified_hours=2, equipment=equipment).outcome
        for count in (least - 1, least)
    ]
    assert outcomes == ["too-few", "pass"]


def test_a_mean_equal_to_the_specified_one_fails_and_an_unknown_kind_decides_nothing_between_15_and_30():
    repairs = [{"hours": 0.1}, {"hours": 0.7}] * 15
    assert [repairability(repairs=repairs, specified_hours=h).outcome for h in (0.4, 0.400001)] == ["fail", "pass"]
    assert repairability(repairs=repairs[:29], specified_hours=9).outcome == "undecided"


def test_repair_times_in_minutes_and_a_bad_one(tmp_path):
    write_folder(tmp_path, {"a.csv": "Отказ;Время восстановления, мин\nF1;30\nF2;60\n", "b.csv": "hours\n1\n-2\n"})
    assert progon_json("calc", "repairability", tmp_path / "a.csv")["mttr_hours"] == 0.75
    result = progon("calc", "repairability", tmp_path / "b.csv")
    assert (result.exit_code, "row 3" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("systematic", "confidence", "ruled_by", "bound"),
    [
        ([], 0.95, "random", 1.96),
        ([0.7], 0.95, "random", 1.96),
        ([6, 8], 0.95, "systematic", 11),
        # K′ = 7.46 / 3.88675 and SΣ = √(25/3 + 1).
        ([3, 4], 0.95, "both", 1.919341 * 3.055050),
        # Both ratios' own ends are combined: (1 + 8) / 5.61880 · 4.72582 and 1.8 / 1.46188 · 1.10151.
        ([8], 0.68, "both", 7.569646),
        ([0.8], 0.68, "both", 1.356285),
    ],
)
def test_app_8_on_readings_whose_deviation_is_one(systematic, confidence, ruled_by, bound):
    readings = [{"value": value} for value in (1, 2, 3)]
    found = measurement_error(readings=readings, systematic=systematic, confidence=confidence, correction=0.5)
    assert (found.mean, found.ruled_by, found.error_bound) == (2.5, ruled_by, pytest.approx(bound, rel=1e-5))
    assert "measurement-error.few" in [note.key for note in found.notes]


def test_the_combined_bound_holds_about_95_observations_in_100():
    draw = random.Random(8)
    readings = [{"value": draw.gauss(0, 1)} for _ in range(1000)]
    bound = measurement_error(readings=readings, systematic=[2, 1.5]).error_bound
    errors = (draw.gauss(0, 1) + draw.uniform(-2, 2) + draw.uniform(-1.5, 1.5) for _ in range(10_000))
    assert statistics.mean(abs(error) <= bound for error in errors) == pytest.approx(0.95, abs=0.015)


def test_equal_readings_and_a_confidence_that_app_8_lacks():
    same = [{"value": 5}] * 2
    assert [measurement_error(readings=same, systematic=given).error_bound for given in ([], [1])] == [0, 1.1]
    with pytest.raises(InputError, match="confidence"):
        measurement_error(readings=same, confidence=0.9)


def test_form_4_is_as_printed_and_an_interval_includes_its_end():
    bins = periods.intervals(Fraction(851), [])
    assert [end for _, end in bins] == [50, 100, 150, 200, 300, 400, 500, 600, 700, 750, 850, 950]
    assert periods.counts(bins, [Fraction(0), Fraction(50), Fraction(5001, 100)])[:2] == [2, 1]


@given(st.lists(st.fractions(0, 10**6), max_size=5), st.fractions(0, 10**6))
def test_every_failure_falls_in_one_interval_of_at_most_100_hours(hours, longest):
    bins = periods.intervals(longest, hours)
    counts = periods.counts(bins, hours)
    assert counts == [sum(low < h <= high or h == low == 0 for h in hours) for low, high in bins]
    assert all(high - low <= 100 for (low, high), count in zip(bins, counts, strict=True) if count)
    assert len(bins) <= 50


def test_a_term_that_begins_on_a_day_its_last_month_lacks():
    assert [months_after(date(2027, 8, 31), 6), months_after(date(2028, 2, 29), 12)] == [
        date(2028, 2, 29),
        date(2029, 2, 28),
    ]
