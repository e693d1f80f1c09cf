"""The agent's core at its pins, under programmes from the real hub."""

import pytest

from progon.v1 import stand_pb2 as wire
from support.stands import HOUR, MINUTE, SECOND, SUPPLIES, HandStand

SEATS = {"A": ("s1", 1), "B": ("s1", 2)}


@pytest.fixture
def api(hub):
    return hub.campaign(SEATS, plan="2.4", mtbf_hours=7500, controls=["volume"])


@pytest.fixture
def stand(hub, api):
    return HandStand(hub=hub).sync()


def switchings(stand, line):
    return [(at_ms / MINUTE, active) for at_ms, name, active in stand.pins.history if name == line]


def test_the_tv_cyclogram_runs_with_no_hub(stand):
    stand.run(8 * HOUR)
    assert [switchings(stand, line) for line in SUPPLIES] == [
        [(0, True), (205, False), (480, True)],
        [(210, True), (280, False)],
        [(285, True), (420, False)],
    ]
    assert [minute for minute, _ in switchings(stand, "1.power")] == [0, 205, 210, 280, 285, 420, 480]


def test_a_cycle_earns_6_hours_50_minutes_a_unit(stand, api):
    stand.run(450 * MINUTE).sync()
    assert api.get("verdict")["total_hours"] == pytest.approx(2 * (6 + 50 / 60), abs=1e-9)


