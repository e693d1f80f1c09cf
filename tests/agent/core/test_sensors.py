"""A state sensor must read off while its unit has no power."""

import random

import pytest

from progon.v1 import stand_pb2 as wire
from progon_agent.core.recorder import MAX_NOTICES
from progon_agent.core.timing import Timing
from support.stands import HOUR, MINUTE, SECOND, HandStand, SlowUnits, programme

OFF, NOMINAL, MINIMUM, MAXIMUM = range(4)
STUCK = "sensor-stuck: 1.state"
WITH_A_REST = ((NOMINAL, 3600), (OFF, 600))


def seated(stand):
    return ["".join(seat.unit for seat in e.cycle_started.seats) for e in stand.events("cycle_started")]


def test_a_boot_says_that_the_stand_proves_its_sensors():
    assert HandStand().events()[0].booted.proves_sensors


def test_a_stuck_sensor_is_found_in_the_rest_that_ends_its_cycle_and_its_unit_rejoins_when_it_reads_off():
    stand = HandStand().adopt(programme(*WITH_A_REST))
    stand.run(MINUTE).pins.freeze("1.state", True)
    stand.run(3 * HOUR).pins.frozen.clear()
    stand.pins.set("1.state", False)
    stand.run(HOUR)
    assert stand.notices() == [(HOUR + 30 * SECOND, STUCK)]
    assert seated(stand) == ["AB", "B", "B", "AB"]
    assert stand.switched_on("1.power") == [0, 210 * MINUTE]
    assert stand.faults() == []


def test_a_unit_found_stuck_in_a_break_gets_no_power_for_the_rest_of_the_cycle():
    stand = HandStand().adopt(programme((NOMINAL, 60), (OFF, 60), (NOMINAL, 60), (OFF, 60)))
    stand.run(SECOND).pins.freeze("1.state", True)
    stand.run(99 * SECOND).pins.set("1.state", False)
    stand.run(2 * MINUTE)
    assert (stand.switched_on("1.power"), stand.switched_on("2.power")) == ([0], [0, 2 * MINUTE])


@pytest.mark.parametrize("steps", [[(NOMINAL, 60)], [(NOMINAL, 60), (OFF, 10)], [(NOMINAL, 30), (MAXIMUM, 30)]])
def test_a_cyclogram_with_short_breaks_or_none_is_proven_between_cycles_and_neighbours_do_not_wait(steps):
    stand, sound = (HandStand().adopt(programme(*steps)).run(SECOND) for _ in range(2))
    stand.pins.freeze("1.state", True)
    assert stand.run(10 * MINUTE).notices() == [(90 * SECOND, STUCK)]
    assert max(stand.switched_on("1.power")) < MINUTE
    assert stand.switched_on("2.power") == sound.run(10 * MINUTE).switched_on("2.power")
    assert stand.faults() == []


@pytest.mark.parametrize("change", [{"token": 0}, {"units": " B"}, {"units": ""}, {"held": "A"}])
def test_the_watch_goes_on_after_a_pause_a_removal_a_finish_or_a_hold(change):
    stand = HandStand().adopt(programme(*WITH_A_REST))
    stand.run(MINUTE).pins.freeze("1.state", True)
    assert stand.adopt(programme(*WITH_A_REST, **change)).run(9 * HOUR).notices() == [(90 * SECOND, STUCK)]


def test_after_a_boot_a_unit_waits_for_its_proof_and_a_spare_channel_is_no_news_until_it_has_a_seat():
    stand = HandStand(on=["1.state", "2.state"]).adopt(programme(*WITH_A_REST, units="A")).run(HOUR)
    assert stand.notices() == [(30 * SECOND, STUCK)]
    stand.adopt(programme(*WITH_A_REST)).run(HOUR)
    assert stand.notices()[1:] == [(HOUR, "sensor-stuck: 2.state")]
    assert stand.switched_on("1.power") == stand.switched_on("2.power") == stand.events("unit_state") == []


