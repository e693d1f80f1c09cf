"""What earlier versions stored opens whole. scripts/write_fixture.py wrote each folder in tests/fixtures/."""

import csv
import hashlib
import io
import json
import sqlite3
import subprocess
from collections import Counter
from contextlib import closing

import pytest

from progon_agent.core.journal import Journal
from progon_agent.linux.storage import FolderStorage
from progon_hub.store import revisions
from progon_hub.store.database import Store
from progon_sim.api import CampaignApi
from progon_sim.engineer import to_ms
from support.commands import ROOT, progon_json
from support.local_hub import LocalHub
from support.people import browser, log_in
from support.stands import HOUR, HandStand

pytestmark = pytest.mark.built_in_engines
FIXTURES = sorted((ROOT / "tests" / "fixtures").iterdir())


@pytest.fixture(params=FIXTURES, ids=lambda path: path.name)
def expected(request, tmp_path):
    subprocess.run(["tar", "-xf", request.param / "data.tar.xz", "-C", tmp_path], check=True)
    return json.loads((request.param / "expected.json").read_text(encoding="utf-8"))


def assert_true_to_life(api, truth):
    export, verdict = api.export(), api.get("verdict")
    runs, failures = (list(csv.DictReader(io.StringIO(export[name]))) for name in ("runs.csv", "failures.csv"))
    spans = [(run["unit"], span) for run in runs if (span := to_ms(run["end"]) - to_ms(run["start"]))]
    hours = {unit: sum(span for name, span in spans if name == unit) / HOUR for unit, _ in spans}
    assert (len(spans), hours) == (truth["runs"], truth["hours"])
    assert sum(sum(unit["actuations"].values()) for unit in api.get("units")) == truth["presses"]
    counted = {failure["id"]: failure["counted"] for failure in verdict["failures"]}
    found = [(f["unit"], int(f["cycle"]), to_ms(f["time"]), f["class"], counted[f["id"]]) for f in failures]
    assert Counter(found) == Counter(tuple(failure.values()) for failure in truth["failures"])
    keys = ("verdict", "total_hours", "counted_failures")
    assert [verdict[key] for key in (*keys, "final")] == [*(truth[key] for key in keys), True]


def assert_whole(folder, expected):
    recorded = expected["recorded"]
    with closing(LocalHub(folder)) as hub:
        api = CampaignApi(hub.client, "demo")
        assert_true_to_life(api, expected["truth"])
        standing = api.get("standing")
        assert (standing["status"], [signature["signer"] for signature in standing["signatures"]]) == (
            "signed",
            ["Анна"],
        )
        frozen = hub.client.get("/api/v1/campaigns/demo/signatures/1").content
        assert hashlib.sha256(frozen).hexdigest() == recorded["signed_sha256"]
        assert {user["name"]: user["role"] for user in hub.client.get("/api/v1/users").json()} == expected["accounts"]
        assert log_in(browser(hub), "Анна", expected["password"]).status_code == 200
        assert {alert["key"] for alert in hub.client.get("/api/v1/alerts").json()} >= set(recorded["alerts"])
        for page in ("/", "/alerts", "/admin", "/campaigns/demo", "/campaigns/demo/failures", "/campaigns/demo/audit"):
            assert hub.client.get(page).status_code == 200, page
    report = progon_json("verify", "--data", folder, "--head", recorded["head"])
    assert (report["witnessed"], report["events"]) == (True, sum(j["events"] for j in recorded["journals"].values()))


def test_the_hubs_data_opens_whole(expected, tmp_path):
    assert_whole(tmp_path / "hub", expected)


def test_it_moves_whole_to_postgres(expected, tmp_path, postgres):
    progon_json("move", "--data", tmp_path / "hub", "--database", postgres.new_url())
    assert_whole(tmp_path / "hub", expected)


def test_its_backup_restores_whole(expected, tmp_path):
    """Where that version made none, this one backs the folder up before any migration, as for an upgrade."""
    if not (tmp_path / "backup").exists():
        progon_json("backup", "--data", tmp_path / "hub", "--out", tmp_path / "backup")
    progon_json("restore", tmp_path / "backup", "--data", tmp_path / "restored")
    assert_whole(tmp_path / "restored", expected)


def test_the_journals_open_whole_and_go_on_at_their_own_hub_and_at_a_new_one(expected, tmp_path):
    with closing(LocalHub(tmp_path / "hub")) as old, closing(LocalHub(tmp_path / "new")) as new:
        for name, recorded in expected["recorded"]["journals"].items():
            card = FolderStorage(tmp_path / "stands" / name)
            journal = Journal(card, "0" * 16)
            assert (journal.id, len(journal.read(0, 2**30)[2])) == (recorded["id"], recorded["events"])
            stand = HandStand(name, card=card, elapsed_ms=10_000 * HOUR)
            for hub in (old, new):
                assert stand.sync(hub).agent.uplink.caught_up
        assert_true_to_life(CampaignApi(old.client, "demo"), expected["truth"])
        assert (old.alarms(), new.alarms()) == ([], [])
        new.campaign({"001": ("stand-1", 1)}, "demo", plan="1.1", mtbf_hours=300)
        failures = [CampaignApi(hub.client, "demo").get("failures") for hub in (old, new)]
        told = [sorted(failure["id"] for failure in known if failure["stand"]) for known in failures]
        assert told[0] == told[1] != []


def test_the_migrations_up_to_it_still_make_its_very_tables(expected, tmp_path):
    with closing(Store(tmp_path / "fresh")) as fresh, fresh.writing() as connection:
        revisions.upgrade(connection, expected["recorded"]["revision"])
    definitions = []
    for path in (tmp_path / "fresh", tmp_path / "hub" / "progon.sqlite3"):
        with closing(sqlite3.connect(path)) as database:
            definitions.append(database.execute("SELECT name, sql FROM sqlite_master ORDER BY name").fetchall())
    assert definitions[0] == definitions[1]
