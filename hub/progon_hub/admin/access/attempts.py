"""Limits how fast anyone can guess."""

import math
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from typing import NamedTuple

from sqlalchemy import Connection, delete, insert, select

from progon_hub.admin.access.callers import AccessError
from progon_hub.store.admin_tables import attempts
from progon_hub.store.database import Database

WINDOW_MS = 5 * 60_000
MAX_BY_TARGET, MAX_BY_ADDRESS = 5, 20
MAX_IN_ALL = 2000


class _Attempt(NamedTuple):
    id: str
    at_ms: int
    target: str | None
    address: str


class Attempts:
    def __init__(self, now_ms: Callable[[], int], database: Database | None = None) -> None:
        self._now_ms = now_ms
        self._failed = _InDatabase(database) if database and database.is_shared else _InMemory()

    @contextmanager
    def trying(self, target: str | None, address: str) -> Iterator[None]:
        """It counts as failed until the block ends well, so guesses sent all at once gain nothing."""
        attempt = self._failed.add(lambda: _Attempt(secrets.token_hex(8), self._now_ms(), target, address))
        try:
            yield
        except AccessError as error:
            if error.status is HTTPStatus.TOO_MANY_REQUESTS:
                self._failed.forget(attempt)
            raise
        self._failed.forget(attempt)


class _InMemory:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._failed: list[_Attempt] = []

    def add(self, begin: Callable[[], _Attempt]) -> _Attempt:
        with self._lock:
            attempt = begin()
            self._failed = [other for other in self._failed if 0 <= attempt.at_ms - other.at_ms < WINDOW_MS]
            _admit(attempt, self._failed)
            self._failed.append(attempt)
        return attempt

    def forget(self, attempt: _Attempt) -> None:
        with self._lock:
            self._failed = [other for other in self._failed if other is not attempt]


class _InDatabase:
    """Hubs on one database share the count. Their clocks may differ a little, so an attempt may lie just ahead."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, begin: Callable[[], _Attempt]) -> _Attempt:
        # Whoever is locked out is refused without holding up the stands' writes.
        with self._database.reading() as connection:
            _admit(attempt := begin(), self._recent(connection, attempt))
        with self._database.writing() as connection:
            _admit(attempt, recent := self._recent(connection, attempt))
            connection.execute(delete(attempts).where(attempts.c.id.not_in([other.id for other in recent])))
            connection.execute(insert(attempts), attempt._asdict())
        return attempt

    def forget(self, attempt: _Attempt) -> None:
        with self._database.writing() as connection:
            connection.execute(delete(attempts).where(attempts.c.id == attempt.id))

    def _recent(self, connection: Connection, attempt: _Attempt) -> list[_Attempt]:
        is_recent = attempts.c.at_ms.between(attempt.at_ms - WINDOW_MS + 1, attempt.at_ms + 10_000)
        rows = connection.execute(select(attempts).where(is_recent).order_by(attempts.c.at_ms))
        return [_Attempt(*row) for row in rows]


def _admit(attempt: _Attempt, failed: list[_Attempt]) -> None:
    groups = (
        ([other for other in failed if attempt.target and other.target == attempt.target], MAX_BY_TARGET),
        ([other for other in failed if other.address == attempt.address], MAX_BY_ADDRESS),
        (failed, MAX_IN_ALL),
    )
    if waits := [group[-limit].at_ms + WINDOW_MS - attempt.at_ms for group, limit in groups if len(group) >= limit]:
        raise AccessError(HTTPStatus.TOO_MANY_REQUESTS, "login", "attempts", wait_s=math.ceil(max(waits) / 1000))
