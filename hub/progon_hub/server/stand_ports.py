"""Opens the stands' two ports. Under TLS the hub itself listens there, and passes on only what it admits."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterator
from contextlib import AsyncExitStack, closing, contextmanager
from pathlib import Path

from progon_hub.ingest.admission import Admission
from progon_hub.ingest.front.listener import AcceptedSocket, Listener, StandConnections
from progon_hub.ingest.front.mqtt_front import MqttFront, Relays
from progon_hub.ingest.grpc_server import GrpcFront, GrpcServer
from progon_hub.ingest.intake import Intake
from progon_hub.ingest.mqtt.broker import FRONT_USER, HUB_USER, START_TIMEOUT_S, Broker, new_passwords
from progon_hub.ingest.mqtt.client import MqttClient
from progon_hub.ingest.mqtt.outside_broker import TIMEOUT_S, OutsideBroker, probe
from progon_hub.ingest.trust.certificates import Certificates
from progon_hub.problems import InputError
from progon_hub.server import logs, ports

_LOOPBACK = "127.0.0.1"
_log = logging.getLogger(__name__)


class StandPorts:
    def __init__(
        self, parts: AsyncExitStack, intake: Intake, admission: Admission, host: str, certificates: Certificates | None
    ) -> None:
        self._parts, self._intake, self._admission = parts, intake, admission
        self._host, self._certificates = host, certificates
        self._connections, loop = StandConnections(admission.roster), asyncio.get_running_loop()
        admission.roster.on_change = lambda stands: loop.call_soon_threadsafe(self._connections.review, stands)

    async def open_grpc(self, port: int) -> int:
        front = GrpcFront(self._admission, self._connections) if self._certificates else None
        place = (_LOOPBACK, 0) if front else (self._host, port and ports.available(self._host, port, "--grpc-port"))
        server = GrpcServer(self._intake, self._admission, ports.address(*place), front)
        await server.open()
        self._parts.push_async_callback(server.close)
        if not front:
            return server.port
        front.server_port = server.port
        return self._listen(port, "--grpc-port", "h2", front.serve)

    def open_outside_mqtt(self, outside: OutsideBroker) -> tuple[int, MqttClient]:
        # A broker that lets even the hub in unnamed can vouch for no stand.
        is_vouched = bool(self._certificates and (outside.user or len(outside.certificates) > 1))
        if self._certificates and not (is_vouched and outside.tls):
            _log.warning("%s is used without TLS or a login; for joined stands see `progon stands mosquitto`", outside)
        return outside.port, self._parts.enter_context(_client_of(outside, self._intake, self._admission, is_vouched))

    def open_mqtt(self, folder: Path, port: int) -> tuple[int, MqttClient]:
        if not self._certificates:
            port = ports.available(self._host, port, "--mqtt-port")
            return port, self._own_broker(folder, self._host, port, {})
        logs.hide(*(passwords := new_passwords()).values())
        inner_port = ports.available(_LOOPBACK, 0, "--mqtt-port")
        client = self._own_broker(folder, _LOOPBACK, inner_port, passwords)
        front = MqttFront(self._admission, self._connections, Relays(inner_port, FRONT_USER, passwords[FRONT_USER]))
        return self._listen(port, "--mqtt-port", "mqtt", front.serve), client

    def _own_broker(self, folder: Path, host: str, port: int, passwords: dict[str, str]) -> MqttClient:
        broker = self._parts.enter_context(closing(Broker(folder / "broker", host, port, passwords)))
        broker.wait_until_listening(host, port)
        login = OutsideBroker(host, port, HUB_USER, passwords[HUB_USER], None, "", ()) if passwords else None
        client = MqttClient(self._intake, self._admission, host, port, login, is_vouched=bool(passwords))
        self._parts.enter_context(closing(client))
        if not client.is_open.wait(START_TIMEOUT_S):
            raise InputError.at(broker.log_path, "the broker did not take the hub's subscription; this log may say why")
        return client

    def _listen(self, port: int, option: str, protocol: str, serve: Callable[[AcceptedSocket], Awaitable[None]]) -> int:
        assert self._certificates
        listening = self._parts.enter_context(ports.listen(self._host, port, option))
        listener = Listener(listening, self._certificates.context(protocol), serve)
        self._parts.push_async_callback(listener.close)
        return listener.port


@contextmanager
def _client_of(broker: OutsideBroker, intake: Intake, admission: Admission, is_vouched: bool) -> Iterator[MqttClient]:
    """A broker that is only away does not keep the console and the gRPC stands waiting."""
    logs.hide(broker.password)
    if trouble := probe(broker):
        if not trouble.is_passing:
            raise InputError.at(broker, trouble.cause)
        _log.warning("The broker %s is tried until it answers: %s", broker, trouble.cause)
    with closing(MqttClient(intake, admission, broker.host, broker.port, broker, is_vouched=is_vouched)) as client:
        if not trouble and not client.is_open.wait(4 * TIMEOUT_S):
            raise InputError.at(broker, "it did not take the hub's subscription to progon/v1/stands/+/up")
        yield client
