"""Stands merged on one time line, and how sure the verdict is."""

import csv

import pytest

from progon_agent.core.timing import Timing
from progon_hub.campaigns.evidence.timeline import Boot, place
from support.commands import progon_json, write_folder
from support.stands import HOUR, MINUTE, SECOND, HandStand

TWO_STANDS = {"A": ("s1", 1), "B": ("s2", 1)}


def runs(api):
    rows = csv.DictReader(api.export()["runs.csv"].splitlines())
    return [(row["unit"], int(row["cycle"]), row["start"][8:19], row["end"][8:19]) for row in rows]


def state(api):
    verdict = api.get("verdict")
    return verdict["verdict"], [wait["code"] for wait in verdict["waiting_for"]]


def remarks(api):
    return [remark["code"] for remark in api.get("verdict")["remarks"]]


def test_boots_are_placed_by_their_contact_but_never_before_the_previous_end():
    boots = [
        Boot(1, 5, 15, None),
        Boot(2, 0, 50, 1000),
        Boot(3, 10, 30, None),
        Boot(4, 0, 5, 1060),
        Boot(5, 0, 1, 2000),
    ]
    assert [(b.start_ms, b.end_ms, b.uncertain) for b in place(boots[::-1]).values()] == [
        (990, 1000, True),
        (1000, 1050, False),
        (1050, 1070, True),
        (1070, 1075, False),
        (2000, 2001, False),
    ]
    assert place([Boot(1, 0, 10, None)]) == {}


def test_after_a_power_cut_time_counts_to_the_last_durable_entry(hub):
    api = hub.campaign({"A": ("s1", 1)}, resume_after_power_cut=True)
    stand = HandStand(hub=hub).sync().run(HOUR + 59 * SECOND)
    stand.boot(after_ms=HOUR + SECOND)
    stand.run(30 * MINUTE).sync()
    assert runs(api) == [("A", 1, "02T08:00:00", "02T09:00:00"), ("A", 2, "02T10:01:00", "02T10:31:00")]


def test_a_boot_that_ended_with_no_contact_follows_the_one_before_and_is_marked(hub):
    api = hub.campaign({"A": ("s1", 1)}, resume_after_power_cut=True)
    stand = HandStand(hub=hub).sync().run(HOUR)
    stand.boot(after_ms=5 * HOUR)
    stand.run(2 * HOUR).boot(after_ms=HOUR)
    stand.sync().run(HOUR).sync()
    assert [run[2:] for run in runs(api)[1:]] == [("02T09:00:00", "02T11:00:00"), ("02T17:00:00", "02T18:00:00")]
    assert "uncertain-time" in remarks(api)


def test_a_silent_stand_earns_nothing(hub):
    api = hub.campaign(TWO_STANDS)
    HandStand(hub=hub).sync().run(HOUR).sync()
    hub.set_time(hub.now_ms + 100 * HOUR)
    assert api.get("verdict")["total_hours"] == 1


def test_a_verdict_becomes_final_step_by_step_and_a_correction_reopens_it(hub):
    api = hub.campaign(TWO_STANDS)
    first, second = (HandStand(name, hub).sync() for name in ("s1", "s2"))
    first.run(23 * HOUR).sync()
    assert state(api) == ("accept", ["cycles", "stand"])
    # 18.75 h from two units: 6 h 50 min each in the first cycle, and 2 h 32.5 min each in the second.
    second.run(11 * HOUR).sync()
    assert (api.get("verdict")["decided_at"], state(api)) == ("2026-03-02T18:32:30+00:00", ("accept", ["cycles"]))
    second.pins.freeze("1.state")
    second.run(13 * HOUR).sync()
    first.run(HOUR).sync()
    assert state(api) == ("accept", ["classification"])
    classification = f"failures/{api.get('failures')[0]['id']}/classification"
    api.put(classification, {"class": "false-alarm"})
    assert (api.get("verdict")["decided_at"], state(api)) == ("2026-03-02T18:32:30+00:00", ("accept", []))
    api.put(classification, {"class": "independent"})
    assert (api.get("verdict")["total_hours"], state(api)) == (27, ("accept", []))
    api.put(classification, {"class": None})
    assert not api.get("verdict")["final"]


def test_a_late_stands_hours_take_a_provisional_reject_back(hub):
    # Plan 1.3 with T0 = 60 h: a first failure within 4 h rejects.
    api = hub.campaign({**TWO_STANDS, "C": ("s2", 2)}, plan="1.3", mtbf_hours=60)
    first, late = (HandStand(name, hub).sync() for name in ("s1", "s2"))
    first.run(3 * HOUR).pins.freeze("1.state")
    first.run(6 * HOUR).sync()
    api.put(f"failures/{api.get('failures')[0]['id']}/classification", {"class": "independent"})
    assert state(api) == ("reject", ["stand"])
    late.run(9 * HOUR).sync()
    assert state(api) == ("continue", ["hours"])


def test_a_backlog_that_has_no_date_yet_makes_nothing_final(hub):
    api = hub.campaign({"A": ("s1", 1)}, mtbf_hours=1, resume_after_power_cut=True)
    stand = HandStand(hub=hub).sync()
    stand.boot(after_ms=100 * HOUR)
    stand.run(100 * HOUR)
    stand.exchange()
    stand.exchange()
    assert state(api) == ("accept", ["stand"])
    stand.sync()
    assert (api.get("verdict")["decided_at"], state(api)) == ("2026-03-06T13:52:30+00:00", ("accept", []))


