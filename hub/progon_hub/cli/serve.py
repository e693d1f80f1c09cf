import ipaddress
import sys
from typing import Annotated, Any, Literal

import typer

from progon_hub.cli import common
from progon_hub.problems import InputError, quoted


def _port(what: str) -> Any:
    return typer.Option(min=0, max=65535, metavar="PORT", help=f"{what}; 0 takes any free port.")


def serve(
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    http_port: Annotated[int, _port("The API")] = 8317,
    grpc_port: Annotated[int, _port("Stands over gRPC")] = 8318,
    mqtt_port: Annotated[int, _port("Stands over MQTT")] = 8319,
    host: Annotated[str, typer.Option(metavar="IP", help="The address to listen on.")] = "127.0.0.1",
    broker_url: common.BrokerOption = None,
    log_format: Annotated[
        Literal["text", "json"], typer.Option(envvar="PROGON_LOG_FORMAT", help="json gives one object a line.")
    ] = "text",
    log_level: Annotated[
        Literal["warning", "info", "debug"],
        typer.Option(envvar="PROGON_LOG_LEVEL", help="info adds changes and refusals; debug, every HTTP request."),
    ] = "warning",
    as_json: common.JsonOption = False,
) -> None:
    """Run the hub: its database, broker, gRPC service, API and console."""
    from progon_hub.ingest.outside_broker import parse_broker
    from progon_hub.server import logs, serving
    from progon_hub.server.data_folder import TOKEN_FILE
    from progon_hub.server.ports import address

    def announce(ports: serving.Started) -> None:
        token_file = str(data / TOKEN_FILE)
        if as_json:
            numbers = {"http_port": ports.http, "grpc_port": ports.grpc, "mqtt_port": ports.mqtt}
            setup = {"setup_code": ports.setup_code} if ports.setup_code else {}
            common.print_json({"host": host, **numbers, "token_file": token_file, **setup}, indent=None)
            return
        first_run = f"To make the first admin, open http://{address(host, ports.http)}/ and enter {ports.setup_code}"
        print(
            "The hub is running. Ctrl+C stops it.",
            f"  Open   http://{address(host, ports.http)}/",
            f"  API    http://{address(host, ports.http)}/api/v1/ (schema: /openapi.json)",
            f"  Token  in {token_file}",
            f"  gRPC   {address(host, ports.grpc)}",
            f"  MQTT   {broker or address(host, ports.mqtt)}",
            *([first_run] if ports.setup_code else []),
            sep="\n",
            flush=True,
        )

    logs.start(log_format == "json", log_level)
    with common.bad_input_exits(), logs.endings_logged(log_format == "json"):
        broker = parse_broker(broker_url) if broker_url else None
        try:
            is_loopback = ipaddress.ip_address(host).is_loopback
        except ValueError:
            raise InputError.at("--host", f"{quoted(host)} is not an IP address") from None
        if not is_loopback:
            print(
                "warning: traffic is not encrypted and stands need no password; use a closed network", file=sys.stderr
            )
        serving.serve(data, host, serving.Ports(http_port, grpc_port, mqtt_port), announce, url=url, outside=broker)
