"""The hub's clock is wrong for a while. Units run 7 h in every 8, and plan 1.2 for 60 h accepts at 112.5 h."""

import random

import pytest

from progon_hub.campaigns.evidence.timeline import Boot, clock_errors, place
from progon_hub.store.clock_readings import with_reading
from support.stands import HOUR, MINUTE
from support.stories import (
    FAILURE_FREE,
    NOISE,
    at,
    classify,
    doubts,
    failure_hours,
    measure_too_loud,
    report,
    rule,
)

MONTH = 30 * 24 * HOUR
SEATS = {"A": ("s1", 1), "B": ("s1", 2), "C": ("s2", 1), "D": ("s2", 2)}


def both_die_on_s2(lab, api):
    """At 9 and 10 h, with 30 h run: the second failure is past the reject line, and two accept at 211.5 h."""
    start = lab.elapsed_ms / HOUR
    for channel in (1, 2):
        lab.until(start + 8 + channel)
        lab.stands["s2"].pins.freeze(f"{channel}.state")
    lab.until(start + 80)
    classify(api)
    assert failure_hours(api) == [("C", round(start + 9, 1)), ("D", round(start + 10, 1))]
    assert (lab.verdict(api), doubts(api)) == (("continue", False, 154, 2), [])


@pytest.mark.parametrize("error_ms", [MONTH, -MONTH, 3 * HOUR])
@pytest.mark.parametrize("boots_again", [False, True])
@pytest.mark.slow
def test_a_wrong_clock_at_a_stands_first_boot_misplaces_nothing(lab, error_ms, boots_again):
    lab.clock_error_ms = error_ms
    lab.stand("s2")
    lab.wait(20 * MINUTE)
    lab.clock_error_ms = 0
    if boots_again:
        lab.power_up("s2")
    both_die_on_s2(lab, lab.campaign(SEATS, mtbf_hours=60))


def test_one_later_contact_is_enough_to_show_that_the_clock_was_ahead(lab):
    api = lab.campaign(SEATS | {"C": ("s3", 1), "D": ("s3", 2)}, mtbf_hours=60)
    api.post("assignments", {"assignments": [{"unit": u, "stand": "s2", "channel": n} for n, u in enumerate("CD", 1)]})
    lab.clock_error_ms = MONTH
    lab.stand("s2")
    lab.clock_error_ms = 0
    lab.offline.add("s2")
    for channel in (1, 2):
        lab.until(8 + channel)
        lab.stands["s2"].pins.freeze(f"{channel}.state")
    lab.until(130)
    lab.offline.clear()
    lab.wait(0)
    classify(api)
    assert (lab.verdict(api), api.get("doubts")) == (("accept", True, 211.5, 2), [])


@pytest.mark.parametrize("error_ms", [MONTH, -MONTH])
@pytest.mark.parametrize("boots_again", [False, True])
def test_a_wrong_clock_before_the_campaign_counts_for_nothing_however_long_it_lasted(office, error_ms, boots_again):
    office.clock_error_ms = error_ms
    office.stand("s2")
    office.wait(50 * HOUR)
    office.clock_error_ms = 0
    if boots_again:
        office.power_up("s2")
    api = office.campaign(SEATS)
    office.until(59)
    assert (office.verdict(api), api.get("verdict")["decided_at"][:16]) == (("accept", True, 18.8, 0), at(54.6875)[:16])


def test_a_backlog_that_comes_in_the_one_wrong_minute_is_a_doubt(lab):
    api = lab.campaign(SEATS)
    lab.offline.add("s2")
    lab.until(1)
    lab.power_up("s2")
    lab.until(3)
    lab.stands["s2"].pins.freeze("1.state")
    lab.until(20)
    lab.offline.clear()
    lab.clock_error_ms = MONTH
    lab.wait(10 * MINUTE)
    lab.offline.add("s2")
    lab.clock_error_ms = 0
    lab.until(30)
    classify(api)
    assert (lab.verdict(api), doubts(api)) == (("accept", False, 18.8, 0), [("clock", "CD", True)])
    rule(api, "earlier")
    assert (failure_hours(api), lab.verdict(api)) == ([("C", 3)], ("accept", True, 27, 1))


