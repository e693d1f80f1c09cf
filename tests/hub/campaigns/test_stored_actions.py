"""Every kind of audit entry that release 0.2.0 wrote still means what it meant. scripts/write_actions.py wrote them."""

import base64
import json
import lzma
import sqlite3
from contextlib import closing
from hashlib import sha256

import pytest

from support.commands import ROOT
from support.local_hub import LocalHub

pytestmark = pytest.mark.built_in_engines

# From 0.2.0's source: every call of `record` and `audit.append`.
CAMPAIGN_KINDS = {
    *("create", "method", "register", "unregister", "mechanical", "measure", "assign", "take-off", "withdraw"),
    *("close-cycle", "start", "pause", "finish", "hand-cycle", "void-cycle", "actuate", "report", "classify"),
    *("repair", "photo", "release", "carry", "particulars", "number", "sign"),
}
HUB_KINDS = {
    *("add-user", "change-user", "add-token", "revoke-token", "add-login-link", "add-stand-code", "join-stand"),
    *("revoke-stand", "alert-settings", "lab-settings", "restore", "close-restore", "rebuild"),
}


def lines(name):
    packed = (ROOT / "tests" / "stored" / "actions-0.2.0" / f"{name}.jsonl.xz").read_bytes()
    return [json.loads(line) for line in lzma.decompress(packed).splitlines()]


ENTRIES, [RECORDED] = lines("actions"), lines("answers")


def canonical(value):
    return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False)


def cut_to(answer, recorded):
    """Without the keys that later releases have added."""
    if isinstance(answer, dict) and isinstance(recorded, dict):
        return {key: cut_to(value, recorded[key]) for key, value in answer.items() if key in recorded}
    if isinstance(answer, list) and isinstance(recorded, list) and len(answer) == len(recorded):
        return list(map(cut_to, answer, recorded))
    return answer


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hub")
    LocalHub(folder).close()
    with closing(sqlite3.connect(folder / "progon.sqlite3")) as database, database:
        database.executemany(
            "INSERT INTO actions (id, at_ms, actor, campaign, kind, details, hash)"
            " VALUES (:id, :at_ms, :actor, :campaign, :kind, :details, :hash)",
            [entry | {"details": canonical(entry["details"])} for entry in ENTRIES],
        )
        blobs = [(blob["sha256"], base64.b64decode(blob["base64"])) for blob in lines("blobs")]
        database.executemany("INSERT INTO blobs (sha256, content) VALUES (?, ?)", blobs)
    with closing(LocalHub(folder)) as hub:
        hub.set_time(RECORDED["now_ms"])
        yield hub.client


def get(client, path):
    response = client.get(f"/api/v1/{path}")
    assert response.status_code == 200, response.text
    return response


def test_no_kind_is_missing():
    assert {entry["kind"] for entry in ENTRIES if entry["campaign"]} == CAMPAIGN_KINDS
    assert {entry["kind"] for entry in ENTRIES if not entry["campaign"]} == HUB_KINDS


def test_the_hub_gives_every_entry_back_and_their_chain_holds(client):
    paths = {f"campaigns/{entry['campaign']}/actions" if entry["campaign"] else "actions" for entry in ENTRIES}
    served = sorted((entry for path in paths for entry in get(client, path).json()), key=lambda entry: entry["id"])
    assert cut_to(served[: len(ENTRIES)], ENTRIES) == ENTRIES
    previous = ""
    for entry in served:
        chained = {key: entry[key] for key in ("id", "at_ms", "actor", "campaign", "kind", "details")}
        previous = sha256((previous + canonical(chained)).encode()).hexdigest()
        assert entry["hash"] == previous, entry["id"]


@pytest.mark.parametrize("path", RECORDED["answers"])
def test_the_answer_is_the_one_that_the_release_gave(client, path):
    recorded = RECORDED["answers"][path]
    assert cut_to(get(client, path).json(), recorded) == recorded


def test_photos_and_frozen_files_come_back_byte_for_byte(client):
    wanted = {}
    for entry in ENTRIES:
        campaign, details = f"campaigns/{entry['campaign']}", entry["details"]
        if entry["kind"] == "photo":
            wanted[f"{campaign}/failures/{details['failure']}/photos/{details['sha256']}"] = details["sha256"]
        elif entry["kind"] == "sign":
            revision = 1 + sum(path.startswith(f"{campaign}/signatures/") for path in wanted)
            wanted[f"{campaign}/signatures/{revision}"] = details["sha256"]
    assert len(wanted) == 6
    assert {path: sha256(get(client, path).content).hexdigest() for path in wanted} == wanted
