"""`progon serve`'s options for TLS."""

import ipaddress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from progon_hub.problems import InputError, quoted

if TYPE_CHECKING:
    from progon_hub.server.protection import Protection


def _file(option: str, text: str) -> Any:
    return typer.Option(f"--tls-{option}", metavar="FILE", envvar=f"PROGON_TLS_{option.upper()}", help=text)


Tls = Annotated[
    bool, typer.Option("--tls", envvar="PROGON_TLS", help="Use TLS on loopback too. Elsewhere it is always on.")
]
Names = Annotated[
    list[str] | None,
    typer.Option(
        "--tls-name", metavar="HOST", envvar="PROGON_TLS_NAMES", help="A name or address for the certificate."
    ),
]
Ca = Annotated[Path | None, _file("ca", "The factory's CA to issue from, then its chain; PEM.")]
Certificate = Annotated[Path | None, _file("cert", "A ready server certificate, then its chain; PEM.")]
Key = Annotated[Path | None, _file("key", "The key of --tls-ca or --tls-cert, if it is in a file of its own.")]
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


def protection(
    host: str,
    tls: bool,
    names: list[str],
    files: tuple[Path | None, Path | None, Path | None],
    *,
    allows_plain_stands: bool,
    new_authority: bool,
) -> "Protection | None":
    from progon_hub.ingest.trust.certificates import Source
    from progon_hub.ingest.trust.host_names import checked_name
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
