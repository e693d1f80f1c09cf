"""The `[[instrument]]` tables of a stand's settings."""

from collections.abc import Callable
from typing import Any

from progon_agent.instruments.fields import Fields, Problems
from progon_agent.instruments.model import (
    REGISTER_TYPES,
    Instrument,
    ModbusRtu,
    ModbusTcp,
    Quantity,
    Register,
    Scpi,
    SerialFormat,
)

__all__ = ["Instrument", "parse_instruments"]

MAX_INSTRUMENTS = 16
MAX_QUANTITIES = 64
MAX_CHANNEL = 64
_NAME = (r"[A-Za-z0-9_-]{1,64}", "1 to 64 of A-Z a-z 0-9 _ -")
_COMMAND = (r"[ -~]{1,256}", "one line of 1 to 256 ASCII characters")
_TERMINATIONS = ("\n", "\r", "\r\n")


def parse_instruments(tables: list[dict[str, Any]]) -> tuple[list[Instrument], Problems]:
    """Gives the sound instruments, and the (place, cause) of each problem. Places count from 1."""
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        return [], [("instrument", "write each instrument as an [[instrument]] table")]
    if len(tables) > MAX_INSTRUMENTS:
        return [], [("instrument", f"a stand has at most {MAX_INSTRUMENTS} instruments, not {len(tables)}")]
    instruments: list[Instrument] = []
    problems: Problems = []
    owners: dict[str, str] = {}
    for number, table in enumerate(tables, 1):
        fields = Fields(table, f"instrument[{number}]", [])
        instrument = _instrument(fields)
        if instrument and not fields.problems:
            _check_clashes(instrument, fields, instruments, owners)
            if not fields.problems:
                instruments.append(instrument)
        problems += fields.problems
    return instruments, problems


def _instrument(fields: Fields) -> Instrument | None:
    name = fields.text("name", *_NAME)
    protocol = fields.choice("protocol", _LINKS)
    if not protocol:
        return None
    link = _LINKS[protocol](fields)
    interval_ms = fields.integer("interval_ms", 100, 3_600_000, 10_000)
    timeout_ms = fields.integer("timeout_ms", 50, 60_000, 2_000)
    quantities = tuple(_quantity(table, protocol) for table in fields.tables("quantity", MAX_QUANTITIES))
    fields.refuse_other_keys()
    return Instrument(name, link, interval_ms, timeout_ms, quantities)


def _scpi(fields: Fields) -> Scpi:
    resource = fields.text("resource", r"[!-~]{1,256}", "a VISA resource name, such as 'ASRL/dev/ttyUSB0::INSTR'")
    return Scpi(
        resource,
        fields.text("library", r".+", "a VISA library, such as '@py'", "@py"),
        fields.choice("read_termination", _TERMINATIONS, "\n"),
        fields.choice("write_termination", _TERMINATIONS, "\n"),
        fields.texts("setup", *_COMMAND),
        fields.text("identity_query", *_COMMAND, "*IDN?"),
        _serial_format(fields) if resource.upper().startswith("ASRL") else None,
    )


def _modbus_tcp(fields: Fields) -> ModbusTcp:
    host = fields.text("host", r"[A-Za-z0-9_.-]{1,253}|[0-9A-Fa-f]*(:[0-9A-Fa-f]*){2,7}", "a host's name or address")
    return ModbusTcp(host, fields.integer("port", 1, 65535, 502), fields.integer("unit_id", 0, 255, 1))


def _modbus_rtu(fields: Fields) -> ModbusRtu:
    device = fields.text("device", r"/.+", "a serial port's path, such as '/dev/ttyUSB0'")
    return ModbusRtu(device, _serial_format(fields), fields.integer("unit_id", 1, 247, 1))


_LINKS: dict[str, Callable[[Fields], Scpi | ModbusTcp | ModbusRtu]] = {
    "scpi": _scpi,
    "modbus-tcp": _modbus_tcp,
    "modbus-rtu": _modbus_rtu,
}


def _serial_format(fields: Fields) -> SerialFormat:
    return SerialFormat(
        fields.integer("baud_rate", 300, 4_000_000, 9600),
        fields.choice("parity", ("none", "even", "odd"), "none"),
        fields.integer("stop_bits", 1, 2, 1),
    )


def _quantity(fields: Fields, protocol: str) -> Quantity:
    quantity = Quantity(
        fields.text("name", *_NAME),
        fields.integer("channel", 0, MAX_CHANNEL, 0),
        fields.text("query", *_COMMAND) if protocol == "scpi" else _register(fields),
        fields.number("scale", 1),
        fields.number("offset", 0),
        fields.numbers("no_value"),
    )
    if not quantity.scale:
        fields.complain("scale", "it must not be 0")
    fields.refuse_other_keys()
    return quantity


def _register(fields: Fields) -> Register:
    table, kind = fields.choice("register", ("holding", "input")), fields.choice("type", REGISTER_TYPES)
    words = int(kind[-2:]) // 16 if kind else 1
    # Makers differ, and the wrong order gives a number too, so there is no default where it matters.
    word_order = fields.choice("word_order", ("high-first", "low-first"), "high-first" if words == 1 else None)
    return Register(table, fields.integer("address", 0, 65536 - words), kind, word_order)


def _check_clashes(new: Instrument, fields: Fields, earlier: list[Instrument], owners: dict[str, str]) -> None:
    def claim(key: str, what: str) -> None:
        if what in owners:
            fields.complain(key, f"{what} is already used at {owners[what]}")
        owners.setdefault(what, f"{fields.place}.{key}")

    claim("name", f"the name {new.name}")
    for number, quantity in enumerate(new.quantities, 1):
        claim(f"quantity[{number}].name", f"the quantity {quantity.label}")
    link = new.link
    if isinstance(link, Scpi):
        # Two sessions with one instrument would take each other's answers.
        claim("resource", f"the resource {link.resource}")
    elif isinstance(link, ModbusRtu):
        for other in earlier:
            if isinstance(other.link, ModbusRtu) and other.link.device == link.device:
                if other.link.serial != link.serial:
                    fields.complain("device", f"{other.name} is on it with another baud_rate, parity or stop_bits")
                break
