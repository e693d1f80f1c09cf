"""The thread that commits stands' requests. Those that arrive during one commit share the next."""

import logging
import threading
from collections.abc import Callable, Sequence

from progon_hub.ingest.request_queue import Lobby, Waiting

IDLE_S = 5
_log = logging.getLogger(__name__)


class Writer:
    """Its thread starts with the first request and ends when none come."""

    def __init__(self, commit: Callable[[Sequence[Waiting]], list[bytes]]) -> None:
        self._commit, self._lobby = commit, Lobby()
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None
        self._is_closed = False

    def admit(self, waiting: Waiting) -> bool:
        with self._changed:
            if self._is_closed or not self._lobby.admit(waiting):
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
            self._changed.wait_for(lambda: self._lobby or self._is_closed, IDLE_S)
            group = self._lobby.next_group()
            if not group:
                self._thread = None
            return group
