"""The backup file, and what a restore does to the place that it is given."""

import hashlib
import json
import random
import threading
import zipfile
from contextlib import closing

import pytest

from progon_hub.admin.backups import restore as restoring
from progon_hub.admin.verification.witness import WitnessWriter
from progon_hub.problems import InputError
from progon_hub.store.database import Database
from progon_sim.api import CampaignApi
from support import engines
from support.commands import progon, progon_json
from support.local_hub import LocalHub
from support.people import browser, is_in, log_in, signed_in
from support.served import ServedHub
from support.stands import HOUR, MINUTE, HandStand


@pytest.fixture
def api(hub):
    api = hub.campaign({"A": ("s1", 1), "Ж": ("s1", 2)}, mtbf_hours=7500)
    hub.stand = HandStand(hub=hub).sync().run(HOUR)
    hub.stand.pins.freeze("1.state")
    hub.stand.run(HOUR).sync()
    WitnessWriter(hub.database, lambda: hub.now_ms).step()
    return api


@pytest.fixture
def backup(hub, api, tmp_path):
    (hub.folder / "keys").mkdir()
    (hub.folder / "keys" / "authority.key").write_text("a key")
    progon_json("backup", "--data", hub.folder, "--out", tmp_path / "backup")
    return tmp_path / "backup"


@pytest.fixture
def empty(tmp_path):
    engines.prepare(tmp_path / "new")
    return tmp_path / "new"


def refused(*arguments):
    result = progon(*arguments)
    assert result.exit_code == 2, result.output
    return result.stderr


def test_a_restored_hub_has_everything_but_the_sessions(hub, api, tmp_path, empty):
    anna = signed_in(hub, "Anna", "engineer")
    (hub.folder / "keys").mkdir()
    (hub.folder / "keys" / "authority.key").write_text("a key")
    (hub.folder / "film.avi").write_bytes(bytes(2**20 + 1))
    head = progon_json("verify", "--data", hub.folder)["head"]
    made = progon_json("backup", "--data", hub.folder, "--out", tmp_path)
    assert ((tmp_path / made["file"]).stat().st_mode & 0o777, made["left_out"]) == (0o600, ["film.avi"])
    assert not list(tmp_path.glob(".*"))

    report = progon_json("restore", made["file"], "--data", empty)
    assert (report["lost_are_known"], report["lost_count"], report["set_aside"]) == (False, None, None)
    key = empty / "keys" / "authority.key"
    assert (key.read_text(), key.stat().st_mode & 0o777) == ("a key", 0o600)
    assert progon_json("verify", "--data", empty, "--head", head)["witnessed"]
    with closing(LocalHub(empty)) as restored:
        assert CampaignApi(restored.client, "c").export() == api.export()
        [session] = anna.cookies.values()
        assert not is_in(browser(restored, cookies={restored.app.services.sign_in.cookie_name: session}))
        assert log_in(browser(restored), "Anna").status_code == 200


def test_a_backup_made_while_stands_report_is_one_state(hub, api, tmp_path):
    stopping, witness_writer = threading.Event(), WitnessWriter(hub.database, lambda: hub.now_ms)

    def report():
        while not stopping.is_set():
            hub.stand.run(10 * MINUTE).sync()
            witness_writer.step()

    reporter = threading.Thread(target=report)
    reporter.start()
    try:
        files = [progon_json("backup", "--data", hub.folder, "--out", tmp_path / f"{n}.zip")["file"] for n in range(3)]
    finally:
        stopping.set()
        reporter.join()
    events = []
    for number, file in enumerate(files):
        progon_json("restore", file, "--data", tmp_path / f"restored-{number}")
        events.append(progon_json("verify", "--data", tmp_path / f"restored-{number}")["events"])
    assert events[0] < events[2]


