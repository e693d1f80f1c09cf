"""From the plan to a signed revision, through the API."""

import io
import zipfile

import pytest

from progon_sim.api import CampaignApi
from progon_sim.scenario import START_MS
from support.commands import progon_json, write_folder
from support.people import refusal, signed_in
from support.stands import HOUR, HandStand
from support.watch import HandWatcher

C = "/api/v1/campaigns/c"
NOISE = [{"name": "noise", "unit": "dB", "low": -3, "high": 40}]


def planned(hub, units, **settings):
    api = CampaignApi(hub.client, "c")
    api.create(**{"name": "TV", "plan": "1.2", "mtbf_hours": 10, "run_hours": 750, "product": "tv", **settings})
    if units:
        api.post("sample", {"units": [f"{number:03d}" for number in range(units)]})
    return api


def codes(notes):
    return [note["code"] for note in notes]


def measure(api, stage, value, units="A"):
    return api.post(
        "measurements", {"stage": stage, "values": [{"unit": u, "parameter": "noise", "value": value} for u in units]}
    )


def due(api):
    return [(item["unit"], item["stage"], item["at_hours"]) for item in api.get("measurements")["due"]]


@pytest.mark.parametrize(
    ("product", "stage", "mtbf", "hours", "kinds"),
    [
        ("tv", "prototype", 7500, 750, {"sequential"}),
        ("tv", "pilot", 7500, 750, {"fixed", "fifty"}),
        ("tv", "serial", 7500, 1500, {"fixed", "fifty"}),
        ("tv", "serial", 7501, 2250, {"fixed", "fifty"}),
        ("receiver", "serial", 7500, 750, {"sequential", "fixed", "fifty"}),
        ("tape-recorder", "serial", 7500, 500, {"sequential", "fixed"}),
        ("video-recorder", "prototype", 7500, 500, {"fixed"}),
    ],
)
def test_the_run_length_and_the_plans_that_the_standard_prescribes(hub, product, stage, mtbf, hours, kinds):
    found = hub.client.get("/api/v1/plans", params={"product": product, "stage": stage, "mtbf_hours": mtbf}).json()
    assert (found["run_hours"], {plan["kind"] for plan in found["plans"] if plan["prescribed"]}) == (hours, kinds)


def test_appendix_6_in_calendar_days_and_on_its_operating_curve(hub):
    plan = hub.client.get("/api/v1/plans?product=tv&stage=prototype&mtbf_hours=7500").json()["plans"][0]
    # A day holds three cycles of 6 h 50 min.
    assert (plan["units"], plan["expected_days"]) == (68, pytest.approx(750 / 20.5))
    plan = hub.client.get("/api/v1/plans?product=tv&stage=prototype&mtbf_hours=1000").json()["plans"][1]
    curve = dict(map(tuple, plan["operating_curve"]))
    assert (curve[500], curve[1500]) == pytest.approx((0.10941, 1 - 0.11114), abs=1e-5)


def test_serial_production_draws_five_a_day_and_an_upload_is_all_or_none(hub):
    api = planned(hub, 0, stage="serial")
    api.post("sample", {"units": list("ABCDE"), "drawn_on": "2026-02-02", "model": "M1"})
    listed = "Зав. №;Дата отбора;Модель\n007;03.02.26;M2\n008;{}.02.26;M2"
    assert "6 units are drawn on 2026-02-02" in refusal(
        hub.client.post(f"{C}/sample/upload", content=listed.format("02"))
    )
    assert "the file, row 3" in refusal(hub.client.post(f"{C}/sample/upload", content=listed.format("30")))
    assert len(api.get("sample")["units"]) == 5
    sample = hub.client.post(f"{C}/sample/upload", content=listed.format("03")).json()
    assert (sample["units"][0]["unit"], codes(sample["remarks"])) == ("007", ["size", "models", "plan"])


@pytest.mark.parametrize(
    ("product", "failed", "passes"), [("receiver", 1, True), ("receiver", 2, False), ("tv", 2, True), ("tv", 3, False)]
)
def test_the_mechanical_gate_of_twenty_units(hub, product, failed, passes):
    api = planned(hub, 20, product=product)
    api.post("assignments", {"assignments": [{"unit": "000", "stand": "s1", "channel": 1}]})
    assert "must pass the mechanical stage" in refusal(hub.client.post(f"{C}/start"))
    api.post("mechanical", {"failed": [{"unit": f"{number:03d}"} for number in range(failed)]})
    assert hub.client.post(f"{C}/start").status_code == (200 if passes else 409)
    assert api.get("verdict")["failures"] == []


