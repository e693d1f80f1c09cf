"""The units, as systemd's own tools judge them. deploy/check runs this."""

import subprocess

import pytest

from support.commands import ROOT

# systemd's exposure in tenths: 100 is no protection at all.
MOST_EXPOSURE = {"agent": 20, "hub": 16}
ROLES = pytest.mark.parametrize("role", MOST_EXPOSURE)


@pytest.fixture
def analyze(tmp_path, role):
    def run(*words, change=("", "")):
        text = (ROOT / "deploy" / "system" / f"progon-{role}.service").read_text()
        assert change[0] in text
        unit = tmp_path / f"progon-{role}.service"
        unit.write_text(text.replace(*change).replace(f"/opt/progon/{role}/current", str(ROOT / ".venv")))
        done = subprocess.run(["systemd-analyze", *words, unit], capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    return run


def verify(analyze, **options):
    """Without --recursive-errors, a line that systemd ignores is no error."""
    return analyze("verify", "--recursive-errors=no", "--man=no", **options)


@ROLES
def test_the_unit_verifies(analyze):
    assert verify(analyze) == (0, "")


@ROLES
@pytest.mark.parametrize("change", [("Restart=always", "Restart=ever"), ("UMask", "Umask"), ("bin/progon", "bin/gone")])
def test_a_damaged_unit_does_not(analyze, change):
    assert verify(analyze, change=change)[0] == 1


@ROLES
def test_the_exposure_is_within_its_limit_and_would_not_be_as_root(analyze, role):
    words = ("security", "--offline=yes", f"--threshold={MOST_EXPOSURE[role]}")
    status, report = analyze(*words)
    assert status == 0, report
    assert analyze(*words, change=(f"User=progon-{role}", ""))[0] == 1
