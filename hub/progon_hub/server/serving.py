"""Starts every part of the hub, and stops them in the reverse order."""

import asyncio
import time
from collections.abc import Callable
from contextlib import AsyncExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import uvicorn

from progon_hub.campaigns.ledger import Ledger
from progon_hub.campaigns.programme import Programmes
from progon_hub.ingest.broker import START_TIMEOUT_S, Broker
from progon_hub.ingest.grpc_door import GrpcDoor
from progon_hub.ingest.intake import Intake
from progon_hub.ingest.mqtt_door import MqttDoor
from progon_hub.ingest.outside_broker import OutsideBroker
from progon_hub.problems import InputError
from progon_hub.server import data_folder, logs, ports
from progon_hub.server.engines import hub_database
from progon_hub.server.mqtt_side import door_on
from progon_hub.server.run_note import RunNote, noted
from progon_hub.server.stop import Stop
from progon_hub.server.tuning import tune_interpreter
from progon_hub.server.watching import watching
from progon_hub.upkeep.aftermath import Aftermath
from progon_hub.web.app import make_app
from progon_hub.web.context import Hub

_LOOPBACK_FOR = {"0.0.0.0": "127.0.0.1", "::": "::1"}


@dataclass(frozen=True)
class Ports:
    http: int
    grpc: int
    mqtt: int


@dataclass(frozen=True)
class Started(Ports):
    # For making the first admin; None once there is an account.
    setup_code: str | None


def wall_clock_ms() -> int:
    return time.time_ns() // 1_000_000


def make_intake(hub: Hub) -> Intake:
    return Intake(hub.database, Programmes(hub.ledger), hub.now_ms, Aftermath(hub.ledger))


def serve(
    folder: Path,
    host: str,
    wanted: Ports,
    ready: Callable[[Started], None],
    now_ms: Callable[[], int] = wall_clock_ms,
    *,
    url: str | None = None,
    outside: OutsideBroker | None = None,
) -> None:
    """Runs until SIGINT or SIGTERM. `url` names a PostgreSQL database, and `outside` a broker in place of its own."""
    with Stop() as stop, data_folder.claimed(folder), hub_database(folder, url) as (database, database_is_up):
        asyncio.run(_serve(Hub(database, Ledger(), now_ms), folder, host, wanted, ready, outside, stop, database_is_up))


async def _serve(
    hub: Hub,
    folder: Path,
    host: str,
    wanted: Ports,
    ready: Callable[[Started], None],
    outside: OutsideBroker | None,
    stop: Stop,
    database_is_up: Callable[[], bool],
) -> None:
    token, intake = data_folder.api_token(folder), make_intake(hub)
    logs.hide(token)
    async with AsyncExitStack() as parts:
        parts.enter_context(watching(hub))
        http_socket = parts.enter_context(ports.listen(host, wanted.http, "--http-port"))
        grpc_port = wanted.grpc and ports.available(host, wanted.grpc, "--grpc-port")
        grpc_door = GrpcDoor(intake, ports.address(host, grpc_port))
        await grpc_door.open()
        parts.push_async_callback(grpc_door.close)

        if outside:
            mqtt_port, mqtt_door = outside.port, parts.enter_context(door_on(outside, intake))
        else:
            mqtt_port, broker_host = ports.available(host, wanted.mqtt, "--mqtt-port"), _LOOPBACK_FOR.get(host, host)
            broker = parts.enter_context(closing(Broker(folder / "broker", host, mqtt_port)))
            broker.wait_until_listening(broker_host, mqtt_port)
            mqtt_door = parts.enter_context(closing(MqttDoor(intake, broker_host, mqtt_port)))
            if not mqtt_door.is_open.wait(START_TIMEOUT_S):
                raise InputError.at(
                    broker.log_path, "the broker did not take the hub's subscription; this log may say why"
                )

        # Before the doors close, so that what is committed is answered too.
        parts.push_async_callback(asyncio.to_thread, intake.close)

        app = make_app(hub, token, mqtt_door.is_open.is_set)
        config = uvicorn.Config(
            app, log_config=None, access_log=False, lifespan="off", ws="none", timeout_graceful_shutdown=5
        )
        http = uvicorn.Server(config)
        app.state.is_stopping = lambda: http.should_exit
        app.state.database_is_up = database_is_up
        stop.then(lambda: setattr(http, "should_exit", True))
        http_port = http_socket.getsockname()[1]
        taken = {"http_port": http_port, "grpc_port": grpc_door.port, "mqtt_port": mqtt_port}
        parts.enter_context(noted(folder, RunNote(host=host, broker_host=outside.host if outside else None, **taken)))
        tune_interpreter()
        ready(Started(http_port, grpc_door.port, mqtt_port, app.state.gate.setup_code()))
        await http.serve([http_socket])
