"""Sensors and supplies go wrong. Units run 7 h in 8; plan 1.2 accepts at 18.75 h, or 27 h with a failure."""

import pytest

from support.field_agent import FieldStand
from support.stands import HOUR, MINUTE, SECOND, HandStand
from support.stories import (
    NOISE,
    Lab,
    at,
    classify,
    doubts,
    failure_hours,
    hours,
    measure_too_loud,
    report,
    rule,
)

ONE_STAND = {"A": ("s1", 1), "B": ("s1", 2)}
TWO_STANDS = {"A": ("s1", 1), "B": ("s1", 2), "C": ("s2", 1)}


def stuck_at_nine_hours(lab):
    api = lab.campaign(ONE_STAND)
    lab.until(9)
    lab.stands["s1"].pins.freeze("2.state", True)
    lab.until(25)
    return api


def test_a_stuck_sensor_earns_nothing_since_its_last_proof_and_holds_the_verdict(lab):
    api = stuck_at_nine_hours(lab)
    assert hours(api) == {"A": 22, "B": 7}
    assert (lab.verdict(api), doubts(api)) == (("accept", False, 18.8, 0), [("stuck-sensor", "B", True)])
    [doubt] = api.get("standing")["doubts"]
    assert "whether unit B worked from 2026-03-02 16:00" in doubt["text"]
    assert [(o["ruling"], o["counted_failures"]) for o in doubt["options"]] == [
        ("ran", 0),
        ("not-run", 0),
        ("failed", 1),
    ]
    rule(api, "not-run")
    assert lab.verdict(api) == ("accept", True, 18.8, 0)


def test_a_unit_found_dead_behind_its_sensor_fails_once_and_is_held(lab):
    api = stuck_at_nine_hours(lab)
    for _ in range(2):
        rule(api, "failed", time=at(9))
    assert (failure_hours(api), hours(api)["B"], api.get("failures")[0]["holds_unit"]) == ([("B", 9)], 8, True)
    rule(api, "not-run")
    assert (api.get("failures"), hours(api)["B"]) == ([], 7)
    rule(api, "failed")
    classify(api)
    assert (failure_hours(api), lab.verdict(api)) == ([("B", 8)], ("accept", True, 27, 1))


def test_a_ruling_that_the_unit_ran_does_not_cover_what_the_sensor_says_later(hub, tmp_path):
    api = stuck_at_nine_hours(lab := Lab(hub, FieldStand, tmp_path))
    rule(api, "ran")
    assert (hours(api)["B"], doubts(api)) == (22, [])
    lab.until(30)
    assert (hours(api)["B"], [doubt["hours"] for doubt in api.get("doubts")]) == (22, [5])
    rule(api, "not-run")
    lab.stands["s1"].pins.frozen.clear()
    lab.until(34)
    assert (hours(api)["B"], doubts(api)) == (24, [])


def test_a_sensor_stuck_from_the_first_day_earns_nothing(lab):
    lab.stand("s1", on=["2.state"])
    api = lab.campaign(ONE_STAND)
    lab.until(17)
    assert hours(api) == {"A": 15, "B": 0}


def test_a_doubt_that_begins_after_the_crossing_holds_nothing(office):
    api = office.campaign(ONE_STAND)
    office.until(17)
    office.stands["s1"].pins.freeze("2.state", True)
    office.until(25)
    assert (office.verdict(api)[:2], doubts(api)) == (("accept", True), [("stuck-sensor", "B", False)])


def burns_out_in_a_break(lab):
    api = lab.campaign(ONE_STAND, mtbf_hours=0.1, on_minutes=1 / 3, off_minutes=1 / 6)
    lab.wait(55 * SECOND)
    lab.stands["s1"].pins.freeze("2.state")
    lab.wait(30 * MINUTE)
    return api


def test_a_unit_that_burns_out_at_a_short_steps_switch_on_fails_there(office):
    api = burns_out_in_a_break(office)
    [failure] = api.get("failures")
    assert (failure["symptom"], failure["cycle"], failure["time"][11:19]) == ("no-start", 3, "08:01:00")
    assert doubts(api) == []


def test_an_agent_that_misses_such_a_failure_leaves_a_doubt(hub, tmp_path):
    api = burns_out_in_a_break(lab := Lab(hub, FieldStand, tmp_path))
    assert (lab.verdict(api)[:2], doubts(api)) == (("accept", False), [("never-started", "B", True)])
    rule(api, "failed")
    assert [(f["cycle"], f["time"][11:19]) for f in api.get("failures")] == [(3, "08:01:00")]


def trips_the_breaker(lab, delay_ms, **settings):
    """C dies at 3 h, and s2 is dark until 24 h. A and B alone cross the line at 10.4 h."""
    api = lab.campaign(TWO_STANDS, **settings)
    lab.until(3)
    lab.stands["s2"].pins.freeze("1.state")
    if delay_ms:
        lab.stands["s2"].run(delay_ms)
    lab.dark.add("s2")
    lab.until(24)
    return api


