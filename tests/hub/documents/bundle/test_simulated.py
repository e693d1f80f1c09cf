"""Bundles of simulated campaigns, with their outages and power cuts, as made and as forged."""

import json
from contextlib import closing
from hashlib import sha256

import pytest

from progon_sim.comparison import differences
from progon_sim.lab import Lab
from support.bundles import checked, faults, forged, frames, members, rechained, sealed
from support.commands import progon
from support.local_hub import LocalHub
from support.people import add_user
from support.scenarios import small_scenario


def simulated(hub, seed, plan="1.2"):
    lab = Lab(small_scenario(seed, plan, 200, true_mtbf_hours=100), hub)
    verdict = lab.run()
    return lab, verdict, hub.client.get(f"/api/v1/campaigns/{lab.api.id}/bundle.zip").content


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    with closing(LocalHub(tmp_path_factory.mktemp("hub"))) as hub:
        add_user(hub, "somebody.else", "admin")
        return simulated(hub, 1)[2]


@pytest.fixture
def files(bundle):
    return members(bundle)


def entries(files):
    return [json.loads(line) for line in files["audit.jsonl"].splitlines()]


def with_entries(files, lines):
    return forged(files | {"audit.jsonl": "".join(json.dumps(line) + "\n" for line in lines).encode()})


def first_journal(files):
    return next(name for name in files if name.startswith("events/"))


@pytest.mark.parametrize(("seed", "plan"), [(2, "1.1"), (3, "1.3"), (4, "2.2"), (5, "50")])
def test_a_bundle_gives_the_simulators_truth_with_no_hub(hub, tmp_path, seed, plan):
    lab, verdict, bundle = simulated(hub, seed, plan)
    report = checked(tmp_path, bundle)
    assert (report["findings"], report["verdict"], report["sha256"]) == ([], verdict, sha256(bundle).hexdigest())
    texts = {name: content.decode() for name, content in members(bundle).items() if name.endswith(".csv")}
    assert list(differences(lab, texts, report["verdict"])) == []
    assert report["events"] == hub.client.post("/api/v1/verification").json()["events"]
    assert progon("export", "--data", hub.folder, "--out", tmp_path / "out", "--bundle").exit_code == 0
    assert (tmp_path / "out" / "bundle.zip").read_bytes() == bundle


def test_accounts_stay_out_of_it(files):
    assert entries(files)[0].keys() == {"withheld", "hash"}
    assert not any(b"somebody" in content for content in files.values())


def test_the_forgers_tools_alone_change_nothing(files, tmp_path):
    assert faults(tmp_path, with_entries(files, rechained(entries(files)))) == ""


def test_an_added_dropped_renamed_or_edited_member_is_named(files, tmp_path):
    for name in files.keys() - {"manifest.json"}:
        rest = {other: content for other, content in files.items() if other != name}
        assert f"{name}: it does not match" in faults(tmp_path, sealed(rest | {name: files[name] + b"\n"}))
        for pack in (sealed, forged):
            assert faults(tmp_path, pack(rest)) == f"{name}: it is missing"
            assert f"{name}: it is missing" in faults(tmp_path, pack(rest | {name + "2": files[name]}))
    for pack in (sealed, forged):
        assert faults(tmp_path, pack(files | {"note.txt": b""})) == "note.txt: it is not a part of this bundle"


@pytest.mark.parametrize("release", [{}, {"progon": "0.0.9"}])
@pytest.mark.parametrize(
    ("name", "edit", "finding"),
    [
        ("runs.csv", lambda rows: rows[:3] + rows[4:], "runs.csv: line 4 is not what the raw records give"),
        ("failures.csv", lambda rows: rows[:-1], "failures.csv: line"),
        ("campaign.toml", lambda rows: [row.replace(b"200", b"100") for row in rows], "campaign.toml: line"),
        ("verdict.json", lambda rows: [row.replace(b'"reject"', b'"accept"') for row in rows], "json: verdict is not"),
        ("verdict.json", lambda rows: [row.replace(b'ed": true', b'ed": false') for row in rows], "].counted is not"),
        ("verdict.json", lambda rows: [b"{}"], "json: verdict is not"),
    ],
)
def test_an_edit_under_a_new_manifest_disagrees_with_the_raw_records(files, tmp_path, name, edit, finding, release):
    edited = b"".join(edit(files[name].splitlines(keepends=True)))
    assert finding in faults(tmp_path, forged(files | {name: edited}, **release))


def test_only_another_release_may_word_the_verdict_otherwise(files, tmp_path):
    files["verdict.json"] = files["verdict.json"].replace(b'"reason": "', b'"reason": "Well, ')
    assert "verdict.json: line" in faults(tmp_path, forged(files))
    assert faults(tmp_path, forged(files, progon="0.0.9")) == ""
    assert "wording was not" in progon("verify", tmp_path / "bundle.zip").stdout


def test_an_edited_dropped_or_hidden_audit_entry_is_found(files, tmp_path):
    lines = entries(files)
    at = next(index for index, line in enumerate(lines) if line.get("kind") == "classify")
    hidden = [{"withheld": 1, "hash": line["hash"]} if line.get("kind") == "classify" else line for line in lines]
    assert "failures.csv: line" in faults(tmp_path, with_entries(files, hidden))
    assert f"entries missing before line {at + 1}: 1" in faults(
        tmp_path, with_entries(files, lines[:at] + lines[at + 1 :])
    )
    assert f"line {at + 1} is not an audit entry" in faults(tmp_path, with_entries(files, [*lines[:at], [1]]))
    lines[at]["actor"] = "another"
    assert f"on line {at + 1}, does not continue the hash chain" in faults(tmp_path, with_entries(files, lines))
    lines[at]["details"] = {}
    assert "cannot be replayed" in faults(tmp_path, with_entries(files, rechained(lines)))


def test_an_edited_or_dropped_batch_or_journal_is_found(files, tmp_path):
    name = first_journal(files)
    batches = frames(files[name])

    def with_batches(*kept):
        return faults(tmp_path, forged(files | {name: b"".join(kept)}))

    assert "a batch should begin at event" in with_batches(batches[0], *batches[2:])
    assert "but its cursor is at" in with_batches(*batches[:-1])
    assert "unreadable or does not belong" in with_batches(*batches[:-1], batches[-1][:-1])
    assert "damaged" in with_batches(*batches, b"\0")
    journal, *others = json.loads(files["manifest.json"])["journals"]
    unit = files["runs.csv"].splitlines()[1].split(b",")[0]
    renamed = {each: content.replace(unit, unit[:-1] + b"x") for each, content in files.items() if "events/" in each}
    assert "do not match the stand's checksum" in faults(tmp_path, forged(files | renamed))
    del files[journal["file"]]
    assert "runs.csv: line" in faults(tmp_path, forged(files, journals=others))


def test_a_forgery_that_agrees_with_itself_shows_only_against_the_signed_hash(bundle, files, tmp_path):
    lines = entries(files)
    lines[-1]["actor"] = "another"
    forgery, signed = with_entries(files, rechained(lines)), sha256(bundle).hexdigest()
    assert faults(tmp_path, forgery) == ""
    assert "only that shows a bundle forged as a whole" in progon("verify", tmp_path / "bundle.zip").stdout
    assert "not the bundle that was signed" in faults(tmp_path, forgery, "--sha256", signed)
    assert checked(tmp_path, bundle, "--sha256", f"{signed[:32]} {signed[32:]}".upper())["sound"]
