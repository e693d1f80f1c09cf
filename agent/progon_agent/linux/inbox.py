"""Answers on their way from a link's thread to the agent's."""

import queue
from contextlib import suppress

MAX_WAITING = 16


class Inbox:
    def __init__(self) -> None:
        self._answers: queue.Queue[bytes] = queue.Queue(MAX_WAITING)

    def put(self, answer: bytes) -> None:
        # An answer that is dropped is asked for again.
        with suppress(queue.Full):
            self._answers.put_nowait(answer)

    def get(self, timeout_s: float) -> bytes | None:
        try:
            return self._answers.get(timeout=timeout_s)
        except queue.Empty:
            return None
