"""SCPI through PyVISA.

An answer does not name its query, so one late or extra line would shift every later value to the wrong quantity.
A value is therefore believed only if the next line is the instrument's identity, asked for straight after it.
"""

from fractions import Fraction
from typing import Any

import pyvisa
from pyvisa.constants import Parity, StatusCode, StopBits
from pyvisa.resources import MessageBasedResource, Resource

from progon_agent.instruments import values
from progon_agent.instruments.model import NO_ANSWER, OUT_OF_STEP, InstrumentError, Quantity, Scpi

MAX_ANSWER_BYTES = 1024
MAX_STALE_LINES = 100
# PyVISA and pyvisa-py keep every closed session in these: 2 kB a poll, for as long as an instrument is away.
_SESSION_TABLES = ("sessions", "_last_status_in_session", "_ignore_warning_in_session")


class ScpiReader:
    def __init__(self, link: Scpi, timeout_ms: int) -> None:
        self._link, self._timeout_ms = link, timeout_ms
        if link.library == "@py":
            # PyVISA would hide the ImportError, and with it the advice on what to install.
            __import__("pyvisa_py")
            if link.serial:
                __import__("serial")
        # Shared by all instruments of one library, and so never closed.
        self._manager = pyvisa.ResourceManager(link.library)
        self._resource: MessageBasedResource | None = None
        self._is_stream = link.serial is not None or link.resource.upper().endswith("::SOCKET")
        self._identity = ""

    def open(self) -> None:
        if self._resource:
            return
        link = self._link
        resource = self._manager.open_resource(link.resource, open_timeout=self._timeout_ms)
        if not isinstance(resource, MessageBasedResource):
            self._release(resource)
            raise InstrumentError("the resource does not take text commands")
        self._resource = resource
        for name, value in self._attributes().items():
            setattr(resource, name, value)
        for command in link.setup:
            resource.write(command)
        self._identity = self._ask(resource, link.identity_query)
        if self._is_stream:
            self._skip_stale_lines(resource)
        if not self._identity or values.NUMBER.fullmatch(self._identity):
            raise InstrumentError("identity_query must be answered with text", repr(self._identity))

    def read(self, quantity: Quantity) -> Fraction:
        assert self._resource
        assert isinstance(quantity.source, str)
        answer = self._ask(self._resource, quantity.source)
        if self._ask(self._resource, self._link.identity_query) != self._identity:
            raise InstrumentError(OUT_OF_STEP)
        return values.from_text(answer)

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource:
            self._release(resource)

    def _release(self, resource: Resource) -> None:
        session = resource.session
        try:
            resource.close()
        finally:
            for name in _SESSION_TABLES:
                getattr(self._manager.visalib, name, {}).pop(session, None)

    def _attributes(self) -> dict[str, Any]:
        link = self._link
        attributes: dict[str, Any] = {
            "timeout": self._timeout_ms,
            "read_termination": link.read_termination,
            "write_termination": link.write_termination,
        }
        if link.serial:
            attributes["baud_rate"], attributes["parity"] = link.serial.baud_rate, Parity[link.serial.parity]
            attributes["stop_bits"] = StopBits.one if link.serial.stop_bits == 1 else StopBits.two
        return attributes

    def _skip_stale_lines(self, resource: MessageBasedResource) -> None:
        """A serial line, or a bridge to one, outlives a reconnect. Other interfaces drop an unread answer."""
        for _ in range(MAX_STALE_LINES):
            line = self._line(resource)
            if line is None:
                return
            self._identity = line
        raise InstrumentError("it keeps sending without being asked")

    def _ask(self, resource: MessageBasedResource, query: str) -> str:
        resource.write(query)
        line = self._line(resource)
        if line is None:
            raise InstrumentError(NO_ANSWER, f"to {query}")
        return line

    def _line(self, resource: MessageBasedResource) -> str | None:
        try:
            data = resource.read_bytes(MAX_ANSWER_BYTES + 1, break_on_termchar=True)
        except pyvisa.VisaIOError as error:
            if error.error_code == StatusCode.error_timeout:
                return None
            raise
        if len(data) > MAX_ANSWER_BYTES:
            raise InstrumentError(f"the answer is longer than {MAX_ANSWER_BYTES} bytes")
        return data.decode("ascii", "replace").strip()
