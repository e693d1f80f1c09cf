"""The commands of the agent's unit, run in systemd's order under a scratch root."""

import subprocess

from progon_agent.linux.cli import main
from support.commands import ROOT
from support.linux_pins import WiredPins


def test_after_a_kill_the_lines_of_the_start_go_off_though_the_file_has_been_spoilt(tmp_path):
    def words(key):
        return [f"{tmp_path}{word}" if word.endswith(".toml") else word for word in unit[key].split()]

    def open_pins(lines):
        taken.extend(line.offset for line in lines)
        return WiredPins(lines, lambda: 0)

    rows = (ROOT / "deploy" / "system" / "progon-agent.service").read_text().splitlines()
    unit, taken = dict(row.partition("=")[::2] for row in rows), []
    (tmp_path / "run" / unit["RuntimeDirectory"]).mkdir(parents=True)
    config = tmp_path / "etc" / "progon" / "stand.toml"
    config.parent.mkdir(parents=True)
    config.write_text('state_dir = "state"\n' + (ROOT / "examples" / "stand.toml").read_text())
    subprocess.run(words("ExecStartPre"), check=True)
    config.write_text("[channel.")
    assert main(words("ExecStopPost")[1:], open_pins) == 0
    assert sorted(taken) == [16, 17, 18, 22, 23, 24, 25, 27]
