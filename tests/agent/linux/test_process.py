"""The agent as a process, on the real clock."""

import glob
import json
import os
import random
import signal
import socket
import subprocess
import sys
import time

import pytest

from progon.v1 import stand_pb2 as wire
from progon_agent.core import frames
from progon_agent.core.journal import Journal
from progon_agent.linux.cli import main
from progon_agent.linux.state_folder import ask_status
from progon_agent.linux.storage import FolderStorage
from support.commands import ROOT, SCRIPTS, wait_for
from support.linux_stand import write_config

QUICK = "[timing]\npoll_ms = 100\nheartbeat_ms = 1000\npress_ms = 60\nrelease_ms = 40\n"
FAKETIME = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")


class AgentProcess:
    def __init__(self, config, **environment):
        self.state, self._log = config.parent / "state", config.parent / "switchings"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "support.agent_process", "run", "--config", config],
                cwd=ROOT / "tests",
                env=os.environ | environment,
                stdout=log,
            )

    def status(self):
        return json.loads(wait_for(lambda: ask_status(self.state)))

    def running(self):
        wait_for(lambda: [channel["state"] for channel in self.status()["channels"]] == ["running"] * 2)
        return self

    def switchings(self):
        return [(int(ms), line, on == "1") for ms, line, on in map(str.split, self._log.read_text().splitlines())]

    def live(self):
        return {line for line, on in {line: on for _, line, on in self.switchings()}.items() if on}

    def end(self, number):
        self.process.send_signal(number)
        return self.process.wait(20)


@pytest.fixture
def start():
    started = []

    def start(config, **environment):
        started.append(AgentProcess(config, **environment))
        return started[-1]

    yield start
    for agent in started:
        agent.end(signal.SIGKILL)


