"""Real bundles, really installed under a folder. They need the package index, so deploy/check runs this."""

import hashlib
import os
import platform
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from progon_sim.api import CampaignApi
from support.commands import ROOT, wait_for
from support.secured import RunningAgent, SecuredHub
from support.served import ServedHub

STAND = """
format = 1
name = "s1"
hub = "grpc://127.0.0.1:{port}"
state_dir = "../../var/lib/progon-agent"
gpio = {{ chip = "board", outputs.active_low = false, inputs.active_low = false }}
channel.1 = {{ power = 0, state = 1 }}
"""
CAMPAIGN = {"name": "TV", "plan": "1.1", "mtbf_hours": 7500, "run_hours": 750, "cyclogram": "tv-group-ii"}


def run(*words, status=0, **options):
    done = subprocess.run(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)
    assert done.returncode == status, done.stdout
    return done.stdout


def make_bundle(folder, *options):
    archive = Path(run(sys.executable, ROOT / "deploy" / "bundle.py", "--out", folder, *options).strip())
    run("sha256sum", "--check", f"{archive.name}.sha256", cwd=folder)
    run("tar", "-xf", archive, cwd=folder)
    return archive.with_suffix("")


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    return make_bundle(tmp_path_factory.mktemp("bundle"))


@pytest.fixture
def root(tmp_path):
    return tmp_path / "root"


def install(source, role, root, *options, status=0, typed=""):
    words = source / "install", role, "--root", root, "--python", sys.executable, *options
    return run(*words, status=status, input=typed)


def next_release(bundle, role, folder):
    """The same wheels with another unit, which is enough to make it another release."""
    shutil.copytree(bundle, folder)
    unit, sums = folder / "system" / f"progon-{role}.service", folder / "SHA256SUMS"
    old = hashlib.sha256(unit.read_bytes()).hexdigest()
    unit.write_text(f"{unit.read_text()}# {folder.name}\n")
    sums.write_text(sums.read_text().replace(old, hashlib.sha256(unit.read_bytes()).hexdigest()))
    return folder


def state(root, role):
    """The release in use, and the unit that systemd would run."""
    unit = root / "etc" / "systemd" / "system" / f"progon-{role}.service"
    return os.readlink(root / "opt" / "progon" / role / "current"), unit.read_text()


def write_stand(root, port=1):
    settings = root / "etc" / "progon" / "stand.toml"
    settings.parent.mkdir(parents=True, exist_ok=True)
    settings.write_text(STAND.format(port=port))
    return settings


def test_the_agent_is_installed_upgraded_and_rolled_back(bundle, root, tmp_path):
    assert "Next: write" in install(bundle, "agent", root)
    first, home = state(root, "agent"), root / "opt" / "progon" / "agent"
    assert (root / "etc/systemd/system/multi-user.target.wants/progon-agent.service").is_symlink()
    groups = {line.split(":")[0] for line in (root / "etc/group").read_text().split() if line.endswith(":progon-agent")}
    assert groups == {"gpio", "dialout", "plugdev"}
    python = home / "current" / "bin" / "python"
    run(python, "-m", "pip", "check")
    run(python, "-c", "import gpiod, grpc, paho.mqtt.client, pymodbus.client, pyvisa_py, serial")
    assert "sqlalchemy" not in run(python, "-m", "pip", "freeze").lower()
    assert "no earlier release" in install(bundle, "agent", root, "--roll-back", status=1)

    settings, journal = write_stand(root), root / "var/lib/progon-agent/journal/kept"
    journal.parent.mkdir(parents=True)
    journal.write_text("hours")
    assert "is valid" in run(root / "usr/local/bin/progon-agent", "check", "--no-walk", "--config", settings)
    assert "Installing" not in install(bundle, "agent", root)
    assert (state(root, "agent"), (home / "previous").exists()) == (first, False)

    newer = next_release(bundle, "agent", tmp_path / "newer")
    settings.write_text(STAND.format(port=99999))
    assert "stand.toml: hub[1]" in install(newer, "agent", root, status=1)
    assert state(root, "agent") == first
    write_stand(root)
    install(newer, "agent", root)
    assert state(root, "agent")[1].endswith("# newer\n")
    install(home / "current", "agent", root, "--roll-back")
    assert state(root, "agent") == first
    assert (settings.read_text(), journal.read_text()) == (STAND.format(port=1), "hours")


def test_the_installer_joins_with_a_code_from_standard_input(bundle, root, tmp_path):
    with closing(SecuredHub(tmp_path / "hub")) as hub:
        code, join = hub.code("s1"), ("--join", hub.url)
        assert "stand.toml first" in install(bundle, "agent", root, *join, status=1, typed=code)
        settings, credential = write_stand(root, hub.grpc_port), root / "var/lib/progon-agent/credential.json"
        for slip in (code, code.lower().replace("-", ""), hub.url.replace("https", "http")):
            assert slip not in install(bundle, "agent", root, "--join", slip, status=1)
        said = install(bundle, "agent", root, *join, typed=code)
        assert ("Installing" in said, "s1 has joined" in said, code in said) == (True, True, False)
        kept = credential.read_bytes()
        assert "installed, but has not joined" in install(bundle, "agent", root, *join, status=1, typed=code)
        assert (credential.read_bytes(), credential.stat().st_mode & 0o777) == (kept, 0o600)
        with closing(RunningAgent(settings)) as agent:
            agent.until_delivered()
        assert hub.events_of("s1") > 0


