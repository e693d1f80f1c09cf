import os
import select
import signal
import sys

import pytest

from progon_agent.linux.cli import main
from progon_agent.linux.config import load_config
from progon_agent.linux.walk import Walk
from support.linux_pins import JumpingClock, RealClock, WiredPins
from support.linux_stand import write_config

# At rest, then each of three supply levels twice, then each of two channels and its control.
YES_TO_ALL = "y\n" * 11


@pytest.fixture
def check(site, monkeypatch, capsys):
    def check(typed, miswire=lambda pins: None, walks_off=False, **options):
        def open_pins(lines):
            check.pins = WiredPins(lines, clock.now_ms)
            miswire(check.pins)
            return check.pins

        clock, (keyboard, fingers) = JumpingClock(), os.pipe()
        os.write(fingers, typed.encode())
        with open(keyboard) as stdin, open(fingers, "w") as hands:
            if not walks_off:
                hands.close()
            monkeypatch.setattr(sys, "stdin", stdin)
            code = main(["check", "--config", str(site.config("mqtt", "grpc", **options))], open_pins, clock)
        assert (check.pins.live, check.pins.closed) == (set(), True)
        check.switched = [line for _, line, on in check.pins.history if on and line != "heartbeat"]
        summary = capsys.readouterr().out.partition("Summary:\n")[2].splitlines()
        return code, [" ".join(line.split()) for line in summary[:-1] if not line.startswith("  ok")]

    return check


def test_a_sound_stand_passes_and_leaves_no_trace_on_the_hub(check, site):
    assert check(YES_TO_ALL) == (0, [])
    assert check.switched == [
        *("supply.nominal", "supply.minimum", "supply.maximum"),
        *("supply.nominal", "1.power", "1.volume.press"),
        *("supply.nominal", "2.power", "2.volume.press"),
    ]
    supplies = [(ms, on) for ms, line, on in check.pins.history if line.startswith("supply")]
    assert [on for _, on in supplies] == [True, False] * 5
    assert all(on_ms - off_ms >= 200 for (off_ms, _), (on_ms, _) in zip(supplies[1::2], supplies[2::2], strict=False))
    assert site.on_hub() == {}


def test_nothing_is_switched_on_without_a_yes(check):
    code, summary = check("y\n\nmaybe\n" + "n\n" * 5)
    assert (code, check.switched) == (1, [])
    assert [line.split()[0] for line in summary] == ["skipped"] * 5


def test_at_a_terminal_a_yes_typed_before_its_question_switches_nothing_on(tmp_path, monkeypatch):
    def answer_questions(text, **_):
        if str(text).endswith("[y/n/q] "):
            os.write(fingers, next(typed, b"q\n"))
            select.select([keyboard], [], [], 10)

    config, clock = load_config(write_config(tmp_path, ["mqtt://127.0.0.1"])), RealClock()
    pins, typed = WiredPins(config.lines, clock.now_ms), iter([b"y\ny\n"])
    fingers, keyboard = os.openpty()
    with open(fingers), open(keyboard), monkeypatch.context() as patch:
        patch.setattr("builtins.print", answer_questions)
        findings = Walk(config, pins, clock, keyboard).run()
    pins.close()
    assert (pins.history, findings[-1].detail) == ([], "the walk was left")


def crossed(pins):
    set_line, swap = pins.set, {"1.state": "2.state", "2.state": "1.state"}
    pins.set = lambda line, level: set_line(swap.get(line, line), level)


def welded(pins):
    write = pins.write
    pins.frozen.add("2.state")
    pins.write = lambda line, on: (write(line, on), line == "2.power" and on and pins.set("2.state", True))


@pytest.mark.parametrize(
    ("miswire", "finding"),
    [
        (crossed, "FAULT 1.power: 1.state did not come on; 2.state came on, and should not"),
        (welded, "FAULT 2.state: active while 2.power is off"),
        (lambda pins: pins.freeze("2.volume.feedback"), "FAULT 2.volume.press: 2.volume.feedback did not answer"),
        (lambda pins: pins.freeze("1.fuse", True), "FAULT 1.fuse: active with everything off"),
    ],
)
def test_wrong_wiring_is_named(check, miswire, finding):
    code, summary = check(YES_TO_ALL, miswire)
    assert code == 1
    assert summary[0].startswith(finding)


def technician(line, is_wired):
    """Works the breaker or the button as soon as the walk has asked for it."""

    def wire_up(pins):
        def hear(text="", *more, **options):
            if is_wired and "Is it done?" in str(text):
                pins.set(line, not pins.read(line))
            say(text, *more, **options)

        pins.active |= {line} & {"supply_present"}
        return hear

    say = print
    return wire_up


@pytest.mark.parametrize("line", ["supply_present", "emergency_stop"])
@pytest.mark.parametrize("is_wired", [True, False])
def test_an_input_of_the_supply_must_follow_the_breaker_or_the_button(check, monkeypatch, line, is_wired):
    wire_up = technician(line, is_wired)
    result = check(
        "y\ny\n" + YES_TO_ALL, lambda pins: monkeypatch.setattr("builtins.print", wire_up(pins)), top=f"{line} = 9"
    )
    assert result == ((0, []) if is_wired else (1, [f"FAULT {line}: it did not change"]))


def test_a_supply_input_behind_the_stands_own_relays_is_a_fault(check):
    _, [finding] = check(YES_TO_ALL, top="supply_present = 9")
    assert finding.startswith("FAULT supply_present: shows no supply with every output off")


def test_a_relay_that_is_on_at_rest_ends_the_walk(check):
    assert "check active_low" in check("n\n" + YES_TO_ALL)[1][0]
    assert check.switched == []


def signalled(pins):
    write = pins.write
    pins.write = lambda line, on: (write(line, on), on and signal.raise_signal(signal.SIGHUP))


@pytest.mark.parametrize(
    ("typed", "options", "reason"),
    [
        ("y\ny\nq\n", {}, "the walk was left"),
        ("y\ny\n", {}, "the walk was left"),
        ("y\ny\n", {"walks_off": True}, "no answer in 120 s with an output on"),
        (YES_TO_ALL, {"miswire": signalled}, "interrupted"),
    ],
)
def test_a_walk_that_is_left_with_an_output_on_switches_it_off(check, typed, options, reason):
    assert check(typed, **options) == (1, [f"skipped the rest: {reason}"])
    assert check.switched == ["supply.nominal"]


def test_the_cut_off_is_tried_and_kept_closed_and_a_silent_address_is_a_fault(check, site):
    site.proxies["grpc"].go_away()
    _, summary = check("y\ny\ny\nn\n" + YES_TO_ALL, top="heartbeat = 9", tail="[timing]\nretry_ms = 1500")
    assert [line.split(": ")[0] for line in summary] == [f"FAULT {site.address('grpc')}", "FAULT heartbeat"]
    assert [ms for ms, line, _ in check.pins.history if line == "heartbeat"][-1] >= check.pins.history[-1][0] - 500
