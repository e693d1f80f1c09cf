"""What an instrument is, and what can go wrong with one."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

# Each type of a Modbus value, with its code in `struct`.
REGISTER_TYPES = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f", "float64": "d"}
NO_ANSWER = "no answer in time"
OUT_OF_STEP = "the answers are out of step with the queries"


@dataclass(frozen=True)
class SerialFormat:
    baud_rate: int
    parity: str
    stop_bits: int


@dataclass(frozen=True)
class Scpi:
    resource: str
    library: str
    read_termination: str
    write_termination: str
    setup: tuple[str, ...]
    identity_query: str
    serial: SerialFormat | None


@dataclass(frozen=True)
class ModbusTcp:
    host: str
    port: int
    unit_id: int


@dataclass(frozen=True)
class ModbusRtu:
    device: str
    serial: SerialFormat
    unit_id: int


@dataclass(frozen=True)
class Register:
    table: str
    address: int
    type: str
    word_order: str


@dataclass(frozen=True)
class Quantity:
    name: str
    channel: int
    source: str | Register
    scale: Fraction
    offset: Fraction
    no_value: tuple[Fraction, ...]

    @property
    def label(self) -> str:
        return f"{self.name} of channel {self.channel}" if self.channel else self.name


@dataclass(frozen=True)
class Instrument:
    name: str
    link: Scpi | ModbusTcp | ModbusRtu
    interval_ms: int
    timeout_ms: int
    quantities: tuple[Quantity, ...]


class InstrumentError(Exception):
    """`cause` is the same each time, so that the journal merges repeats. What varies goes in `detail`."""

    def __init__(self, cause: str, detail: object = "") -> None:
        super().__init__(f"{cause} ({detail})" if detail else cause)
        self.cause = cause


class Reader(Protocol):
    def open(self) -> None:
        """Does nothing if it is open."""

    def read(self, quantity: Quantity) -> Fraction: ...

    def close(self) -> None: ...
