import os
from itertools import pairwise

import pytest

from progon_agent.core.timing import Timing
from progon_agent.linux.cli import main
from progon_agent.linux.config import load_config
from progon_agent.linux.gpiod_pins import GpioError
from progon_agent.linux.grpc_link import GrpcLink
from progon_agent.linux.run import open_loop
from progon_agent.linux.status import describe
from support.linux_pins import JumpingClock, RealClock, WiredPins
from support.linux_stand import write_config
from support.stands import MINUTE


def test_it_wakes_only_for_its_work_and_the_heartbeat_is_a_steady_square_wave(site, monkeypatch):
    site.start_campaign()
    stand = site.stand("grpc", top="heartbeat = 9").running().run(MINUTE).caught_up()
    waits, wait, stand.pins.history = [], stand.clock.wait, []
    monkeypatch.setattr(stand.clock, "wait", lambda *arguments: waits.append(1) or wait(*arguments))
    stand.run(2 * MINUTE)
    toggles = [(ms, on) for ms, line, on in stand.pins.history if line == "heartbeat"]
    assert {(b[0] - a[0], a[1] != b[1]) for a, b in pairwise(toggles)} == {(500, True)}
    # Beyond the toggles, a poll of the hub wakes it at most three times.
    assert len(toggles) <= len(waits) <= len(toggles) + 3 * 2 * MINUTE // 5000 + 10


def test_one_units_failure_and_lost_edges_reach_status_and_hub_and_disturb_no_other_unit(site):
    site.start_campaign()
    stand = site.stand("mqtt", channels=3).running().run(MINUTE)
    stand.pins.history.clear()
    stand.pins.freeze("1.fuse", True)
    stand.pins.overflows.append("2.state")
    stand.run(MINUTE).caught_up()
    assert [(line, on) for _, line, on in stand.pins.history] == [("1.power", False)]
    assert [(c["unit"], c["state"]) for c in stand.status()["channels"]] == [
        ("u1", "held"),
        ("u2", "running"),
        (None, "empty"),
    ]
    assert [failure["unit"] for failure in site.api.get("failures")] == ["u1"]
    [(_, detail)] = site.alarms()
    assert all(word in detail for word in ("input-overflow", "2.state"))


def test_status_shows_a_stuck_sensor_and_the_emergency_stop(site):
    stand = site.stand("grpc", top="emergency_stop = 9")
    stand.pins.freeze("1.state", True)
    site.start_campaign()
    stand.until(lambda: stand.pins.read("2.power")).run(MINUTE)
    assert [channel["state"] for channel in stand.status()["channels"]] == ["sensor-stuck", "running"]
    stand.pins.set("emergency_stop", True)
    status = stand.until(lambda: not stand.pins.live).status()
    assert [status[key] for key in ("activity", "emergency_stop", "supply_present")] == ["no-supply", True, None]
    assert "Stop button pressed" in describe(status)


def test_status_names_the_lines_that_the_programme_needs_and_the_stand_lacks(site):
    site.start_campaign(channels=3)
    assert site.stand("grpc").running().status()["missing_lines"] == ["3.state", "3.volume.feedback"]


@pytest.mark.parametrize("error", [GpioError("the chip is gone"), ZeroDivisionError()])
def test_an_exception_closes_the_pins_before_anything_that_may_be_slow(site, monkeypatch, error):
    def fail():
        raise error

    site.start_campaign()
    config, clock, order, close = load_config(site.config("grpc")), RealClock(), [], GrpcLink.close
    pins = WiredPins(config.lines, clock.now_ms)
    monkeypatch.setattr(pins, "take_overflows", lambda: fail() if pins.live else [])
    monkeypatch.setattr(GrpcLink, "close", lambda link: (order.append(pins.closed), close(link)))
    with pytest.raises(type(error)), open_loop(config, lambda _: pins, clock) as (loop, _):
        loop.run()
    assert order == [True]


def test_an_instruments_values_reach_the_journal(site):
    # pyvisa-sim's stock signal generator, whose frequency starts at 100.
    tail = """[[instrument]]
name = "generator"
protocol = "scpi"
library = "@sim"
resource = "GPIB0::8::INSTR"
identity_query = "?IDN"
interval_ms = 100
quantity = [{ name = "frequency", query = "?FREQ" }]
"""
    site.start_campaign()
    stand = site.stand("grpc", clock=RealClock(), timing=Timing(settle_ms=0, readings_ms=300), tail=tail)
    stand.until(lambda: stand.events("reading"), timeout_s=20)
    reading = stand.events("reading")[0].reading
    assert (reading.quantity, reading.lowest_micro, reading.highest_micro) == ("frequency", 10**8, 10**8)


def test_off_takes_and_closes_every_output_and_needs_no_state_folder(tmp_path):
    opened = []

    def open_pins(lines):
        opened.append(WiredPins(lines, JumpingClock().now_ms))
        return opened[0]

    config = write_config(tmp_path, ["grpc://127.0.0.1"], channels=1, top="heartbeat = 9")
    assert main(["off", "--config", str(config)], open_pins) == 0
    assert (len(opened[0].outputs()), opened[0].inputs(), opened[0].closed) == (5, {}, True)
    assert not (tmp_path / "state").exists()


def test_a_restart_keeps_the_supply_break(site):
    site.start_campaign(resume_after_power_cut=True)
    site.stand("grpc").running().close()
    clock = JumpingClock()
    taken_ms = clock.ms
    stand = site.stand("grpc", clock=clock, timing=Timing(supply_break_ms=700)).running()
    assert stand.pins.history[0] == (taken_ms + 700, "supply.nominal", True)


def test_root_does_not_leave_its_files_in_the_services_journal(tmp_path, monkeypatch, capsys):
    config = write_config(tmp_path, ["grpc://127.0.0.1"])
    (tmp_path / "state").mkdir()
    if os.geteuid() == 0:
        os.chown(tmp_path / "state", 996, 996)
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    assert main(["run", "--config", str(config)], open_pins=pytest.fail) == 1
    assert "run as that user" in capsys.readouterr().err
    assert list((tmp_path / "state").iterdir()) == []
