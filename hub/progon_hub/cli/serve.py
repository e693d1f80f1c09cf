"""`progon serve`, and its options for TLS."""

import ipaddress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from progon_hub.cli import common
from progon_hub.problems import InputError, quoted

if TYPE_CHECKING:
    from progon_hub.server.protection import Protection
Tls = Annotated[
    bool, typer.Option("--tls", envvar="PROGON_TLS", help="Use TLS on loopback too. Elsewhere it is always on.")
]
Names = Annotated[
    list[str] | None,
    typer.Option(
        "--tls-name", metavar="HOST", envvar="PROGON_TLS_NAMES", help="A name or address for the certificate."
    ),
]
NewAuthority = Annotated[
    bool, typer.Option("--tls-new-authority", help="Go on although the hub's own CA is lost. Stands must join again.")
]
PlainStands = Annotated[
    bool,
    typer.Option(
        "--allow-plain-stands",
        envvar="PROGON_ALLOW_PLAIN_STANDS",
        help="Under TLS, also take stands that have no TLS or have not joined.",
    ),
]


def _file(option: str, text: str) -> Any:
    return typer.Option(f"--tls-{option}", metavar="FILE", envvar=f"PROGON_TLS_{option.upper()}", help=text)


Ca = Annotated[Path | None, _file("ca", "The factory's CA to issue from, then its chain; PEM.")]
Certificate = Annotated[Path | None, _file("cert", "A ready server certificate, then its chain; PEM.")]
Key = Annotated[Path | None, _file("key", "The key of --tls-ca or --tls-cert, if it is in a file of its own.")]


def _protection(
    host: str,
    tls: bool,
    names: list[str],
    files: tuple[Path | None, Path | None, Path | None],
    *,
    allows_plain_stands: bool,
    new_authority: bool,
) -> "Protection | None":
    from progon_hub.ingest.trust.certificates import Source, checked_name
    from progon_hub.server.protection import Protection

    try:
        is_loopback = ipaddress.ip_address(host).is_loopback
    except ValueError:
        raise InputError.at("--host", f"{quoted(host)} is not an IP address") from None
    ca, certificate, key = files
    if ca and certificate:
        raise InputError.at("--tls-ca", "give either a CA to issue from or a ready --tls-cert, not both")
    if key and not (ca or certificate):
        raise InputError.at("--tls-key", "it needs --tls-ca or --tls-cert")
    if names and certificate:
        raise InputError.at("--tls-name", "a ready --tls-cert has its own names")
    if is_loopback and not (tls or names or ca or certificate or new_authority):
        return None
    checked = tuple(checked_name(name, "--tls-name") for listed in names for name in listed.split(",") if name)
    return Protection(Source(checked, ca, certificate, key), allows_plain_stands, new_authority)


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
    tls: Tls = False,
    tls_names: Names = None,
    tls_ca: Ca = None,
    tls_cert: Certificate = None,
    tls_key: Key = None,
    new_authority: NewAuthority = False,
    plain_stands: PlainStands = False,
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
    from progon_hub.ingest.trust.certificates import name_to_show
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
        protection = _protection(
            host,
            tls,
            tls_names or [],
            (tls_ca, tls_cert, tls_key),
            allows_plain_stands=plain_stands,
            new_authority=new_authority,
        )
        wanted = serving.Ports(http_port, grpc_port, mqtt_port)
        serving.serve(data, host, wanted, announce, url=url, outside=broker, protection=protection)
