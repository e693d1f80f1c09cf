"""Hours entered by people. Plan 1.1 for 60 h: three failures by 28 h reject, and none accepts at 176 h."""

import itertools

import pytest

from support.commands import progon_json, write_folder
from support.people import refusal
from support.stories import (
    FAILURE_FREE,
    NOISE,
    at,
    classify,
    doubts,
    enter,
    failure_hours,
    hours,
    measure_too_loud,
    report,
    rule,
)

FIVE = {unit: ("bench", channel) for channel, unit in enumerate("ABCDE", 1)}
C = "/api/v1/campaigns/c"


@pytest.mark.parametrize("day_two", [None, "", "DE"])
def test_failures_reported_before_their_day_is_entered_do_not_strike_the_day_before(office, day_two):
    api = office.by_hand(FIVE)
    office.until(40)
    enter(api, 0, 10)
    for unit in "ABC":
        report(api, unit, 25)
    if day_two is not None:
        enter(api, 24, 34, units=day_two)
    api.post("finish")
    assert office.verdict(api) == ("continue", False, 50 if day_two is None else 70, 3)
    assert {failure["cycle"] for failure in api.get("failures")} == {2}


def test_a_failure_found_in_the_rest_hour_strikes_the_cycle_just_ended(office):
    api = office.by_hand(FIVE)
    office.until(40)
    enter(api, 0, 10)
    report(api, "A", 10.25)
    assert office.verdict(api) == ("continue", False, 40, 1)


def test_a_failure_between_entries_is_a_doubt_only_if_the_verdict_depends_on_its_cycle(office):
    api = office.by_hand(FIVE)
    office.until(100)
    enter(api, 0, 10)
    report(api, "A", 15, "glitch")
    # 180 h with its first cycle, and 170 h without.
    enter(api, 24, 56.5)
    assert (office.verdict(api)[:2], doubts(api)) == (("accept", False), [("failure-time", "A", True)])
    enter(api, 60, 70)
    assert (office.verdict(api)[:2], doubts(api)) == (("accept", True), [])


@pytest.mark.parametrize("named", ["", "ABCDE"])
@pytest.mark.parametrize("kind", ["misuse", "false-alarm"])
def test_a_unit_switched_off_in_an_entry_earns_no_more_of_it(office, named, kind):
    api = office.by_hand(FIVE, strike_cycles="counted")
    office.until(3)
    api.post(f"failures/{report(api, 'A', 1, kind)}/release")
    office.until(60)
    enter(api, 0, 50, units=named)
    assert hours(api) == dict.fromkeys("BCDE", 50) | {"A": 1}
    enter(api, 3, 50, units="A")
    assert hours(api)["A"] == 48


def test_the_failure_free_test_does_not_accept_on_such_hours(office):
    terms = {"plan": "failure-free", "reliability": 0.8, "duration": 50, "run_hours": None, "mtbf_hours": None}
    api = office.by_hand({unit: ("bench", n) for n, unit in enumerate("ABCDEFG", 1)}, **terms)
    office.until(60)
    enter(api, 0, 50)
    report(api, "A", 1, "misuse")
    assert office.verdict(api) == ("continue", False, 301, 0)


def test_an_entry_goes_to_the_units_that_were_seated_when_it_ran(office):
    api = office.by_hand({"A": ("bench", 1), "B": ("bench", 2), "C": ("shelf", 1)})
    office.until(20)
    office.seat(api, {"B": ("shelf", 2), "C": ("bench", 2)})
    office.until(30)
    api.post("removals", {"unit": "A"})
    office.until(40)
    enter(api, 0, 10)
    assert [entry["units"] for entry in enter(api, 24, 34)] == [["A", "B"], ["A", "C"]]
    assert (hours(api), doubts(api)) == ({"A": 16, "B": 10, "C": 10}, [])
    [remark] = [remark for remark in api.get("verdict")["remarks"] if remark["code"] == "moved-before-entry"]
    assert "no time of its own: A, B." in remark["text"]