def test_a_damaged_file_is_refused_before_anything_is_touched(backup, tmp_path):
    whole, draw = backup.read_bytes(), random.Random(1)
    with zipfile.ZipFile(backup) as archive:
        contents = {name: archive.read(name) for name in archive.namelist()}
    cut = [whole[:size] for size in (0, len(whole) // 2, len(whole) - 1)]
    spots = draw.sample(range(len(whole)), 40) + draw.sample(range(len(whole) - 600, len(whole)), 80)
    for damaged in cut + [whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :] for at in spots]:
        backup.write_bytes(damaged)
        result = progon("restore", backup, "--check")
        if result.exit_code == 0:
            # Some bytes of a ZIP, such as its dates, bear on no file.
            with zipfile.ZipFile(backup) as archive:
                assert {name: archive.read(name) for name in archive.namelist()} == contents
        else:
            assert "damaged" in refused("restore", backup, "--data", tmp_path / "new")
            assert not (tmp_path / "new").exists()


def repacked(backup, files=None, **changes):
    with zipfile.ZipFile(backup) as archive:
        contents = {name: archive.read(name) for name in archive.namelist()} | (files or {})
    manifest = json.loads(contents["manifest.json"]) | changes
    for name in contents.keys() - {"manifest.json", *manifest["files"]}:
        manifest["files"][name] = {"size": len(contents[name]), "sha256": hashlib.sha256(contents[name]).hexdigest()}
    contents["manifest.json"] = json.dumps(manifest).encode()
    with zipfile.ZipFile(backup.with_name("repacked"), "w") as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
        archive.comment = hashlib.sha256(contents["manifest.json"]).hexdigest().encode()
    return backup.with_name("repacked")


def test_a_later_format_a_changed_member_and_a_path_out_of_the_folder_are_refused(backup, tmp_path):
    assert progon("restore", repacked(backup), "--check").exit_code == 0
    for changes, cause in (
        ({"format": 2}, "a newer Progon wrote it (format 2)"),
        ({"revision": "9999"}, "a newer Progon wrote it (schema 9999)"),
        ({"files": {"keys/authority.key": b"b key"}}, "'keys/authority.key' does not match its checksum"),
        ({"files": {"../outside": b"x"}}, "is not a backup"),
    ):
        assert cause in refused("restore", repacked(backup, **changes), "--data", tmp_path / "new")


def test_nothing_is_overwritten_unless_asked_and_then_it_is_kept(hub, api, backup, tmp_path):
    assert "add --force" in refused("backup", "--data", hub.folder, "--out", backup)
    (tmp_path / "notes").write_text("precious")
    assert "is not a backup" in refused("backup", "--data", hub.folder, "--out", tmp_path / "notes", "--force")
    assert "no hub's data" in refused("backup", "--data", tmp_path / "typo", "--out", tmp_path)
    assert "No such file" in refused("backup", "--data", hub.folder, "--out", tmp_path / "typo" / "file")
    api.post("pause")
    head = progon_json("verify", "--data", hub.folder)["head"]
    hub.database.close()
    assert "add --replace" in refused("restore", backup, "--data", hub.folder)
    assert progon_json("verify", "--data", hub.folder)["head"] == head
    report = progon_json("restore", backup, "--data", hub.folder, "--replace")
    assert [(action["kind"], action["actor"]) for action in report["lost"]] == [("pause", "api-token")]
    assert progon_json("verify", "--data", report["set_aside"])["head"] == head
    assert progon_json("verify", "--data", hub.folder)["sound"]


def test_the_witness_counts_the_losses_of_a_ruined_database(hub, api, backup):
    for order in ("pause", "start"):
        api.post(order)
    WitnessWriter(hub.database, lambda: hub.now_ms).step()
    hub.database.close()
    hub.database.path.write_bytes(b"ruined" * 1000)
    assert "at least 2" in progon("restore", backup, "--data", hub.folder, "--replace").stdout
    assert progon_json("verify", "--data", hub.folder)["sound"]


def test_a_restore_that_was_cut_short_keeps_the_hub_from_starting_empty(hub, backup, monkeypatch):
    hub.database.close()
    move = restoring._move

    def move_once(source, target):
        move(source, target)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(restoring, "_move", move_once)
        assert progon("restore", backup, "--data", hub.folder, "--replace").exit_code == 130
    with pytest.raises(InputError, match="a restore was cut short"):
        Database(hub.folder)
    progon_json("restore", backup, "--data", hub.folder, "--replace")
    assert progon_json("verify", "--data", hub.folder)["sound"]


def test_a_running_hub_is_backed_up_but_not_restored_over(tmp_path):
    with closing(ServedHub(tmp_path / "data")) as served:
        made = progon_json("backup", "--data", served.data, "--out", tmp_path)
        assert "another hub is using" in refused("restore", made["file"], "--data", served.data, "--replace")
    assert {"api-token", "progon.sqlite3.witness"} < set(made["files"])
    assert not [name for name in made["files"] if "broker" in name or "running" in name]
