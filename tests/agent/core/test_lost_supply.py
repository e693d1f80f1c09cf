"""The inputs that tell a lost supply, or the emergency stop, from failures of the units."""

import pytest

from progon.v1 import stand_pb2 as wire
from support.stands import HOUR, MINUTE, SECOND, HandStand, programme

STEPS = (wire.Step(supply=wire.SUPPLY_NOMINAL, duration_ms=HOUR), (wire.SUPPLY_UNSPECIFIED, 60))
INPUTS = pytest.mark.parametrize("line", ["supply_present", "emergency_stop"])


def running(line, **options):
    stand = HandStand(inputs=[line], on=[line] if line == "supply_present" else [])
    return stand.adopt(programme(*STEPS, **options))


def report(stand, line, present):
    stand.pins.set(line, present == (line == "supply_present"))
    return stand


def play(stand, line, changes):
    """Each is (ms, whether it is the input or else the units' sensors, whether there is supply)."""
    for at_ms, is_input, present in sorted(changes):
        stand.run(at_ms - stand.mono_ms)
        if is_input:
            report(stand, line, present)
        for channel in () if is_input else (1, 2):
            stand.pins.set(f"{channel}.state", present and stand.pins.read(f"{channel}.power"))
    return stand.run(MINUTE)


def stops(stand):
    changes = [(e.unit_state, e.mono_ms) for e in stand.events("unit_state")]
    return [(change.channel, at_ms - change.ago_ms) for change, at_ms in changes if not change.running]


@INPUTS
@pytest.mark.parametrize("lag_ms", [-300, -10, 0, 10, 900])
@pytest.mark.parametrize("lost_ms", [MINUTE, HOUR - 400], ids=["in a step", "at its end"])
def test_a_loss_stops_the_units_and_fails_none_whichever_input_reports_first(line, lag_ms, lost_ms):
    stand = play(running(line), line, [(lost_ms, False, False), (lost_ms + lag_ms, True, False)])
    assert stops(stand) == [(channel, lost_ms + min(lag_ms, 0)) for channel in (1, 2)]
    last = [event for event in stand.events() if not event.HasField("heartbeat")][-4:]
    assert [event.WhichOneof("kind") for event in last] == ["unit_state", "unit_state", "supply_lost", "cycle_ended"]
    assert last[2].mono_ms - last[2].supply_lost.ago_ms == lost_ms + lag_ms
    assert stand.pins.history[-1][0] == lost_ms + lag_ms + 20
    assert not stand.pins.active & set(stand.pins.outputs())
    assert (stand.run(9 * HOUR).faults(), stand.agent.stand.activity) == ([], wire.ACTIVITY_NO_SUPPLY)
    assert len(stand.events("cycle_started")) == 1


@pytest.mark.parametrize("lag_ms", [-50, 0, 50, 900])
def test_a_dip_that_the_input_saw_leaves_no_dropouts(lag_ms):
    dip = [(MINUTE, False), (MINUTE + 100, True)]
    changes = [(ms, False, level) for ms, level in dip] + [(ms + lag_ms, True, level) for ms, level in dip]
    stand = play(running("supply_present"), "supply_present", changes)
    assert (stand.faults(), len(stand.events("supply_lost"))) == ([], 1)


@pytest.mark.parametrize("at_ms", [MINUTE, HOUR - 200])
def test_a_dropout_and_a_stop_with_the_supply_present_are_still_faults(at_ms):
    stand = running("supply_present").run(at_ms)
    stand.pins.set("1.state", False)
    stand.pins.freeze("2.state")
    stand.run(100).pins.set("1.state", True)
    assert sorted(stand.run(MINUTE).faults()) == [
        ("A", wire.SYMPTOM_DROPOUT, at_ms),
        ("B", wire.SYMPTOM_STOPPED, at_ms),
    ]


def test_a_unit_that_dies_and_trips_the_breaker_keeps_the_time_of_its_own_stop():
    stand = running("supply_present").run(MINUTE)
    stand.pins.freeze("1.state")
    report(stand.run(SECOND), "supply_present", False).run(MINUTE)
    assert (stops(stand), stand.faults()) == ([(1, MINUTE), (2, MINUTE + SECOND)], [])


def test_a_starting_unit_does_not_fail():
    stand = HandStand(inputs=["emergency_stop"])
    stand.pins.freeze("1.state")
    report(stand.adopt(programme(*STEPS)).run(29 * SECOND), "emergency_stop", False)
    assert stand.run(HOUR).faults() == []


@INPUTS
@pytest.mark.parametrize("resumes", [False, True])
def test_only_a_returning_supply_may_resume_the_run_by_itself(line, resumes):
    stand = running(line, resume_after_power_cut=resumes)
    for present in (False, True):
        report(stand.run(MINUTE), line, present)
    by_itself = resumes and line == "supply_present"
    assert stand.run(MINUTE).agent.stand.activity == (
        wire.ACTIVITY_RUNNING if by_itself else wire.ACTIVITY_AWAITING_OPERATOR
    )
    assert stand.pins.read("1.power") == by_itself
    assert stand.adopt(programme(*STEPS, token=2)).pins.read("1.power")


def test_neither_a_restart_nor_a_start_given_while_it_is_pressed_undoes_the_emergency_stop():
    stand = report(running("emergency_stop", resume_after_power_cut=True), "emergency_stop", False).run(SECOND)
    stand.boot()
    assert stand.run(MINUTE).pins.history == []
    report(stand, "emergency_stop", False).run(SECOND).adopt(programme(*STEPS, token=2, resume_after_power_cut=True))
    assert report(stand, "emergency_stop", True).run(MINUTE).pins.history == []


def test_an_emergency_stop_pressed_while_the_stand_was_down_is_remembered():
    stand = running("emergency_stop", resume_after_power_cut=True)
    stand.boot(on=["emergency_stop"])
    stand.boot()
    assert stand.run(MINUTE).pins.history == []


def test_a_stand_that_boots_with_no_supply_waits_for_it():
    stand = running("supply_present", resume_after_power_cut=True)
    stand.boot(on=[])
    assert stand.run(HOUR).pins.history == []
    assert report(stand, "supply_present", True).run(SECOND).switched_on("1.power") == [HOUR + 20]
