"""`progon-agent join`: trades a one-time code for a credential. The code also says which hub is the true one."""

import getpass
import hashlib
import http.client
import json
import re
import ssl
import sys
from base64 import b32decode
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

from progon_agent.linux.config import Config
from progon_agent.linux.credential import FILE_NAME, Credential, private_file
from progon_agent.linux.hub_tls import TIMEOUT_S, HubTls
from progon_agent.linux.problems import AgentError, ConfigError

DEFAULT_PORT = 8317
BOARD_FILE_NAME = "credential1"
_OWN_NAME, _ANY_OWN_NAME = "own.stand.progon.internal", "*.stand.progon.internal"
_SECRET_BYTES, _MOST_BYTES = 10, 2**16
_MISREAD = str.maketrans("018", "OIB", "-–—")

Hub = tuple[str, int]


def join_stand(config: Config, url: str | None) -> None:
    hub, path = _hub(url, config.hub[0].host), config.state_dir / FILE_NAME
    config.state_dir.mkdir(parents=True, exist_ok=True)
    with private_file(path) as file:
        file.write(_join(config.name, hub)[0].encoded())
    print(f"Stand {config.name} has joined. Its credential is in {path}; a running agent takes it up by itself.")


def join_board(settings: Path, url: str | None) -> None:
    try:
        values = json.loads(settings.read_bytes())
        stand, address = str(values["stand"]), str(values["broker"]["address"])
    except (ValueError, KeyError, TypeError):
        raise ConfigError(settings, [("", "a board's settings are JSON, with stand and broker.address")]) from None
    with private_file(path := settings.absolute().with_name(BOARD_FILE_NAME)) as file:
        credential, authority = _join(stand, _hub(url, address))
        file.write(credential.secret.encode() + b"\n" + authority)
    print(f"Stand {stand} has joined. Copy {path} to the board, beside settings.json, and then delete it here.")


def _join(stand: str, hub: Hub) -> tuple[Credential, bytes]:
    code = _ask_code()
    authority = _pinned_authority(hub, b32decode(code)[_SECRET_BYTES:])
    tls = HubTls.trusting(ssl.DER_cert_to_PEM_cert(authority), _OWN_NAME, [_ANY_OWN_NAME])
    status, answer = _call(hub, tls, "POST", "/api/v1/join", json.dumps({"stand": stand, "code": code}))
    try:
        if status == http.HTTPStatus.OK:
            return Credential.of(json.loads(answer)), authority
        causes = "; ".join(problem["cause"] for problem in json.loads(answer)["problems"])
    except (ValueError, KeyError, TypeError):
        causes = f"HTTP status {status}"
    raise AgentError(f"the hub refuses: {causes}")


def _ask_code() -> str:
    try:
        typed = getpass.getpass("The code from the hub (it is not shown): ") if sys.stdin.isatty() else input()
    except (EOFError, UnicodeError):
        typed = ""
    code = "".join(typed.upper().translate(_MISREAD).split())
    if not re.fullmatch("[A-Z2-7]{40}", code):
        raise ConfigError("code", [("", f"it has 8 groups of 5 Latin letters and digits; {len(code)} signs came")])
    return code


def _pinned_authority(hub: Hub, pin: bytes) -> bytes:
    """Nothing secret is sent, and nothing is believed, until the certificate matches the code."""
    unchecked = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    unchecked.check_hostname, unchecked.verify_mode = False, ssl.CERT_NONE
    try:
        authority = ssl.PEM_cert_to_DER_cert(_call(hub, unchecked, "GET", "/ca.pem")[1].decode("ascii"))
    except ValueError:
        raise AgentError(f"{hub[0]}:{hub[1]}: this is not the HTTP port of a hub that takes joins") from None
    if not hashlib.sha256(authority).digest().startswith(pin):
        raise AgentError(f"{hub[0]}:{hub[1]}: the code is mistyped, or another hub made it. It was not sent")
    return authority


def _call(hub: Hub, tls: ssl.SSLContext, method: str, path: str, body: str | None = None) -> tuple[int, bytes]:
    try:
        with closing(http.client.HTTPSConnection(*hub, timeout=3 * TIMEOUT_S, context=tls)) as connection:
            connection.request(method, path, body, {"Content-Type": "application/json"})
            response = connection.getresponse()
            return response.status, response.read(_MOST_BYTES)
    except ssl.SSLError:
        cause = "it does not speak TLS; a hub on loopback needs --tls"
    except OSError as error:
        cause = f"{error.strerror or error}; name the hub as https://HOST:PORT"
    except (http.client.HTTPException, UnicodeError):
        cause = "this is not the hub's HTTP port"
    raise AgentError(f"{hub[0]}:{hub[1]}: {cause}")


def _hub(url: str | None, usual_host: str) -> Hub:
    if url is None:
        return usual_host, DEFAULT_PORT
    try:
        parts = urlsplit(url)
        if parts.scheme == "https" and parts.hostname:
            return parts.hostname, parts.port or DEFAULT_PORT
    except ValueError:
        pass
    # It is not repeated, since it may be the code.
    raise ConfigError(
        "HUB", [("", "it must be https://HOST[:PORT]. The code is asked for, or read from standard input")]
    )
