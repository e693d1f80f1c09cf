import itertools
import time

import pytest

from agent.gpio.programme import programme
from agent.gpio.sim import now_ms
from progon_agent.core import wire
from progon_agent.core.agent import Agent
from progon_agent.core.journal import Journal
from progon_agent.core.timing import Timing
from progon_agent.linux.storage import FolderStorage
from progon_agent.linux.wiring import HEARTBEAT, Line

polarities = pytest.mark.parametrize("active_low", [False, True])


def relay(active_low):
    return Line("1.power", "board", 0, is_output=True, active_low=active_low)


@polarities
def test_no_relay_blips_at_start(chip, open_pins, active_low):
    off = int(active_low)
    chip.set(0, off)
    open_pins(relay(active_low))
    assert chip.driven(0) == [off]
    assert chip.level(0) == off


@polarities
def test_close_drives_outputs_off_and_frees_them(chip, open_pins, active_low):
    off = int(active_low)
    pins = open_pins(relay(active_low), Line(HEARTBEAT, "board", 1, is_output=True))
    assert pins.outputs() == ["1.power"]
    pins.write("1.power", True)
    pins.write(HEARTBEAT, True)
    pins.close()
    assert chip.driven(0) == [off, 1 - off, off]
    assert chip.driven(1) == [0, 1, 0]
    open_pins(relay(active_low))


@polarities
def test_a_released_output_is_pulled_to_off_whatever_its_pull_was(chip, open_pins, active_low):
    off = int(active_low)
    chip.set(0, 1 - off)
    open_pins(relay(active_low)).close()
    assert chip.level(0) == off


def test_supply_levels_break_before_they_make(chip, open_pins, tmp_path):
    supplies = ["supply.nominal", "supply.minimum", "supply.maximum"]
    pins = open_pins(
        *(Line(name, "board", offset, is_output=True, active_low=True) for offset, name in enumerate(supplies)),
        Line("1.power", "board", 3, is_output=True, active_low=True),
        Line("1.state", "board", 4, is_output=False),
    )
    agent = Agent("s1", pins, Journal(FolderStorage(tmp_path), "0" * 16), Timing(), now_ms())
    agent.stand.adopt(programme((wire.NOMINAL, 600), (wire.MINIMUM, 600), (wire.MAXIMUM, 600)))
    while chip.driven(0).count(0) < 2:
        time.sleep(min(max(agent.tick(now_ms()) - now_ms(), 0), 50) / 1000)
    agent.shut_down(now_ms())

    switched = [(seconds, offset, level == 0) for seconds, offset, level in chip.writes()]
    switched = list(itertools.dropwhile(lambda write: not write[2], switched))
    assert [write[1:] for write in switched] == [
        write for supply in (0, 1, 2, 0) for write in ((supply, True), (3, True), (3, False), (supply, False))
    ]
    breaks = [made[0] - broken[0] for broken, made in zip(switched[3::4], switched[4::4], strict=False)]
    # The core counts its 200 ms in whole milliseconds from the start of the tick that breaks.
    assert min(breaks) > 0.19
