import struct
from decimal import ROUND_HALF_EVEN, Decimal, localcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus.client import ModbusTcpClient

from progon_agent.instruments import values
from progon_agent.instruments.model import InstrumentError, Register
from support.instruments import instruments


def micro(answer, **keys):
    table = {"protocol": "scpi", "resource": "GPIB::1", "quantity": [{"name": "q", "query": "Q?", **keys}]}
    return values.to_micro(values.from_text(answer), instruments(table)[0].quantities[0])


@given(*[st.decimals(-(10**5), 10**5, places=places) for places in (9, 4, 7)])
def test_scale_and_offset_agree_with_decimal_arithmetic(raw, scale, offset):
    scale = scale or Decimal(1)
    with localcontext(prec=60):
        expected = (raw * scale + offset).quantize(Decimal("1e-6"), ROUND_HALF_EVEN)
    result = micro(f"{raw:+E}", scale=float(scale), offset=float(offset))
    assert result == expected.scaleb(6)
    assert Decimal(values.micro_text(result)) == expected


def test_the_ends_of_a_sint64_are_kept_exactly():
    assert (micro("9223372036854.775807"), micro("-9223372036854.775808")) == (2**63 - 1, -(2**63))


@pytest.mark.parametrize(
    "answer",
    ["", "NaN", "inf", "1,5", "1;2", "1_0", "1/2", "220 V", "0x10", "٣", "1e", "1e99999999", "9223372036854.775808"],
)
def test_what_is_not_one_recordable_number_is_refused(answer):
    with pytest.raises(InstrumentError):
        micro(answer)


@pytest.mark.parametrize("answer", ["9.9E37", "-9.9E+37", "+9.91000000E+37", "9.8999999E37", "1E999"])
def test_no_scale_turns_an_overload_into_a_value(answer):
    with pytest.raises(InstrumentError, match="overload"):
        micro(answer, scale=1e-36)


@given(st.sampled_from(["int16", "uint16", "int32", "uint32", "float32", "float64"]), st.booleans(), st.data())
def test_registers_agree_with_the_conversion_in_pymodbus(kind, is_high_first, data):
    register = Register("input", 0, kind, "high-first" if is_high_first else "low-first")
    words = data.draw(st.tuples(*[st.integers(0, 65535)] * (int(kind[-2:]) // 16)))
    order = "big" if is_high_first else "little"
    expected = ModbusTcpClient.convert_from_registers(list(words), ModbusTcpClient.DATATYPE[kind.upper()], order)
    if not abs(expected) < 9.8e37:
        with pytest.raises(InstrumentError):
            values.from_registers(words, register)
    else:
        result = float(values.from_registers(words, register))
        assert (struct.unpack("f", struct.pack("f", result))[0] if kind == "float32" else result) == expected


@given(st.decimals(-9999, 9999, places=2))
def test_a_float32_gives_back_the_decimal_that_the_instrument_shows(shown):
    words = struct.unpack(">2H", struct.pack(">f", shown))
    assert values.from_registers(words, Register("input", 0, "float32", "high-first")) == shown