def test_it_tells_systemd_answers_status_stands_alone_and_switches_off_on_sigterm(site, start, tmp_path, capsys):
    site.start_campaign()
    config = site.config("mqtt", tail=QUICK)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0progon-test-{os.getpid()}")
        systemd.settimeout(30)
        agent = start(config, NOTIFY_SOCKET=f"@progon-test-{os.getpid()}", WATCHDOG_USEC="300000")
        assert [systemd.recv(64) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
    assert agent.running().live() >= {"supply.nominal", "1.power", "2.power"}

    assert main(["status", "--config", str(config)]) == 0
    text = capsys.readouterr().out
    assert all(part in text for part in ("step 1, supply nominal", "u2: running", f"{site.address('mqtt')} answers"))
    for command in ("run", "check", "off"):
        assert main([command, "--config", str(config)], open_pins=pytest.fail) == 1
        assert "already running" in capsys.readouterr().err

    assert agent.end(signal.SIGTERM) == 0
    assert agent.live() == set()
    journal = Journal(FolderStorage(tmp_path / "state" / "journal"), "")
    assert wire.Event.FromString(journal.last_event).HasField("cycle_ended")
    assert site.on_hub()["next_seq"] == journal.next_seq
    assert main(["status", "--json", "--config", str(config)]) == 3
    assert json.loads(capsys.readouterr().out) == {"stand": site.name, "activity": "stopped"}


@pytest.mark.parametrize("number", [signal.SIGQUIT, signal.SIGTSTP])
def test_the_terminals_other_keys_switch_off_too(site, start, number):
    site.start_campaign()
    agent = start(site.config("mqtt", tail=QUICK)).running()
    assert (agent.end(number), agent.live()) == (0, set())


def test_kills_and_torn_writes_lose_nothing_and_count_no_time_that_was_not_run(site, start, tmp_path):
    site.start_campaign(resume_after_power_cut=True)
    config, draw, powered_s = site.config("grpc", tail=QUICK), random.Random(3), []
    folder = tmp_path / "state" / "journal"
    for tear in (lambda frame: frame[: draw.randrange(1, len(frame))], lambda frame: frame[:8] + bytes(4096)):
        agent = start(config).running()
        events = agent.status()["journal"]["events"]
        wait_for(lambda: agent.status()["journal"]["events"] > events)  # noqa: B023
        agent.end(signal.SIGKILL)
        powered_s.append(time.monotonic() - next(ms for ms, line, _ in agent.switchings() if line == "1.power") / 1000)
        journal = Journal(FolderStorage(folder), "")
        before = journal.read(0, 2**30)[2]
        frame = {"first_seq": journal.next_seq, "chain": journal.chain, "events": [before[-1]]}
        with max(folder.iterdir()).open("ab") as segment:
            segment.write(tear(frames.pack(journal.id, frame)))
    agent = start(config).running()
    # A stand that is stopped before the hub has answered does not wait for it.
    wait_for(lambda: site.on_hub()["next_seq"] > len(before) + 3)
    assert agent.end(signal.SIGTERM) == 0
    after = Journal(FolderStorage(folder), "").read(0, 2**30)[2]
    assert after[: len(before)] == before
    assert wire.Event.FromString(after[len(before)]).HasField("booted")
    assert (site.on_hub()["next_seq"], site.alarms()) == (len(after), [])
    counted_s = [end - begin for begin, end in sorted(site.runs())[:4:2]]
    assert all(0 < counted <= powered for counted, powered in zip(counted_s, powered_s, strict=True))


@pytest.mark.skipif(not FAKETIME and not os.environ.get("CI"), reason="it needs Debian's libfaketime")
@pytest.mark.parametrize("transport", ["mqtt", "grpc"])
def test_the_date_jumping_by_years_either_way_changes_nothing(site, start, tmp_path, transport):
    def jump(offset):
        (tmp_path / "draft").write_text(offset)
        (tmp_path / "draft").replace(tmp_path / "date")

    faked = {"LD_PRELOAD": FAKETIME[0], "FAKETIME_TIMESTAMP_FILE": str(tmp_path / "date"), "FAKETIME_NO_CACHE": "1"}
    faked |= {"FAKETIME_DONT_FAKE_MONOTONIC": "1", "FAKETIME_FORCE_MONOTONIC_FIX": "0"}
    jump("-30y")
    seen = subprocess.check_output([sys.executable, "-c", "import time; print(time.time())"], env=os.environ | faked)
    assert time.time() - float(seen) > 29 * 365 * 86400
    site.start_campaign()
    began = time.time()
    agent = start(site.config(transport, tail=QUICK), **faked).running()
    for offset in ("+10y", "-20y"):
        jump(offset)
        delivered = agent.status()["journal"]["events"]
        wait_for(lambda: site.on_hub()["next_seq"] > delivered)  # noqa: B023
    cycle = agent.status()["cycle"]
    assert (cycle["number"], cycle["step"], agent.end(signal.SIGTERM)) == (1, 1, 0)
    on_ms, off_ms = (ms for ms, line, _ in agent.switchings() if line == "1.power")
    [(begin, end), _] = site.runs()
    assert end - begin == pytest.approx((off_ms - on_ms) / 1000, abs=0.5)
    assert began - 5 < begin < time.time()


def test_a_missing_chip_and_a_later_journal_are_errors_without_a_traceback(tmp_path, start, capfd):
    config = write_config(tmp_path, ["mqtt://127.0.0.1"])
    result = subprocess.run([SCRIPTS / "progon-agent", "run", "--config", config], capture_output=True, text=True)
    assert result.returncode == 1
    assert all(line.startswith("error: ") for line in result.stderr.splitlines())
    assert "chip" in result.stderr
    (tmp_path / "state" / "journal").mkdir()
    (tmp_path / "state" / "journal" / "0-a.pj2").touch()
    assert start(config).process.wait(30) == 1
    assert capfd.readouterr().err.endswith("journal: 0-a.pj2 is in journal format 2; this agent reads format 1\n")


def test_only_the_transports_and_instruments_in_use_are_loaded():
    code = "import sys, progon_agent.linux.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "progon_agent.linux.run" in loaded
    assert not {"grpc", "paho", "pyvisa", "pymodbus", "progon_hub", "google.protobuf"} & set(loaded)
