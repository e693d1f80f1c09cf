"""Instruments on loopback and on pseudo-terminals, and what a poller makes of them."""

import asyncio
import os
import select
import socketserver
import threading
import time
import tty
from contextlib import closing, contextmanager, suppress

from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from progon_agent.instruments.poller import Poller
from progon_agent.instruments.settings import parse_instruments
from support.commands import wait_for

IDENTITY = "Test,Meter,1,1.0"


def instruments(*tables):
    named = [{"name": "meter", "interval_ms": 100, "timeout_ms": 300, **table} for table in tables]
    parsed, problems = parse_instruments(named)
    assert problems == []
    return parsed


class Heard:
    """Takes the agent's place."""

    def __init__(self, poller):
        self.poller, self.values, self.notices = poller, [], []

    def measure(self, quantity, channel, value_micro, began_ms):
        self.values.append((quantity, value_micro))

    def notice(self, code, detail):
        assert code == "instrument-error"
        self.notices.append(detail)

    def until(self, condition):
        wait_for(lambda: self.poller.drain(self) or condition())


@contextmanager
def polling(*tables):
    with closing(Poller(instruments(*tables), lambda: 0, lambda: None)) as poller:
        yield Heard(poller)


class Meter:
    """Speaks SCPI. An answer is text, or a function that gives text or None."""

    def __init__(self, **answers):
        self.answers = {"*IDN?": IDENTITY, **{f"{name}?": answer for name, answer in answers.items()}}
        self.commands = []

    def answer(self, line):
        self.commands.append(line.decode().strip())
        answer = self.answers.get(self.commands[-1])
        text = answer() if callable(answer) else answer
        return b"" if text is None else text.encode("latin-1") + b"\n"

    @contextmanager
    def on_socket(self, port=0):
        """Gives the keys of its [[instrument]] table."""
        connections = []

        def talk(connection, *_):
            connections.append(connection)
            with suppress(OSError), connection.makefile("rb") as lines:
                for line in lines:
                    connection.sendall(self.answer(line))

        class Server(socketserver.ThreadingTCPServer):
            allow_reuse_address = daemon_threads = True

        with Server(("127.0.0.1", port), talk) as server:
            self.port = server.server_address[1]
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            try:
                yield {"protocol": "scpi", "resource": f"TCPIP::127.0.0.1::{self.port}::SOCKET"}
            finally:
                server.shutdown()
                for connection in connections:
                    with suppress(OSError):
                        connection.shutdown(2)

    @contextmanager
    def on_serial(self):
        with serial_device(lambda file: self.answer(file.readline())) as path:
            yield {"protocol": "scpi", "resource": f"ASRL{path}::INSTR"}


@contextmanager
def _terminal():
    far, near = os.openpty()
    tty.setraw(near)
    with open(far, "r+b", buffering=0) as file, open(near, "rb"):
        yield file, os.ttyname(near)


@contextmanager
def _repeating(step):
    done = threading.Event()

    def repeat():
        while not done.is_set():
            step()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(10)


@contextmanager
def serial_device(reply):
    """Gives a port's path. `reply` reads one request from a file and returns the bytes to send."""

    def serve():
        if select.select([file], [], [], 0.01)[0]:
            file.write(reply(file))

    with _terminal() as (file, path), _repeating(serve):
        yield path


def modbus_unit(unit_id, holding, inputs=(0,)):
    bits = [[SimData(0, values=False, datatype=DataType.BITS)] for _ in range(2)]
    words = [[SimData(0, values=list(values), datatype=DataType.REGISTERS)] for values in (holding, inputs)]
    return SimDevice(unit_id, simdata=(*bits, *words))


@contextmanager
def _serving(make_server):
    async def start():
        server = make_server()
        await server.serve_forever(background=True)
        return server

    with asyncio.Runner() as runner:
        server = runner.run(start())
        with _repeating(lambda: runner.get_loop().run_until_complete(asyncio.sleep(0.01))):
            yield server
        runner.run(server.shutdown())


@contextmanager
def modbus_tcp(*units, port=0):
    with _serving(lambda: ModbusTcpServer(list(units), address=("127.0.0.1", port))) as server:
        yield {"protocol": "modbus-tcp", "host": "127.0.0.1", "port": server.transport.sockets[0].getsockname()[1]}


@contextmanager
def modbus_rtu(*units):
    with _terminal() as (ours, our_path), _terminal() as (theirs, their_path):

        def carry():
            for file in select.select([ours, theirs], [], [], 0.01)[0]:
                (theirs if file is ours else ours).write(file.read(256))

        with _repeating(carry), _serving(lambda: ModbusSerialServer(list(units), port=their_path, baudrate=9600)):
            yield {"protocol": "modbus-rtu", "device": our_path}


def late(answer, *delays_s):
    """An answer that takes each of these times in turn, and then none."""
    waiting = list(delays_s)

    def give():
        time.sleep(waiting.pop(0) if waiting else 0)
        return answer

    return give
