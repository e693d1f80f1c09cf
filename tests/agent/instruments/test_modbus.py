import struct

import pytest

from progon_agent.instruments.poller import read_once
from support.instruments import instruments, late, modbus_rtu, modbus_tcp, modbus_unit, polling, serial_device

# IEEE 754: 230.0 is 4366 0000 as a float32, 25.5 is 4039 8000 0000 0000 as a float64, and 7FC0 0000 is not a number.
UNIT = modbus_unit(7, holding=[0xFF85, 0x0001, 0x86A0, 0x7FFF], inputs=[0, 0x4366, 0x4039, 0x8000, 0, 0, 0x7FC0, 0])
NO_VALUE = "it has no value: an overload or an open sensor"


def word(name, address, **more):
    return {"name": name, "register": "holding", "address": address, "type": "uint16", **more}


@pytest.mark.parametrize("server", [modbus_tcp, modbus_rtu])
def test_each_kind_of_register_is_read_from_a_real_server(server):
    quantities = [
        word("signed", 0, type="int16", scale=0.1),
        word("unsigned", 0),
        word("long", 1, type="uint32", word_order="high-first"),
        word("open", 3, no_value=[32767]),
        word("absent", 900),
        word("single", 0, register="input", type="float32", word_order="low-first"),
        word("double", 2, register="input", type="float64", word_order="high-first"),
        word("nan", 6, register="input", type="float32", word_order="high-first"),
    ]
    with server(UNIT) as link:
        results = read_once(instruments(link | {"unit_id": 7, "quantity": quantities}))
    assert [result[1:] for result in results] == [
        ("-12.3", True),
        ("65413", True),
        ("100000", True),
        (NO_VALUE, False),
        ("it refuses with Modbus exception 2, illegal data address", False),
        ("230", True),
        ("25.5", True),
        (f"{NO_VALUE} (nan)", False),
    ]


def test_two_instruments_share_one_serial_bus():
    with modbus_rtu(modbus_unit(1, [11]), modbus_unit(2, [22])) as link:
        tables = [link | {"name": f"m{n}", "unit_id": n, "quantity": [word(f"q{n}", 0)]} for n in (1, 2)]
        with polling(*tables) as heard:
            heard.until(lambda: len(heard.values) >= 6)
    assert (set(heard.values), heard.notices) == ({("q1", 11_000_000), ("q2", 22_000_000)}, [])


def test_a_server_that_comes_back_is_read_again():
    with modbus_tcp(UNIT) as link:
        pass
    with polling(link | {"quantity": [word("q", 0)]}) as heard:
        for number in (1, 2):
            heard.notices.clear()
            heard.until(lambda: "meter: cannot connect" in heard.notices)
            with modbus_tcp(modbus_unit(1, [number]), port=link["port"]):
                heard.until(lambda number=number: ("q", number * 1_000_000) in heard.values)


def with_crc(frame):
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return frame + struct.pack("<H", crc)


@pytest.mark.parametrize("delay_s", [0.45, 0.75, 1.05])
def test_a_late_rtu_answer_is_never_taken_for_another_register(delay_s):
    pause = late(None, 0, 0, 0, delay_s, *[0.03] * 100)

    def reply(port):
        address = port.read(8)[3]
        pause()
        return with_crc(bytes([1, 3, 2, 0, 10 + address]))

    quantities = [word("a", 0), word("b", 1), word("c", 2)]
    with (
        serial_device(reply) as path,
        polling({"protocol": "modbus-rtu", "device": path, "quantity": quantities}) as heard,
    ):
        heard.until(lambda: len(heard.values) >= 8)
    assert set(heard.values) == {("a", 10_000_000), ("b", 11_000_000), ("c", 12_000_000)}
    assert heard.notices[0] == "meter: c: no answer in time"


@pytest.mark.parametrize(
    "frame",
    [bytes([1, 3, 2, 0, 9, 0, 0]), *map(with_crc, (b"\2\3\2\0\11", b"\1\4\2\0\11", b"\1\3\4\0\11\0\11"))],
    ids=["bad CRC", "another unit", "another function", "another length"],
)
def test_a_frame_that_does_not_fit_the_request_gives_no_value(frame):
    with serial_device(lambda port: port.read(8) and frame) as path:
        table = {"protocol": "modbus-rtu", "device": path, "timeout_ms": 100, "quantity": [word("a", 0)]}
        assert [(what, ok) for what, _, ok in read_once(instruments(table))] == [("meter: a", False)]


def test_a_missing_port_is_named(tmp_path):
    table = {"protocol": "modbus-rtu", "device": str(tmp_path / "tty"), "quantity": [word("a", 0)]}
    assert read_once(instruments(table)) == [("meter", f"cannot connect (there is no {tmp_path}/tty)", False)]