def test_a_unit_that_trips_the_breaker_fails_when_it_stopped(lab):
    api = trips_the_breaker(lab, SECOND)
    lab.power_up("s2", dead=[1])
    lab.until(25)
    classify(api)
    assert (failure_hours(api), api.get("failures")[0]["cycle"]) == ([("C", 3)], 1)
    assert (lab.verdict(api), doubts(api)) == (("accept", True, 27, 1), [])


def test_its_stop_is_a_doubt_until_the_run_resumes(lab):
    api = trips_the_breaker(lab, SECOND, resume_after_power_cut=False)
    lab.power_up("s2", dead=[1])
    lab.until(25)
    assert (lab.verdict(api), doubts(api)) == (("accept", False, 18.8, 0), [("unexplained-stop", "C", True)])
    api.post("start")
    lab.wait(0)
    lab.until(26)
    assert (failure_hours(api), doubts(api)) == ([("C", 3)], [])


def test_a_report_next_morning_is_dated_at_the_stop_too(office):
    api = trips_the_breaker(office, SECOND, resume_after_power_cut=False)
    office.power_up("s2")
    report(api, "C", 24)
    assert (failure_hours(api), doubts(api)) == ([("C", 3)], [])


def test_withdrawing_the_stand_does_not_bury_the_stop(office):
    api = office.campaign(TWO_STANDS)
    office.until(3)
    office.stands["s2"].pins.freeze("1.state")
    office.wait(SECOND)
    office.dark.add("s2")
    assert doubts(api) == []
    office.until(24)
    api.post("stands/s2/withdraw", {"reason": "Burnt out"})
    assert (office.verdict(api)[:2], doubts(api)) == (("accept", False), [("unexplained-stop", "C", True)])


def test_a_short_circuit_that_leaves_no_stop_on_record_is_a_doubt_about_the_date(lab):
    api = trips_the_breaker(lab, 0)
    lab.power_up("s2", dead=[1])
    lab.until(25)
    classify(api)
    assert (lab.verdict(api), doubts(api)) == (("accept", False, 18.8, 0), [("failure-time", "C", True)])
    rule(api, "earlier")
    assert (failure_hours(api), lab.verdict(api)) == ([("C", 3)], ("accept", True, 27, 1))


def test_so_it_is_when_a_person_finds_the_unit_dead_before_the_stand_does(office):
    api = trips_the_breaker(office, 0, resume_after_power_cut=False)
    report(api, "C", 24)
    office.power_up("s2")
    assert (office.verdict(api)[:2], doubts(api)) == (("accept", False), [("failure-time", "C", True)])


@pytest.mark.parametrize("lags_ms", [(), (0, 0), (0, 300), (0, 1500), (0,)])
@pytest.mark.slow
def test_a_plain_power_cut_leaves_no_doubt_however_the_sensors_fell(lab, lags_ms):
    api = lab.campaign(ONE_STAND)
    lab.until(3)
    for channel, lag_ms in enumerate(lags_ms, 1):
        lab.stands["s1"].run(lag_ms).pins.freeze(f"{channel}.state")
    lab.stands["s1"].run(100)
    lab.dark.add("s1")
    lab.until(5)
    lab.power_up("s1")
    lab.until(22)
    assert (lab.verdict(api), api.get("doubts"), api.get("failures")) == (("accept", True, 18.8, 0), [], [])


def mains_goes(lab, for_ms=HOUR):
    api = lab.campaign(TWO_STANDS, plan="1.3", mtbf_hours=60)
    lab.until(1)
    pins = lab.stands["s1"].pins
    for channel in (1, 2):
        pins.freeze(f"{channel}.state")
        lab.wait(400)
    lab.wait(for_ms)
    pins.frozen.clear()
    for channel in (1, 2):
        pins.set(f"{channel}.state", pins.read(f"{channel}.power"))
    lab.until(6)
    return api


@pytest.mark.parametrize("for_ms", [SECOND, HOUR])
def test_all_units_stopping_together_is_one_doubt_and_one_ruling_lets_them_run_again(lab, for_ms):
    api = mains_goes(lab, for_ms)
    assert (api.get("failures"), doubts(api)) == ([], [("stopped-together", "AB", True)])
    rule(api, "no-failure")
    lab.until(9)
    assert [unit["state"] for unit in lab.hub.client.get("/api/v1/wall").json()[0]["units"]] == ["running"] * 2
    assert (api.get("failures"), lab.verdict(api)[::3]) == ([], ("continue", 0))


def test_units_that_really_died_together_are_ruled_so(office):
    api = mains_goes(office)
    rule(api, "failed")
    classify(api)
    office.until(9)
    assert (failure_hours(api), office.verdict(api)[:2]) == ([("A", 1), ("B", 1)], ("reject", True))


