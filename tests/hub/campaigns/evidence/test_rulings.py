"""A ruling's way from the engineer to the protocol."""

import io
import json
import zipfile

import pdfplumber
import pytest

from support.commands import progon_json
from support.people import refusal, signed_in
from support.stories import at, classify, rule
from support.watch import HandWatcher

C = "/api/v1/campaigns/c"


@pytest.fixture
def api(office):
    api = office.campaign({"A": ("s1", 1), "B": ("s1", 2)})
    office.until(9)
    office.stands["s1"].pins.freeze("2.state", True)
    office.until(25)
    return api


@pytest.mark.slow
def test_a_doubt_blocks_signing_and_its_ruling_is_in_the_log_the_protocol_and_the_bundle(hub, api, tmp_path):
    approver, engineer = signed_in(hub, "Anna", "approver"), signed_in(hub, "Boris", "engineer")
    [doubt] = api.get("doubts")
    sign = lambda: approver.post(f"{C}/signatures", json={"digest": api.get("standing")["digest"]})  # noqa: E731
    assert refusal(sign()) == f"409 waiting_for: a ruling on doubt {doubt['id']}, about B"
    engineer.post(f"{C}/doubts/{doubt['id']}/ruling", json={"ruling": "ran", "reason": "<b>Watched</b> all day"})
    assert sign().json()["signatures"][0]["rules"] == 2
    with pdfplumber.open(io.BytesIO(hub.client.get(f"{C}/signatures/1/protocol.en.pdf").content)) as pdf:
        text = " ".join(" ".join(page.extract_text() for page in pdf.pages).split())
    assert all(words in text for words in ("Doubts and rulings", "The unit worked", "<b>Watched</b>", "Boris"))
    (path := tmp_path / "bundle.zip").write_bytes(hub.client.get(f"{C}/signatures/1/bundle.zip").content)
    entries = map(json.loads, zipfile.ZipFile(path).read("audit.jsonl").splitlines())
    [entry] = [entry for entry in entries if entry.get("kind") == "rule-on-doubt"]
    assert (entry["actor"], entry["details"]["units"], entry["details"]["ruling"]["choice"]) == ("Boris", ["B"], "ran")
    check = progon_json("verify", path)
    assert (check["sound"], check["rules"], check["rule_change"], check["verdict"]["final"]) == (True, 2, None, True)
    rule(api, "failed")
    assert api.get("standing")["status"] == "revised"


def test_a_ruling_is_refused_with_its_cause(hub, api):
    [doubt] = api.get("doubts")

    def send(client=hub.client, name=doubt["id"], **body):
        return client.post(f"{C}/doubts/{name}/ruling", json={"reason": "Seen", **body})

    assert send(signed_in(hub, "Olga", "operator"), ruling="ran").status_code == 403
    assert refusal(send(ruling="earlier")) == "422 ruling: this doubt takes one of: ran, not-run, failed"
    assert refusal(send(ruling="ran", time=at(9))) == "422 time: this ruling takes no time"
    assert refusal(send(ruling="failed", time=at(7))) == "422 time: it must lie between the doubt's start and end"
    assert refusal(send(ruling="ran", reason=" ")).startswith("422 reason")
    assert refusal(send(name="D-NONE", ruling="ran")).startswith("404 doubt")
    assert send(ruling="failed", version=0).status_code == 200
    assert "has saved a change since" in refusal(send(ruling="ran", version=0))
    classify(api)
    assert "classify it as a false alarm" in refusal(send(ruling="ran"))


def test_a_doubt_raises_one_alert_in_either_language(hub, api):
    watcher = HandWatcher(hub)
    for _ in range(2):
        watcher.step()
    texts = [
        alert["text"]
        for language in ("en", "ru")
        for alert in hub.client.get(f"/api/v1/alerts?lang={language}").json()
        if alert["kind"] == "doubt"
    ]
    assert [text[:33] for text in texts] == ["Test: a doubt. The state sensor o", "Test: сомнение. Датчик состояния "]
