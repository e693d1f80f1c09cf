import itertools
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from progon_agent.instruments.poller import read_once
from support.instruments import IDENTITY, Meter, instruments, late, polling

QUANTITIES = {"quantity": [{"name": "volts", "query": "V?"}, {"name": "celsius", "query": "T?"}]}
VOLTS, CELSIUS = ("volts", 220_500_000), ("celsius", 25_000_000)
WIRES = pytest.mark.parametrize("wire", [Meter.on_socket, Meter.on_serial])


@pytest.mark.parametrize(
    "link",
    [
        {"resource": "GPIB::22::INSTR"},
        {"resource": "USB::0x1111::0x2222::0x1234::INSTR"},
        {"resource": "ASRL1::INSTR", "read_termination": "\r", "write_termination": "\r\n", "parity": "even"},
    ],
)
def test_a_simulated_instrument_is_set_up_and_read(link):
    quantities = [
        {"name": "ohms", "query": "MEAS:RES?"},
        {"name": "typo", "query": "VOTL?"},
        {"name": "output", "channel": 3, "query": "VOLT?", "scale": 0.1, "offset": -1},
    ]
    library = f"{Path(__file__).with_name('meter.yaml')}@sim"
    table = {"protocol": "scpi", "library": library, "setup": ["VOLT 219.87"], "quantity": quantities, **link}
    assert read_once(instruments(table)) == [
        ("meter: ohms", "it has no value: an overload or an open sensor", False),
        ("meter: typo", "the answer is not a number ('ERROR')", False),
        ("meter: output of channel 3", "20.987", True),
    ]


@WIRES
def test_a_sound_instrument_is_set_up_once_and_polled(wire):
    meter = Meter(V="+2.20500000E+02", T="25\r")
    with wire(meter) as link, polling(link | QUANTITIES | {"setup": ["SYST:REM"]}) as heard:
        heard.until(lambda: len(heard.values) >= 6)
    assert heard.values[:6] == [VOLTS, CELSIUS] * 3
    assert (heard.notices, meter.commands.count("SYST:REM")) == ([], 1)


@WIRES
@pytest.mark.parametrize("delay_s", [0.45, 0.75, 1.4])
def test_a_late_answer_is_never_taken_for_another_query(wire, delay_s):
    with wire(Meter(V=late("220.5", delay_s), T="25")) as link, polling(link | QUANTITIES) as heard:
        heard.until(lambda: heard.values.count(VOLTS) >= 2)
    assert set(heard.values) == {VOLTS, CELSIUS}
    assert heard.notices[0] == "meter: volts: no answer in time"


@WIRES
def test_an_extra_line_does_not_shift_the_values(wire):
    answers = itertools.chain(["7\n220.5"], itertools.repeat("220.5"))
    with wire(Meter(V=answers.__next__, T="25")) as link, polling(link | QUANTITIES) as heard:
        heard.until(lambda: VOLTS in heard.values)
    assert set(heard.values) == {VOLTS, CELSIUS}
    assert heard.notices[0] == "meter: volts: the answers are out of step with the queries"


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda: f"\xff{time.monotonic_ns()}", "the answer is not a number"),
        ("9.91E37", "it has no value: an overload or an open sensor"),
        ("1" * 5000, "the answer is longer than 1024 bytes"),
        (None, "no answer in time"),
    ],
    ids=["garbage", "not-a-number", "endless", "silent"],
)
def test_one_bad_quantity_gives_one_text_and_spares_the_next(answer, cause):
    with Meter(V=answer, T="25").on_socket() as link, polling(link | QUANTITIES) as heard:
        heard.until(lambda: len(heard.values) >= 2)
    assert (set(heard.values), set(heard.notices)) == ({CELSIUS}, {f"meter: volts: {cause}"})


def test_an_instrument_that_comes_back_is_set_up_again():
    first, second = Meter(V="1", T="1"), Meter(V="220.5", T="25")
    with first.on_socket() as link:
        pass
    with polling(link | QUANTITIES | {"setup": ["SYST:REM"]}) as heard:
        heard.until(lambda: "meter: cannot connect" in heard.notices)
        for meter, value in ((first, ("volts", 1_000_000)), (second, VOLTS)):
            with meter.on_socket(first.port):
                heard.until(lambda value=value: value in heard.values)
            assert meter.commands[0] == "SYST:REM"


@pytest.mark.parametrize(
    ("identity", "cause"),
    [("1", "identity_query must be answered with text"), ("\n".join([IDENTITY] * 200), "it keeps sending")],
    ids=["a number", "a flood"],
)
def test_an_identity_that_cannot_keep_answers_in_step_is_refused(identity, cause):
    with Meter(ID=identity, V="1", T="1").on_socket() as link:
        ((_, text, ok),) = read_once(instruments(link | QUANTITIES | {"identity_query": "ID?"}))
    assert (text.startswith(cause), ok) == (True, False)


def test_a_wait_ends_even_if_the_date_jumps_back_by_years(monkeypatch):
    date = SimpleNamespace(time=time.time, sleep=time.sleep)
    monkeypatch.setattr("pyvisa_py.tcpip.time", date)

    def jump_and_say_nothing():
        meter.answers["V?"] = "220.5"
        time.sleep(0.05)
        date.time = lambda: time.time() - 1e9

    meter = Meter(V=jump_and_say_nothing, T="25")
    with meter.on_socket() as link, polling(link | QUANTITIES | {"timeout_ms": 200}) as heard:
        heard.until(lambda: VOLTS in heard.values)
    assert heard.notices[0].startswith("meter: volts: ")