def test_a_card_that_only_ever_saw_the_wrong_clock_does_not_outlive_its_successor(office):
    office.clock_error_ms = MONTH
    office.stand("s2")
    office.clock_error_ms = 0
    office.stand("s2")
    api = office.campaign(SEATS, mtbf_hours=60)
    office.until(41)
    assert office.verdict(api) == ("accept", True, 112.5, 0)


def test_a_campaign_started_under_a_wrong_clock_takes_reports_once_it_is_right(office):
    office.clock_error_ms = MONTH
    api = office.campaign(SEATS, mtbf_hours=60)
    office.clock_error_ms = 0
    office.until(10)
    api.post("failures", {"unit": "A", "time": at(9), "symptom": "Hum", "holds_unit": False})
    assert (failure_hours(api), api.get("failures")[0]["cycle"]) == ([("A", 9)], 2)


@pytest.mark.parametrize("error_ms", [MONTH, -MONTH])
def test_a_wrong_spell_in_mid_run_moves_nothing_while_it_lasts_or_after(lab, error_ms):
    api = lab.campaign(SEATS, mtbf_hours=60)
    lab.until(30)
    lab.clock_error_ms = error_ms
    lab.until(33)
    assert api.get("verdict")["decided_at"][:19] == at(32.125)[:19]
    lab.clock_error_ms = 0
    lab.until(41)
    assert (api.get("verdict")["decided_at"][:19], lab.verdict(api)[:2]) == (at(32.125)[:19], ("accept", True))


def test_another_stands_witness_dates_a_boot_that_lay_wholly_in_the_wrong_spell(office):
    api = office.campaign(SEATS, mtbf_hours=600)
    office.until(20)
    office.dark.add("s2")
    office.clock_error_ms = MONTH
    office.until(22)
    office.power_up("s2")
    office.until(23)
    office.stands["s2"].pins.freeze("1.state")
    office.until(24)
    office.dark.add("s2")
    office.until(25)
    office.clock_error_ms = 0
    office.until(30)
    office.power_up("s2")
    assert failure_hours(api) == [("C", 23)]


def test_a_dead_card_whose_last_boot_lay_in_the_wrong_spell_does_not_speak_for_its_stand(office):
    api = office.campaign(SEATS, mtbf_hours=60)
    office.until(20)
    office.clock_error_ms = MONTH
    office.power_up("s2")
    for _ in range(6):
        office.wait(10 * MINUTE)
    office.dark.add("s2")
    office.clock_error_ms = 0
    office.until(23)
    office.dark.clear()
    office.stand("s2")
    office.offline.add("s2")
    office.until(60)
    assert [wait["code"] for wait in api.get("verdict")["waiting_for"]] == ["stand"]


def test_a_boot_with_no_contact_raises_no_doubt_where_its_date_decides_nothing(lab):
    api = lab.campaign(SEATS, mtbf_hours=60)
    lab.until(1)
    lab.dark.add("s2")
    lab.until(70)
    lab.offline.add("s2")
    lab.power_up("s2")
    lab.until(71)
    lab.offline.clear()
    lab.power_up("s2")
    lab.until(80)
    assert (lab.verdict(api)[:2], api.get("doubts")) == (("accept", True), [])


def test_a_boot_whose_date_decides_the_outcome_is_a_doubt_until_it_is_ruled_on(office):
    # Placed right after 1 h, its failure comes by 4 h of operating time, which rejects under plan 1.3.
    api = office.campaign(SEATS, plan="1.3", mtbf_hours=150)
    office.until(1)
    office.dark.add("s2")
    office.until(30)
    office.offline.add("s2")
    office.power_up("s2")
    office.wait(10 * MINUTE)
    office.stands["s2"].pins.freeze("1.state")
    office.wait(20 * MINUTE)
    office.offline.clear()
    office.power_up("s2")
    office.until(40)
    classify(api)
    assert (office.verdict(api)[:2], doubts(api)) == (("reject", False), [("clock", "CD", True)])
    assert [option["verdict"] for option in api.get("doubts")[0]["options"]] == ["reject", "continue"]
    rule(api, "later", time=at(30))
    assert (office.verdict(api)[0], failure_hours(api), doubts(api)) == ("continue", [("C", 30.2)], [])
    rule(api, "earlier")
    assert office.verdict(api)[:2] == ("reject", True)


