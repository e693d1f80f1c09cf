"""Corrections, lists of carried hours, and samples of the wrong size, on a hub."""

from contextlib import closing
from datetime import UTC, datetime

import pytest

from progon_sim.api import CampaignApi
from progon_sim.scenario import START_MS
from support.commands import progon, progon_json, write_folder
from support.local_hub import LocalHub
from support.people import refusal, signed_in
from support.stands import HOUR, MINUTE

pytestmark = pytest.mark.slow

FREE = {"plan": "failure-free", "duration": 2, "reliability": 0.8}
LIFE = {"plan": "set-life", "life_years": 5, "yearly_use": 1, "reliability": 0.8}
MTBF = {"plan": "one-stage-mtbf", "accept_mean": 25, "reject_mean": 9.4, "duration": 5}


@pytest.fixture
def hub(tmp_path):
    with closing(LocalHub(tmp_path / "hub")) as hub:
        hub.approver = signed_in(hub, "Inspector", "approver")
        hub.set_time(START_MS)
        yield hub


def at(hours):
    return datetime.fromtimestamp((START_MS + hours * HOUR) / 1000, UTC).isoformat()


def create(hub, name, **settings):
    return hub.client.post("/api/v1/campaigns", json={"id": name, "name": name, **settings})


def seat(hub, name, numbers):
    assignments = [{"unit": f"U{n}", "stand": name, "channel": n} for n in numbers]
    return hub.client.post(f"/api/v1/campaigns/{name}/assignments", json={"assignments": assignments, "by_hand": True})


def begin(hub, name, count, /, **settings):
    create(hub, name, **settings).raise_for_status()
    seat(hub, name, range(1, count + 1)).raise_for_status()
    (api := CampaignApi(hub.client, name)).post("start")
    return api


def run(hub, api, start, end):
    hub.set_time(START_MS + end * HOUR + MINUTE)
    api.post("hand-cycles", {"stand": api.id, "stretches": [{"start": at(start), "end": at(end)}]})
    hub.set_time(START_MS + end * HOUR)


def report(api, unit, hours, kind):
    name = api.post("failures", {"unit": unit, "time": at(hours), "symptom": "smoke", "holds_unit": False})["id"]
    if kind:
        api.put(f"failures/{name}/classification", {"class": kind})
    return name


def sign(hub, api):
    return hub.approver.post(f"/api/v1/campaigns/{api.id}/signatures", json={"digest": api.get("standing")["digest"]})


def settle(hub, api):
    api.post("finish")
    assert sign(hub, api).json()["status"] == "signed"


def stands(api):
    standing = api.get("standing")
    return standing["status"], standing["verdict"]["verdict"], [note["code"] for note in standing["before_signing"]]


def test_a_correction_of_the_earlier_test_reaches_the_later_one(hub, tmp_path):
    first = begin(hub, "first", 7, **FREE)
    run(hub, first, 0, 3)
    settle(hub, first)
    second = begin(hub, "second", 7, **LIFE, carried_from="first")
    run(hub, second, 3, 6)
    settle(hub, second)

    failure = report(first, "U2", 2.5, None)

    assert stands(first) == ("signed", "accept", [])
    assert stands(second) == ("revised", "accept", ["carried"])
    assert "these units bring: U2" in refusal(sign(hub, second))
    assert "every failure classified" in refusal(hub.client.post("/api/v1/campaigns/second/carried"))
    # A life test goes on after a repair, so this class changes nothing.
    first.put(f"failures/{failure}/classification", {"class": "independent"})
    assert stands(second) == ("signed", "accept", [])
    first.put(f"failures/{failure}/classification", {"class": "limit-state"})
    for _ in range(2):
        carried = second.post("carried")["terms"]["carried"]
    assert carried[1] == {"unit": "U2", "amount": 2.5, "failure": failure}
    assert [action["kind"] for action in second.get("actions")].count("carry") == 1
    assert stands(second) == ("revised", "reject", [])
    assert sign(hub, second).json()["status"] == "signed"
    exported = progon_json("evaluate", write_folder(tmp_path / "export", second.export()))
    assert (exported["verdict"], exported["tally"]) == ("reject", second.get("verdict")["tally"])
    for revision in (1, 2):
        answer = hub.client.get(f"/api/v1/campaigns/second/signatures/{revision}/bundle.zip")
        (bundle := tmp_path / "bundle.zip").write_bytes(answer.content)
        assert progon("verify", bundle).exit_code == 0
    assert progon("verify", "--data", hub.folder).exit_code == 0
    assert "Зачесть заново" in signed_in(hub, "Engineer", "engineer").get("/campaigns/second/run?lang=ru").text
    assert "takes no units" in refusal(hub.client.post("/api/v1/campaigns/first/carried"))


def listed(numbers, **more):
    return {"carried_from": "paper", "carried": [{"unit": f"U{n}", "amount": 4, **more} for n in numbers]}


