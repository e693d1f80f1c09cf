"""One direction of a network that loses, repeats and delays messages, and tells the sender that all is well."""

import random
from collections.abc import Callable, Sequence

CHANCE = 0.5


class Mischief:
    def __init__(self, draw: random.Random, note: Callable[..., None]) -> None:
        self._draw, self._note = draw, note
        self._delayed: list[bytes] = []

    def passed(self, message: bytes, faults: Sequence[str]) -> list[bytes]:
        """What arrives now. A delayed message may come rounds later."""
        arriving = [message]
        if self._strikes("duplicate", faults):
            self._draw.choice([arriving, self._delayed]).append(message)
        if self._strikes("reorder", faults):
            self._delayed.append(arriving.pop())
        elif self._strikes("drop", faults):
            arriving.pop()
        elif self._delayed and self._draw.random() < CHANCE:
            arriving.append(self._delayed.pop(self._draw.randrange(len(self._delayed))))
        return arriving

    def _strikes(self, fault: str, faults: Sequence[str]) -> bool:
        if strikes := fault in faults and self._draw.random() < CHANCE:
            self._note("fault", fault)
        return strikes
