"""One round of an instrument's quantities. Whatever goes wrong becomes a result too."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from progon_agent.instruments.model import Instrument, InstrumentError, ModbusRtu, Quantity, Reader, Scpi
from progon_agent.instruments.values import to_micro

HANG_TIMEOUTS = 10
# Threads that import one package at once can see it half made.
_importing = threading.Lock()


@dataclass(frozen=True)
class Value:
    what: str
    quantity: Quantity
    micro: int
    began_ms: int


@dataclass(frozen=True)
class Trouble:
    what: str
    error: InstrumentError


class Probe:
    def __init__(self, instrument: Instrument, now_ms: Callable[[], int]) -> None:
        self.instrument, self._now_ms = instrument, now_ms
        self._reader: Reader | None = None

    def round(self) -> Iterator[Value | Trouble]:
        for quantity in self.instrument.quantities:
            try:
                self._reader = reader = self._reader or _make_reader(self.instrument)
                with self._time_limit():
                    reader.open()
            except Exception as error:
                yield self._trouble(self.instrument.name, "cannot connect", error)
                return
            what, began_ms = f"{self.instrument.name}: {quantity.label}", self._now_ms()
            try:
                with self._time_limit():
                    raw = reader.read(quantity)
                yield Value(what, quantity, to_micro(raw, quantity), began_ms)
            except Exception as error:
                yield self._trouble(what, "the connection failed", error)
        if isinstance(self.instrument.link, ModbusRtu):
            # The next instrument on the bus needs the port.
            self.close()

    def close(self) -> None:
        if self._reader:
            with suppress(Exception):
                self._reader.close()

    @contextmanager
    def _time_limit(self) -> Iterator[None]:
        """Both libraries time out by the date, which can jump back by years. Closing the port ends their wait."""
        timer = threading.Timer(HANG_TIMEOUTS * self.instrument.timeout_ms / 1000, self.close)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def _trouble(self, what: str, cause: str, error: Exception) -> Trouble:
        """The libraries raise errors of every kind, plain Exception among them."""
        self.close()
        return Trouble(what, error if isinstance(error, InstrumentError) else InstrumentError(cause, error))


def _make_reader(instrument: Instrument) -> Reader:
    link = instrument.link
    try:
        with _importing:
            if isinstance(link, Scpi):
                from progon_agent.instruments.scpi import ScpiReader

                return ScpiReader(link, instrument.timeout_ms)
            from progon_agent.instruments.modbus import ModbusReader

            return ModbusReader(link, instrument.timeout_ms)
    except ImportError as error:
        extra = "scpi" if isinstance(link, Scpi) else "modbus"
        advice = f"install the agent with its {extra} extra: pip install './agent[{extra}]'"
        raise InstrumentError(f"{(error.name or 'a library').partition('.')[0]} is missing; {advice}") from None
