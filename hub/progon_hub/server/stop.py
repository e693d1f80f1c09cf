"""SIGINT and SIGTERM, from before the hub's first part starts until its last has stopped."""

import signal
from collections.abc import Callable
from typing import Self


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
