import numpy as np
import pytest

from progon_hub import calc
from progon_hub.problems import BadValueError
from progon_hub.reliability.field.periods import period_of
from support.commands import progon_json


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("2025-Q4", "Q1 2026"),
        ("IV кв. 2025 г.", "1 квартал 2026"),
        ("2 полугодие 2025", "2026 H1"),
        ("12.2025", "январь 2026"),
        ("2026-02-01", "01.03.2026"),
        ("May 2026", "2026-06"),
        ("2025", "2026 год"),
        ("9", "10"),
    ],
)
def test_neighbouring_periods(earlier, later):
    assert period_of(later) == (period_of(earlier).months, period_of(earlier).place + 1)


@pytest.mark.parametrize("text", ["2026-Q5", "Q1", "2026-13", "2026-03-15", "Q1 26", "2025/2026", "май"])
def test_what_is_no_period(text):
    with pytest.raises(BadValueError):
        period_of(text)


def test_trends_do_not_depend_on_the_order_of_rows(examples, file):
    answer = progon_json("calc", "field-trend", "periods.csv")
    assert [(t["name"], t["direction"]) for t in answer["trends"]] == [("Alpha", "improving"), ("Beta", "not-shown")]
    with open("periods.csv") as source:
        header, *rows = source
    assert progon_json("calc", "field-trend", file(header + "".join(rows[::-1]))) == answer


@pytest.mark.parametrize(
    ("counts", "direction"), [([0, 0], "no-data"), ([9, 9], "no-data"), ([3], "no-data"), ([0, 4, 9], "worsening")]
)
def test_a_trend_at_the_edges(counts, direction):
    periods = [{"period": str(k), "units": 9, "failures": d, "hours": 1} for k, d in enumerate(counts)]
    assert calc.field_trend(periods=periods).trends[0].direction == direction


def test_the_highest_rate_on_a_few_units_is_not_called_worse(examples):
    standings = progon_json("calc", "worst", "rivals.csv")["standings"]
    assert [(s["name"], s["finding"]) for s in standings[:2]] == [("Beta", "worse"), ("Delta", "not-shown")]
    assert standings[1]["rate_per_hour"] > standings[0]["rate_per_hour"]


def test_among_equals_one_is_seldom_named_though_a_plain_test_often_names_one():
    named = plain = 0
    for lot in np.random.default_rng(3).binomial(800, 0.05, (120, 15)):
        result = calc.worst(
            rivals=[{"name": str(k), "units": 800, "failures": d, "hours": 9} for k, d in enumerate(lot)]
        )
        named += result.worse_count > 0
        plain += any(standing.p_value <= 0.05 for standing in result.standings)
    assert named <= 10 < 40 < plain


def test_components_are_compared_within_their_group_and_by_their_number(file):
    rows = "R1,resistor,100,100\nR2,resistor,1,1\nV1,valve,1,300\n".replace("\n", ",1000,750\n")
    result = calc.worst(rivals=file(f"component,group,per unit,failures,units,hours\n{rows}"))
    assert {s.name: s.finding for s in result.standings} == {"R1": "not-shown", "R2": "not-shown", "V1": "alone"}


def test_the_example_actions(examples):
    effects = progon_json("calc", "corrective-action", "--actions", "actions.csv")["effects"]
    assert [effect["finding"] for effect in effects] == ["worked", "too-few-data", "short-of-aim"]
    assert [effect["units_needed"] is None for effect in effects] == [True, False, True]


@pytest.mark.parametrize(
    ("before", "after", "finding"),
    [
        (0, 0, "too-few-data"),
        (20, 20, "too-few-data"),
        (1, 0, "too-few-data"),
        (4, 0, "too-few-data"),
        (5, 0, "worked"),
        (20, 0, "worked"),
        (0, 20, "worse"),
    ],
)
def test_an_action_at_the_edges(before, after, finding):
    """Of 20 against 20, four failures to none have a chance of 0.053, and five of 0.024."""
    result = calc.corrective_action(
        units_before=20, failures_before=before, units_after=20, failures_after=after, hours=100
    )
    effect = result.effects[0]
    assert result.finding == finding
    assert ((effect.upper_ratio or 9) < 1, effect.lower_ratio > 1) == (finding == "worked", finding == "worse")


def test_fewer_failures_in_fewer_hours_are_no_gain():
    counts = {"units_before": 5000, "failures_before": 400, "units_after": 5000, "failures_after": 204}
    assert calc.corrective_action(**counts, hours=800).finding == "worked"
    assert calc.corrective_action(**counts, hours=800, hours_after=400).finding == "short-of-aim"
