import hashlib
import json
import re

import pytest
from starlette.testclient import TestClient

from support.commands import progon, progon_json
from support.stands import HOUR, HandStand

NEW = {"name": "TV", "plan": "1.1", "mtbf_hours": 7500, "run_hours": 750}
C = "/api/v1/campaigns/c"


@pytest.fixture
def api(hub):
    api = hub.campaign({"A": ("s1", 1), "B": ("s1", 2)})
    HandStand(hub=hub).sync().run(2 * HOUR).sync()
    return api


def report(api, symptom, unit="A"):
    return api.post("failures", {"unit": unit, "time": "2026-03-02T09:00:00Z", "symptom": symptom})["id"]


def refusal(response):
    [problem] = response.json()["problems"]
    return f"{response.status_code} {problem['place']}: {problem['cause']}"


@pytest.mark.parametrize("header", [None, "Bearer wrong", "Bearer ", "Basic abc", "Bearer ключ"])
def test_a_stranger_gets_401_on_every_route_before_validation(hub, header):
    stranger = TestClient(hub.app, headers={"Authorization": header.encode()} if header else {})
    assert stranger.get("/healthz").status_code == 200
    paths = stranger.get("/openapi.json").json()["paths"]
    closed = paths.keys() - {"/healthz", "/api/v1/login", "/api/v1/login/setup", "/api/v1/login/link"}
    closed -= {"/api/v1/join", "/ca.pem"}
    routes = [(method, re.sub(r"\{\w+\}", "x", path)) for path in closed for method in paths[path]]
    assert len(routes) > 15
    for method, path in [*routes, ("get", "/api/v1/nothing"), ("delete", "/api/v1/campaigns"), ("get", "/docs")]:
        assert stranger.request(method, path, content=b"{broken").status_code == 401, path


def test_a_campaign_is_created_once_however_often_the_call_is_repeated(hub):
    for _ in range(2):
        created = hub.client.post("/api/v1/campaigns", json={**NEW, "id": "tv"})
        assert (created.status_code, created.json()["prescribed_units"]) == (201, 68)
    assert hub.client.post("/api/v1/campaigns", json={**NEW, "id": "tv", "plan": "1.2"}).status_code == 409
    drawn = hub.client.post("/api/v1/campaigns", json=NEW).json()["id"]
    assert [campaign["id"] for campaign in hub.client.get("/api/v1/campaigns").json()] == ["tv", drawn]
    assert hub.client.get("/api/v1/campaigns/tv/verdict").json()["hours_to_accept"] == 22000


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"plan": "7"}, "422 plan: unknown plan '7'"),
        ({"mtbf_hours": 0}, "422 mtbf_hours: '0.0' is out of range"),
        ({"mtbf_hours": float("nan")}, "422 mtbf_hours:"),
        ({"mtbf_hours": True}, "422 mtbf_hours:"),
        ({"name": "\ud800"}, "422 name:"),
        ({"name": "x" * 501}, "422 name: the text has 501 characters"),
        ({"timezone": "../etc"}, "422 timezone: unknown time zone"),
        ({"timezone": "__init__/x"}, "422 timezone: unknown time zone"),
        ({"id": "a/b"}, "422 id:"),
        ({"colour": "red"}, "422 colour:"),
        ({"name": "x" * 2**21}, "413 body: it is larger than the limit"),
    ],
)
def test_a_bad_campaign_is_refused_with_place_and_cause(hub, change, message):
    headers = {"Content-Type": "application/json"}
    response = hub.client.post("/api/v1/campaigns", content=json.dumps(NEW | change), headers=headers)
    assert refusal(response).startswith(message)


def test_assignments_are_all_or_none_and_never_share_a_seat(hub, api):
    def assign(*seats):
        body = [dict(zip(("unit", "stand", "channel"), seat, strict=True)) for seat in seats]
        return hub.client.post(f"{C}/assignments", json={"assignments": body})

    hub.campaign({"X": ("s9", 1)}, "other")
    assert refusal(assign(("D", "s2", 1), ("E", "s1", 1))) == "409 assignments.1: channel 1 of stand s1 holds unit 'A'"
    assert refusal(assign(("D", "s2", 1), ("D", "s2", 2))) == "409 assignments.1: unit 'D' is listed twice"
    assert refusal(assign(("D", "s9", 2))) == "409 assignments.0: stand s9 is working for campaign other"
    assert assign(("A", "s1", 2), ("B", "s1", 1)).status_code == 200
    api.post("removals", {"unit": "B"})
    assert [(unit["unit"], unit["channel"]) for unit in api.get("units")] == [("A", 2), ("B", None)]
    hub.client.post("/api/v1/campaigns/other/finish")
    assert assign(("D", "s9", 2)).status_code == 200


