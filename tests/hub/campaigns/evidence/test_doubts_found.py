"""Faults that the simulated units' own truth has shown, each cut down to its cause."""

from progon_hub.campaigns.evidence.timeline import Boot, clock_errors, place
from progon_hub.store.clock_readings import with_reading
from support.stands import HOUR, MINUTE, SECOND, HandStand
from support.stories import Lab, at, doubts, enter, failure_hours, hours, report, rule

SHORT_STEPS = [("nominal", 1 / 3), ("off", 1 / 6), ("maximum", 1 / 3), ("off", 30)]


def test_a_burn_out_at_a_cycles_last_short_step_is_dated_there_though_the_next_cycle_finds_it(hub, tmp_path):
    lab = Lab(hub, HandStand, tmp_path)
    steps = [{"supply": supply, "minutes": minutes} for supply, minutes in SHORT_STEPS]
    cyclogram = {"name": "Short", "product": "other", "steps": steps}
    lab.set_time()
    api = hub.campaign({"A": ("s1", 1), "B": ("s1", 2)}, cyclogram=cyclogram, departure_reason="Switching")
    lab.stand("s1")
    lab.wait(25 * SECOND)
    lab.stands["s1"].pins.freeze("2.state")
    lab.wait(HOUR)
    assert [(f["unit"], f["cycle"], f["time"][11:19]) for f in api.get("failures")] == [("B", 1, "08:00:30")]
    assert lab.verdict(api)[3] == 1


def boot_that_read(errors_by_minute):
    """It began at the hub's true time zero, so its right offset is zero."""
    series = []
    for minute, error_ms in errors_by_minute.items():
        series = with_reading(series, minute * MINUTE, minute * MINUTE + error_ms, is_contact=not series)
    return Boot(1, 0, max(errors_by_minute) * MINUTE, 0, series)


def test_a_boot_that_mostly_read_a_wrong_clock_is_placed_by_another_stands_witness():
    wrong = {12: 2 * HOUR, 130: 2 * HOUR}
    misled, witness = boot_that_read({1: 0, **wrong}), boot_that_read({1: 0, **wrong, 980: 0})
    placed = place([misled], clock_errors([misled, witness]))
    assert [(boot.offset_ms, boot.uncertain) for boot in placed.values()] == [(0, False)]


def test_a_failure_dated_by_a_ruling_is_asked_about_again_once_its_boot_has_moved(hub, tmp_path):
    lab = Lab(hub, HandStand, tmp_path)
    lab.clock_error_ms = 5 * HOUR
    api = lab.campaign({"A": ("s1", 1), "B": ("s1", 2)})
    lab.until(1)
    lab.stands["s1"].pins.freeze("2.state", True)
    lab.until(8)
    rule(api, "failed", time=at(6))
    lab.clock_error_ms = 0
    lab.until(24)
    assert (hours(api)["B"], [kind for kind, _, _ in doubts(api)]) == (0, ["stuck-sensor"])
    rule(api, "failed", time=at(1))
    assert (hours(api)["B"], failure_hours(api), doubts(api)) == (1, [("B", 1)], [])


def test_a_unit_that_fails_after_a_move_keeps_its_hours_on_the_stand_that_it_left(hub, tmp_path):
    lab = Lab(hub, HandStand, tmp_path)
    api = lab.by_hand({"A": ("left", 1), "B": ("right", 1)})
    lab.until(20)
    lab.seat(api, {"A": ("right", 2)}, time=at(3))
    enter(api, 0, 10, "left")
    enter(api, 4, 14, "right", "B")
    report(api, "A", 6)
    assert lab.verdict(api) == ("continue", False, 3 + 10, 1)