def test_a_unit_added_after_the_mechanical_stage_needs_it_too_and_a_mistyped_one_can_go(hub):
    api = planned(hub, 2)
    api.post("mechanical", {})
    api.post("sample", {"units": ["oops"]})
    seats = [{"unit": "000", "stand": "s1", "channel": 1}, {"unit": "oops", "stand": "s9", "channel": 1}]
    api.post("assignments", {"assignments": seats})
    assert "должна пройти" in refusal(hub.client.post(f"{C}/start?lang=ru"))
    api.post("sample/removals", {"unit": "oops"})
    api.post("start")
    HandStand(hub=hub).sync().run(25 * HOUR).sync()
    assert api.get("verdict")["final"]


def test_measurements_fall_due_at_250_hours_500_hours_and_the_crossing(hub):
    api = hub.campaign({"A": ("s1", 1)}, mtbf_hours=320, parameters=NOISE)
    hub.client.patch(f"{C}/method", json={"product": "tv", "stage": "prototype"})
    stand = HandStand(hub=hub).sync()
    assert due(api) == [("A", "before", None)]
    assert (
        measure(api, "before", 41)["made"][0] | {"within_limits": False, "failure": None}
        == api.get("measurements")["made"][0]
    )
    measure(api, "before", 39)
    # A unit runs 20.5 h a day, and 600 h accept.
    for days, wanted in ((12, None), (1, ("during", 250)), (11, None), (1, ("during", 500)), (5, ("after", None))):
        stand.run(days * 24 * HOUR).sync()
        assert due(api) == ([("A", *wanted)] if wanted else [])
        if wanted:
            assert measure(api, wanted[0], 40)["due"] == []
    assert api.get("verdict")["failures"] == []


def test_a_closing_value_out_of_limits_is_a_failure_in_the_last_cycle_before_the_crossing(hub):
    api = hub.campaign({"A": ("s1", 1)}, parameters=NOISE)
    HandStand(hub=hub).sync().run(28 * HOUR).sync()
    assert api.get("verdict")["verdict"] == "accept"
    for _ in range(2):
        measure(api, "after", -3.01)
    [failure] = api.get("failures")
    assert (failure["symptom"], failure["cycle"], failure["time"]) == (
        "noise = -3.01 dB",
        3,
        "2026-03-03T00:00:00+00:00",
    )
    assert api.get("verdict")["verdict"] == "continue"


def test_hours_entered_by_hand_count_once_can_be_voided_and_reach_a_final_verdict(hub, tmp_path):
    api = planned(hub, 2, product=None, timezone="+06:00")
    seats = [{"unit": f"00{n}", "stand": "bench", "channel": n + 1} for n in range(2)]
    api.post("assignments", {"assignments": seats, "by_hand": True})
    api.post("start")
    hub.set_time(START_MS + 48 * HOUR)

    def enter(start, end, **fields):
        stretches = [{"start": f"2026-03-{start}", "end": f"2026-03-{end}"}]
        return hub.client.post(f"{C}/hand-cycles", json={"stand": "bench", "stretches": stretches, **fields})

    for _ in range(2):
        [entry] = enter("02T14:00", "02T21:00").json()
    assert "already has hours" in refusal(enter("02T20:00", "02T22:00", units=["001"]))
    assert "must end after" in refusal(enter("03T20:00", "03T19:00"))
    assert "in the future" in refusal(enter("04T10:00", "04T17:00"))
    enter("03T08:00", "03T15:00")
    verdict = api.get("verdict")
    assert (verdict["final"], verdict["decided_at"], verdict["remarks"][0]["code"]) == (
        True,
        "2026-03-03T10:22:30+06:00",
        "by-hand",
    )
    assert progon_json("evaluate", write_folder(tmp_path, api.export()))["decided_at"] == verdict["decided_at"]
    api.post(f"hand-cycles/{entry['entry']}/void", {"reason": "Wrong day"})
    assert (api.get("verdict")["total_hours"], api.get("units")[0]["hours"]) == (14, 7)
    assert hub.client.get("/api/v1/wall").json()[0]["state"] == "by-hand"


