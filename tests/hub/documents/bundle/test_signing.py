import json
from hashlib import sha256

import pytest

from progon_hub.campaigns import audit
from progon_hub.campaigns.evidence.cache import Samples
from progon_hub.documents import signed
from progon_hub.documents.frozen_files import zipped
from progon_hub.store import blobs
from support.bundles import checked, faults, forged, members, ready_to_sign, sign
from support.commands import progon
from support.paper import read_paper
from support.people import refusal
from support.stands import HOUR
from support.tampering import findings, sql

C = "/api/v1/campaigns/c"
LATE = {"unit": "A", "time": "2026-03-02T09:00", "symptom": "Hum", "holds_unit": False}


def meanwhile(monkeypatch, act):
    """Acts once, after the files are made and before they are signed. With the write lock held, it would hang."""
    prepare = signed.prepare

    def prepare_and_act(*arguments):
        monkeypatch.setattr(signed, "prepare", prepare)
        prepared = prepare(*arguments)
        act()
        return prepared

    monkeypatch.setattr(signed, "prepare", prepare_and_act)


def test_what_is_signed_never_changes_and_a_revision_gets_its_own(hub, tmp_path):
    api, stand, approver = ready_to_sign(hub)
    [signature] = sign(api, approver).json()["signatures"]
    kept = {name: hub.client.get(f"{C}/signatures/1/{name}").content for name in signature["files"]}
    assert {name: sha256(content).hexdigest() for name, content in kept.items()} == signature["files"]
    report = checked(tmp_path, kept["bundle.zip"], "--sha256", signature["files"]["bundle.zip"])
    assert (report["sound"], report["verdict"]["total_hours"], report["signature"]["signer"]) == (True, 18.75, "Анна")
    assert members(hub.client.get(f"{C}/signatures/1").content).items() <= members(kept["bundle.zip"]).items()

    stand.run(24 * HOUR).sync()
    progon("export", "--data", hub.folder, "--out", tmp_path / "out", "--bundle")
    assert (tmp_path / "out" / "bundle.zip").read_bytes() == kept["bundle.zip"]
    assert checked(tmp_path, hub.client.get(f"{C}/bundle.zip").content)["signature"] is None

    api.put(f"failures/{api.post('failures', LATE)['id']}/classification", {"class": "misuse"})
    assert sign(api, approver).status_code == 200
    second = checked(tmp_path, hub.client.get(f"{C}/signatures/2/bundle.zip").content)
    assert (second["signature"]["revision"], len(second["verdict"]["failures"])) == (2, 1)
    assert {name: hub.client.get(f"{C}/signatures/1/{name}").content for name in kept} == kept
    assert [hub.client.get(f"{C}/signatures/{path}").status_code for path in ("3/bundle.zip", "0", "1/x")] == [404] * 3


def test_the_signed_protocol_prints_the_bundles_hash_and_vouches_for_it(hub, tmp_path):
    api, _, approver = ready_to_sign(hub)
    sign(api, approver)
    bundle = hub.client.get(f"{C}/signatures/1/bundle.zip").content
    overview = approver.get("/campaigns/c").text
    for name in (f"protocol.{language}.{kind}" for language in ("ru", "en") for kind in ("pdf", "docx", "xlsx")):
        (tmp_path / name).write_bytes(hub.client.get(f"{C}/signatures/1/{name}").content)
        paper = read_paper(tmp_path / name)
        texts = (sha256(bundle).hexdigest(), "Анна", "18,75" if name.endswith(("ru.pdf", "ru.docx")) else "18.75")
        assert [paper.has(text) for text in (*texts, "ПРОЕКТ", "DRAFT")] == [True] * 3 + [False] * 2, name
        assert f'href="{C}/signatures/1/{name}"' in overview
    assert "№ 1" in read_paper(tmp_path / "protocol.ru.xlsx").text
    assert checked(tmp_path, bundle, "--protocol", tmp_path / "protocol.ru.pdf")["sound"]
    signing = json.loads(members(bundle)["manifest.json"])["signing"] | {"signer": "Another"}
    forgery = forged(members(bundle), signing=signing)
    assert "not the bundle that was signed" in faults(tmp_path, forgery, "--protocol", tmp_path / "protocol.en.pdf")


def test_events_that_leave_the_verdict_alone_do_not_stop_a_signature(hub, monkeypatch):
    api, stand, approver = ready_to_sign(hub)
    began = api.get("standing")
    meanwhile(monkeypatch, lambda: stand.run(HOUR).sync())
    answer = sign(api, approver).json()
    assert (answer["status"], answer["digest"]) == ("signed", began["digest"])
    manifest = json.loads(members(hub.client.get(f"{C}/signatures/1/bundle.zip").content)["manifest.json"])
    assert manifest["signing"]["signed_ms"] == hub.now_ms - HOUR == sql(hub.folder, "SELECT at_ms FROM actions")[-1][0]


@pytest.mark.parametrize(
    ("path", "body", "cause"), [("failures", LATE, "has changed since"), ("pause", None, "nothing was signed")]
)
def test_a_change_while_the_files_are_made_stops_the_signature(hub, monkeypatch, path, body, cause):
    api, _, approver = ready_to_sign(hub)
    meanwhile(monkeypatch, lambda: api.post(path, body))
    assert cause in refusal(sign(api, approver))
    assert (api.get("standing")["signatures"], sql(hub.folder, "SELECT sha256 FROM blobs")) == ([], [])


def test_a_verdict_that_the_events_do_not_give_cannot_be_signed(hub):
    api, _, approver = ready_to_sign(hub)
    sql(hub.folder, "UPDATE runs SET end_ms = end_ms - 1000 WHERE end_ms = (SELECT min(end_ms) FROM runs)")
    hub.app.services.hub.cache.samples = Samples()
    assert "nothing was signed; run progon verify. runs.csv: line 2" in refusal(sign(api, approver))


def test_two_signings_at_once_make_one_signature(hub, monkeypatch):
    api, _, approver = ready_to_sign(hub)
    meanwhile(monkeypatch, lambda: sign(api, approver))
    assert len(sign(api, approver).json()["signatures"]) == 1


def test_a_damaged_signed_file_is_not_given_out_and_is_found(hub):
    api, _, approver = ready_to_sign(hub)
    digest = sign(api, approver).json()["signatures"][0]["files"]["bundle.zip"]
    sql(hub.folder, "UPDATE blobs SET content = x'00' WHERE sha256 = ?", digest)
    assert "not the one that was signed" in refusal(hub.client.get(f"{C}/signatures/1/bundle.zip"))
    assert "does not match its hash" in findings(hub.folder)


def test_a_signature_from_before_bundles_still_opens(hub, tmp_path):
    api, _, _ = ready_to_sign(hub)
    frozen, digest = zipped(api.export()), api.get("standing")["digest"]
    summary = {"verdict": "accept", "total_hours": 18.75, "counted_failures": 0}
    with hub.database.writing() as connection:
        details = {"digest": digest, "sha256": blobs.keep(connection, frozen), "summary": summary, "reason": ""}
        audit.append(connection, hub.now_ms, "Анна", "c", "sign", details)
    standing = api.get("standing")
    assert (standing["status"], standing["signatures"][0]["files"]) == ("signed", {})
    assert hub.client.get(f"{C}/signatures/1").content == frozen
    assert hub.client.get(f"{C}/signatures/1/bundle.zip").status_code == 404
    progon("export", "--data", hub.folder, "--out", tmp_path, "--bundle")
    assert checked(tmp_path, (tmp_path / "bundle.zip").read_bytes())["sound"]
