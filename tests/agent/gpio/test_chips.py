import os

import gpiod
import pytest

from progon_agent.linux.gpiod_pins import GpioError
from progon_agent.linux.wiring import Line

NOBODY = 65534


def power(label="board", offset=0, channel=1):
    return Line(f"{channel}.power", label, offset, is_output=True)


@pytest.mark.parametrize("labels", [("board", "other"), ("other", "board")])
def test_a_chip_is_found_by_label_whatever_its_number(add_chip, open_pins, labels):
    chips = {label: add_chip(label) for label in labels}
    open_pins(power()).write("1.power", True)
    assert (chips["board"].level(0), chips["other"].level(0)) == (1, 0)


def test_an_unknown_label_lists_those_present(add_chip, open_pins):
    add_chip("pinctrl-rp1", 54)
    add_chip("mcp23017")
    with pytest.raises(GpioError) as error:
        open_pins(power(), power(offset=1, channel=2))
    assert str(error.value) == (
        'no GPIO chip is labelled "board"; present: "pinctrl-rp1" (54 lines), "mcp23017" (16 lines)'
    )


def test_a_machine_without_chips_says_so(open_pins):
    with pytest.raises(GpioError, match="no chip is available"):
        open_pins(power())


def test_a_link_to_a_chip_is_not_a_second_chip(chip, open_pins):
    link = chip.path.with_name("gpiochip40")
    link.symlink_to(chip.path)
    try:
        open_pins(power()).write("1.power", True)
    finally:
        link.unlink()
    assert chip.level(0) == 1


def test_chips_of_one_label_are_told_apart_by_their_device(add_chip, open_pins):
    first, second = add_chip("mcp23017"), add_chip("mcp23017")
    with pytest.raises(GpioError, match=f'name one of: "mcp23017@{first.device}" .*"mcp23017@{second.device}"'):
        open_pins(power("mcp23017"))
    assert first.writes() == second.writes() == []
    open_pins(power(f"mcp23017@{second.device}")).write("1.power", True)
    assert (first.level(0), second.level(0)) == (0, 1)


def test_more_lines_than_one_request_holds_on_two_chips(add_chip, open_pins):
    chips = {"large": add_chip("large", 140), "small": add_chip("small", 12)}
    places = [("large", offset) for offset in range(140)] + [("small", offset) for offset in range(12)]
    biases = ("none", "pull-up", "pull-down")
    lines = [
        Line(f"line{n}", label, offset, is_output=n % 2 == 0, active_low=n % 4 > 1, bias=biases[n % 3])
        for n, (label, offset) in enumerate(places)
    ]
    pins = open_pins(*lines)
    for line in lines:
        chip = chips[line.chip_label]
        if line.is_output:
            pins.write(line.name, True)
            assert chip.level(line.offset) == (not line.active_low)
        else:
            assert chip.level(line.offset) == (line.bias == "pull-up")
            chip.set(line.offset, line.active_low)
            pins.edges()
            chip.set(line.offset, not line.active_low)
            assert [edge[:2] for edge in pins.edges()] == [(line.name, True)]


@pytest.mark.parametrize("offset", [16, -1])
def test_a_bad_offset_names_the_line_and_the_range(chip, open_pins, offset):
    with pytest.raises(GpioError, match=f'1.power: line {offset} of "board" does not exist: .* lines 0 to 15'):
        open_pins(power(offset=offset))


def test_a_busy_line_names_its_holder(chip, open_pins):
    with gpiod.request_lines(str(chip.path), {0: None}, "fan"), pytest.raises(GpioError, match='in use by "fan"'):
        open_pins(power())


def test_a_second_agent_is_refused_and_disturbs_nothing(chip, open_pins):
    open_pins(power()).write("1.power", True)
    with pytest.raises(GpioError, match="stop the running agent"):
        open_pins(power())
    assert chip.driven(0) == [0, 1]


def test_no_permission_names_the_device_and_the_cure(chip, open_pins):
    os.seteuid(NOBODY)
    try:
        with pytest.raises(GpioError, match=f"no permission to open {chip.path}: add the agent's user to the group"):
            open_pins(power())
    finally:
        os.seteuid(0)


def test_every_problem_is_named_and_the_sound_outputs_are_switched_off_and_freed(chip, open_pins):
    with pytest.raises(GpioError) as error:
        open_pins(power("gone"), power(offset=99, channel=2), power(offset=3, channel=3))
    assert len(str(error.value).splitlines()) == 2
    assert chip.driven(3) == [0]
    open_pins(power(offset=3))


def test_a_chip_that_vanishes_is_named_and_the_others_still_go_off(chip, add_chip, open_pins):
    usb = add_chip("usb")
    pins = open_pins(power("usb"), power(channel=2))
    pins.write("2.power", True)
    usb.unplug()
    for action in (lambda: pins.write("1.power", True), pins.close):
        with pytest.raises(GpioError, match='line 0 of "usb" does not answer'):
            action()
    assert chip.driven(0) == [0, 1, 0]