@pytest.mark.slow
def test_the_order_in_which_a_week_is_entered_does_not_matter(office):
    """A fails at 26 h and is back at 47 h. B moves to the shelf at 20 h."""
    steps = {
        "days": lambda api: [enter(api, day * 24, day * 24 + 10) for day in (2, 0, 1)],
        "shelf": lambda api: enter(api, 24, 30, "shelf"),
        "failure": lambda api: api.post(f"failures/{report(api, api.id + 'A', 26)}/release", {"time": at(47)}),
        "move": lambda api: office.seat(api, {api.id + "B": ("shelf", 2)}, time=at(20)),
    }
    for number, order in enumerate(itertools.permutations(steps)):
        office.elapsed_ms, name = 0, f"c{number}"
        office.set_time()
        api = office.by_hand(
            {f"{name}A": ("bench", 1), f"{name}B": ("bench", 2), f"{name}C": ("bench", 3), f"{name}D": ("shelf", 1)},
            name,
        )
        office.until(100)
        for step in order:
            steps[step](api)
        api.post("finish")
        assert (list(hours(api).values()), api.get("verdict")["total_hours"]) == ([22, 16, 30, 6], 72), order


def test_hours_named_for_a_unit_that_was_elsewhere_are_a_doubt_until_its_move_is_entered(office):
    api = office.by_hand({"A": ("bench", 1), "B": ("shelf", 1)})
    office.until(40)
    enter(api, 24, 34, units="AB")
    assert (hours(api), doubts(api)) == ({"A": 10, "B": 0}, [("not-seated", "B", False)])
    office.seat(api, {"B": ("bench", 2)})
    assert hours(api)["B"] == 0
    office.seat(api, {"B": ("bench", 2)}, time=at(23))
    assert (hours(api)["B"], api.get("doubts")) == (10, [])


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_one_units_moves_may_be_entered_in_any_order(office, order):
    api = office.by_hand({"A": ("bench", 1), "B": ("shelf", 1), "C": ("bench", 2)})
    office.until(100)
    moves = [(20, ("shelf", 2)), (45, ("bench", 3)), (70, ("shelf", 3))]
    for time, seat in (moves[index] for index in order):
        for _ in range(2):
            office.seat(api, {"A": seat}, time=at(time))
    for day in range(4):
        enter(api, day * 24, day * 24 + 10)
        enter(api, day * 24, day * 24 + 1, "shelf")
    assert [api.get("units")[0][key] for key in ("stand", "channel", "hours")] == ["shelf", 3, 22]


def test_a_move_cannot_lie_in_the_future_nor_a_release_before_its_failure(office):
    api, client = office.by_hand(FIVE), office.hub.client
    office.until(40)
    assert "in the future" in refusal(client.post(f"{C}/removals", json={"unit": "B", "time": at(41)}))
    assert "before the start" in refusal(client.post(f"{C}/removals", json={"unit": "B", "time": at(-1)}))
    release = client.post(f"{C}/failures/{report(api, 'B', 30)}/release", json={"time": at(29)})
    assert refusal(release) == "422 time: it is before the failure"


def test_a_value_measured_before_its_day_is_entered_fails_that_day(office):
    api = office.by_hand(FIVE, parameters=[{"name": "noise", "unit": "dB", "high": 40}])
    office.until(30)
    enter(api, 0, 10)
    api.post("measurements", {"stage": "during", "values": [{"unit": "A", "parameter": "noise", "value": 41}]})
    office.until(40)
    enter(api, 24, 34)
    assert (failure_hours(api), hours(api)["A"], office.verdict(api)[2]) == ([("A", 24)], 16, 90)


def test_one_serial_earns_no_hour_in_two_campaigns(office):
    first, second = office.by_hand(FIVE), office.by_hand({"a": ("shelf", 1), "F": ("shelf", 2)}, "other")
    office.until(60)
    enter(first, 0, 40)
    assert office.verdict(first)[:2] == ("accept", True)
    enter(second, 10, 50, "shelf")
    assert (hours(first)["A"], hours(second)["a"]) == (10, 10)
    assert (office.verdict(first)[0], doubts(first)) == ("continue", [("two-campaigns", "A", True)])
    rule(second, "not-run")
    assert (office.verdict(first)[:2], first.get("doubts"), hours(second)["a"]) == (("accept", True), [], 10)


def test_its_doubt_is_in_the_bundle_which_needs_no_other_campaign(office, tmp_path):
    first, second = office.by_hand(FIVE), office.by_hand({"A": ("shelf", 1)}, "other")
    office.until(60)
    enter(first, 0, 40)
    enter(second, 0, 40, "shelf")
    (tmp_path / "bundle.zip").write_bytes(office.hub.client.get(f"{C}/bundle.zip").content)
    assert progon_json("verify", tmp_path / "bundle.zip")["verdict"]["total_hours"] == 160