def test_controls_are_worked_at_both_ends_of_a_cycle_and_reach_1000_in_a_run(stand, api):
    stand.run(7 * HOUR).sync()
    minutes = [minute for minute, down in switchings(stand, "1.volume.press") if down]
    assert [round(minute) for minute in minutes] == [0] * 5 + [420] * 5
    assert len(minutes) * (750 // (6 + 50 / 60)) >= 1000
    assert [unit["actuations"] for unit in api.get("units")] == [{"volume": 10}] * 2


def test_only_presses_that_feedback_confirms_count_and_a_dead_control_is_a_failure(stand, api):
    stand.run(900).pins.freeze("1.volume.feedback")
    stand.run(MINUTE).sync()
    assert [unit["actuations"]["volume"] for unit in api.get("units")] == [2, 5]
    assert [failure["symptom"] for failure in api.get("failures")] == ["control-dead: volume"]


def test_a_unit_that_stops_is_switched_off_and_its_neighbour_runs_on(stand):
    stand.run(HOUR).pins.freeze("1.state")
    stand.run(16 * HOUR)
    assert stand.faults() == [("A", wire.SYMPTOM_STOPPED, HOUR)]
    assert switchings(stand, "1.power") == [(0, True), ((HOUR + 5 * SECOND) / MINUTE, False)]
    assert len(switchings(stand, "2.power")) == 13


def test_a_unit_that_never_comes_on_earns_nothing(hub, api):
    stand = HandStand(hub=hub)
    stand.pins.freeze("1.state")
    stand.sync().run(HOUR).sync()
    assert stand.faults() == [("A", wire.SYMPTOM_NO_START, 0)]
    assert switchings(stand, "1.power") == [(0, True), (0.5, False)]
    assert "A,1,2026-03-02T08:00:00+00:00,2026-03-02T08:00:00+00:00" in api.export()["runs.csv"]


def test_a_dropout_is_recorded_and_the_unit_stays_on_but_contact_bounce_is_nothing(stand):
    for off_ms in (19, 2 * SECOND):
        stand.run(HOUR).pins.set("1.state", False)
        stand.run(off_ms).pins.set("1.state", True)
    stand.run(MINUTE)
    assert stand.faults() == [("A", wire.SYMPTOM_DROPOUT, 2 * HOUR + 19)]
    assert stand.pins.read("1.power")


def test_a_blown_fuse_is_one_failure_not_two(stand):
    stand.run(HOUR).pins.freeze("1.state")
    stand.run(100).pins.set("1.fuse", True)
    stand.run(MINUTE)
    assert stand.faults() == [("A", wire.SYMPTOM_FUSE_BLOWN, HOUR)]


def test_a_stop_just_before_a_break_is_one_failure_at_its_own_time(stand):
    stand.run(205 * MINUTE - SECOND).pins.freeze("1.state")
    stand.run(9 * HOUR)
    assert stand.faults() == [("A", wire.SYMPTOM_STOPPED, 205 * MINUTE - SECOND)]


def test_a_failed_unit_stays_off_through_restarts_until_released_and_rejoins_at_the_next_cycle(stand, api):
    stand.run(HOUR).pins.freeze("1.state")
    stand.run(MINUTE).boot()
    api.post("start")
    stand.sync().run(HOUR)
    assert (stand.pins.read("1.power"), stand.pins.read("2.power")) == (False, True)
    failure = api.get("failures")[0]["id"]
    api.put(f"failures/{failure}/classification", {"class": "independent"})
    api.post(f"failures/{failure}/release")
    stand.sync().run(8 * HOUR)
    assert switchings(stand, "1.power") == [(480, True)]


def test_a_programme_made_before_the_hub_knew_of_a_fault_does_not_release_the_unit(stand, api):
    stand.run(HOUR).pins.freeze("1.state")
    stand.run(MINUTE).boot()
    api.post("start")
    stand.exchange()
    assert api.get("failures") == []
    assert (stand.pins.read("1.power"), stand.pins.read("2.power")) == (False, True)


def test_a_failure_seen_by_eye_switches_the_unit_off(stand, api):
    stand.run(HOUR).sync()
    api.post("failures", {"unit": "B", "time": "2026-03-02T08:30:00Z", "symptom": "No colour"})
    stand.sync().run(9 * HOUR)
    assert switchings(stand, "2.power") == [(0, True), (60, False)]


def test_after_a_power_cut_the_run_waits_for_an_operator(hub, stand, api):
    stand.run(HOUR).boot()
    stand.sync().run(HOUR)
    assert stand.pins.history == []
    assert hub.client.get("/api/v1/stands").json()[0]["activity"] == "awaiting-operator"
    api.post("start")
    assert stand.sync().pins.read("1.power")


def test_a_campaign_may_let_the_run_resume_by_itself(hub):
    hub.campaign(SEATS, resume_after_power_cut=True)
    stand = HandStand(hub=hub).sync().run(HOUR)
    stand.boot()
    assert stand.pins.read("1.power")


def test_a_pause_and_an_exit_switch_every_output_off(stand, api):
    api.post("pause")
    stand.run(100).sync()
    assert stand.pins.active == set()
    api.post("start")
    stand.sync().run(300)
    assert {"1.power", "1.volume.press", "supply.nominal"} <= stand.pins.active
    stand.agent.shut_down(stand.mono_ms)
    assert stand.pins.active == set()


def test_a_stand_that_lacks_a_supply_level_does_not_run_and_says_why(hub, api):
    stand = HandStand(hub=hub, supplies=SUPPLIES[:2]).sync().run(HOUR).sync()
    assert stand.pins.history == []
    assert [alarm["detail"] for alarm in hub.alarms()] == ["missing-line: supply.maximum"]


def test_a_full_card_stops_the_stand_until_the_hub_has_its_events(hub, api):
    stand = HandStand(hub=hub, journal={"segment_bytes": 500, "max_bytes": 4000}).sync().run(3 * HOUR)
    [_, (off_minute, _)] = switchings(stand, "1.power")
    assert stand.pins.active == set()
    stand.sync().run(MINUTE).sync()
    assert stand.pins.read("1.power")
    assert hub.alarms() == []
    assert (
        f"A,1,2026-03-02T08:00:00+00:00,2026-03-02T{8 + off_minute // 60:02.0f}:{off_minute % 60:02.0f}:00"
        in (api.export()["runs.csv"])
    )
