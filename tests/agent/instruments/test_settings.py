import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from progon_agent.instruments.settings import parse_instruments
from support.commands import ROOT

QUERY = {"name": "volts", "query": "V?"}
WORD = {"name": "celsius", "register": "input", "address": 0, "type": "int16"}
SCPI = {"name": "meter", "protocol": "scpi", "resource": "GPIB::1", "quantity": [QUERY]}
RTU = {"name": "probe", "protocol": "modbus-rtu", "device": "/dev/ttyUSB0", "quantity": [WORD]}


def test_the_manuals_examples_are_valid():
    text = "".join(
        re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "technician" / "instruments.md").read_text(), re.S)
    )
    parsed, problems = parse_instruments(tomllib.loads(text)["instrument"])
    assert (len(parsed), problems) == (text.count("[[instrument]]"), [])


@pytest.mark.parametrize(
    ("table", "place", "cause"),
    [
        (SCPI | {"protocol": "modbus"}, "protocol", "'modbus-tcp'"),
        (SCPI | {"timeout": 5}, "timeout", "did you mean timeout_ms?"),
        (SCPI | {"interval_ms": True}, "interval_ms", "from 100 to 3600000, not True"),
        (SCPI | {"baud_rate": 9600}, "baud_rate", "unknown key"),
        (SCPI | {"setup": "*RST"}, "setup", "a list"),
        (SCPI | {"quantity": []}, "quantity", "1 to 64 tables"),
        (SCPI | {"quantity": [QUERY | {"name": "вольты"}]}, "quantity[1].name", "A-Z"),
        (SCPI | {"quantity": [QUERY | {"name": "v\n"}]}, "quantity[1].name", "A-Z"),
        (SCPI | {"quantity": [QUERY | {"query": "A?\nB?"}]}, "quantity[1].query", "one line"),
        (SCPI | {"quantity": [QUERY | {"scale": 0.0}]}, "quantity[1].scale", "not be 0"),
        (SCPI | {"quantity": [QUERY | {"offset": float("nan")}]}, "quantity[1].offset", "finite"),
        (SCPI | {"quantity": [QUERY, QUERY]}, "quantity[2].name", "already used at instrument[1].quantity[1].name"),
        (RTU | {"unit_id": 0}, "unit_id", "from 1 to 247"),
        (RTU | {"quantity": [WORD | {"type": "float32"}]}, "quantity[1].word_order", "missing"),
        (
            RTU | {"quantity": [WORD | {"type": "int32", "word_order": "low-first", "address": 65535}]},
            "quantity[1].address",
            "to 65534",
        ),
    ],
)
def test_a_mistake_is_named_with_its_place(table, place, cause):
    parsed, [(found_place, found_cause)] = parse_instruments([table])
    assert (parsed, found_place) == ([], f"instrument[1].{place}")
    assert cause in found_cause


def test_instruments_may_not_clash():
    other_unit = {"quantity": [QUERY | {"channel": 1}]}
    faster = RTU | {"name": "fast", "baud_rate": 19200, "quantity": [WORD | {"channel": 1}]}
    _, problems = parse_instruments([SCPI, SCPI | other_unit, RTU, faster])
    assert [place for place, _ in problems] == ["instrument[2].name", "instrument[2].resource", "instrument[4].device"]


@pytest.mark.parametrize("tables", [SCPI, [1], [SCPI] * 17])
def test_a_wrong_list_is_refused_whole(tables):
    parsed, [(place, _)] = parse_instruments(tables)
    assert (parsed, place) == ([], "instrument")


ANYTHING = st.recursive(
    st.one_of(st.booleans(), st.integers(), st.floats(), st.text(max_size=5), st.dates()),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


@given(st.sampled_from([SCPI, RTU]), st.data(), ANYTHING)
def test_any_value_anywhere_gives_an_instrument_or_a_problem(table, data, value):
    quantity = dict(table["quantity"][0])
    table = table | {"quantity": [quantity]}
    part = data.draw(st.sampled_from([table, quantity]))
    part[data.draw(st.sampled_from([*part, "scale", "no_value", "setup", "parity", "channel"]))] = value
    parsed, problems = parse_instruments([table])
    assert bool(parsed) != bool(problems)
