"""Keeps an MQTT client connected and its bytes moving.

paho's own thread uses select(), which fails for good once the socket's number passes 1023, as it does in a hub with a
thousand stands.
"""

import selectors
import socket
import ssl
import threading
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client

RECONNECT_S = 0.5
_LOOK_S = 1


class MqttPump:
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
