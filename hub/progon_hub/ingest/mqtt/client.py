"""The hub as a client of the broker."""

import logging
import secrets
import selectors
import socket
import ssl
import threading
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion

from progon_hub.ingest.admission import Admission
from progon_hub.ingest.intake import Intake
from progon_hub.ingest.mqtt.outside_broker import OutsideBroker

_STANDS = "progon/v1/stands"
# How long a stop waits for the broker to take the last answers.
_LAST_ANSWERS_S = 2
_log = logging.getLogger(__name__)
RECONNECT_S = 0.5
_LOOK_S = 1


class MqttClient:
    def __init__(
        self,
        intake: Intake,
        admission: Admission,
        host: str,
        port: int,
        outside: OutsideBroker | None,
        *,
        is_vouched: bool,
    ) -> None:
        """`is_vouched`: only a stand itself can write on its topic."""
        self._intake, self._admission, self._is_vouched = intake, admission, is_vouched
        self._group = f"$share/{outside.share}/" if outside and outside.share else ""
        self._last_answer: MQTTMessageInfo | None = None
        self.is_open = threading.Event()
        # A clean session is enough: a stand sends again whatever the hub has not acknowledged.
        self._client = client = Client(CallbackAPIVersion.VERSION2, client_id=f"progonhub{secrets.token_hex(7)}")
        client.max_inflight_messages_set(1000)
        client.on_socket_open = _send_at_once
        client.on_connect = self._subscribe
        client.on_subscribe = self._subscribed
        client.on_disconnect = self._disconnected
        client.on_message = self._exchange
        if outside:
            outside.configure(client)
        client.connect_async(host, port, keepalive=30)
        self._loop = _NetworkLoop(client)

    def close(self) -> None:
        if self._last_answer and self.is_open.is_set():
            with suppress(RuntimeError, ValueError):
                self._last_answer.wait_for_publish(_LAST_ANSWERS_S)
        self.is_open.clear()
        self._loop.close()

    def _subscribe(self, *_: object) -> None:
        self._client.subscribe(f"{self._group}{_STANDS}/+/up", qos=1)

    def _subscribed(self, _client: Client, _data: object, _id: int, reasons: list[Any], _properties: object) -> None:
        if reasons[0].is_failure:
            _log.error("The broker refused the hub's subscription")
        else:
            self.is_open.set()

    def _disconnected(self, *_: object) -> None:
        if self.is_open.is_set():
            _log.warning("The connection to the broker is lost, and will be made again")
        self.is_open.clear()

    def _exchange(self, client: Client, _data: object, message: MQTTMessage) -> None:
        try:
            stand = message.topic.split("/")[-2]

            def reply(answer: bytes) -> None:
                if answer:
                    self._last_answer = client.publish(f"{_STANDS}/{stand}/down", answer, qos=1)

            request = bytes(message.payload)
            if refusal := self._admission.refusal(request, stand, is_proven=self._is_vouched, transport="mqtt"):
                reply(refusal)
            else:
                self._intake.submit(request, "mqtt", stand, reply)
        except Exception:
            # An exception that left this callback would end the client's thread, and with it every stand's uplink.
            _log.exception("A request over MQTT was not answered")


def _send_at_once(_client: Client, _data: object, connection: Any) -> None:
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


class _NetworkLoop:
    """Keeps a client connected and its bytes moving.

    paho's own thread uses select(), which fails for good once the socket's number passes 1023, as it does in a hub
    with a thousand stands.
    """

    def __init__(self, client: Client) -> None:
        """The client has had `connect_async`."""
        self._client, self._stopping = client, threading.Event()
        self._woken, self._waker = socket.socketpair()
        self._waker.setblocking(False)
        client.on_socket_register_write = lambda *_: self._wake()
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        self._wake()
        self._thread.join()
        self._woken.close()
        self._waker.close()

    def _wake(self) -> None:
        with suppress(OSError):
            self._waker.send(b"\0")

    def _run(self) -> None:
        while not self._stopping.is_set():
            with suppress(OSError):
                self._client.reconnect()
                self._carry(self._client.socket())
            self._stopping.wait(RECONNECT_S)

    def _carry(self, connection: Any) -> None:
        client = self._client
        with selectors.DefaultSelector() as selector:
            selector.register(self._woken, selectors.EVENT_READ)
            selector.register(connection, selectors.EVENT_READ)
            while client.socket() and not self._stopping.is_set():
                selector.modify(connection, selectors.EVENT_READ | selectors.EVENT_WRITE * client.want_write())
                is_buffered = isinstance(connection, ssl.SSLSocket) and connection.pending()
                if any(key.fileobj is self._woken for key, _ in selector.select(0 if is_buffered else _LOOK_S)):
                    self._woken.recv(4096)
                client.loop_read()
                client.loop_write()
                client.loop_misc()
        if client.socket():
            client.disconnect()
            client.loop_write()
