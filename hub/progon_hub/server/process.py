"""The hub's process: its signals, and the settings that a whole plant needs."""

import gc
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Self

# Under TLS each stand takes up to three.
MOST_OPEN_FILES = 2**20


class Stop:
    """uvicorn raises its signal again after it has stopped, which would otherwise cut the clean-up short."""

    def __enter__(self) -> Self:
        self._is_asked = False
        self._action: Callable[[], None] = lambda: None
        self._earlier = {number: signal.signal(number, self._ask) for number in (signal.SIGINT, signal.SIGTERM)}
        return self

    def __exit__(self, *_: object) -> None:
        # Once one has come, another must not kill the process on its way out.
        for number, handler in self._earlier.items():
            signal.signal(number, signal.SIG_IGN if self._is_asked else handler)

    def then(self, action: Callable[[], None]) -> None:
        """It is done at once if the signal came while the hub was starting."""
        self._action = action
        if self._is_asked:
            action()

    def _ask(self, *_: object) -> None:
        self._is_asked = True
        self._action()


def tune_interpreter() -> None:
    # A verdict makes tens of thousands of small tuples; by default the collector would rescan all else for them.
    gc.freeze()
    gc.set_threshold(100_000)
    # After each call to a socket or the database, a thread waits this long for one that is computing.
    sys.setswitchinterval(0.001)


def allow_many_connections() -> None:
    """The usual soft limit, 1024 open files, is fewer than a plant has stands."""
    with suppress(ImportError, OSError, ValueError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = MOST_OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, MOST_OPEN_FILES)
        if soft != resource.RLIM_INFINITY and soft < wanted:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