def test_a_withdrawn_stand_is_not_waited_for_and_its_open_cycle_leaves_the_export(hub, tmp_path):
    api = hub.campaign(TWO_STANDS)
    first, dead = (HandStand(name, hub).sync() for name in ("s1", "s2"))
    dead.run(9 * HOUR).sync()
    first.run(24 * HOUR).sync()
    assert state(api) == ("accept", ["stand"])
    api.post("stands/s2/withdraw", {"reason": "Burnt out"})
    assert state(api) == ("accept", [])
    assert {cycle for unit, cycle, *_ in runs(api) if unit == "B"} == {1}
    assert (
        progon_json("evaluate", write_folder(tmp_path, api.export()))["decided_at"] == api.get("verdict")["decided_at"]
    )


def test_a_moved_unit_keeps_its_hours_and_the_stand_it_left_is_not_waited_for(hub):
    api = hub.campaign({"A": ("s1", 1)})
    old = HandStand("s1", hub).sync().run(2 * HOUR).sync()
    api.post("assignments", {"assignments": [{"unit": "A", "stand": "s2", "channel": 2}]})
    old.sync()
    HandStand("s2", hub, elapsed_ms=3 * HOUR).sync().run(24 * HOUR).sync()
    assert runs(api)[:2] == [("A", 1, "02T08:00:00", "02T10:00:00"), ("A", 2, "02T11:00:00", "02T14:25:00")]
    assert state(api) == ("accept", [])


def test_a_unit_claimed_by_two_stands_at_once_earns_each_hour_once(hub, tmp_path):
    api = hub.campaign({"A": ("s1", 1)})
    deaf = HandStand("s1", hub).sync().run(2 * HOUR)
    api.post("assignments", {"assignments": [{"unit": "A", "stand": "s2", "channel": 1}]})
    HandStand("s2", hub, elapsed_ms=HOUR).sync().run(2 * HOUR).sync()
    deaf.sync()
    assert "overlap" in remarks(api)
    assert progon_json("evaluate", write_folder(tmp_path, api.export()))["total_hours"] == 3


def test_a_new_card_takes_over_the_stand_and_its_held_units(hub):
    api = hub.campaign({"A": ("s1", 1), "B": ("s1", 2)}, mtbf_hours=5)
    old = HandStand(hub=hub).sync().run(HOUR)
    old.pins.freeze("2.state")
    old.run(HOUR).sync()
    api.put(f"failures/{api.get('failures')[0]['id']}/classification", {"class": "misuse"})
    HandStand(hub=hub, elapsed_ms=5 * HOUR).sync().run(24 * HOUR).sync()
    assert [run for run in runs(api) if run[1] == 1 or run[0] == "B"] == [("B", 1, "02T08:00:00", "02T08:00:00")]
    assert {"replaced-card", "dropped-cycles"} <= set(remarks(api))
    assert state(api) == ("accept", [])


def test_a_new_card_takes_over_even_if_a_wrong_clock_puts_it_before_the_old_ones_end(hub):
    api = hub.campaign({"A": ("s1", 1)})
    HandStand(hub=hub).sync().run(3 * HOUR).sync()
    HandStand(hub=hub, elapsed_ms=2 * HOUR).sync().run(32 * HOUR).sync()
    assert runs(api)[0] == ("A", 2, "02T10:00:00", "02T13:25:00")
    assert state(api) == ("accept", [])


@pytest.mark.parametrize("is_known_first", [True, False])
def test_a_reported_failure_strikes_its_cycle_whenever_the_cycle_arrives(hub, is_known_first):
    api = hub.campaign({"A": ("s1", 1)}, mtbf_hours=7500)
    stand = HandStand(hub=hub).sync().run(17 * HOUR)
    hub.set_time(hub.now_ms + 17 * HOUR)
    if is_known_first:
        stand.sync()
    api.post("failures", {"unit": "A", "time": "2026-03-02T17:00:00Z", "symptom": "Hum", "holds_unit": False})
    stand.sync()
    verdict = api.get("verdict")
    assert (verdict["failures"][0]["cycle"], verdict["total_hours"]) == (2, pytest.approx(6 + 50 / 60 + 1))


def test_a_card_that_is_put_back_takes_over_from_the_spare(hub):
    api = hub.campaign({"A": ("s1", 1)}, resume_after_power_cut=True)
    first = HandStand(hub=hub).sync().run(HOUR).sync()
    HandStand(hub=hub, elapsed_ms=2 * HOUR).sync().run(HOUR).sync()
    first.boot(after_ms=3 * HOUR)
    first.sync().run(32 * HOUR).sync()
    assert state(api) == ("accept", [])


def test_a_new_stand_under_a_withdrawn_name_does_not_bring_its_dropped_hours_back(hub):
    api = hub.campaign({"A": ("s1", 1)})
    HandStand(hub=hub).sync().run(10 * HOUR).sync()
    api.post("stands/s1/withdraw", {"reason": "Burnt out"})
    api.post("assignments", {"assignments": [{"unit": "A", "stand": "s1", "channel": 1}]})
    assert api.get("verdict")["total_hours"] == api.get("units")[0]["hours"] == pytest.approx(6 + 50 / 60)
    HandStand(hub=hub, elapsed_ms=11 * HOUR).sync().run(24 * HOUR).sync()
    assert state(api) == ("accept", [])


def test_hours_run_after_the_finish_are_remarked(hub):
    api = hub.campaign({"A": ("s1", 1)})
    deaf = HandStand(hub=hub).sync()
    api.post("finish")
    assert "after-finish" not in remarks(api)
    deaf.run(HOUR).sync()
    assert "after-finish" in remarks(api)


def test_hours_that_cannot_be_dated_are_remarked(hub):
    api = hub.campaign({"A": ("s1", 1)})
    HandStand(hub=hub, timing=Timing(max_round_trip_ms=-1)).sync().run(HOUR).sync()
    assert (api.get("verdict")["total_hours"], remarks(api)[0]) == (0, "undated")
