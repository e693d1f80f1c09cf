"""Steps that are shorter than the times by which a unit is judged."""

import pytest

from progon.v1 import stand_pb2 as wire
from support.stands import HOUR, MINUTE, SECOND, HandStand, SlowUnits, programme

OFF, NOMINAL, MINIMUM, MAXIMUM = range(4)
SHORT = ((NOMINAL, 20), (OFF, 10))


def found_at(stand):
    return [event.mono_ms for event in stand.events("fault")]


@pytest.mark.parametrize("steps", [SHORT, SHORT * 50], ids=["across cycles", "within a cycle"])
def test_a_unit_that_burns_out_at_a_switch_on_fails_at_that_switch_on(steps):
    stand = HandStand().adopt(programme(*steps))
    stand.run(55 * SECOND).pins.freeze("1.state")
    assert stand.run(HOUR).faults() == [("A", wire.SYMPTOM_NO_START, MINUTE)]
    assert found_at(stand) == [110 * SECOND]
    assert stand.switched_on("1.power") == [0, 30 * SECOND, MINUTE, 90 * SECOND]


@pytest.mark.parametrize(
    "steps", [[(NOMINAL, 1)], [(NOMINAL, 2), (MINIMUM, 2)], [(NOMINAL, 3), (NOMINAL, 3), (OFF, 0.1), (MAXIMUM, 4)]]
)
def test_it_fails_however_the_short_steps_are_joined(steps):
    stand = HandStand()
    stand.pins.freeze("1.state")
    assert stand.adopt(programme(*steps)).run(MINUTE).faults() == [("A", wire.SYMPTOM_NO_START, 0)]
    assert found_at(stand)[0] >= 30 * SECOND


def test_a_unit_too_slow_for_the_short_steps_does_not_fail_but_a_dead_one_does_in_the_long_step():
    stand = HandStand()
    units = SlowUnits(stand, warm_up_ms=[25_000, 10 * HOUR], decay_ms=[0, 0])
    stand.adopt(programme(*SHORT * 5, (NOMINAL, 60), (OFF, 10)))
    assert units.run(HOUR).faults() == [("B", wire.SYMPTOM_NO_START, 0)]
    assert found_at(stand) == [180 * SECOND]


def test_warm_ups_cut_off_by_pauses_add_up_to_nothing():
    stand = HandStand()
    units = SlowUnits(stand, warm_up_ms=[19_000, 19_000], decay_ms=[0, 0])
    for token in (1, 0, 2, 0, 3, 0):
        stand.adopt(programme(*SHORT, token=token))
        units.run(18 * SECOND)
    stand.adopt(programme(*SHORT, token=4))
    assert units.run(MINUTE).faults() == []


@pytest.mark.parametrize(
    ("meanwhile", "after", "dated_s"), [({}, "A", 0), ({"held": "A"}, "A", 25), ({"units": "C"}, "C", 25)]
)
def test_the_count_outlasts_a_pause_and_restarts_at_a_release_or_with_another_unit(meanwhile, after, dated_s):
    stand = HandStand()
    stand.pins.freeze("1.state")
    stand.adopt(programme(*SHORT, units="A")).run(25 * SECOND)
    stand.adopt(programme(*SHORT, token=0, **{"units": "A"} | meanwhile))
    stand.adopt(programme(*SHORT, token=2, units=after)).run(HOUR)
    assert stand.faults() == [(after, wire.SYMPTOM_NO_START, dated_s * SECOND)]


@pytest.mark.parametrize(
    ("dies_ms", "fault"), [(500, (wire.SYMPTOM_STOPPED, 500)), (1990, (wire.SYMPTOM_NO_START, 3000))]
)
def test_a_death_in_a_step_shorter_than_a_dropout_or_within_the_debounce_of_its_end_is_a_failure(dies_ms, fault):
    stand = HandStand().adopt(programme((NOMINAL, 2), (OFF, 1)))
    stand.run(dies_ms).pins.freeze("1.state")
    assert stand.run(MINUTE).faults() == [("A", *fault)]


def test_a_unit_that_burns_out_at_a_change_of_level_fails_though_its_sensor_is_slow_to_show_it():
    stand = HandStand().adopt(programme((NOMINAL, 20), (MAXIMUM, 20)))
    stand.run(SECOND).pins.freeze("1.state", True)
    stand.run(22 * SECOND).pins.set("1.state", False)
    assert stand.run(HOUR).faults() == [("A", wire.SYMPTOM_NO_START, 23 * SECOND)]


def test_a_dead_control_is_found_in_steps_too_short_for_three_presses_and_beside_a_sound_one():
    presses = [wire.Presses(control=control, count=1) for control in ("tone", "volume")]
    stand = HandStand(controls=("tone", "volume"))
    stand.pins.freeze("1.volume.feedback")
    stand.adopt(programme(wire.Step(supply=NOMINAL, duration_ms=1200, at_start=presses), (OFF, 1))).run(MINUTE)
    assert [(e.fault.unit, e.fault.control) for e in stand.events("fault")] == [("A", "volume")]
