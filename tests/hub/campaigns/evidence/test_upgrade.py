"""A hub on which release 0.2.0 gave false verdicts. scripts/write_misjudged.py wrote it, with what really happened."""

import hashlib
import json
import sqlite3
import tarfile
from contextlib import closing

import pytest

from progon_sim.api import CampaignApi
from support.commands import ROOT, progon, progon_json
from support.local_hub import LocalHub
from support.people import signed_in

pytestmark = [pytest.mark.built_in_engines, pytest.mark.slow]
STORED = ROOT / "tests" / "stored" / "misjudged-0.2.0"
EXPECTED = json.loads((STORED / "expected.json").read_text(encoding="utf-8"))
CAMPAIGNS = EXPECTED["campaigns"]
# What an engineer who knows the story rules.
RULINGS = {
    "2-stuck-sensor": "failed",
    "3-short-step": "failed",
    "9-serial-second": "not-run",
    "9-emergency-stop": "no-failure",
}


def unpacked(folder):
    with tarfile.open(STORED / "data.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder / "hub"


@pytest.fixture
def hub(tmp_path):
    with closing(LocalHub(unpacked(tmp_path))) as hub:
        hub.set_time(EXPECTED["now_ms"])
        yield hub


def test_each_false_verdict_is_told_at_the_upgrade_with_its_reasons_and_no_sound_one_is(hub):
    alerts = [alert for alert in hub.client.get("/api/v1/alerts").json() if alert["kind"] == "rules"]
    misjudged = {name for name in CAMPAIGNS if not name.startswith("sound")}
    assert sorted(alert["campaign"] for alert in alerts) == sorted(misjudged)
    for name, story in CAMPAIGNS.items():
        standing = CampaignApi(hub.client, name).get("standing")
        if name in misjudged:
            change = standing["rule_change"]
            assert change["before"] == {key: story["said"][key] for key in change["before"]}, name
            assert change["reasons"], name
            assert (standing["status"] == "revised") == (story["said"]["status"] == "signed"), name
        else:
            assert (standing["rule_change"], standing["doubts"]) == (None, [])
            assert (standing["status"], standing["digest"]) == (story["said"]["status"], story["said"]["digest"])
    hub.close()
    with closing(LocalHub(hub.folder)) as again:
        assert [alert for alert in again.client.get("/api/v1/alerts").json() if alert["kind"] == "rules"] == alerts
    assert progon_json("verify", "--data", hub.folder, "--head", EXPECTED["head"])["sound"]


def test_each_ends_as_it_really_went(hub):
    for name, ruling in RULINGS.items():
        api = CampaignApi(hub.client, name)
        assert not api.get("verdict")["final"], name
        for doubt in api.get("doubts"):
            when = {"time": CAMPAIGNS[name]["truth"]["failures"][0]["time"]} if doubt["kind"] == "stuck-sensor" else {}
            api.post(f"doubts/{doubt['id']}/ruling", {"ruling": ruling, "reason": "The story", **when})
    # Nothing on record says which units an entry left out, so it is made again.
    moved = CampaignApi(hub.client, "8-unit-moved")
    assert [doubt["kind"] for doubt in moved.get("doubts")] == ["not-seated"]
    for entry in moved.get("hand-cycles"):
        moved.post(f"hand-cycles/{entry['entry']}/void", {"reason": "It went to the wrong units"})
        moved.post("hand-cycles", {"stand": entry["stand"], "stretches": entry["stretches"]})
    for name, story in CAMPAIGNS.items():
        verdict, truth = CampaignApi(hub.client, name).get("verdict"), story["truth"]
        figures = (verdict["verdict"], pytest.approx(verdict["total_hours"], abs=0.01), verdict["counted_failures"])
        assert (truth["verdict"], truth["total_hours"], truth["counted_failures"]) == figures, name


@pytest.mark.parametrize("name", [name for name, story in CAMPAIGNS.items() if story["said"]["status"] == "signed"])
def test_what_it_signed_is_the_same_and_verifies_under_its_own_rules(hub, tmp_path, name):
    said = CAMPAIGNS[name]["said"]
    for file, digest in said["files"].items():
        (tmp_path / file).write_bytes(hub.client.get(f"/api/v1/campaigns/{name}/signatures/1/{file}").content)
        assert hashlib.sha256((tmp_path / file).read_bytes()).hexdigest() == digest
    check = progon_json("verify", tmp_path / "bundle.zip", "--protocol", tmp_path / "protocol.ru.pdf")
    assert (check["sound"], check["rules"], check["verdict"]["verdict"]) == (True, 1, said["verdict"])
    if name.startswith("sound"):
        assert check["rule_change"] is None
    else:
        assert check["rule_change"]["after"]["verdict"] == CAMPAIGNS[name]["truth"]["verdict"]
        assert "The corrected rules judge it otherwise" in progon("verify", tmp_path / "bundle.zip").stdout


def test_a_revision_replaces_the_false_verdict_and_keeps_it(hub):
    api = CampaignApi(hub.client, "1-clock-ahead")
    assert "The hub&#39;s clock was wrong" in hub.client.get("/campaigns/1-clock-ahead").text
    assert "corrected rules judge these campaigns otherwise" in hub.client.get("/").text
    body = {"digest": api.get("standing")["digest"]}
    standing = signed_in(hub, "Анна").post("/api/v1/campaigns/1-clock-ahead/signatures", json=body).json()
    assert [(s["rules"], s["summary"]["verdict"]) for s in standing["signatures"]] == [(1, "accept"), (2, "reject")]
    assert (standing["status"], standing["rule_change"]) == ("signed", None)


def test_its_bundle_of_files_verifies_too():
    check, truth = progon_json("verify", STORED / EXPECTED["bundle"]["file"]), EXPECTED["bundle"]["truth"]
    assert (check["sound"], check["verdict"]["verdict"]) == (True, "accept")
    assert check["rule_change"]["after"] == truth | {"final": False}


def test_its_folder_can_be_verified_and_exported_before_any_upgrade_and_is_left_as_it_is(tmp_path):
    before = (file := unpacked(tmp_path) / "progon.sqlite3").read_bytes()
    assert progon_json("verify", "--data", file.parent, "--head", EXPECTED["head"])["witnessed"]
    verdict = progon_json("export", "1-clock-ahead", "--data", file.parent, "--out", tmp_path / "out")
    assert (verdict["verdict"], file.read_bytes()) == ("reject", before)


def test_a_journal_with_a_damaged_batch_keeps_its_rows_and_stops_no_upgrade(tmp_path):
    with closing(sqlite3.connect(unpacked(tmp_path) / "progon.sqlite3")) as database, database:
        database.execute("UPDATE batches SET request = x'ff' WHERE from_seq = 0")
    with closing(LocalHub(tmp_path / "hub")) as hub:
        assert CampaignApi(hub.client, "sound-power-cuts").get("standing")["status"] == "signed"
