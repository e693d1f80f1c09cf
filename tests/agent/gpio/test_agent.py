"""The installed command, as a process, on a real chip. No hub answers, so the journal is given its programme."""

import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from agent.gpio.programme import programme
from agent.gpio.sim import wait_for
from progon_agent.core import codec, wire
from progon_agent.core.journal import Journal
from progon_agent.core.orders import Orders
from progon_agent.core.recorder import Recorder
from progon_agent.linux.storage import FolderStorage

HEARTBEAT, NOMINAL, POWER, STATE = range(4)
# The relays are active-low.
ON, OFF = 0, 1
CONFIG = f"""
format = 1
name = "s1"
hub = "mqtt://127.0.0.1:PORT"
state_dir = "state"
heartbeat = {{ line = {HEARTBEAT}, active_low = false }}

[gpio]
chip = "board"
outputs.active_low = true
inputs.active_low = false

[timing]
retry_ms = 500

[supply]
nominal = {NOMINAL}

[channel.1]
power = {POWER}
state = {STATE}
"""


class Stand:
    def __init__(self, chip, folder, hub_port):
        self.chip, self.config, self.processes = chip, folder / "stand.toml", []
        self.config.write_text(CONFIG.replace("PORT", str(hub_port)))
        self._storage = FolderStorage(folder / "state/journal")
        recorder = Recorder(Journal(self._storage, "0" * 16), 0)
        Orders(recorder).adopt(programme((wire.NOMINAL, 3_600_000)))
        recorder.commit()

    def start(self, command):
        words = [Path(sys.executable).with_name("progon-agent"), command, "--config", self.config]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self.processes.append(subprocess.Popen(words, text=True, **pipes))
        return self.processes[-1]

    def finish(self, command):
        process = self.start(command)
        output = process.communicate()[0]
        return process.returncode, output

    def run_unit(self):
        agent = self.start("run")
        wait_for(lambda: ON in self.chip.driven(POWER) or agent.poll() is not None)
        assert agent.poll() is None, agent.stdout.read()
        self.chip.set(STATE, 1)
        wait_for(lambda: self.events("unit_state"))
        return agent

    def events(self, kind):
        events = [codec.decode(wire.EVENT, event) for event in Journal(self._storage, "").read(0, 2**30)[2]]
        return [event[kind] for event in events if event[kind] is not None]


@pytest.fixture
def stand(chip, tmp_path):
    with socket.socket() as deaf_hub:
        deaf_hub.bind(("127.0.0.1", 0))
        stand = Stand(chip, tmp_path, deaf_hub.getsockname()[1])
        yield stand
    for process in stand.processes:
        with process:
            process.kill()


def freeze(process):
    process.send_signal(signal.SIGSTOP)
    wait_for(lambda: "(stopped)" in Path(f"/proc/{process.pid}/status").read_text())


def test_sigterm_switches_everything_off_and_ends_the_cycle(stand, chip):
    agent = stand.run_unit()
    agent.terminate()
    assert agent.wait() == 0
    assert chip.driven(POWER) == chip.driven(NOMINAL) == [OFF, ON, OFF]
    assert chip.driven(HEARTBEAT)[-1] == 0
    assert [state["running"] for state in stand.events("unit_state")] == [True, False]
    assert len(stand.events("cycle_ended")) == 1


def test_after_sigkill_it_takes_the_off_command_to_drive_the_outputs_off(stand, chip):
    agent = stand.run_unit()
    agent.kill()
    agent.wait()
    # Nothing has been driven off. gpio-sim falls back to the line's pull, as a Pi does only with strict_gpiod.
    assert chip.driven(POWER) == chip.driven(NOMINAL) == [OFF, ON]
    assert chip.level(POWER) == chip.level(NOMINAL) == OFF
    assert stand.finish("off") == (0, "")
    assert chip.driven(POWER) == chip.driven(NOMINAL) == [OFF, ON, OFF]


def test_the_heartbeat_stops_with_the_process(stand, chip):
    agent = stand.run_unit()
    wait_for(lambda: len(chip.driven(HEARTBEAT)) > 4)
    freeze(agent)
    beats = len(chip.driven(HEARTBEAT))
    time.sleep(2)
    assert len(chip.driven(HEARTBEAT)) == beats
    assert chip.level(POWER) == ON
    agent.send_signal(signal.SIGCONT)
    wait_for(lambda: len(chip.driven(HEARTBEAT)) > beats + 1)


def test_an_overflow_is_journaled_and_the_stop_behind_it_is_seen(stand, chip):
    agent = stand.run_unit()
    freeze(agent)
    chip.set(STATE, *[0, 1] * 600, 0)
    agent.send_signal(signal.SIGCONT)
    assert wait_for(lambda: stand.events("notice")) == [{"code": "input-overflow", "detail": "1.state"}]
    wait_for(lambda: [state["running"] for state in stand.events("unit_state")] == [True, False])


def test_a_chip_that_vanishes_stops_the_agent_with_its_name(stand, chip):
    agent = stand.run_unit()
    chip.unplug()
    assert 'of "board" does not answer' in agent.communicate()[0]
    assert agent.returncode == 1


def test_check_walks_the_wiring(stand, chip):
    check = stand.start("check")
    check.stdin.write("y\n" * 20)
    check.stdin.flush()

    def follow_the_power():
        chip.set(STATE, chip.driven(POWER)[-1:] == [ON])
        return check.poll() is not None

    wait_for(follow_the_power)
    summary = check.stdout.read().partition("Summary")[2]
    assert "1.state came on" in summary
    faults = [line for line in summary.splitlines() if "FAULT" in line]
    assert ["mqtt://" in line for line in faults] == [True]
    assert chip.driven(POWER) == [OFF, ON, OFF]
    assert chip.driven(NOMINAL)[-1] == OFF


def test_check_lists_the_chips_when_the_label_is_wrong(stand, chip):
    stand.config.write_text(stand.config.read_text().replace('"board"', '"pinctrl-rp1"'))
    status, output = stand.finish("check")
    assert status == 1
    assert 'no GPIO chip is labelled "pinctrl-rp1"; present: "board" (16 lines)' in output
    assert chip.writes() == []
