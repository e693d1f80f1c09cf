"""The MQTT door: the hub as a client of the broker."""

import logging
import secrets
import socket
import threading
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from progon_hub.ingest.intake import Intake

_STANDS = "progon/v1/stands"
_log = logging.getLogger(__name__)


class MqttDoor:
    def __init__(self, intake: Intake, host: str, port: int) -> None:
        self._intake = intake
        self.is_open = threading.Event()
        # A clean session is enough: a stand sends again whatever the hub has not acknowledged.
        self._client = client = Client(CallbackAPIVersion.VERSION2, client_id=f"progonhub{secrets.token_hex(7)}")
        client.max_inflight_messages_set(1000)
        client.reconnect_delay_set(1, 2)
        client.on_socket_open = _send_at_once
        client.on_connect = self._subscribe
        client.on_subscribe = lambda *_: self.is_open.set()
        client.on_disconnect = lambda *_: self.is_open.clear()
        client.on_message = self._exchange
        client.connect_async(host, port, keepalive=30)
        client.loop_start()

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _subscribe(self, *_: object) -> None:
        self._client.subscribe(f"{_STANDS}/+/up", qos=1)

    def _exchange(self, client: Client, _data: object, message: MQTTMessage) -> None:
        try:
            stand = message.topic.split("/")[-2]

            def reply(answer: bytes) -> None:
                client.publish(f"{_STANDS}/{stand}/down", answer, qos=1)

            self._intake.submit(bytes(message.payload), "mqtt", stand, reply)
        except Exception:
            # An exception that left this callback would end the client's thread, and with it every stand's uplink.
            _log.exception("A request over MQTT was not answered")


def _send_at_once(_client: Client, _data: object, connection: Any) -> None:
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