def test_a_serial_may_serve_two_campaigns_in_turn_or_name_two_models(office):
    first, second = office.by_hand(FIVE), office.by_hand({"A": ("shelf", 1), "B": ("shelf", 2)}, "other")
    for api, model in ((first, "TV-1"), (second, "Radio")):
        api.post("sample", {"units": ["B"], "model": model})
    office.until(60)
    enter(first, 0, 10)
    enter(second, 10, 20, "shelf", "A")
    enter(second, 0, 10, "shelf", "B")
    assert (first.get("doubts"), hours(second)) == ([], {"A": 10, "B": 10})


def test_a_dependent_failure_cannot_come_before_its_primary(office, tmp_path):
    api = office.by_hand(FIVE)
    office.until(100)
    enter(api, 0, 50)
    early, primary = (report(api, "A", time, holds_unit=False) for time in (5, 49))
    refused = office.hub.client.put(
        f"{C}/failures/{early}/classification", json={"class": "dependent", "primary": primary}
    )
    assert refusal(refused).startswith(f"422 primary: failure {primary} came later, so it cannot have caused this one")
    files = api.export()
    files["failures.csv"] = files["failures.csv"].replace("independent,", f"dependent,{primary}", 1)
    verdict = progon_json("evaluate", write_folder(tmp_path / "edited", files))
    assert (verdict["verdict"], verdict["counted_failures"]) == ("continue", 2)
    assert "before-primary" in [remark["code"] for remark in verdict["remarks"]]


@pytest.mark.parametrize(("day_two", "total"), [(None, 50), ("", 70), ("DE", 70)])
def test_failures_found_by_measurement_on_day_two_do_not_strike_day_one(office, day_two, total):
    api = office.by_hand(FIVE, parameters=NOISE)
    office.until(25)
    enter(api, 0, 10)
    measure_too_loud(api, "ABC")
    classify(api)
    office.until(40)
    if day_two is not None:
        enter(api, 24, 34, units=day_two)
    assert office.verdict(api) == ("continue", False, total, 3)


def test_a_failure_found_by_measurement_before_the_day_begins_belongs_to_the_day_before(office):
    api = office.by_hand(FIVE, parameters=NOISE)
    office.until(23)
    enter(api, 0, 10)
    measure_too_loud(api, "A")
    office.until(40)
    enter(api, 24, 34)
    assert (failure_hours(api), doubts(api)) == ([("A", 0)], [])


@pytest.mark.parametrize("entries_first", [False, True])
def test_naming_a_unit_does_not_bring_it_back_before_the_time_given_for_its_release(office, entries_first):
    api = office.by_hand({unit: FIVE[unit] for unit in "ABCD"}, **FAILURE_FREE)
    office.until(100)
    steps = [
        lambda: api.post(f"failures/{report(api, 'A', 1, 'misuse')}/release", {"time": at(47)}),
        lambda: [enter(api, day * 24, day * 24 + 10, units="ABCD") for day in range(3)],
    ]
    for step in steps[:: -1 if entries_first else 1]:
        step()
    assert (hours(api)["A"], office.verdict(api)[0]) == (11, "continue")


def test_a_week_typed_on_friday_leaves_open_when_the_repaired_units_came_back(office):
    api, failed = office.by_hand({unit: FIVE[unit] for unit in "ABC"}, mtbf_hours=150), {}
    office.until(110)
    for day, unit in enumerate("AB  C"):
        enter(api, day * 24, day * 24 + 10)
        if unit != " ":
            failed[day] = report(api, unit, day * 24 + 5)
            api.post(f"failures/{failed[day]}/release")
    api.post("finish")
    assert office.verdict(api)[:2] == ("reject", False)
    assert [(kind, units) for kind, units, _ in doubts(api)] == [("not-seated", "A"), *[("not-seated", "AB")] * 3]

    for day in (0, 1):
        api.post(f"failures/{failed[day]}/release", {"time": at(day * 24 + 20)})
    # Three units for five days of 10 h, less the three struck days.
    assert (office.verdict(api), doubts(api)) == (("continue", False, 120, 3), [])


def test_a_unit_that_fails_on_its_next_stand_within_the_rest_hour_keeps_the_cycle_before(office):
    api = office.by_hand(FIVE)
    office.until(12)
    enter(api, 0, 10)
    office.seat(api, {"A": ("shelf", 1)}, time=at(10))
    report(api, "A", 10.5)
    assert office.verdict(api)[2:] == (50, 1)
