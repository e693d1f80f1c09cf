"""Tries an outside broker once, so that a refusal can be put in words."""

import secrets
import ssl
import time
from typing import Any, NamedTuple

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode

from progon_hub.ingest.mqtt.outside_broker import OutsideBroker

TIMEOUT_S = 5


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