def test_a_checkout_installs_and_a_running_cycle_holds_the_switch(bundle, root, tmp_path):
    install(ROOT / "deploy", "agent", root)
    first, home = state(root, "agent"), root / "opt" / "progon" / "agent"
    newer = next_release(bundle, "agent", tmp_path / "newer")
    with closing(ServedHub(tmp_path / "hub")) as hub:
        settings, api = write_stand(root, hub.grpc_port), CampaignApi(hub.client, "c")
        api.create(**CAMPAIGN)
        api.post("assignments", {"assignments": [{"unit": "A", "stand": "s1", "channel": 1}]})
        api.post("start")
        command = [sys.executable, "-m", "support.agent_process", "run", "--config", settings]
        with subprocess.Popen(command, cwd=ROOT / "tests", stdout=subprocess.PIPE, text=True) as agent:
            try:
                wait_for(lambda: "1.power 1" in agent.stdout.readline())
                assert "the stand is in a cycle" in install(newer, "agent", root, status=1)
                assert state(root, "agent") == first
                (home / "releases" / "ancient").mkdir()
                install(newer, "agent", root, "--interrupt")
            finally:
                agent.terminate()
    assert os.readlink(home / "previous") == first[0]
    assert set((home / "releases").iterdir()) == {home / first[0], home / state(root, "agent")[0]}


@pytest.mark.timeout(900)
def test_the_hub_is_backed_up_before_a_switch_and_keeps_its_settings(bundle, root, tmp_path):
    install(bundle, "hub", root)
    first, home = state(root, "hub"), root / "opt" / "progon" / "hub"
    progon, settings, data = root / "usr/local/bin/progon", root / "etc/progon/hub.env", root / "var/lib/progon-hub"
    run(home / "current" / "bin" / "python", "-m", "pip", "check")
    assert '"final"' in run(progon, "evaluate", bundle / "examples" / "counting-rules", "--json")
    assert "\nPROGON_HOST=127.0.0.1\n" in settings.read_text()

    newer = next_release(bundle, "hub", tmp_path / "newer")
    settings.write_text("PROGON_HOST=hub\n")
    assert "hub.env: line 1" in install(newer, "hub", root, status=1)
    settings.write_text("PROGON_HOST=127.0.0.2\n")
    with closing(ServedHub(data)) as hub:
        CampaignApi(hub.client, "c").create(**CAMPAIGN)
        assert "a hub is still using" in install(newer, "hub", root, status=1)
    assert state(root, "hub") == first
    install(newer, "hub", root)
    second = state(root, "hub")
    [backup] = (root / "var/backups/progon-hub").iterdir()
    run(progon, "export", "c", "--data", backup, "--out", tmp_path / "export")
    assert '"witnessed": true' in run(progon, "verify", "--data", backup, "--json")
    assert (second[1].endswith("# newer\n"), settings.read_text()) == (True, "PROGON_HOST=127.0.0.2\n")

    with closing(sqlite3.connect(data / "progon.sqlite3")) as database, database:
        database.execute("UPDATE alembic_version SET version_num = '9999'")
    assert "a newer Progon wrote it" in install(newer, "hub", root, "--roll-back", status=1)
    assert state(root, "hub") == second
    for path in data.glob("progon.sqlite3*"):
        path.unlink()
    shutil.copytree(backup, data, dirs_exist_ok=True)
    install(newer, "hub", root, "--roll-back")
    assert state(root, "hub") == first


def test_a_damaged_bundle_is_refused(bundle, root, tmp_path):
    damaged = shutil.copytree(bundle, tmp_path / "damaged")
    os.truncate(next(damaged.glob("wheels/grpcio-*")), 1000)
    assert "the bundle is damaged" in install(damaged, "agent", root, status=1)
    assert list(root.glob("opt/progon/agent/*")) == []


@pytest.mark.parametrize("python", ["3.11", "3.13"])
def test_a_raspberry_pi_bundle_is_whole_and_holds_only_arm_code(root, tmp_path, python):
    bundle = make_bundle(tmp_path, "--machine", "aarch64", "--python", python)
    machines = set()
    for wheel in bundle.glob("wheels/*"):
        with zipfile.ZipFile(wheel) as archive:
            heads = [archive.open(name).read(20) for name in archive.namelist()]
        machines |= {int.from_bytes(head[18:], "little") for head in heads if head.startswith(b"\x7fELF")}
    assert machines == {183}, "ELF's number for AArch64"
    target = [f"--python-version={python}", *(f"--platform=manylinux_2_{n}_aarch64" for n in range(17, 37))]
    pip = [sys.executable, "-m", "pip", "--isolated", "download", "--no-index", "--only-binary=:all:", *target]
    for role in ("agent", "hub"):
        run(*pip, "--platform=manylinux2014_aarch64", "-f", "wheels", "-d", tmp_path, "-r", f"{role}.txt", cwd=bundle)
    if platform.machine() != "aarch64":
        assert f"is for aarch64 with Python {python}" in install(bundle, "agent", root, status=1)


def test_32_bit_arm_is_refused_with_the_reason():
    assert "gpiod has no wheel" in run(sys.executable, ROOT / "deploy" / "bundle.py", "--machine", "armv7l", status=2)
