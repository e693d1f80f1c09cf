import json
import os
import shutil
import socket
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from progon_hub.admin.backups.backup import note_backup
from progon_hub.admin.verification.witness import WitnessWriter
from progon_sim.api import CampaignApi
from support.commands import progon, progon_json
from support.local_hub import LocalHub
from support.receivers import free_port
from support.served import ServedHub
from support.stands import HOUR, HandStand

ANY_PORTS = ("--http-port", 0, "--grpc-port", 0, "--mqtt-port", 0)
# These depend on the computer that runs the tests.
NOT_OURS = {"clock-unsynchronised", "no-checksums"}


@pytest.fixture
def api(hub):
    hub.folder.chmod(0o700)
    api = hub.campaign({"A": ("s1", 1), "B": ("s1", 2)}, mtbf_hours=7500)
    stand = HandStand(hub=hub).sync().run(HOUR)
    stand.pins.freeze("1.state")
    stand.run(9 * HOUR).sync()
    WitnessWriter(hub.database, lambda: hub.now_ms).step()
    return api


def troubles(folder, *options):
    result = progon("doctor", "--data", folder, "--json", *ANY_PORTS, *options)
    report = json.loads(result.stdout)
    found = {c["code"]: c for c in report["checks"] if c["status"] != "ok" and c["code"] not in NOT_OURS}
    assert all(check["advice"] for check in found.values())
    assert result.exit_code == (not report["healthy"]) == any(c["status"] == "failed" for c in found.values())
    return {code: f"{check['status']}: {check['text']}" for code, check in found.items()}


def sql(hub, statement, *parameters):
    with hub.database.writing() as connection:
        connection.exec_driver_sql(statement, parameters)


def test_a_running_hub_with_a_backup_has_no_trouble_and_a_killed_one_is_told_apart(tmp_path):
    with closing(ServedHub(tmp_path / "data", extra=["--tls"])) as served:
        assert troubles(served.data).keys() == {"no-backup"}
        assert "server.pem is valid from" in progon("doctor", "--data", served.data, "--json").stdout
        assert "tls/authority.pem" in progon_json("backup", "--data", served.data, "--out", tmp_path)["files"]
        assert troubles(served.data) == {}
        assert "another hub is using" in progon("doctor", "--data", served.data, "--rebuild").stderr
        served.process.kill()
    assert troubles(served.data).keys() == {"hub-killed"}


def test_a_stopped_hub_names_its_silent_stands_in_both_languages(hub, api):
    assert troubles(hub.folder).keys() == {"hub-stopped", "no-backup", "stands-silent"}
    assert "1 of 1 are silent: s1." in progon("doctor", "--data", hub.folder, *ANY_PORTS).stdout
    assert "Молчат 1 из 1: s1." in progon("doctor", "--data", hub.folder, "--lang", "ru", *ANY_PORTS).stdout


@pytest.mark.parametrize(
    ("statement", "code"),
    [
        ("UPDATE actions SET actor = 'other' WHERE id = 2", "records-altered"),
        ("DELETE FROM actions WHERE id = 3", "records-altered"),
        ("UPDATE alembic_version SET version_num = '0003'", "schema-old"),
        ("UPDATE alembic_version SET version_num = '9999'", "schema-newer"),
        ("UPDATE journals SET seen_ms = 5000000000000", "clock-behind"),
        ("DROP TABLE runs", "damaged"),
    ],
)
def test_a_fault_in_the_database_fails_its_check_and_the_rest_still_run(hub, api, statement, code):
    sql(hub, statement)
    found = troubles(hub.folder)
    assert (found[code][:6], "no-backup" in found) == ("failed", True)


def test_derived_rows_are_rebuilt_from_the_batches(hub, api):
    export = api.export()
    sql(hub, "DELETE FROM faults")
    sql(hub, "UPDATE runs SET end_ms = end_ms + 1000")
    assert "s1" in troubles(hub.folder)["derived-differ"]
    assert "derived-differ" not in troubles(hub.folder, "--quick")
    assert "derived-differ" not in troubles(hub.folder, "--rebuild")
    assert progon_json("doctor", "--data", hub.folder, "--rebuild", *ANY_PORTS)["rebuilt"] == []
    with closing(LocalHub(hub.folder)) as again:
        assert CampaignApi(again.client, "c").export() == export
        assert [action["kind"] for action in again.client.get("/api/v1/actions").json()] == ["rebuild"]


def test_nothing_is_rebuilt_from_damaged_batches(hub, api):
    export = api.export()
    sql(hub, "UPDATE batches SET request = ? WHERE from_seq = (SELECT max(from_seq) FROM batches)", b"\xff")
    assert "batches-damaged" in troubles(hub.folder, "--rebuild")
    with closing(LocalHub(hub.folder)) as again:
        assert CampaignApi(again.client, "c").export() == export


def test_a_damaged_file_and_an_empty_folder_fail(hub, api, tmp_path):
    hub.database.close()
    content = hub.database.path.read_bytes()
    hub.database.path.write_bytes(content[: len(content) // 2] + b"\xff" * (len(content) // 2))
    assert troubles(hub.folder).keys() & {"damaged", "database-trouble"}
    assert progon("backup", "--data", hub.folder, "--out", tmp_path).exit_code == 2
    (tmp_path / "empty").mkdir(mode=0o700)
    assert "no-database" in troubles(tmp_path / "empty")
    assert not list((tmp_path / "empty").iterdir())


def test_the_folder_the_disk_the_backup_a_port_and_the_broker(hub, monkeypatch):
    hub.folder.chmod(0o755)
    note_backup(hub.folder, int(time.time() * 1000) - 50 * HOUR)
    usage = shutil.disk_usage(hub.folder)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=2**20))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        options = ("--grpc-port", taken.getsockname()[1], "--broker", f"mqtt://hub:hush-hush@127.0.0.1:{free_port()}")
        found = troubles(hub.folder, *options)
    assert found.keys() == {"folder-open", "disk-free", "backup-age", "port-taken", "broker-trouble", "hub-stopped"}
    assert (found["disk-free"], found["backup-age"]) == ("failed: 1 MiB are free.", "warning: The last is 50 h old.")
    assert "hush" not in str(found)


@pytest.mark.parametrize(
    ("days", "status"), [((-9, 90), ""), ((-9, 5), "warning"), ((-9, -1), "failed"), ((1, 90), "failed")]
)
def test_a_certificate_near_or_outside_its_dates(hub, days, status):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=test")
    start, end = (datetime.now(UTC) + timedelta(days=number) for number in days)
    certificate = x509.CertificateBuilder(name, name, key.public_key(), 1, start, end).sign(key, hashes.SHA256())
    (hub.folder / "factory.pem").write_bytes(certificate.public_bytes(serialization.Encoding.PEM))
    assert troubles(hub.folder).get("certificate-valid", "").partition(":")[0] == status


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a folder away")
def test_root_leaves_no_file_that_the_hubs_user_cannot_open(hub, tmp_path):
    os.chown(hub.folder, 65534, 65534)
    assert "folder-foreign" in troubles(hub.folder)
    file = progon_json("backup", "--data", hub.folder, "--out", tmp_path)["file"]
    assert (hub.folder / "last-backup.json").stat().st_uid == 65534
    assert "sudo -u" in progon("restore", file, "--data", hub.folder, "--replace").stderr
