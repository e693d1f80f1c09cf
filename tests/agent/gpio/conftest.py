"""These tests need a kernel with gpio-sim. `make test-gpio` boots one; elsewhere they are not collected."""

import os
from contextlib import ExitStack, closing

import pytest

from agent.gpio.sim import SimChip, start_trace

collect_ignore_glob = [] if os.environ.get("PROGON_GPIO_GUEST") else ["test_*.py"]


@pytest.fixture
def add_chip():
    start_trace()
    with ExitStack() as stack:

        def add(label, line_count=16):
            chip = SimChip(label, line_count)
            stack.callback(chip.unplug)
            return chip

        yield add


@pytest.fixture
def chip(add_chip):
    return add_chip("board")


@pytest.fixture
def open_pins(add_chip):
    from progon_agent.linux.gpiod_pins import GpiodPins

    with ExitStack() as stack:
        yield lambda *lines: stack.enter_context(closing(GpiodPins(lines)))