@pytest.mark.slow
def test_a_verdict_is_provisional_final_signed_and_revised_and_the_signed_one_is_kept(hub):
    api = hub.campaign({"A": ("s1", 1)}, hand_controls=["lid"], parameters=NOISE)
    approver, stand = signed_in(hub, "Anna", "approver"), HandStand(hub=hub).sync()

    def standing():
        found = api.get("standing")
        return found["status"], codes(found["before_signing"])

    def sign(client=approver, digest=None):
        return client.post(f"{C}/signatures", json={"digest": digest or api.get("standing")["digest"]})

    # 18.75 h at 6 h 50 min in every 8.
    assert api.get("standing")["earliest_accept"] == "2026-03-03T05:57:04+00:00"
    early = api.get("standing")["digest"]
    stand.run(22 * HOUR).sync()
    assert standing() == ("provisional", ["cycles", "quotas", "measurements"])
    stand.run(3 * HOUR).sync()
    assert standing() == ("final", ["quotas", "measurements"])
    assert sign().status_code == 409
    api.post("actuations", {"unit": "A", "control": "lid", "time": "2026-03-02T09:00", "count": 500})
    for stage in ("before", "after"):
        measure(api, stage, 0)
    assert "has changed since" in refusal(sign(digest=early))
    assert "person's account" in refusal(sign(hub.client))
    assert [sign().json()["status"] for _ in range(2)] == ["signed"] * 2
    frozen = hub.client.get(f"{C}/signatures/1").content

    stand.run(24 * HOUR).sync()
    assert standing() == ("signed", [])
    late = api.post("failures", {"unit": "A", "time": "2026-03-02T09:00", "symptom": "Hum", "holds_unit": False})
    api.put(f"failures/{late['id']}/classification", {"class": "misuse"})
    assert standing() == ("revised", ["measurements"])
    measure(api, "after", 0)
    signatures = sign().json()["signatures"]
    assert [(s["revision"], s["signer"], s["summary"]["decided_at"][8:16]) for s in signatures] == [
        (1, "Anna", "03T05:15"),
        (2, "Anna", "03T13:15"),
    ]
    assert hub.client.get(f"{C}/signatures/1").content == frozen
    assert b"Hum" not in zipfile.ZipFile(io.BytesIO(frozen)).read("failures.csv")
    assert hub.client.post("/api/v1/verification").json()["sound"]


def test_repairs_photos_and_attributes_are_kept_with_who_and_why(hub):
    api = hub.campaign({"A": ("s1", 1)})
    failure = api.post("failures", {"unit": "A", "time": "2026-03-02T08:00", "symptom": "Smoke"})["id"]
    here, engineer = f"{C}/failures/{failure}", signed_in(hub, "Boris", "engineer")
    body = {"class": "independent", "attributes": {"cause": "production.soldering", "position": "R12"}, "version": 0}
    assert engineer.put(f"{here}/classification?why=Opened it", json=body).json()["attributes"]["position"] == "R12"
    assert (api.get("actions")[-1]["actor"], api.get("actions")[-1]["details"]["reason"]) == ("Boris", "Opened it")
    assert engineer.put(f"{here}/repair", json={"fix_minutes": 5, "version": 0}).json()["repair_version"] == 1
    assert "Boris has saved" in refusal(hub.client.put(f"{here}/repair", json={"fix_minutes": 6, "version": 0}))
    assert "JPEG, PNG or WebP" in refusal(engineer.post(f"{here}/photos", content=b"<svg onload=alert(1)>"))
    [photo] = engineer.post(f"{here}/photos", content=b"\xff\xd8\xff photo").json()["photos"]
    served = engineer.get(f"{here}/photos/{photo}")
    assert (served.headers["content-type"], served.content) == ("image/jpeg", b"\xff\xd8\xff photo")


@pytest.mark.parametrize(("hours", "waits"), [(5, []), (24, ["quotas", "measurements"])])
def test_only_a_unit_taken_off_before_the_crossing_is_excused(hub, hours, waits):
    api = hub.campaign({"A": ("s1", 1), "B": ("s1", 2)}, hand_controls=["lid"], parameters=NOISE)
    stand = HandStand(hub=hub).sync().run(hours * HOUR).sync()
    api.post("removals", {"unit": "B"})
    stand.sync().run(30 * HOUR).sync()
    api.post("actuations", {"unit": "A", "control": "lid", "time": "2026-03-02T09:00", "count": 500})
    for stage in ("before", "after"):
        measure(api, stage, 0)
    assert codes(api.get("standing")["before_signing"]) == waits


