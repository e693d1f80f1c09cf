import gc
import json
import socket
import subprocess
import sys
import threading
import tracemalloc
from contextlib import closing
from unittest.mock import Mock

import pytest

from progon_agent.instruments import poller
from progon_agent.instruments.probe import Probe
from support.commands import wait_for
from support.instruments import Heard, Meter, instruments, polling

VOLTS = {"quantity": [{"name": "volts", "query": "V?"}]}


def test_a_hung_instrument_holds_up_neither_the_others_nor_the_end():
    asked, released = threading.Event(), threading.Event()
    hung, sound = Meter(), Meter(V="1")
    hung.answers["*IDN?"] = lambda: asked.set() or (released.wait(100) and None)
    with hung.on_socket() as hung_link, sound.on_socket() as sound_link:
        slow = hung_link | {"name": "slow", "timeout_ms": 60_000, "quantity": [{"name": "t", "query": "T?"}]}
        with polling(slow, sound_link | VOLTS) as heard:
            heard.until(lambda: asked.is_set() and len(heard.values) >= 3)
        heard.until(lambda: True)
        # Its wait has not even timed out yet.
        assert heard.notices == []
        released.set()


def test_a_value_carries_its_channel_and_the_time_before_its_query():
    clock, agent, woken = Mock(return_value=5), Mock(), threading.Event()
    meter = Meter(V=lambda: clock.configure_mock(return_value=9) or "1.5")
    with meter.on_socket() as link:
        table = link | {"interval_ms": 3_600_000, "quantity": [{"name": "hum", "channel": 2, "query": "V?"}]}
        with closing(poller.Poller(instruments(table), clock, woken.set)) as polled:
            assert woken.wait(30)
            polled.drain(agent)
    assert agent.method_calls == [("measure", ("hum", 2, 1_500_000, 5), {})]


def test_values_that_nobody_takes_are_bounded_and_their_loss_is_told(monkeypatch):
    monkeypatch.setattr(poller, "MAX_WAITING", 2)
    wake = Mock()
    with Meter(V="1").on_socket() as link, closing(poller.Poller(instruments(link | VOLTS), int, wake)) as polled:
        wait_for(lambda: wake.call_count >= 4)
    heard = Heard(polled)
    polled.drain(heard)
    assert len(heard.values) == 2
    assert heard.notices == ["values came faster than the stand took them, and some were dropped"]


@pytest.mark.parametrize("kind", ["scpi-socket", "scpi-serial", "modbus-tcp", "modbus-rtu"])
def test_an_instrument_that_stays_away_costs_no_memory(tmp_path, kind):
    word = {"quantity": [{"name": "a", "register": "input", "address": 0, "type": "int16"}]}
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        port = deaf.getsockname()[1]
        table = {
            "scpi-socket": {"protocol": "scpi", "resource": f"TCPIP::127.0.0.1::{port}::SOCKET", **VOLTS},
            "scpi-serial": {"protocol": "scpi", "resource": f"ASRL{tmp_path}/tty::INSTR", **VOLTS},
            "modbus-tcp": {"protocol": kind, "host": "127.0.0.1", "port": port, **word},
            "modbus-rtu": {"protocol": kind, "device": f"{tmp_path}/tty", **word},
        }[kind]
        probe, rounds = Probe(instruments(table)[0], int), 300
        list(probe.round())
        tracemalloc.start()
        try:
            assert {result.error.cause for _ in range(rounds) for result in probe.round()} == {"cannot connect"}
            gc.collect()
            # This bounded cache holds the names that PyVISA looks up.
            sys._clear_type_cache()
            kept_bytes, _ = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
    assert kept_bytes / rounds < 100


WITHOUT = """
import json, sys
sys.modules[sys.argv[1]] = None
from progon_agent.instruments.poller import read_once
from progon_agent.instruments.settings import parse_instruments
parsed, _ = parse_instruments([json.loads(sys.argv[2])])
assert not any(sys.modules.get(name) for name in ("pyvisa", "pymodbus"))
print(read_once(parsed)[0][1])
"""


@pytest.mark.parametrize(
    ("module", "extra"),
    [("pyvisa", "scpi"), ("pyvisa_py", "scpi"), ("serial", "scpi"), ("pymodbus", "modbus"), ("serial", "modbus")],
)
def test_a_missing_library_says_what_to_install(tmp_path, module, extra):
    register = {"name": "a", "register": "input", "address": 0, "type": "int16"}
    table = {
        "scpi": {"protocol": "scpi", "resource": f"ASRL{tmp_path}/tty::INSTR", **VOLTS},
        "modbus": {"protocol": "modbus-rtu", "device": f"{tmp_path}/tty", "quantity": [register]},
    }[extra]
    said = subprocess.check_output(
        [sys.executable, "-c", WITHOUT, module, json.dumps({"name": "m", **table})], text=True
    )
    assert said == f"{module} is missing; install the agent with its {extra} extra: pip install './agent[{extra}]'\n"
