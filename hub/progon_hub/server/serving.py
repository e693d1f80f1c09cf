"""Starts every part of the hub, and stops them in the reverse order."""

import asyncio
import re
from collections.abc import Callable
from contextlib import AsyncExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import uvicorn

from progon_hub.admin.access.sign_in import real_clock_ms
from progon_hub.admin.backups.reported_state import ReportedStates
from progon_hub.admin.upgrade import finish_upgrade
from progon_hub.campaigns.replay import CampaignCache
from progon_hub.campaigns.service import Hub
from progon_hub.campaigns.views.programme import Programmes
from progon_hub.ingest.admission import Admission
from progon_hub.ingest.front import patches
from progon_hub.ingest.front.listener import HANDSHAKE_S, AcceptedSocket, Listener
from progon_hub.ingest.intake import Intake
from progon_hub.ingest.mqtt.outside_broker import OutsideBroker
from progon_hub.ingest.trust.certificates import Certificates
from progon_hub.ingest.trust.credentials import Roster
from progon_hub.server import data_folder, logs, ports
from progon_hub.server.app import make_app
from progon_hub.server.background import background_threads
from progon_hub.server.data_folder import RunNote, noted
from progon_hub.server.hub_database import hub_database
from progon_hub.server.process import Stop, allow_many_connections, tune_interpreter
from progon_hub.server.protection import CertificateRenewal, Protection
from progon_hub.server.stand_ports import StandPorts

# How long the rest of an answer may take to reach a slow client, once the hub has closed the connection.
LAST_BYTES_S = 3600
_PAGE = re.compile(rb"GET (/(?!api/)[!-~]*) HTTP/1\.[01]\r\n(?:[^\r\n]*\r\n)*?(?i:host): *([\w.:\[\]-]+)\r\n")
_ADVICE = b'{"problems": [{"place": "URL", "cause": "this hub speaks only TLS; use https://"}]}'


@dataclass(frozen=True)
class Ports:
    http: int
    grpc: int
    mqtt: int


@dataclass(frozen=True)
class Started(Ports):
    # For making the first admin; None once there is an account.
    setup_code: str | None
    certificates: Certificates | None


def make_intake(hub: Hub) -> Intake:
    return Intake(hub.database, Programmes(hub.cache), hub.now_ms, ReportedStates(hub.cache))


def make_admission(hub: Hub, allows_plain: bool = True) -> Admission:
    roster = Roster(hub.database, allows_plain)
    return Admission(hub.database, roster, lambda connection: hub.cache.snapshot(connection).by_stand)


def serve(
    folder: Path,
    host: str,
    wanted: Ports,
    ready: Callable[[Started], None],
    now_ms: Callable[[], int] = real_clock_ms,
    *,
    url: str | None = None,
    outside: OutsideBroker | None = None,
    protection: Protection | None = None,
) -> None:
    """Runs until SIGINT or SIGTERM. `url` names a PostgreSQL database, and `outside` a broker in place of its own."""
    if not folder.exists():
        # A start that fails must not leave an empty hub, which a later backup or move would take for the real one.
        ports.available(host, wanted.http, "--http-port")
        ports.available(host, wanted.grpc, "--grpc-port")
        ports.available(host, 0 if outside else wanted.mqtt, "--mqtt-port")
    with Stop() as stop, data_folder.claimed(folder), hub_database(folder, url) as (database, database_is_up):
        finish_upgrade(database, now_ms())
        hub = Hub(database, CampaignCache(), now_ms)
        asyncio.run(_serve(hub, folder, host, wanted, ready, outside, protection, stop, database_is_up))


async def _serve(
    hub: Hub,
    folder: Path,
    host: str,
    wanted: Ports,
    ready: Callable[[Started], None],
    outside: OutsideBroker | None,
    protection: Protection | None,
    stop: Stop,
    database_is_up: Callable[[], bool],
) -> None:
    token, intake = data_folder.api_token(folder), make_intake(hub)
    logs.hide(token)
    allow_many_connections()
    # A new authority ends the stands' credentials, so it comes before they are read.
    certificates = protection.certificates(hub, host) if protection else None
    admission = make_admission(hub, not protection or protection.allows_plain_stands)
    steps: dict[str, Callable[[], object]] = {"roster": admission.refresh}
    if protection and certificates:
        protection.warn_of_plain_stands(hub)
        steps["certificate renewal"] = CertificateRenewal(hub, certificates).step
    async with AsyncExitStack() as parts:
        parts.enter_context(background_threads(hub, steps))
        http_socket = parts.enter_context(ports.listen(host, wanted.http, "--http-port"))
        stand_ports = StandPorts(parts, intake, admission, host, certificates)
        grpc_port = await stand_ports.open_grpc(wanted.grpc)
        mqtt_port, mqtt = (
            stand_ports.open_outside_mqtt(outside) if outside else stand_ports.open_mqtt(folder, wanted.mqtt)
        )
        # Before the stands' ports close, so that what is committed is answered too.
        parts.push_async_callback(asyncio.to_thread, intake.close)

        app = make_app(hub, token, mqtt.is_open.is_set)
        config = uvicorn.Config(
            app, log_config=None, access_log=False, lifespan="off", ws="none", timeout_graceful_shutdown=5
        )
        http = uvicorn.Server(config)
        services = app.services
        services.is_stopping = lambda: http.should_exit
        services.database_is_up = database_is_up
        services.certificates, services.allows_plain_stands = certificates, admission.roster.allows_plain
        services.note_credentials = admission.roster.refresh
        stop.then(lambda: setattr(http, "should_exit", True))
        http_port = http_socket.getsockname()[1]
        taken = {"http_port": http_port, "grpc_port": grpc_port, "mqtt_port": mqtt_port}
        parts.enter_context(noted(folder, RunNote(host=host, broker_host=outside.host if outside else None, **taken)))
        tune_interpreter()
        ready(Started(http_port, grpc_port, mqtt_port, services.sign_in.setup_code(), certificates))
        if certificates:
            config.load()
            parts.push_async_callback(
                Listener(http_socket, certificates.context("http/1.1"), partial(serve_https, http)).close
            )
        await http.serve([] if certificates else [http_socket])


async def serve_https(http: uvicorn.Server, accepted: AcceptedSocket) -> None:
    """The HTTP port under TLS. A browser with an old http:// bookmark is sent on to https://."""
    if accepted.tls:
        await accepted.attach(patches.https_protocol(http), LAST_BYTES_S)
        return
    reader, writer = await accepted.streams()
    try:
        async with asyncio.timeout(HANDSHAKE_S):
            page = _PAGE.match(await reader.readuntil(b"\r\n\r\n"))
            # A script is not redirected: it would go on sending its token in the clear, and nobody would notice.
            head = b"307 Temporary Redirect\r\nLocation: https://" + page[2] + page[1] if page else b"400 Bad Request"
            writer.write(b"HTTP/1.1 %b\r\nContent-Type: application/json\r\nContent-Length: %d" % (head, len(_ADVICE)))
            writer.write(b"\r\nConnection: close\r\n\r\n" + _ADVICE)
            # Closing on an unread body would reset the connection, and lose the answer.
            writer.write_eof()
            await reader.read(2**16)
    except asyncio.LimitOverrunError:
        pass
    finally:
        writer.close()