@pytest.mark.parametrize("seed", range(200))
@pytest.mark.slow
def test_boots_that_mostly_read_a_right_clock_lie_where_they_truly_were(seed):
    """Three stands read the clock every ten minutes. It is wrong once, for less than a tenth of any boot's length."""
    draw = random.Random(seed)
    wrong_ms, error_ms = draw.randrange(300 * HOUR), draw.choice([1, -1]) * draw.randrange(5 * MINUTE, MONTH)
    journals, truths = [], []
    for _ in range(3):
        boots, true_offsets, start_ms = [], [], draw.randrange(HOUR)
        for number in range(1, 6):
            length_ms, series = draw.randrange(20 * HOUR, 80 * HOUR), []
            for mono_ms in range(0, length_ms, 10 * MINUTE):
                true_ms = start_ms + mono_ms
                hub_ms = true_ms + error_ms * (wrong_ms <= true_ms < wrong_ms + 2 * HOUR)
                series = with_reading(series, mono_ms, hub_ms, is_contact=mono_ms % (8 * HOUR) == 0)
            boots.append(Boot(number, 0, length_ms, 0, series))
            true_offsets.append(start_ms)
            start_ms += length_ms + draw.randrange(10 * HOUR)
        journals.append(boots)
        truths.append(true_offsets)
    errors = clock_errors(boot for boots in journals for boot in boots)
    assert [[boot.offset_ms for boot in place(boots, errors).values()] for boots in journals] == truths


@pytest.mark.parametrize("error_ms", [MONTH, 3 * HOUR])
@pytest.mark.parametrize("how", ["report", "measurement"])
@pytest.mark.slow
def test_a_failure_that_is_entered_while_the_clock_is_ahead_is_not_lost(office, how, error_ms):
    """It comes at 20.5 h. The units have run their 20 h at 22 h, and their cycle ends at 24 h."""
    api = office.campaign(SEATS, **FAILURE_FREE, parameters=NOISE)
    office.until(20)
    office.clock_error_ms = error_ms
    office.wait(15 * MINUTE)
    office.wait(15 * MINUTE)
    report(api, "A", 20.5 + error_ms / HOUR) if how == "report" else measure_too_loud(api, "A")
    classify(api)
    api.post(f"failures/{api.get('failures')[0]['id']}/release")
    office.clock_error_ms = 0
    office.until(41)
    assert office.verdict(api)[:2] != ("accept", True)

    if doubts(api):
        rule(api, "earlier")
    assert office.verdict(api)[:2] == ("reject", True)


@pytest.mark.parametrize("error_ms", [MONTH, -MONTH])
def test_true_times_are_put_on_a_time_line_that_still_follows_the_wrong_clock(office, error_ms):
    office.clock_error_ms = error_ms
    api = office.campaign(SEATS, mtbf_hours=100)
    office.until(50)
    office.clock_error_ms = 0
    office.until(52)
    report(api, "A", 51)
    report(api, "C", 51.5)
    office.until(57)
    assert failure_hours(api) == [("A", 51 + error_ms / HOUR), ("C", 51.5 + error_ms / HOUR)]
    assert office.verdict(api)[::3] == ("continue", 2)
    office.until(100)
    assert failure_hours(api) == [("A", 51), ("C", 51.5)]


def test_a_boot_that_is_placed_against_a_doubtful_one_is_in_doubt_too():
    def read(*readings):
        series = []
        for at_ms, hub_ms in readings:
            series = with_reading(series, at_ms, hub_ms, True)
        return series

    first = Boot(1, 0, 3 * HOUR, 0, read((0, 0)))
    # It began at 3 h. The clock was two hours behind, and was put right shortly before its end.
    second = Boot(
        2,
        0,
        2 * HOUR,
        HOUR,
        read((0, HOUR), (100 * MINUTE, 160 * MINUTE), (105 * MINUTE, 285 * MINUTE), (2 * HOUR, 5 * HOUR)),
    )
    placed = place([first, second])[1]
    assert 0 in (placed.offset_ms, *placed.rival_offsets_ms)
