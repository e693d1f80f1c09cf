import random
from fractions import Fraction

import pytest

from progon_hub.reliability.field.burn_in import burn_in_of, failure_free_share, lower_bound, margin
from progon_hub.reliability.records import US_PER_HOUR, Classification, Failure, FailureClass, Run

H = US_PER_HOUR


@pytest.mark.parametrize(
    ("first", "last", "percent", "lower"), [(3, 10, 98.06, 91.86), (13, 23, 99.08, 92.89)], ids=["lot 1", "lot 2"]
)
def test_appendix_3(first, last, percent, lower):
    """Errata: lot 1 is printed as 98.05 and 91.87."""
    share = failure_free_share(300, Fraction(24), [Fraction(hour) for hour in range(first, last + 1)])
    assert round(float(share) * 100, 2) == percent
    assert round(margin(300, 0.9) * 100, 2) == 6.19
    assert round(lower_bound(share, 300, 0.9) * 100, 2) == lower


def test_the_bound_of_a_small_lot_stops_at_zero():
    assert lower_bound(Fraction(1), 1, 0.9) == 0


def test_the_bound_covers_the_true_share():
    """Half the units fail at once and half never, which is the worst law for the bound."""
    draw = random.Random(1)
    lots = ([Fraction(0)] * sum(draw.random() < 0.5 for _ in range(40)) for _ in range(500))
    covered = sum(lower_bound(failure_free_share(40, Fraction(24), lot), 40, 0.9) <= 0.5 for lot in lots)
    assert 450 <= covered < 500


def failure(name, unit, hour, kind=FailureClass.INDEPENDENT, **more):
    return Failure(name, unit, 1, hour * H, Classification(kind, **more))


def test_only_time_under_power_before_the_first_failure_counts():
    runs = [Run(unit, cycle, start * H, (start + 7) * H) for unit in "ABCD" for cycle, start in ((1, 0), (2, 8))]
    failures = [
        failure("F2", "A", 12),
        failure("F1", "A", 10),
        failure("F3", "B", 3, FailureClass.GLITCH),
        failure("F4", "C", 0, None),
        failure("F5", "D", 14),
    ]
    lot = burn_in_of(runs, failures, Fraction(12))
    assert lot.failure_hours == [0, 9]
    assert lot.share == Fraction(9 + 12 + 0 + 12, 48)


def test_a_fixed_group_still_fails_each_of_its_units():
    fix = {"group": "G", "fix_document": "N 5", "fix_test": "P 7"}
    runs = [Run(unit, 1, 0, 10 * H) for unit in "AB"]
    lot = burn_in_of(runs, [failure("F1", "A", 2, **fix), failure("F2", "B", 4, **fix)], Fraction(10))
    assert lot.failure_hours == [2, 4]


def test_a_running_lot_has_a_range_and_no_share():
    runs = [Run("A", 1, 0, 2 * H), Run("B", 1, 0, 6 * H), Run("C", 1, 0, 30 * H)]
    lot = burn_in_of(runs, [failure("F1", "A", 2)], Fraction(24))
    assert (lot.share, lot.unfinished, lot.reached_hours) == (None, ["B"], 6)
    assert (lot.lowest_share, lot.highest_share) == (Fraction(32, 72), Fraction(50, 72))
