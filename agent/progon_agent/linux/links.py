"""Opens the link that an address names. A transport's library is loaded only if it is used: each costs memory."""

import os
from collections.abc import Callable
from typing import Protocol

from progon_agent.linux.config import Address
from progon_agent.ports import Link


class HubLink(Link, Protocol):
    @property
    def connections(self) -> int:
        """How many have been made so far."""

    def reconnect(self) -> None:
        """Gives up a connection that may be half-open. Never blocks."""


def open_link(stand: str, address: Address, wake: Callable[[], None]) -> HubLink:
    if address.transport == "mqtt":
        from progon_agent.linux.mqtt_link import MqttLink

        return MqttLink(stand, address.host, address.port, wake)
    # gRPC's own resolver does not know the .local names that the system's does.
    os.environ.setdefault("GRPC_DNS_RESOLVER", "native")
    from progon_agent.linux.grpc_link import GrpcLink

    return GrpcLink(address.host, address.port, wake)
