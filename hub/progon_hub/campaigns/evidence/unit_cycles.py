"""One unit's cycles on the hub's time line, and the runs that they give. Times are in microseconds."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from progon_hub.reliability.records import Run

Span = tuple[int, int]
FOR_EVER = 1 << 62


@dataclass(frozen=True, slots=True)
class EventPlace:
    stand: str
    journal: str
    seq: int


@dataclass(slots=True, eq=False)
class Cycle:
    """Never changed once made, so one sample can hand it to the next."""

    unit: str
    # (start, stand, seq): it orders cycles that start at one instant too, whatever the order of arrival.
    order: tuple[int, str, int]
    # Sorted, and each with a length.
    stretches: Sequence[Span] = ()
    event: EventPlace | None = None
    dropped: bool = False
    # Of a cycle that a stand recorded.
    boot: int = 0
    channel: int = 0
    is_open: bool = False
    # Of one entered by hand.
    entry: str = ""
    overlaps_itself: bool = field(init=False)
    _numbered: tuple[int, list[Run]] = field(init=False, default=(0, []))

    def __post_init__(self) -> None:
        self.overlaps_itself = False
        for (_, end_us), (start_us, _) in pairwise(self.stretches):
            self.overlaps_itself |= start_us < end_us

    @property
    def start_us(self) -> int:
        return self.order[0]

    def moved(self, by_us: int) -> "Cycle":
        stretches = [(start_us + by_us, end_us + by_us) for start_us, end_us in self.stretches]
        return replace(self, order=(self.order[0] + by_us, *self.order[1:]), stretches=stretches)

    def keeping(self, stretches: Sequence[Span]) -> "Cycle":
        return replace(self, stretches=stretches)

    def runs(self, number: int) -> list[Run]:
        """A cycle in which the unit never came on has a run of no length."""
        known_number, runs = self._numbered
        if known_number != number:
            stretches = self.stretches or ([] if self.dropped else [(self.start_us, self.start_us)])
            runs = [tuple.__new__(Run, (self.unit, number, *stretch)) for stretch in stretches]
            self._numbered = number, runs
        return runs


def within(stretches: Iterable[Span], start_us: int, end_us: int) -> list[Span]:
    cut = ((max(from_us, start_us), min(to_us, end_us)) for from_us, to_us in stretches)
    return [(from_us, to_us) for from_us, to_us in cut if to_us > from_us]


def without(stretches: Sequence[Span], spans: Iterable[Span]) -> Sequence[Span]:
    for start_us, end_us in spans:
        stretches = within(stretches, -FOR_EVER, start_us) + within(stretches, max(start_us, end_us), FOR_EVER)
    return stretches


def length_us(stretches: Iterable[Span]) -> int:
    return sum(end_us - start_us for start_us, end_us in stretches)


def runs_of(cycles: Sequence[Cycle], first_failure_us: Mapping[int, int]) -> tuple[list[Run], int]:
    """Of cycles in order, numbered from 1, with the time that was claimed twice and counts once."""
    overlap_us = 0
    if _any_overlap(cycles):
        cycles, overlap_us = _trimmed(cycles)
    runs: list[Run] = []
    for number, cycle in enumerate(cycles, 1):
        runs += cycle.runs(number)
    for number, failure_us in first_failure_us.items():
        cycle = cycles[number - 1]
        # A failure's cycle must have begun by then in the files too.
        if failure_us < cycle.stretches[0][0] if cycle.stretches else cycle.dropped:
            runs.append(Run(cycle.unit, number, cycle.start_us, cycle.start_us))
    return runs, overlap_us


def _any_overlap(cycles: Sequence[Cycle]) -> bool:
    busy_until_us = 0
    for cycle in cycles:
        if stretches := cycle.stretches:
            if stretches[0][0] < busy_until_us or cycle.overlaps_itself:
                return True
            busy_until_us = stretches[-1][1]
    return False


def _trimmed(cycles: Sequence[Cycle]) -> tuple[list[Cycle], int]:
    """Where two stands claim the unit at once, the run that began first keeps the time."""
    kept: list[list[tuple[int, int]]] = [[] for _ in cycles]
    busy_until_us = overlap_us = 0
    for start_us, end_us, index in sorted((*s, index) for index, cycle in enumerate(cycles) for s in cycle.stretches):
        if start_us < busy_until_us:
            overlap_us += min(end_us, busy_until_us) - start_us
            start_us = busy_until_us
        if end_us > start_us:
            busy_until_us = end_us
            kept[index].append((start_us, end_us))
    return [cycle.keeping(stretches) for cycle, stretches in zip(cycles, kept, strict=True)], overlap_us
