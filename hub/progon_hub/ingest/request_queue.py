"""Requests that wait for the writer. Stands take turns, so a backlog or a flood delays only its own sender."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from progon.v1 import stand_pb2 as wire

MAX_WAITING_OF_A_STAND = 8
MAX_WAITING_BYTES = 64 * 2**20
# A group's work is bounded, since a stand with fresh news waits for the group before its own.
GROUP_REQUESTS = 500
GROUP_BULK_BYTES = 256 * 1024
BULK_BYTES = 2048


class Waiting(NamedTuple):
    request: wire.ExchangeRequest
    data: bytes
    transport: str
    reply: Callable[[bytes], None]


class Lobby:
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
