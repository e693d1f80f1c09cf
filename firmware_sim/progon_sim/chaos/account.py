"""What the hub says, as plain data for the two truths to judge. Times are on the hub's time line."""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

# (journal, seq)
Event = tuple[str, int]


class SeenFailure(NamedTuple):
    id: str
    unit: str
    time_ms: int
    # None if a person reported it, or ruled that it happened.
    event: Event | None
    symptom: str
    # Empty until it is classified.
    kind: str
    holds_unit: bool


class SeenDoubt(NamedTuple):
    id: str
    kind: str
    units: Sequence[str]
    start_ms: int
    end_ms: int
    is_open: bool


class Standing(NamedTuple):
    verdict: str
    is_final: bool
    counted_failures: int
    failures: Sequence[SeenFailure]
    doubts: Sequence[SeenDoubt]


class Credit(NamedTuple):
    """The time that one unit has earned in one cycle."""

    unit: str
    cycle: int
    # The cycle's start; None if it was entered by hand.
    event: Event | None
    stretches: Sequence[tuple[int, int]]


class DatedFailure(NamedTuple):
    """One that a person reported, or that the hub has dated otherwise than its card."""

    id: str
    unit: str
    cycle: int
    time_ms: int
    cycle_event: Event | None


class TimeLine(NamedTuple):
    # By (journal, boot): what turns the stand's clock into the hub's.
    offsets_ms: Mapping[tuple[str, int], int]
    # The journals of which it expects no more.
    given_up: Set[str]
    credits: Sequence[Credit]
    # By unit and cycle: time on record that earns nothing.
    withheld: Mapping[tuple[str, Event | None], Sequence[tuple[int, int]]]
    dated_failures: Sequence[DatedFailure]
    # Faults that a doubt, or its ruling, keeps from being failures.
    doubted_failures: Set[str]
    units_on_no_card: Set[str]
    # What each doubt is about.
    failures_in_doubt: Mapping[str, Sequence[str]]
    boots_in_doubt: Mapping[str, tuple[str, int]]
