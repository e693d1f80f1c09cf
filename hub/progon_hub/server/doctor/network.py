"""The hub's ports and its broker."""

import socket
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from progon_hub.ingest.mqtt import broker
from progon_hub.ingest.mqtt.broker_probe import probe
from progon_hub.ingest.mqtt.outside_broker import OutsideBroker
from progon_hub.problems import InputError
from progon_hub.server import ports
from progon_hub.server.doctor.check import Check, failed, ok, warning
from progon_hub.server.run_note import RunNote, read_run_note

_LOOPBACK_FOR = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def check_network(folder: Path, planned: RunNote, outside: OutsideBroker | None) -> Iterator[Check]:
    """A running hub's ports must answer. A stopped one's, which are `planned`, must be free."""
    note, is_running = read_run_note(folder), _is_locked(folder / "hub.lock")
    if is_running:
        yield ok("hub", "hub-running")
    else:
        yield warning("hub", "hub-killed" if note else "hub-stopped")
    note = note if note and is_running else planned
    own = {"http": note.http_port, "grpc": note.grpc_port} | ({} if note.broker_host else {"mqtt": note.mqtt_port})
    troubles = [check for name, port in own.items() if (check := _port_trouble(note.host, port, name, is_running))]
    listed = ", ".join(ports.address(note.host, port) for port in own.values())
    yield from troubles or [ok("ports", "ports-answer" if is_running else "ports-free", ports=listed)]
    yield _check_broker(note, outside)


def _port_trouble(host: str, port: int, name: str, is_running: bool) -> Check | None:
    if is_running:
        is_up = _answers(_LOOPBACK_FOR.get(host, host), port)
        return None if is_up else failed("ports", "port-silent", port=ports.address(host, port))
    try:
        ports.available(host, port, f"--{name}-port")
    except InputError as error:
        return failed("ports", "port-taken", why=error)
    return None


def _check_broker(note: RunNote, outside: OutsideBroker | None) -> Check:
    if outside:
        trouble = probe(outside)
        if trouble:
            return failed("broker", "broker-trouble", broker=outside, why=trouble.cause)
        return ok("broker", "broker-admits", broker=outside)
    if note.broker_host:
        address = ports.address(note.broker_host, note.mqtt_port)
        if _answers(note.broker_host, note.mqtt_port):
            return ok("broker", "broker-listens", broker=address)
        return failed("broker", "broker-silent", broker=address)
    try:
        return ok("broker", "broker-own", program=broker.executable())
    except InputError:
        return failed("broker", "broker-missing")


def _answers(host: str, port: int) -> bool:
    try:
        socket.create_connection((host, port), timeout=3).close()
    except OSError:
        return False
    return True


def _is_locked(path: Path) -> bool:
    try:
        if path.exists():
            with FileLock(path).acquire(timeout=0):
                pass
    except Timeout:
        return True
    except OSError:
        return False
    return False
