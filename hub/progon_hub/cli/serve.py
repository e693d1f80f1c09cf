from typing import Annotated, Any, Literal

import typer

from progon_hub.cli import common, tls_options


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
    tls: tls_options.Tls = False,
    tls_names: tls_options.Names = None,
    tls_ca: tls_options.Ca = None,
    tls_cert: tls_options.Certificate = None,
    tls_key: tls_options.Key = None,
    new_authority: tls_options.NewAuthority = False,
    plain_stands: tls_options.PlainStands = False,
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
    from progon_hub.ingest.mqtt.outside_broker import parse_broker
    from progon_hub.ingest.trust.authority import PUBLIC_FILE, TLS_FOLDER
    from progon_hub.ingest.trust.host_names import name_to_show
    from progon_hub.ingest.trust.identity import fingerprint
    from progon_hub.server import logs, serving
    from progon_hub.server.data_folder import TOKEN_FILE
    from progon_hub.server.ports import address

    def announce(ports: serving.Started) -> None:
        token_file = str(data / TOKEN_FILE)
        site, trust = f"http://{address(host, ports.http)}/", {}
        if ports.certificates:
            site = f"https://{address(name_to_show(host, ports.certificates.server.names), ports.http)}/"
            sha256 = fingerprint(ports.certificates.authority.chain[0]).hex(":").upper()
            trust = {"ca_file": str(data / TLS_FOLDER / PUBLIC_FILE), "ca_sha256": sha256}
        if as_json:
            numbers = {"http_port": ports.http, "grpc_port": ports.grpc, "mqtt_port": ports.mqtt}
            setup = {"setup_code": ports.setup_code} if ports.setup_code else {}
            common.print_json(
                {"host": host, **numbers, "token_file": token_file, "tls": bool(trust), **trust, **setup}, indent=None
            )
            return
        first_run = f"To make the first admin, open {site} and enter {ports.setup_code}"
        print(
            "The hub is running. Ctrl+C stops it.",
            f"  Open   {site}",
            f"  API    {site}api/v1/ (schema: /openapi.json)",
            f"  Token  in {token_file}",
            f"  gRPC   {address(host, ports.grpc)}",
            f"  MQTT   {broker or address(host, ports.mqtt)}",
            *([f"  CA     {trust['ca_file']}", f"         SHA-256 {trust['ca_sha256']}"] if trust else []),
            *([first_run] if ports.setup_code else []),
            sep="\n",
            flush=True,
        )

    logs.start(log_format == "json", log_level)
    with common.bad_input_exits(), logs.endings_logged(log_format == "json"):
        broker = parse_broker(broker_url) if broker_url else None
        protection = tls_options.protection(
            host,
            tls,
            tls_names or [],
            (tls_ca, tls_cert, tls_key),
            allows_plain_stands=plain_stands,
            new_authority=new_authority,
        )
        wanted = serving.Ports(http_port, grpc_port, mqtt_port)
        serving.serve(data, host, wanted, announce, url=url, outside=broker, protection=protection)
