"""Answers and new connections, on their way from a link's thread to the agent's."""

import queue
from collections.abc import Callable
from contextlib import suppress

MAX_WAITING = 16


class Inbox:
    def __init__(self, wake: Callable[[], None] | None) -> None:
        self._answers: queue.Queue[bytes] = queue.Queue(MAX_WAITING)
        self._wake = wake or (lambda: None)
        self.connections = 0

    def note_connection(self) -> None:
        self.connections += 1
        self._wake()

    def put(self, answer: bytes) -> None:
        # An answer that is dropped is asked for again.
        with suppress(queue.Full):
            self._answers.put_nowait(answer)
        self._wake()

    def get(self, timeout_s: float) -> bytes | None:
        try:
            return self._answers.get(timeout=timeout_s)
        except queue.Empty:
            return None
