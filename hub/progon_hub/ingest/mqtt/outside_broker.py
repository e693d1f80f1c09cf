"""The factory's own broker: named by a URL, and tried once so that a refusal can be put in words."""

import re
import secrets
import ssl
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, unquote, urlsplit

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode

from progon_hub.problems import InputError

_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
_FILES = ("ca", "cert", "key")
TIMEOUT_S = 5


@dataclass(frozen=True)
class OutsideBroker:
    host: str
    port: int
    user: str
    password: str = field(repr=False)
    tls: ssl.SSLContext | None
    # Hubs that name one group split the requests between them. Otherwise each hub gets them all.
    share: str
    certificates: tuple[Path, ...]

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    def configure(self, client: Client) -> None:
        if self.user:
            client.username_pw_set(self.user, self.password or None)
        if self.tls:
            client.tls_set_context(self.tls)


def parse_broker(text: str) -> OutsideBroker:
    """The text is never repeated in an error, since it may hold a password."""
    try:
        url = urlsplit(text.strip())
        port, options = url.port, dict(parse_qsl(url.query, keep_blank_values=True))
        host = (url.hostname or "").encode("idna").decode()
        if url.scheme not in _DEFAULT_PORTS or not host or url.path.strip("/") or url.fragment or port == 0:
            raise ValueError
    except ValueError:
        shape = "give mqtt:// or mqtts:// and USER:PASSWORD@HOST:PORT; in a password, write / ? # as %2F %3F %23"
        raise InputError.at("--broker", shape) from None
    if options.keys() - {*_FILES, "share"}:
        raise InputError.at("--broker", "its only parameters are ca, cert, key and share")
    if url.scheme == "mqtt" and options.keys() & _FILES:
        raise InputError.at("--broker", "ca, cert and key need mqtts://")
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", options.get("share", "none")):
        raise InputError.at("--broker", "share: a group's name has 1 to 64 of A-Z a-z 0-9 _ -")
    tls = _tls(options) if url.scheme == "mqtts" else None
    user, password = unquote(url.username or ""), unquote(url.password or "")
    port, files = (
        port or _DEFAULT_PORTS[url.scheme],
        (Path(options[name]) for name in ("ca", "cert") if name in options),
    )
    return OutsideBroker(host, port, user, password, tls, options.get("share", ""), tuple(files))


def _tls(options: dict[str, str]) -> ssl.SSLContext:
    if "key" in options and "cert" not in options:
        raise InputError.at("--broker", "key needs cert")
    name = "ca"
    try:
        context = ssl.create_default_context(cafile=options.get("ca"))
        if (name := "cert") in options:
            context.load_cert_chain(options["cert"], options.get("key"), password="")
    except OSError as error:
        cause = "it is not PEM, or the key is another's or encrypted" if isinstance(error, ssl.SSLError) else None
        raise InputError.at("--broker", f"{name} {options[name]}: {cause or error.strerror}") from None
    return context


class Trouble(NamedTuple):
    cause: str
    # Whether waiting may cure it.
    is_passing: bool


def probe(broker: OutsideBroker) -> Trouble | None:
    client = Client(
        CallbackAPIVersion.VERSION2, client_id=f"progonhub{secrets.token_hex(7)}", reconnect_on_failure=False
    )
    client.connect_timeout = TIMEOUT_S
    broker.configure(client)
    answers: list[Any] = []
    client.on_connect = lambda _client, _data, _flags, reason, _properties: answers.append(reason)
    try:
        # paho gives the TLS handshake as long as the keep-alive.
        client.connect(broker.host, broker.port, keepalive=TIMEOUT_S)
    except ssl.SSLCertVerificationError as error:
        return Trouble(f"its certificate is not trusted ({error.verify_message}); name its authority with ?ca=", False)
    except OSError as error:
        return Trouble(f"it cannot be reached: {error.strerror or error}", True)
    give_up_s = time.monotonic() + TIMEOUT_S
    while not answers and time.monotonic() < give_up_s and client.loop(0.1) == MQTTErrorCode.MQTT_ERR_SUCCESS:
        pass
    client.disconnect()
    if not answers:
        return Trouble("it gave no answer in MQTT; check the port, mqtt:// or mqtts://, and cert", True)
    if answers[0].is_failure:
        return Trouble(f"it refused the hub: {answers[0]}", answers[0] == "Server unavailable")
    return None
