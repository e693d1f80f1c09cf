"""The stand's one file. See docs/technician/agent.md."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from progon_agent.core.lines import SUPPLY_INPUTS
from progon_agent.core.timing import Timing
from progon_agent.linux.config_lines import read_lines
from progon_agent.linux.config_table import NAME, NAME_RULE, Table
from progon_agent.linux.problems import ConfigError
from progon_agent.linux.wiring import Line

if TYPE_CHECKING:
    from progon_agent.instruments.settings import Instrument

FORMAT = 1
MAX_FILE_BYTES, MAX_HUB_ADDRESSES = 2**20, 4
DEFAULT_STATE_DIR = "/var/lib/progon-agent"
DEFAULT_PORTS = {"mqtt": 8319, "grpc": 8318}
DEFAULT_JOURNAL_MIB = 256
_HOUR_MS = 3_600_000
TIMING_BOUNDS = {
    "heartbeat_ms": (1000, _HOUR_MS),
    "idle_heartbeat_ms": (1000, _HOUR_MS),
    "start_ms": (100, _HOUR_MS),
    "stop_ms": (100, _HOUR_MS),
    "dropout_ms": (10, 600_000),
    "supply_break_ms": (20, 60_000),
    "supply_lag_ms": (100, 10_000),
    "press_ms": (10, 60_000),
    "release_ms": (10, 60_000),
    "readings_ms": (1000, _HOUR_MS),
    "settle_ms": (0, _HOUR_MS),
    "poll_ms": (100, 600_000),
    "retry_ms": (100, 600_000),
    "max_round_trip_ms": (100, 60_000),
    "contact_ms": (60_000, 24 * _HOUR_MS),
}
_KEYS = ("format", "name", "hub", "state_dir", "journal_mib", "heartbeat", *SUPPLY_INPUTS)
_TABLES = ("gpio", "supply", "outputs", "channel", "timing", "instrument")
_ADDRESS = re.compile(
    r"(mqtt|grpc)://(?:((?:[\w-]{1,63}\.)*[\w-]{1,63}\.?)|\[([0-9A-Fa-f:.]+)\])(?::(\d{1,5}))?/?", re.A
)


class Address(NamedTuple):
    transport: str
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.transport}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"


@dataclass(frozen=True)
class Config:
    name: str
    hub: list[Address]
    state_dir: Path
    journal_bytes: int
    lines: list[Line]
    timing: Timing
    instruments: "list[Instrument]"

    @property
    def channels(self) -> list[int]:
        return _channels(self.lines)


def load_config(path: Path) -> Config:
    """Raises ConfigError with every problem that the file has."""
    file = Table(_read_toml(path), "", [])
    version = file.values.get("format")
    if type(version) is int and version > FORMAT:
        raise ConfigError(path, [("format", f"the file is in format {version}; this agent reads format {FORMAT}")])
    if type(version) is not int or version != FORMAT:
        file.complain("format", f"the file must begin with format = {FORMAT}")
    file.allow(_KEYS + _TABLES)
    file.require("name", "hub")
    name = file.get("name", str)
    if name is not None and not NAME.fullmatch(name):
        file.complain("name", NAME_RULE)
    hub = _read_addresses(file)
    state_dir = file.get("state_dir", str)
    if state_dir is not None and (not state_dir or "\0" in state_dir):
        file.complain("state_dir", "it must be a folder's path")
    journal_mib = file.number("journal_mib", 1, 4096) or DEFAULT_JOURNAL_MIB
    timing = _read_timing(file.table("timing"))
    lines = read_lines(file, timing)
    instruments = _read_instruments(file, _channels(lines))
    if file.problems:
        raise ConfigError(path, file.problems)
    folder = path.absolute().parent / (state_dir or DEFAULT_STATE_DIR)
    return Config(name, hub, folder, journal_mib * 2**20, lines, timing, instruments)


def _channels(lines: list[Line]) -> list[int]:
    return sorted({int(head) for line in lines if (head := line.name.partition(".")[0]).isdigit()})


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
        if len(data) <= MAX_FILE_BYTES:
            return tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
        cause = f"the file is larger than the limit, {MAX_FILE_BYTES // 2**20} MiB"
    except OSError as error:
        cause = f"it cannot be read: {error.strerror}"
    except UnicodeDecodeError:
        cause = "the text is not UTF-8; save the file as UTF-8"
    except (ValueError, RecursionError) as error:
        cause = f"this is not valid TOML: {error}"
    raise ConfigError(path, [("", cause)])


def _read_addresses(file: Table) -> list[Address]:
    texts = [file.values["hub"]] if isinstance(file.values.get("hub"), str) else file.get("hub", list)
    if texts is not None and not 1 <= len(texts) <= MAX_HUB_ADDRESSES:
        file.complain("hub", f"give 1 to {MAX_HUB_ADDRESSES} addresses")
    addresses = []
    for number, text in enumerate(texts or (), 1):
        found = _ADDRESS.fullmatch(text) if isinstance(text, str) else None
        if not found or not 1 <= int(found[4] or 1) <= 65535:
            file.complain(f"hub[{number}]", "it must be mqtt://HOST[:PORT] or grpc://HOST[:PORT]")
            continue
        address = Address(found[1], found[2] or found[3], int(found[4] or DEFAULT_PORTS[found[1]]))
        if address in addresses:
            file.complain(f"hub[{number}]", "it is given twice")
        addresses.append(address)
    return addresses


def _read_timing(table: Table) -> Timing:
    table.allow(TIMING_BOUNDS)
    settings = {key: table.number(key, *bounds) for key, bounds in TIMING_BOUNDS.items()}
    return Timing(**{key: value for key, value in settings.items() if value is not None})


def _read_instruments(file: Table, channels: list[int]) -> "list[Instrument]":
    if not (tables := file.tables("instrument")):
        return []
    # Loaded only when needed, for the memory that it takes.
    from progon_agent.instruments.settings import parse_instruments

    instruments, problems = parse_instruments(tables)
    file.problems += problems
    for instrument in instruments:
        for quantity in instrument.quantities:
            if quantity.channel and quantity.channel not in channels:
                file.complain(
                    f"instrument {instrument.name}", f"{quantity.name}: there is no channel {quantity.channel}"
                )
    return instruments
