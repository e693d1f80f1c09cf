import codecs
import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from progon_agent.core.timing import Timing
from progon_agent.linux.cli import main
from progon_agent.linux.config import TIMING_BOUNDS, load_config
from progon_agent.linux.problems import ConfigError
from progon_agent.linux.wiring import Line
from support.commands import ROOT

TEXT = """\
format = 1
name = "s1"
hub = ["mqtt://hub.local", "grpc://[::1]:9000"]
heartbeat = 4
[gpio]
chip = "main"
outputs = { active_low = true }
inputs = { active_low = false, bias = "pull-down" }
[supply]
nominal = 5
[outputs]
heater = { line = 5, chip = "expander", active_low = false }
[channel.3]
power = 6
state = { line = 7, debounce_ms = 100 }
controls.volume = { press = 8, feedback = 9 }
[timing]
start_ms = 9000
"""
METER = """[[instrument]]
name = "meter"
protocol = "scpi"
resource = "ASRL1::INSTR"
quantity = [{ name = "current", query = "I?", channel = %d }]
"""


def load(folder, text, encoding="utf-8"):
    (folder / "stand.toml").write_text(text, encoding)
    return load_config(folder / "stand.toml")


def problems(folder, text):
    with pytest.raises(ConfigError) as caught:
        load(folder, text)
    return caught.value.problems


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_gives_lines_with_their_defaults_and_exceptions(tmp_path, encoding):
    config = load(tmp_path, TEXT + METER % 3, encoding)
    assert config.lines == [
        Line("heartbeat", "main", 4, True, True),
        Line("supply.nominal", "main", 5, True, True),
        Line("output.heater", "expander", 5, True, False),
        Line("3.power", "main", 6, True, True),
        Line("3.state", "main", 7, False, False, 100, "pull-down"),
        Line("3.volume.press", "main", 8, True, True),
        Line("3.volume.feedback", "main", 9, False, False, 20, "pull-down"),
    ]
    assert list(map(str, config.hub)) == ["mqtt://hub.local:8319", "grpc://[::1]:9000"]
    assert (config.state_dir, config.channels, config.timing.start_ms) == (Path("/var/lib/progon-agent"), [3], 9000)
    assert [instrument.name for instrument in config.instruments] == ["meter"]


BREAKS = [
    ('name = "s1"', 'name = "стенд"', "name", "1 to 64"),
    ("mqtt://hub.local", "http://hub.local", "hub[1]", "mqtt://HOST"),
    (":9000", ":90000", "hub[2]", "mqtt://HOST"),
    ("heartbeat = 4", "hartbeat = 4", "hartbeat", "unknown key"),
    ("power = 6", "power = 5", "channel.3.power", "already used by supply.nominal"),
    ("debounce_ms = 100", "debounce_ms = 5000", "channel.3.state", "shorter than timing.dropout_ms"),
    (", feedback = 9", "", "channel.3.controls.volume.feedback", "missing"),
    ("press = 8", "press = true", "channel.3.controls.volume.press", "whole number"),
    ("outputs = { active_low = true }", "", "gpio.outputs.active_low", "missing"),
    ('"pull-down"', '"down"', "gpio.inputs.bias", "pull-up, pull-down, none"),
    ('chip = "expander"', 'chip = "expander", bias = "none"', "outputs.heater.bias", "unknown key"),
    ("start_ms = 9000", "start_ms = 9", "timing.start_ms", "from 100 to"),
    ("format = 1", "", "format", "format = 1"),
]
OTHER_BREAKS = [
    ("start_ms = 9000", "release_ms = 20", "channel.3.controls.volume.feedback", "shorter than timing.release_ms"),
    ("hub.local", "hub..local", "hub[1]", "mqtt://HOST"),
    ("[channel.3]", "[channel.65]", "channel.65", "from 1 to 64"),
    ("[channel.3]", "[[channel]]", "channel", "a table"),
    ("nominal = 5", "minimum = 5", "supply.nominal", "missing"),
    ("heater =", '"a b" =', "outputs.a b", "1 to 64"),
    ("format = 1", "format = 2\nnew_key = 1", "format", "this agent reads format 1"),
    ("power = 6", "power = ", "", "line 14"),
    ("[timing]", METER % 4 + "[timing]", "instrument meter", "no channel 4"),
]


@pytest.mark.parametrize(("old", "new", "place", "cause"), BREAKS + OTHER_BREAKS)
def test_a_mistake_is_named_with_its_key_and_cause(tmp_path, old, new, place, cause):
    [(found_place, found_cause)] = problems(tmp_path, TEXT.replace(old, new))
    assert found_place == place
    assert cause in found_cause


def test_all_mistakes_are_told_at_once_with_exit_code_2(tmp_path, capsys):
    text = TEXT
    for old, new, _, _ in BREAKS:
        text = text.replace(old, new)
    assert sorted(place for place, _ in problems(tmp_path, text)) == sorted(place for _, _, place, _ in BREAKS)
    assert main(["run", "--config", str(tmp_path / "stand.toml")]) == 2
    assert capsys.readouterr().err.count(f"error: {tmp_path}/stand.toml: ") == len(BREAKS)


@pytest.mark.parametrize(
    ("data", "cause"),
    [(None, "cannot be read"), ("# стенд".encode("cp1251"), "not UTF-8"), (codecs.BOM_UTF8 * 2**19, "larger than")],
    ids=["absent", "cp1251", "huge"],
)
def test_an_unreadable_file_is_a_clear_error(tmp_path, data, cause):
    if data:
        (tmp_path / "stand.toml").write_bytes(data)
    with pytest.raises(ConfigError, match=cause):
        load_config(tmp_path / "stand.toml")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(
    st.sampled_from(list(re.finditer(r'(?<== )(\d+|true|false|"[^"]*"|\{.*\}|\[.*\])', TEXT))),
    st.sampled_from(["-1", "0", "1.5", "true", '""', '"x"', "[]", "[1]", "[{}]", "{}", "{ line = [] }", "1987-01-01"]),
)
def test_any_value_anywhere_gives_sound_lines_or_a_config_error(tmp_path, spot, value):
    try:
        config = load(tmp_path, TEXT[: spot.start()] + value + TEXT[spot.end() :])
    except ConfigError:
        return
    assert len({(line.chip_label, line.offset) for line in config.lines}) == 7
    assert all(line.chip_label and type(line.offset) is int and type(line.active_low) is bool for line in config.lines)


def test_every_time_setting_has_bounds_that_hold_its_default_and_is_in_the_manual():
    manual = (ROOT / "docs" / "technician" / "agent.md").read_text()
    assert set(TIMING_BOUNDS) == {name for name in vars(Timing) if name.endswith("_ms")}
    for name, (lowest, highest) in TIMING_BOUNDS.items():
        assert lowest <= getattr(Timing, name) <= highest
        assert f"| `{name}` | {getattr(Timing, name):,} | {lowest:,} to {highest:,} |" in manual


def test_the_example_is_valid(capsys):
    assert main(["check", "--no-walk", "--config", str(ROOT / "examples" / "stand.toml")]) == 0
    assert "is valid" in capsys.readouterr().out


def test_the_agents_distribution_agrees_with_the_whole_product():
    whole, agent = (tomllib.loads((ROOT / f / "pyproject.toml").read_text())["project"] for f in (".", "agent"))
    assert agent["version"] == whole["version"]
    assert set(agent["dependencies"]) < set(whole["dependencies"])
    assert agent["optional-dependencies"].items() <= whole["optional-dependencies"].items()
