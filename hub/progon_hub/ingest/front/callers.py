"""The live connections of each stand, so that they can be cut."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from progon_hub.ingest.trust.roster import Roster

MAX_OF_A_STAND = 8


@dataclass(frozen=True, eq=False)
class _Call:
    proof: str | None
    cut: Callable[[], None]


class Callers:
    """Only for the event loop's thread."""

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._calls: dict[str, list[_Call]] = {}

    @contextmanager
    def calling(self, stand: str, proof: str | None, cut: Callable[[], None]) -> Iterator[None]:
        """Past the limit the oldest gives way: it is the likeliest to be half-open."""
        calls = self._calls.setdefault(stand, [])
        calls.append(call := _Call(proof, cut))
        for oldest in calls[:-MAX_OF_A_STAND]:
            oldest.cut()
        self.review([stand])
        try:
            yield
        finally:
            calls.remove(call)
            if not calls:
                del self._calls[stand]

    def review(self, stands: Iterable[str]) -> None:
        for stand in stands:
            for call in self._calls.get(stand, ()):
                if not self._roster.still_holds(stand, call.proof):
                    call.cut()
