"""The tolerance must cover what nobody could observe, and no more."""

from fractions import Fraction

from progon_sim.chaos.tolerance import Tolerance
from progon_sim.chaos.units import Clock, RealFailure, Stretch, TrueBoot, Units
from progon_sim.scenario import HOUR_MS

# Accept at 10 h with no failure and at 20 h with one. A second failure rejects.
LINES = [None, None], [Fraction(10), Fraction(20)]


def verdicts(fails_at_h, recorded_h=30, how="dead", is_reported=True):
    """One unit runs for 30 h. Another, with no hours that count, fails."""
    units, boots = Units(), []
    for stand, until_h in (("a", recorded_h), ("b", 30)):
        boots.append(TrueBoot(stand, stand, 1, Clock(0, 0, 10**6), 30 * HOUR_MS, int(until_h * HOUR_MS), is_over=True))
        boots[-1].delivered_ms[0] = [0, 30 * HOUR_MS]
        units.boots[stand].append(boots[-1])
    units.runs.append(Stretch("a.1", 0, 0, 30 * HOUR_MS, boots[0]))
    units.failures.append(failure := RealFailure("b.1", 0, int(fails_at_h * HOUR_MS), "independent", how, boots[1]))
    return Tolerance(units, {failure: failure.time_ms} if is_reported else {}, "all", "all").verdicts(*LINES)


def test_a_failure_clear_of_the_line_leaves_one_verdict():
    assert verdicts(9.8) == {("accept", 1)}
    assert verdicts(10.2) == {("accept", 0)}


def test_a_failure_within_the_drift_of_the_line_leaves_two():
    assert verdicts(10.01) == verdicts(9.99) == {("accept", 0), ("accept", 1)}


def test_hours_that_no_card_kept_may_be_missing_but_never_added():
    assert verdicts(10.2, recorded_h=9) == {("accept", 0), ("accept", 1)}
    assert verdicts(9.8, recorded_h=9) == {("accept", 1)}


def test_a_failure_that_sensors_miss_may_be_left_out_only_until_it_is_reported():
    assert verdicts(5, how="unseen", is_reported=False) == {("accept", 0), ("accept", 1)}
    assert verdicts(5, how="unseen") == verdicts(5, is_reported=False) == {("accept", 1)}