def test_each_sticking_is_journaled_whatever_other_notices_there_are():
    stand = HandStand().adopt(programme(*WITH_A_REST, token=0))
    for number in range(MAX_NOTICES):
        stand.agent.notice("instrument", str(number))
    for level, span_ms in [(True, MINUTE), (False, SECOND), (True, 29 * SECOND), (False, SECOND), (True, HOUR)]:
        stand.pins.set("1.state", level)
        stand.run(span_ms)
    assert [text for _, text in stand.notices()[MAX_NOTICES:]] == [STUCK] * 2


def test_a_sensor_that_comes_on_late_in_a_break_must_go_off_before_its_unit_gets_power():
    stand = HandStand().adopt(programme((NOMINAL, 60), (OFF, 20), (NOMINAL, 600)))
    stand.run(70 * SECOND).pins.freeze("1.state", True)
    assert [text for _, text in stand.run(5 * MINUTE).notices()] == [STUCK]
    assert stand.switched_on("1.power") == [0]


def test_a_slow_sensor_delays_its_own_unit_at_a_cycles_start_and_not_at_a_change_of_level():
    stand = HandStand()
    units = SlowUnits(stand, warm_up_ms=[1000, 1000], decay_ms=[8000, 0])
    stand.adopt(programme((NOMINAL, 60), (MAXIMUM, 60)))
    units.run(150 * SECOND)
    assert stand.switched_on("1.power") == [0, 60_200, 128_020]
    assert stand.switched_on("2.power") == [0, 60_200, 120_200]


def test_with_a_slow_selector_a_late_start_still_means_a_proven_sensor():
    stand = HandStand(timing=Timing(supply_break_ms=2000)).adopt(programme((NOMINAL, 60), (MAXIMUM, 60)))
    stand.run(SECOND).pins.freeze("1.state", True)
    assert stand.run(99 * SECOND).switched_on("1.power") == [0]


@pytest.mark.parametrize("seed", range(150))
@pytest.mark.slow
def test_sound_units_of_any_warm_up_and_decay_raise_nothing_through_any_cyclogram_and_pauses(seed):
    draw = random.Random(seed)

    def span_ms(most_ms):
        return min(most_ms, draw.choice([0, 190, 300, most_ms, draw.randrange(most_ms + 1)]))

    def presses():
        return [wire.Presses(control="volume", count=draw.randrange(3))]

    lengths_ms = [draw.choice([300, 2000, 5000, 20_000, 45_000]) for _ in range(draw.randrange(8))] + [5000]
    levels = [draw.choice([OFF, OFF, NOMINAL, MINIMUM]) for _ in lengths_ms[1:]] + [MAXIMUM]
    steps = [
        wire.Step(supply=level, duration_ms=length_ms, at_start=presses(), at_end=presses())
        for level, length_ms in zip(levels, lengths_ms, strict=True)
    ]
    draw.shuffle(steps)
    # A unit must start within start_ms, and within the longest step less the selector's break.
    slowest_ms = min(29_970, max(step.duration_ms for step in steps if step.supply) - 230)
    stand = HandStand(channels=3, **draw.choice([{}, {"inputs": ["emergency_stop"]}]))
    units = SlowUnits(stand, [span_ms(slowest_ms) for _ in "ABC"], [span_ms(29_999) for _ in "ABC"])
    for token in range(1, 4):
        stand.adopt(programme(*steps, units="ABC", token=token))
        units.run(draw.randrange(40 * SECOND) if token < 3 else 10 * MINUTE)
        stand.adopt(programme(*steps, units="ABC", token=0))
        units.run(span_ms(40 * SECOND))
    assert (stand.faults(), stand.notices()) == ([], [])
    assert {e.unit_state.channel for e in stand.events("unit_state") if e.unit_state.running} == {1, 2, 3}
