"""The hub unit's wait for the clock, with a timedatectl that gives set answers."""

import os
import subprocess

import pytest

from support.commands import ROOT

SYSTEM = ROOT / "deploy" / "system"
JUST_BOOTED, LONG_UP = 10**9, 0


@pytest.fixture
def wait(tmp_path):
    def wait(answers, most_s, boot_s):
        """The last answer is repeated. Returns how often it asked, and its log."""
        fake, asked = tmp_path / "timedatectl", tmp_path / "asked"
        cases = "".join(f"{number}) {answer};; " for number, answer in enumerate(answers[:-1], 1))
        fake.write_text(f"#!/bin/sh\necho >>{asked}\ncase $(wc -l <{asked}) in {cases}*) {answers[-1]};; esac\n")
        fake.chmod(0o755)
        unit = dict(row.partition("=")[::2] for row in (SYSTEM / "progon-hub.service").read_text().splitlines())
        command = unit["ExecStartPre"].lstrip("-").replace("/opt/progon/hub/current", str(SYSTEM)).split()[:-2]
        path = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
        done = subprocess.run(
            [*command, str(most_s), str(boot_s)], env=path, capture_output=True, text=True, check=True, timeout=60
        )
        return len(asked.read_text()), done.stderr

    return wait


def test_it_waits_until_the_clock_is_synchronised_and_says_nothing(wait):
    assert wait(["echo no", "echo yes"], 600, JUST_BOOTED) == (2, "")


def test_with_no_time_source_it_gives_up_and_says_so(wait):
    asked, log = wait(["echo no"], 2, JUST_BOOTED)
    assert 2 <= asked <= 3
    assert "is not synchronised" in log


@pytest.mark.parametrize(
    ("answer", "boot_s", "cause"),
    [("echo no", LONG_UP, "is not synchronised"), ("exit 1", JUST_BOOTED, "cannot vouch")],
)
def test_a_later_restart_or_a_silent_systemd_is_not_waited_for(wait, answer, boot_s, cause):
    asked, log = wait([answer], 600, boot_s)
    assert asked == 1
    assert cause in log
