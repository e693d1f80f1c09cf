"""History is replayed without today's validators, and one campaign's bad entry harms no other."""

import copy
import json
import lzma
from contextlib import closing

import pytest
from sqlalchemy import update

from progon_hub.campaigns import actions, audit
from progon_hub.campaigns.replay import applied
from progon_hub.messages import Language, catalogue
from progon_hub.store import schema
from progon_sim.api import CampaignApi
from support.commands import ROOT
from support.local_hub import LocalHub
from support.people import refusal
from support.stands import HOUR, HandStand
from support.watch import HandWatcher

STORED = lzma.decompress((ROOT / "tests" / "stored" / "actions-0.2.0" / "actions.jsonl.xz").read_bytes())
ENTRIES = [audit.Entry(**entry) for entry in map(json.loads, STORED.splitlines()) if entry["campaign"]]


def append(hub, campaign, kind, **details):
    with hub.database.writing() as connection:
        return audit.append(connection, hub.now_ms, "x", campaign, kind, details).id


def test_every_action_of_the_last_release_is_written_as_that_release_wrote_it():
    added = {"hand-cycle": {"of_the_seated": False}, "sign": {"rules": 1}}
    for entry in ENTRIES:
        written = json.loads(json.dumps(actions.action_in(entry).details())) | {"reason": entry.details["reason"]}
        assert written == entry.details | added.get(entry.kind, {}), entry.id


@pytest.mark.parametrize("language", Language)
def test_every_kind_of_action_has_a_name_for_people(language):
    assert [kind for kind in actions.KINDS if f"action.{kind}" not in catalogue(language)] == []


def test_an_action_changes_nothing_in_place_and_copies_only_what_it_changes():
    campaigns = {}
    for entry in ENTRIES:
        before = campaigns.get(entry.campaign)
        as_it_was = copy.deepcopy(before)
        after = campaigns[entry.campaign] = applied(before, entry)
        assert before == as_it_was, entry.id
        if before and entry.kind not in ("measure", "hand-cycle", "void-cycle"):
            assert after.measurements is before.measurements, entry.id
            assert after.hand_cycles is before.hand_cycles, entry.id


def test_entries_that_no_request_could_make_today_still_replay(hub):
    api = hub.campaign({"A": ("s1", 1)})
    method = api.get("method") | {"parameters": [{"name": "n" * 300, "low": 2, "high": 1}], "controls": ["звук"]}
    append(hub, "c", "method", method=method)
    append(hub, "c", "report", failure="F", unit="A", time_ms=hub.now_ms, symptom="Hum", holds_unit=False)
    append(hub, "c", "repair", failure="F", repair={"find_minutes": 10**7, "work": "w" * 900, "dropped_since": 1})
    append(hub, "c", "particulars", format=1, changes={"made_from": "2026-02-01", "made_to": "2026-01-01"})
    assert api.get("method")["parameters"][0]["name"] == "n" * 300
    assert api.get("failures")[0]["repair"]["find_minutes"] == 10**7
    assert api.get("particulars")["made_to"] == "2026-01-01"


@pytest.mark.parametrize(
    ("kind", "details", "why"),
    [
        ("teleport", {}, "its kind, 'teleport', is unknown"),
        ("take-off", {}, "missing 1 required positional argument: 'unit'"),
        ("assign", {"assignments": [{"unit": "A", "stand": "s2", "channel": "one"}]}, "'one' is of the wrong type"),
        ("void-cycle", {"entry": "H-NONE"}, "KeyError('H-NONE')"),
        ("pause", {"format": 2}, "a newer Progon wrote it (format 2)"),
        ("pause", None, "its details are no JSON object"),
    ],
)
def test_a_campaign_that_cannot_replay_is_set_aside_with_an_alarm_and_harms_no_other(hub, kind, details, why):
    hub.campaign({"A": ("s1", 1)}, "old").post("finish")
    hub.campaign({"B": ("s2", 1)})
    stand, entry = HandStand("s2", hub).sync(), append(hub, "old", kind, **details or {})
    if details is None:
        with hub.database.writing() as connection:
            connection.execute(update(schema.actions).where(schema.actions.c.id == entry).values(details="{cut"))
    hub.close()
    with closing(LocalHub(hub.folder)) as again:
        assert stand.run(HOUR).sync(again).agent.uplink.caught_up
        assert CampaignApi(again.client, "c").get("verdict")["total_hours"] == 1
        assert [campaign["id"] for campaign in again.client.get("/api/v1/campaigns").json()] == ["c"]
        assert why in (told := refusal(again.client.get("/api/v1/campaigns/old/verdict")))
        assert told.startswith("409")
        body = {"id": "old", "name": "Again", "plan": "1.2", "mtbf_hours": 10, "run_hours": 750}
        assert refusal(again.client.post("/api/v1/campaigns", json=body)) == told
        assert [(alarm["kind"], alarm["seq"]) for alarm in again.alarms()] == [("set-aside", entry)]
        watcher = HandWatcher(again)
        assert [(alert["kind"], alert["campaign"]) for alert in watcher.step() + watcher.step()] == [
            ("set-aside", "old")
        ]
        assert all("Campaign old is set aside" in again.client.get(page).text for page in ("/", "/alerts"))
