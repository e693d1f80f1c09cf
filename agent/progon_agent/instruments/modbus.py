"""Modbus TCP and RTU through pymodbus. It only ever reads."""

import logging
import os
import time
from fractions import Fraction

from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ModbusIOException

from progon_agent.instruments import values
from progon_agent.instruments.model import (
    NO_ANSWER,
    OUT_OF_STEP,
    InstrumentError,
    ModbusRtu,
    ModbusTcp,
    Quantity,
    Register,
)

# It would log every failed poll, for weeks, to the SD card. The journal's notices say the same once.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_FUNCTIONS = {"holding": 3, "input": 4}
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "device failure",
    6: "device busy",
    10: "gateway path unavailable",
    11: "the device behind the gateway does not answer",
}


class ModbusReader:
    def __init__(self, link: ModbusTcp | ModbusRtu, timeout_ms: int) -> None:
        self._link, self._timeout_s = link, timeout_ms / 1000
        self._client: ModbusTcpClient | ModbusSerialClient
        if isinstance(link, ModbusTcp):
            self._client = ModbusTcpClient(link.host, port=link.port, timeout=self._timeout_s, retries=0)
        else:
            # pymodbus would hide the ImportError, and with it the advice on what to install.
            __import__("serial")
            self._client = ModbusSerialClient(
                link.device,
                baudrate=link.serial.baud_rate,
                parity=link.serial.parity[0].upper(),
                stopbits=link.serial.stop_bits,
                timeout=self._timeout_s,
                retries=0,
            )
        self._may_answer_late = True

    def open(self) -> None:
        if not self._client.connect():
            raise InstrumentError("cannot connect", self._why_not())

    def read(self, quantity: Quantity) -> Fraction:
        register = quantity.source
        assert isinstance(register, Register)
        if self._may_answer_late and isinstance(self._link, ModbusRtu):
            # An RTU answer names neither its request nor its address, so this one may be an earlier request's.
            # Its own then comes during the pause, and pymodbus empties the port before it sends.
            self._request(register)
            time.sleep(self._timeout_s)
        self._may_answer_late = True
        answer = self._request(register)
        self._may_answer_late = False
        if isinstance(answer, int):
            raise InstrumentError(f"it refuses with Modbus exception {answer}, {_EXCEPTIONS.get(answer, 'unknown')}")
        return values.from_registers(answer, register)

    def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]

    def _request(self, register: Register) -> list[int] | int:
        """The registers, or the code of a refusal."""
        client = self._client
        read = client.read_holding_registers if register.table == "holding" else client.read_input_registers
        try:
            answer = read(register.address, count=values.register_count(register), device_id=self._link.unit_id)
        except ModbusIOException as error:
            raise InstrumentError(NO_ANSWER, error) from None
        if answer.function_code & 0x7F != _FUNCTIONS[register.table]:
            raise InstrumentError(OUT_OF_STEP)
        return answer.exception_code if answer.isError() else list(answer.registers)

    def _why_not(self) -> str:
        link = self._link
        if isinstance(link, ModbusTcp):
            return f"nothing answers at {link.host}, port {link.port}"
        if not os.path.exists(link.device):
            return f"there is no {link.device}"
        if not os.access(link.device, os.R_OK | os.W_OK):
            return f"this user may not open {link.device}; add it to the group dialout"
        return f"{link.device} is in use, or is not a serial port"
