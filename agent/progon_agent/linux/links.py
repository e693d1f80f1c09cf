"""Opens the link that an address names. A transport's library is loaded only if it is used: each costs memory."""

import os
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from progon_agent.linux.config import Address, Config
from progon_agent.linux.credential import FILE_NAME, Credential, read_credential
from progon_agent.linux.lean import without_http_client
from progon_agent.linux.problems import AgentError
from progon_agent.ports import Link

if TYPE_CHECKING:
    from progon_agent.linux.hub_tls import HubTls


class HubLink(Link, Protocol):
    @property
    def connections(self) -> int:
        """How many have been made so far."""

    @property
    def refusal(self) -> str:
        """Why the hub turns the connection away, if it does."""

    def reconnect(self) -> None:
        """Gives up a connection that may be half-open. Never blocks."""


class StandLink:
    """Plain until the stand joins, and never again after. It takes a new credential up with no restart."""

    def __init__(self, config: Config, address: Address, wake: Callable[[], None]) -> None:
        self._stand, self._path, self._address, self._wake = config.name, config.state_dir / FILE_NAME, address, wake
        self._link: HubLink | None = None
        self._tls: HubTls | None = None
        self._closers: list[threading.Thread] = []
        self._earlier_connections, self._file_trouble = 0, ""
        self._stamp = self._file_stamp()
        self._open()

    @property
    def connections(self) -> int:
        return self._earlier_connections + (self._link.connections if self._link else 0)

    @property
    def has_joined(self) -> bool:
        return self._tls is not None

    @property
    def refusal(self) -> str:
        return self._link.refusal if self._link else ""

    @property
    def trouble(self) -> str:
        return self._file_trouble or (self._tls.trouble if self._tls else "")

    def send(self, request: bytes) -> bool:
        # A file that has vanished changes nothing: only a restart goes back to plain.
        if (stamp := self._file_stamp()) and (stamp != self._stamp or not self._link):
            self._stamp = stamp
            self._replace()
        return bool(self._link and self._link.send(request))

    def receive(self, timeout_s: float) -> bytes | None:
        return self._link.receive(timeout_s) if self._link else None

    def reconnect(self) -> None:
        if self._link:
            self._link.reconnect()

    def close(self) -> None:
        if self._link:
            self._link.close()
        for closer in self._closers:
            closer.join()

    def _replace(self) -> None:
        if self._link:
            self._earlier_connections = self.connections
            self._closers.append(threading.Thread(target=self._link.close, daemon=True))
            self._closers[-1].start()
        self._link = self._tls = None
        self._open()

    def _open(self) -> None:
        """A bad credential does not stop the stand: it needs nobody."""
        try:
            if credential := read_credential(self._path, self._stand):
                from progon_agent.linux.hub_tls import HubTls

                self._tls = HubTls.trusting(credential.authorities, credential.server_name, credential.names)
        except AgentError as error:
            self._file_trouble = str(error)
        except (OSError, TypeError):
            self._file_trouble = f"{self._path}: its certificates are damaged; run `progon-agent join`"
        else:
            self._file_trouble, self._link = "", self._transport(credential)

    def _transport(self, credential: Credential | None) -> HubLink:
        _, host, port = self._address
        login = (credential, self._tls) if credential and self._tls else None
        if self._address.transport == "mqtt":
            with without_http_client():
                from progon_agent.linux.mqtt_link import MqttLink

            return MqttLink(self._stand, host, port, self._wake, login)
        # gRPC's own resolver does not know the .local names that the system's does.
        os.environ.setdefault("GRPC_DNS_RESOLVER", "native")
        from progon_agent.linux.grpc_link import GrpcLink

        return GrpcLink(host, port, self._wake, login)

    def _file_stamp(self) -> tuple[int, int] | None:
        try:
            state = self._path.stat()
        except OSError:
            return None
        return state.st_ino, state.st_mtime_ns