def test_an_operator_closes_a_silent_stands_cycle_until_the_stand_says_more(hub):
    api = hub.campaign({"A": ("s1", 1)})
    stand = HandStand(hub=hub).sync().run(22 * HOUR).sync()
    assert not api.get("verdict")["final"]
    api.post("stands/s1/close-cycle", {"reason": "Cable cut; the unit works"})
    assert (api.get("verdict")["final"], api.get("verdict")["total_hours"]) == (True, 18.75)
    stand.run(HOUR // 2).sync()
    assert not api.get("verdict")["final"]


def test_a_stand_with_no_agent_is_never_called_silent(hub):
    api = planned(hub, 2, product=None)
    api.post("assignments", {"assignments": [{"unit": "000", "stand": "bench", "channel": 1}], "by_hand": True})
    api.post("assignments", {"assignments": [{"unit": "001", "stand": "s1", "channel": 1}]})
    api.post("start")
    watcher = HandWatcher(hub)
    for hours in range(5):
        hub.set_time(START_MS + hours * HOUR)
        watcher.step(60)
    assert [alert["stand"] for alert in hub.client.get("/api/v1/alerts").json()] == ["s1"]


def test_a_failed_unit_on_a_stand_with_no_agent_earns_nothing_until_released(hub):
    api = planned(hub, 2, product=None, mtbf_hours=7500)
    api.post(
        "assignments",
        {"assignments": [{"unit": f"00{n}", "stand": "b", "channel": n + 1} for n in range(2)], "by_hand": True},
    )
    api.post("start")

    def enter(day, **fields):
        hub.set_time(START_MS + (24 * (day - 2) + 8) * HOUR)
        stretches = [{"start": f"2026-03-0{day}T08:00", "end": f"2026-03-0{day}T15:00"}]
        return hub.client.post(f"{C}/hand-cycles", json={"stand": "b", "stretches": stretches, **fields})

    enter(2)
    failure = api.post("failures", {"unit": "000", "time": "2026-03-02T14:00", "symptom": "Smoke"})["id"]
    assert "is off for a failure" in refusal(enter(3, units=["000"]))
    api.put(f"failures/{failure}/classification", {"class": "independent"})
    api.post(f"failures/{failure}/release")
    assert enter(3).json()[-1]["units"] == ["001"]
    assert enter(4).json()[-1]["units"] == ["000", "001"]


def test_a_finished_run_reopens_on_the_stands_that_are_still_free(hub):
    api = hub.campaign({"A": ("s1", 1), "B": ("s2", 1)})
    stand = HandStand(hub=hub).sync().run(HOUR).sync()
    api.post("finish")
    stand.sync()
    hub.campaign({"X": ("s2", 1)}, "other")
    api.post("start")
    stand.sync().run(HOUR).sync()
    # Less the break between two supplies.
    assert [(unit["stand"], unit["hours"]) for unit in api.get("units")] == [
        ("s1", pytest.approx(2 - 200 / HOUR)),
        (None, 0),
    ]
    assert "after-finish" not in codes(api.get("verdict")["remarks"])


def test_no_slip_of_stage_hides_a_value_out_of_limits_or_a_missed_check(hub):
    api = hub.campaign({"A": ("s1", 1)}, mtbf_hours=200, parameters=NOISE)
    hub.client.patch(f"{C}/method", json={"product": "tv", "stage": "prototype"})
    # 375 h accept, and the check at 250 h is missed.
    HandStand(hub=hub).sync().run(19 * 24 * HOUR).sync()
    late = {"stage": "before", "values": [{"unit": "A", "parameter": "noise", "value": 99}]}
    assert "has already run" in refusal(hub.client.post(f"{C}/measurements", json=late))
    api.post("measurements?why=From the paper journal", late)
    measure(api, "after", 0)
    assert due(api) == [("A", "before", None), ("A", "during", 250)]
    measure(api, "during", 99)
    [failure] = api.get("failures")
    assert (failure["after_decision"], codes(api.get("verdict")["remarks"])[0]) == (False, "measured-failure")
    api.put(f"failures/{failure['id']}/classification", {"class": "false-alarm"})
    assert ("A", "during", 250) in due(api)


def test_the_mechanical_stage_covers_only_the_units_that_its_recorder_saw(hub):
    api = planned(hub, 3)
    assert "sample has changed" in refusal(hub.client.post(f"{C}/mechanical", json={"size": 2}))
    api.post("mechanical", {"size": 3})
    api.post("assignments", {"assignments": [{"unit": "000", "stand": "s1", "channel": 1}]})
    api.post("start")
    api.post("sample", {"units": ["late"]})
    api.post("assignments", {"assignments": [{"unit": "late", "stand": "s1", "channel": 2}]})
    assert api.get("verdict")["remarks"][0]["text"].endswith("(§2.10): late.")
