import random
import select
import time

import gpiod
import pytest

from agent.gpio.sim import now_ms
from progon_agent.core.inputs import Inputs
from progon_agent.linux.gpiod_pins import GpioError
from progon_agent.linux.wiring import Line

DEBOUNCE_MS = 4
FEEDBACK = Line("1.volume.feedback", "board", 0, is_output=False, debounce_ms=DEBOUNCE_MS)
STATE = Line("2.state", "board", 1, is_output=False, debounce_ms=DEBOUNCE_MS)


def hold():
    time.sleep((DEBOUNCE_MS + 1) / 1000)


def is_readable(pins):
    return bool(select.select(pins.filenos(), [], [], 0)[0])


def test_1000_bouncing_presses_count_as_1000(chip, open_pins, monkeypatch):
    pins = open_pins(FEEDBACK)
    inputs, seeded = Inputs(pins), random.Random(21317)
    changes, raw, made, read_edges = [], [], 0, pins.edges
    monkeypatch.setattr(pins, "edges", lambda: raw.extend(edges := read_edges()) or edges)
    for _ in range(1000):
        for level in (1, 0):
            burst = [level, 1 - level] * seeded.randint(1, 3) + [level]
            made += len(burst)
            cut = seeded.randrange(len(burst))
            chip.set(0, *burst[:cut])
            # Mostly the reader is late by several presses; sometimes it comes in the middle of a bounce.
            if seeded.random() < 0.02:
                changes += inputs.changes(now_ms())
            chip.set(0, *burst[cut:])
            if seeded.random() < 0.2:
                changes += inputs.changes(now_ms())
            hold()
    changes += inputs.changes(now_ms())
    assert [level for _, level, _ in changes] == [True, False] * 1000
    assert len(raw) == made > 6000
    assert pins.take_overflows() == []


def test_a_short_press_read_late_keeps_its_own_times(chip, open_pins):
    inputs = Inputs(open_pins(FEEDBACK))
    before_ms = now_ms()
    chip.set(0, 1)
    pressed_ms = now_ms()
    hold()
    chip.set(0, 0)
    released_ms = now_ms()
    time.sleep(0.5)
    press, release = inputs.changes(now_ms())
    assert (press[1], release[1]) == (True, False)
    assert before_ms <= press[2] <= pressed_ms < release[2] <= released_ms


def test_a_glitch_is_no_press(chip, open_pins):
    pins = open_pins(FEEDBACK)
    inputs = Inputs(pins)
    chip.set(0, 1, 0)
    hold()
    assert is_readable(pins)
    assert inputs.changes(now_ms()) == []
    assert not is_readable(pins)


def test_edges_of_several_lines_come_oldest_first(chip, open_pins):
    pins = open_pins(FEEDBACK, STATE)
    for offset, level in ((1, 1), (0, 1), (1, 0)):
        chip.set(offset, level)
        hold()
    assert [edge[:2] for edge in pins.edges()] == [(STATE.name, True), (FEEDBACK.name, True), (STATE.name, False)]


def test_the_buffer_holds_1024_edges(chip, open_pins):
    pins = open_pins(FEEDBACK)
    chip.set(0, *[1, 0] * 512)
    assert [level for _, level, _ in pins.edges()] == [True, False] * 512
    assert pins.take_overflows() == []


@pytest.mark.parametrize("count", [1025, 1500])
def test_an_overflow_is_reported_once_and_the_final_state_is_right(chip, open_pins, count):
    pins = open_pins(FEEDBACK)
    inputs = Inputs(pins)
    chip.set(0, *(n % 2 for n in range(1, count + 1)))
    hold()
    inputs.changes(now_ms())
    assert inputs.levels[FEEDBACK.name] == count % 2
    assert pins.take_overflows() == [FEEDBACK.name]
    chip.set(0, 1 - count % 2)
    assert len(pins.edges()) == 1
    assert pins.take_overflows() == []


def test_a_chattering_line_costs_another_line_nothing(chip, open_pins):
    pins = open_pins(FEEDBACK, STATE)
    chip.set(1, 1, 0)
    chip.set(0, *[1, 0] * 750)
    assert [level for line, level, _ in pins.edges() if line == STATE.name] == [True, False]
    assert pins.take_overflows() == [FEEDBACK.name]


def test_the_final_state_survives_a_chip_that_misses_the_last_edge(chip, open_pins, monkeypatch):
    read = gpiod.LineRequest.read_edge_events
    monkeypatch.setattr(gpiod.LineRequest, "read_edge_events", lambda request, count: read(request, count)[:-1])
    pins = open_pins(FEEDBACK)
    chip.set(0, 1, 0, 1)
    assert [level for _, level, _ in pins.edges()] == [True, False, True]


def test_an_input_on_a_chip_that_vanishes_is_an_error(chip, open_pins):
    pins = open_pins(STATE)
    chip.unplug()
    with pytest.raises(GpioError, match='line 1 of "board" does not answer'):
        pins.edges()
