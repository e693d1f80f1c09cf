"""The thread that commits stands' requests. Those that arrive during one commit share the next."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from progon.v1 import stand_pb2 as wire

MAX_WAITING_OF_A_STAND = 8
MAX_WAITING_BYTES = 64 * 2**20
# A group's work is bounded, since a stand with fresh news waits for the group before its own.
GROUP_REQUESTS = 500
GROUP_BULK_BYTES = 256 * 1024
BULK_BYTES = 2048
IDLE_S = 5
_log = logging.getLogger(__name__)


class Waiting(NamedTuple):
    request: wire.ExchangeRequest
    data: bytes
    transport: str
    reply: Callable[[bytes], None]


class RequestQueue:
    """Stands take turns, so a backlog or a flood delays only its own sender."""

    def __init__(self) -> None:
        # In the order of their turns.
        self._of_stand: dict[str, deque[Waiting]] = {}
        self._bytes = 0

    def __bool__(self) -> bool:
        return bool(self._of_stand)

    def admit(self, waiting: Waiting) -> bool:
        """Bulk may take only half of the room, so small requests still get in when it is full of backlogs."""
        size, stand = len(waiting.data), waiting.request.stand
        room = MAX_WAITING_BYTES // 2 if size > BULK_BYTES else MAX_WAITING_BYTES
        if self._bytes + size > room or len(self._of_stand.get(stand, ())) >= MAX_WAITING_OF_A_STAND:
            return False
        self._of_stand.setdefault(stand, deque()).append(waiting)
        self._bytes += size
        return True

    def next_group(self) -> list[Waiting]:
        """At most one request of each stand."""
        group: list[Waiting] = []
        bulk_bytes = 0
        for stand, queue in list(self._of_stand.items()):
            size = len(queue[0].data)
            if size > BULK_BYTES:
                if bulk_bytes >= GROUP_BULK_BYTES:
                    continue
                bulk_bytes += size
            group.append(queue.popleft())
            self._bytes -= size
            del self._of_stand[stand]
            if queue:
                self._of_stand[stand] = queue
            if len(group) == GROUP_REQUESTS:
                break
        return group


class Writer:
    """Its thread starts with the first request and ends when none come."""

    def __init__(self, commit: Callable[[Sequence[Waiting]], list[bytes]]) -> None:
        self._commit, self._queue = commit, RequestQueue()
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None
        self._is_closed = False

    def admit(self, waiting: Waiting) -> bool:
        with self._changed:
            if self._is_closed or not self._queue.admit(waiting):
                return False
            if self._thread is None:
                self._thread = threading.Thread(target=self._work, name="intake", daemon=True)
                self._thread.start()
            self._changed.notify()
            return True

    def close(self) -> None:
        """Returns once all that was admitted is committed and answered."""
        with self._changed:
            self._is_closed, thread = True, self._thread
            self._changed.notify()
        if thread:
            thread.join()

    def _work(self) -> None:
        while group := self._next_group():
            for waiting, answer in zip(group, self._commit(group), strict=True):
                try:
                    waiting.reply(answer)
                except Exception:
                    _log.exception("Stand %s was not answered", waiting.request.stand)

    def _next_group(self) -> list[Waiting]:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._is_closed, IDLE_S)
            group = self._queue.next_group()
            if not group:
                self._thread = None
            return group
