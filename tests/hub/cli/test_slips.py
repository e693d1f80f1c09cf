"""A wrong folder, a wrong file or a taken port leaves nothing behind, and destroys nothing."""

import socket
import subprocess
import zipfile

import pytest

from support.commands import SCRIPTS, progon, progon_json


def test_a_missing_folder_is_not_taken_for_a_files_name(hub, tmp_path):
    out = tmp_path / "backups"
    result = progon("backup", "--data", hub.folder, "--out", f"{out}/")
    assert (result.exit_code, "no such folder" in result.stderr, out.exists()) == (2, True, False)
    out.mkdir()
    assert progon_json("backup", "--data", hub.folder, "--out", f"{out}/")["file"] == str(next(out.iterdir()))


def test_force_replaces_a_backup_and_no_other_zip(hub, tmp_path):
    with zipfile.ZipFile(bundle := tmp_path / "bundle.zip", "w") as archive:
        archive.writestr("manifest.json", "{}")
    before = bundle.read_bytes()
    for force in ([], ["--force"]):
        assert "is not a backup" in progon("backup", "--data", hub.folder, "--out", bundle, *force).stderr
    assert bundle.read_bytes() == before
    for _ in range(2):
        assert progon("backup", "--data", hub.folder, "--out", tmp_path / "latest", "--force").exit_code == 0


@pytest.mark.parametrize("service", ["http", "mqtt"])
def test_a_first_start_on_a_taken_port_leaves_no_empty_hub(tmp_path, service):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ports = {"http": 0, "grpc": 0, "mqtt": 0, service: taken.getsockname()[1]}
        words = ["serve", "--data", tmp_path / "typo", *(f"--{name}-port={port}" for name, port in ports.items())]
        result = subprocess.run([SCRIPTS / "progon", *words], capture_output=True, text=True, timeout=60)
    assert (result.returncode, f"--{service}-port: cannot listen" in result.stderr) == (2, True)
    assert not (tmp_path / "typo").exists()
