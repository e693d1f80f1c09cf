"""The uplink over MQTT 3.1.1, QoS 1."""

import os
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode

from progon_agent.linux.hub_tls import Login
from progon_agent.linux.inbox import Inbox

KEEPALIVE_S = 30
# paho keeps every message until the broker confirms it, under one of 65,535 ids. The journal is the queue, not paho.
MAX_UNCONFIRMED = 4
NOT_ADMITTED = (
    "the broker does not admit this stand: its credential is revoked, replaced or missing; run `progon-agent join`"
)


class MqttLink:
    def __init__(
        self,
        stand: str,
        host: str,
        port: int,
        wake: Callable[[], None] | None = None,
        login: Login | None = None,
        pause_s: tuple[Any, Any] = (1, 5),
    ) -> None:
        """`pause_s` is the first and the longest pause between tries to connect."""
        self._topic = f"progon/v1/stands/{stand}"
        self._inbox = Inbox(wake)
        self._subscribed, self.refusal = False, ""
        # With a fixed client id, two cards cloned from one would knock each other off the broker unseen.
        self._client = client = Client(CallbackAPIVersion.VERSION2, client_id=f"progon{os.urandom(8).hex()}")
        client.max_queued_messages_set(MAX_UNCONFIRMED)
        client.reconnect_delay_set(*pause_s)
        client.on_socket_open = _send_at_once
        client.on_connect = self._subscribe
        client.on_subscribe = lambda *_: self._set_subscribed(True)
        client.on_disconnect = lambda *_: self._set_subscribed(False)
        client.on_message = lambda _client, _data, message: self._inbox.put(bytes(message.payload))
        if login:
            client.username_pw_set(login[0].stand, login[0].secret)
            client.tls_set_context(login[1])
        client.connect_async(host, port, KEEPALIVE_S)
        client.loop_start()

    @property
    def connections(self) -> int:
        return self._inbox.connections

    def send(self, request: bytes) -> bool:
        if not self._subscribed:
            return False
        return self._client.publish(f"{self._topic}/up", request, qos=1).rc == MQTTErrorCode.MQTT_ERR_SUCCESS

    def receive(self, timeout_s: float) -> bytes | None:
        return self._inbox.get(timeout_s)

    def reconnect(self) -> None:
        connection = self._client.socket()
        # paho's thread takes this for a lost connection, and makes a new one.
        if self._subscribed and isinstance(connection, socket.socket):
            self._subscribed = False
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _subscribe(self, client: Client, _data: object, _flags: object, reason: Any, _properties: object) -> None:
        is_stranger = reason in ("Not authorized", "Bad user name or password")
        self.refusal = NOT_ADMITTED if is_stranger else ""
        if not reason.is_failure:
            client.subscribe(f"{self._topic}/down", qos=1)

    def _set_subscribed(self, subscribed: bool) -> None:
        self._subscribed = subscribed
        if subscribed:
            self._inbox.note_connection()


def _send_at_once(_client: Client, _data: object, connection: Any) -> None:
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