def test_a_classification_cannot_leave_a_dependent_failure_without_its_primary(hub, api):
    primary, dependent, elsewhere = report(api, "Smoke"), report(api, "Soot"), report(api, "Hum", "B")

    def classify(failure, **body):
        return hub.client.put(f"{C}/failures/{failure}/classification", json=body)

    assert "must name its primary" in refusal(classify(dependent, **{"class": "dependent"}))
    assert "another unit" in refusal(classify(dependent, **{"class": "dependent", "primary": elsewhere}))
    assert classify(dependent, **{"class": "dependent", "primary": primary}).json()["counted"] is False
    assert refusal(classify(primary, **{"class": "false-alarm"})).startswith(f"422 dependent {dependent}")
    assert "back to itself" in refusal(classify(primary, **{"class": "dependent", "primary": dependent}))
    assert refusal(classify("F-NONE", **{"class": "glitch"})).startswith("404 failure")
    assert refusal(classify(primary, **{"class": "gremlin"})).startswith("422 class")


def test_a_unit_is_released_only_after_its_failure_is_classified(hub, api):
    failure = report(api, "Smoke")
    assert hub.client.post(f"{C}/failures/{failure}/release").status_code == 409
    api.put(f"failures/{failure}/classification", {"class": "independent"})
    assert api.post(f"failures/{failure}/release")["holds_unit"] is False


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"unit": "Z"}, "unknown unit 'Z'"),
        ({"time": "2026-03-02T07:59:00Z"}, "before the start"),
        ({"time": "2026-03-02T11:00:00Z"}, "in the future"),
        ({"time": 1772442000}, "give a date and time"),
    ],
)
def test_a_bad_report_is_refused(hub, api, change, message):
    body = {"unit": "A", "time": "2026-03-02T09:00:00Z", "symptom": "Smoke", **change}
    assert message in refusal(hub.client.post(f"{C}/failures", json=body))


def test_a_failure_cannot_be_dated_outside_its_units_run(hub, api):
    api.post("assignments", {"assignments": [{"unit": "Late", "stand": "s2", "channel": 1}]})
    api.post("finish")
    hub.set_time(hub.now_ms + 100 * HOUR)
    for unit, time, cause in (("Late", "02T09:00", "was assigned"), ("A", "03T09:00", "after the run was finished")):
        body = {"unit": unit, "time": f"2026-03-{time}:00Z", "symptom": "Smoke"}
        assert cause in refusal(hub.client.post(f"{C}/failures", json=body))


def test_every_change_is_appended_once_to_a_chain_that_anyone_can_check(api):
    for kind in ("glitch", "glitch", "independent"):
        api.put(f"failures/{report(api, 'Дым')}/classification", {"class": kind, "reason": "Agreed"})
    actions, previous = api.get("actions"), ""
    assert [action["kind"] for action in actions] == ["create", "assign", "start", "report", "classify", "classify"]
    for action in actions:
        fields = {key: action[key] for key in ("id", "at_ms", "actor", "campaign", "kind", "details")}
        text = previous + json.dumps(fields, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
        previous = hashlib.sha256(text.encode()).hexdigest()
        assert action["hash"] == previous


def test_export_writes_the_live_campaign_and_replaces_nothing_unasked(hub, api, tmp_path):
    report(api, "Smoke")
    command = ("export", "--data", hub.folder, "--out", tmp_path / "out")
    assert progon_json(*command) == api.get("verdict") == progon_json("evaluate", tmp_path / "out")
    assert "add --force" in progon(*command).stderr
    hub.campaign({"X": ("s9", 1)}, "other")
    assert "the hub has: c (Test), other (Test)" in progon(*command, "--force").stderr
    assert progon_json(*command, "--force", "other")["total_hours"] == 0
    assert "there is no progon.sqlite3" in progon("export", "--data", tmp_path, "--out", tmp_path / "x").stderr


def test_the_live_chart_and_the_russian_wording(hub, api):
    report(api, "Smoke")
    assert "Ход испытаний" in hub.client.get(f"{C}/chart.svg?lang=ru").text
    assert api.get("verdict?lang=ru")["failures"][0]["clause"] == "прил. 2 п. 2"
