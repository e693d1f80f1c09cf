"""Limits how fast anyone can guess."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http import HTTPStatus

from progon_hub.access.refusal import AccessError

WINDOW_MS = 5 * 60_000
MAX_BY_TARGET, MAX_BY_ADDRESS = 5, 20
MAX_IN_ALL = 2000


@dataclass(frozen=True, eq=False)
class _Attempt:
    at_ms: int
    target: str | None
    address: str


class Attempts:
    def __init__(self, now_ms: Callable[[], int]) -> None:
        self._now_ms, self._lock = now_ms, threading.Lock()
        self._failed: list[_Attempt] = []

    @contextmanager
    def trying(self, target: str | None, address: str) -> Iterator[None]:
        """It counts as failed until the block ends well, so guesses sent all at once gain nothing."""
        with self._lock:
            attempt = _Attempt(self._now_ms(), target, address)
            self._failed = [other for other in self._failed if 0 <= attempt.at_ms - other.at_ms < WINDOW_MS]
            if wait_ms := self._wait_ms(attempt):
                raise AccessError(HTTPStatus.TOO_MANY_REQUESTS, "login", "attempts", wait_s=math.ceil(wait_ms / 1000))
            self._failed.append(attempt)
        try:
            yield
        except AccessError as error:
            if error.status is HTTPStatus.TOO_MANY_REQUESTS:
                self._forget(attempt)
            raise
        self._forget(attempt)

    def _forget(self, attempt: _Attempt) -> None:
        with self._lock:
            self._failed = [other for other in self._failed if other is not attempt]

    def _wait_ms(self, attempt: _Attempt) -> int:
        groups = (
            ([other for other in self._failed if attempt.target and other.target == attempt.target], MAX_BY_TARGET),
            ([other for other in self._failed if other.address == attempt.address], MAX_BY_ADDRESS),
            (self._failed, MAX_IN_ALL),
        )
        waits = [group[-limit].at_ms + WINDOW_MS - attempt.at_ms for group, limit in groups if len(group) >= limit]
        return max(waits, default=0)