def test_two_units_that_die_together_beside_a_running_one_are_two_failures(lab):
    lab.stand("s1", channels=3)
    api = lab.campaign(ONE_STAND | {"C": ("s1", 3)})
    lab.until(1)
    for channel in (1, 2):
        lab.stands["s1"].pins.freeze(f"{channel}.state")
    lab.wait(10 * SECOND)
    assert (failure_hours(api), doubts(api)) == ([("A", 1), ("B", 1)], [])


def test_with_the_input_an_emergency_stop_is_neither_failure_nor_doubt(hub, tmp_path):
    lab = Lab(hub, HandStand, tmp_path)
    pins = lab.stand("s1", inputs=["emergency_stop"]).pins
    api = lab.campaign(ONE_STAND)
    lab.until(1)
    for line, level in (("1.state", False), ("2.state", False), ("emergency_stop", True)):
        pins.set(line, level)
        lab.wait(100)
    lab.until(2)
    assert (api.get("failures"), api.get("doubts"), hours(api)) == ([], [], {"A": 1, "B": 1})
    assert (hub.client.get("/api/v1/wall").json()[0]["state"], hub.alarms()[0]["detail"][:11]) == (
        "no-supply",
        "supply-lost",
    )


def loses_its_picture(lab, kind="independent", **settings):
    """B fails unseen at 10 h, and is reported at 66 h. Plan 1.2 for 40 h accepts at 75 h, or 108 h with a failure."""
    api = lab.campaign(ONE_STAND, mtbf_hours=40, **settings)
    lab.until(66)
    return api, report(api, "B", 10, kind)


def test_a_unit_reported_late_earns_nothing_from_its_failure_until_its_release(lab):
    api, failure = loses_its_picture(lab)
    assert (hours(api), lab.verdict(api)) == ({"A": 58, "B": 9}, ("continue", False, 65, 1))
    lab.until(70)
    api.post(f"failures/{failure}/release")
    lab.until(80)
    assert (hours(api), doubts(api)) == ({"A": 70, "B": 16}, [])


def test_so_it_does_when_the_failure_does_not_count_and_strikes_nothing(office):
    api, _ = loses_its_picture(office, "misuse", strike_cycles="counted")
    assert office.verdict(api) == ("continue", False, 67, 0)


@pytest.mark.parametrize("kind", ["false-alarm", "damage", "glitch"])
def test_a_unit_that_still_worked_keeps_its_hours(office, kind):
    api, _ = loses_its_picture(office, kind)
    assert hours(api) == {"A": 58, "B": 58}


def test_a_release_entered_late_gives_back_the_hours_after_the_repair(office):
    api, failure = loses_its_picture(office)
    api.post(f"failures/{failure}/release")
    assert hours(api)["B"] == 9
    assert api.post(f"failures/{failure}/release", {"time": at(16)})["released_at"] == at(16)
    assert hours(api)["B"] == 53


def test_a_dependent_failure_noted_after_the_repair_takes_no_hours(office):
    api = office.campaign(ONE_STAND, mtbf_hours=40)
    office.until(10)
    primary = report(api, "B", 10)
    office.until(12)
    api.post(f"failures/{primary}/release")
    office.until(40)
    late = report(api, "B", 10, symptom="A burnt resistor")
    api.put(f"failures/{late}/classification", {"class": "dependent", "primary": primary})
    assert hours(api)["B"] == 30


def test_a_release_under_a_wrong_clock_takes_no_hours_from_the_repaired_unit(office):
    api, failure = loses_its_picture(office)
    office.until(70)
    office.clock_error_ms = 500 * HOUR
    office.set_time()
    api.post(f"failures/{failure}/release")
    office.clock_error_ms = 0
    office.until(80)
    assert hours(api)["B"] == 16


def test_a_value_measured_after_a_failure_may_depend_on_it(office):
    api = office.campaign(ONE_STAND, mtbf_hours=60, parameters=NOISE)
    office.until(13)
    primary = report(api, "A", 13)
    office.until(14)
    measure_too_loud(api, "A")
    [found] = [failure["id"] for failure in api.get("failures") if failure["id"] != primary]
    api.put(f"failures/{found}/classification", {"class": "dependent", "primary": primary})
    assert (failure_hours(api), office.verdict(api)[3]) == ([("A", 13), ("A", 13)], 1)


@pytest.mark.parametrize(("kind", "dated"), [("independent", 3), ("damage", 23.5)])
def test_a_unit_that_tripped_the_breaker_and_was_mended_on_the_spot_failed_at_its_stop(lab, kind, dated):
    api = lab.campaign(TWO_STANDS | {"D": ("s2", 2)})
    lab.until(3)
    lab.stands["s2"].pins.freeze("1.state")
    lab.stands["s2"].run(SECOND)
    lab.dark.add("s2")
    lab.until(23.5)
    report(api, "C", 23.5, kind, holds_unit=False)
    lab.until(24)
    lab.power_up("s2")
    lab.until(45)
    assert failure_hours(api) == [("C", dated)]
    assert lab.verdict(api) == (("accept", True, 27, 1) if dated == 3 else ("accept", True, 18.8, 0))