def test_listed_hours_go_to_one_campaign_and_on_from_it(hub):
    create(hub, "dropped", **MTBF, **listed([1])).raise_for_status()
    seat(hub, "dropped", [1])
    CampaignApi(hub.client, "dropped").post("finish")
    first = begin(hub, "first", 9, **MTBF, **listed(range(1, 9)))
    for name in ("paper", "the paper again"):
        twice = create(hub, "twice", **LIFE, **listed([8, 20]) | {"carried_from": name})
        assert "operating time in campaign 'first': U8;" in refusal(twice)
    assert "operating time in campaign 'first': U1;" in refusal(hub.client.post("/api/v1/campaigns/dropped/start"))
    assert create(hub, "others", **LIFE, **listed([20])).status_code == 201
    run(hub, first, 0, 5)
    settle(hub, first)

    carried = create(hub, "second", **LIFE, carried_from="first").json()["terms"]["carried"]

    assert [item["amount"] for item in carried] == [4 + 5] * 8 + [5]


@pytest.mark.parametrize("plan", [LIFE, MTBF], ids=["of life", "of MTBF"])
def test_a_listed_failure_is_carried_on_only_if_it_was_a_limit_state(hub, plan):
    first = begin(hub, "first", 9, **plan, **listed([1], failure="F1"))
    run(hub, first, 0, 5)
    settle(hub, first)

    answer = create(hub, "second", **MTBF | {"plan": "one-stage-life"}, carried_from="first")

    if plan is LIFE:
        assert answer.json()["terms"]["carried"][0] == {"unit": "U1", "amount": 4, "failure": "F1"}
    else:
        assert "reached their limit state: U1" in refusal(answer)
        few, whole = (listed(numbers) | {"carried_from": "first"} for numbers in (range(2, 10), range(1, 10)))
        assert "not listed: U1" in refusal(create(hub, "second", **LIFE, **few))
        assert create(hub, "second", **LIFE, **whole).status_code == 201
        assert "gone on to campaign 'second'" in refusal(create(hub, "twice", **LIFE, **whole))
        assert "'second'" in refusal(hub.client.post("/api/v1/campaigns/first/start"))


def test_hours_run_on_the_hub_cannot_be_listed_by_hand_as_well(hub):
    first = begin(hub, "first", 7, **FREE)
    run(hub, first, 0, 3)
    settle(hub, first)

    assert "operating time in campaign 'first': U7;" in refusal(create(hub, "twice", **MTBF, **listed([7, 8])))
    assert "hub will fill it in" in refusal(create(hub, "twice", **MTBF, **listed([7]) | {"carried_from": "first"}))


def test_later_campaigns_with_the_same_name_and_serials_hinder_no_list(hub):
    api = begin(hub, "listing", 9, **MTBF, **listed([1]))
    begin(hub, "paper", 7, **FREE)
    api.post("pause")

    assert api.post("start")["state"] == "running"


def test_missing_units_are_named_and_earn_no_early_date(hub):
    api = begin(hub, "c", 6, **FREE | {"duration": 50})
    assert stands(api) == ("open", "continue", ["units-hours", "seats"])
    seat(hub, "c", [7])
    run(hub, api, 0, 8)
    assert stands(api)[2] == ["units-hours"]
    api.post("removals", {"unit": "U7"})
    assert api.get("standing")["before_signing"][1]["text"].endswith("1; these have not finished and are on none: U7")

    seat(hub, "c", [8])

    assert (stands(api)[2], api.get("standing")["earliest_accept"]) == (["units-hours"], at(8 + 50))


def test_more_units_than_the_plan_needs_are_counted_out_of_their_own_number(hub):
    run(hub, begin(hub, "c", 9, **FREE), 0, 3)
    assert "<b>9 of 9</b>" in hub.approver.get("/campaigns/c").text


def test_a_burn_in_takes_no_more_than_its_lot(hub, tmp_path):
    api = begin(hub, "c", 3, plan="burn-in", duration=10, units=3, least_share=0.9)
    assert "a lot of 3, and that would make 4" in refusal(seat(hub, "c", [4]))
    run(hub, api, 0, 4)
    report(api, "U1", 1, "independent")
    api.post("removals", {"unit": "U1"})
    assert "a lot of 3, and that would make 4" in refusal(seat(hub, "c", [4]))
    api.post("removals", {"unit": "U2"})
    assert seat(hub, "c", [3, 4]).status_code == 200

    texts = api.export()
    texts["campaign.toml"] = texts["campaign.toml"].replace("units = 3", "units = 1")
    verdict = progon_json("evaluate", write_folder(tmp_path / "export", texts))
    assert verdict["verdict"] == "reject"
    assert {"over-the-lot", "unfinished-units"} <= {remark["code"] for remark in verdict["remarks"]}


def test_a_forecast_is_shown_only_as_far_as_it_holds(hub):
    def overview():
        return hub.approver.get("/campaigns/c").text

    def notes():
        return {note["code"] for note in api.get("statistics")["notes"]}

    api = begin(hub, "c", 20, plan="2.1", mtbf_hours=30, run_hours=750)
    assert "Chance of acceptance" not in overview()
    run(hub, api, 0, 7)
    assert "Chance of acceptance<" in overview()
    assert "forecast-doubtful" not in notes()
    run(hub, api, 8, 15)
    for number in range(1, 8):
        report(api, f"U{number}", 14 + number / 10, "independent")
    assert "Chance of acceptance, if the rate were constant" in overview()
    assert "forecast-doubtful" in notes()
    assert api.get("statistics")["forecast"]["likely"]["date"]

    api.post("finish")

    assert (api.get("statistics")["forecast"]["likely"]["date"], "finished" in notes()) == (None, True)
    assert "Chance of acceptance" not in overview()
