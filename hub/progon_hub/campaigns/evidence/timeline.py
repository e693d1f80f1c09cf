"""Puts the stands' boots on one time line, whatever the hub's clock did. Durations are never stretched."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from math import inf
from typing import NamedTuple

from progon_hub.store.clock_readings import AGREE_MS, Series, tolerance_ms

# The latest readings count so many times over: people put clocks right more often than wrong.
LATEST_WEIGHT = 4
# What was read for so long outvotes any other series beyond doubt.
OUTVOTES_TIMES, OUTVOTES_MS = 4, 3_600_000
# An idle stand reads the clock every ten minutes, so it may have been wrong for that long unseen.
UNSEEN_MS = 15 * 60_000
# The weights of a series read while another boot found the clock wrong, and of the same with that error taken out.
_SUSPECT, _CORRECTED = -1, -2
_EARLIER = -3


class Boot(NamedTuple):
    number: int
    first_ms: int
    last_ms: int
    contact_offset_ms: int | None
    series: Sequence[Series] = ()
    # It ended before the campaign began on its stand, so it must make room for those that ran it.
    is_earlier: bool = False


class PlacedBoot(NamedTuple):
    offset_ms: int
    start_ms: int
    end_ms: int
    # No reading of its own puts it here.
    uncertain: bool
    # Other offsets that the record allows.
    rival_offsets_ms: tuple[int, ...] = ()

    def at_the_earliest(self) -> tuple[int, int]:
        """Its start and end."""
        sooner_ms = self.offset_ms - min([self.offset_ms, *self.rival_offsets_ms])
        return self.start_ms - sooner_ms, self.end_ms - sooner_ms


class ClockError(NamedTuple):
    """While the hub's clock read from `from_ms` to `to_ms`, a stand found it `error_ms` ahead of its other readings."""

    from_ms: int
    to_ms: int
    error_ms: int
    support_ms: int

    def covers(self, reading_ms: int) -> bool:
        return self.from_ms - UNSEEN_MS <= reading_ms <= self.to_ms + UNSEEN_MS


class _Candidate(NamedTuple):
    """A place for a boot. The greater is the better attested."""

    weight: float
    # The boot's place in its journal, and the series' among those of the boot.
    nth: int
    to_ms: int
    position: int
    offset_ms: int
    span_ms: int

    def outvotes(self, other: "_Candidate") -> bool:
        came_after = self.nth == other.nth and (self.to_ms, self.position) > (other.to_ms, other.position)
        if came_after and self.offset_ms < other.offset_ms and self.span_ms >= other.span_ms:
            # The other would put events after the hub received them.
            return True
        return self.span_ms > (2 * other.span_ms if came_after else OUTVOTES_TIMES * other.span_ms + OUTVOTES_MS)


def from_the_start(boots: Iterable[Boot], number: int, start_ms: int) -> Iterator[Boot]:
    """The campaign began at that time of that boot. How long the clock had read otherwise before is no evidence."""
    for boot in boots:
        if boot.number == number and len(series := _credible(boot)) > 1:
            then = max(reversed(series), key=lambda s: (s.from_ms <= start_ms, s.to_ms))
            boot = boot._replace(series=[s for s in boot.series if s is then or s.to_ms > start_ms])
        yield boot._replace(is_earlier=boot.number < number)


def clock_errors(boots: Iterable[Boot]) -> list[ClockError]:
    """What the boots of all the stands have seen of the hub's clock."""
    errors = []
    for boot in boots:
        if len(boot.series) > 1 and not boot.is_earlier and (series := _credible(boot)):
            best = max(reversed(series), key=lambda s: s.span_ms)
            errors += [
                ClockError(s.from_ms + s.offset_ms, s.to_ms + s.offset_ms, s.offset_ms - best.offset_ms, best.span_ms)
                # A lone batch may merely have been delayed, but it may be all that was seen of a short error.
                for s in boot.series
                if s is not best
            ]
    return errors


def misreadings(boots: Iterable[Boot], placed: Mapping[int, PlacedBoot]) -> Iterator[ClockError]:
    """Where the hub's clock stood off from the time line as it is now drawn, by more than a quarter of an hour."""
    for boot in boots:
        for s in _credible(boot) if boot.number in placed else ():
            error_ms = s.offset_ms - placed[boot.number].offset_ms
            if abs(error_ms) > UNSEEN_MS + tolerance_ms(boot.last_ms - boot.first_ms):
                yield ClockError(s.from_ms + s.offset_ms, s.to_ms + s.offset_ms, error_ms, s.span_ms)


def place(
    boots: Sequence[Boot], errors: Sequence[ClockError] = (), ruled: Mapping[int, int] | None = None
) -> dict[int, PlacedBoot]:
    """In the order of the boots. `ruled` fixes some offsets. A journal that has had no contact has no place yet."""
    boots = sorted(boots, key=lambda boot: boot.number)
    order = _Order(boots)
    rivals: dict[int, list[int]] = {}
    for candidate in sorted(_candidates(boots, errors, ruled or {}), reverse=True):
        if (winner := order.opponent(candidate)) is None:
            order.accept(candidate)
        elif winner.nth == candidate.nth if candidate.weight < 0 else not winner.outvotes(candidate):
            rivals.setdefault(candidate.nth, []).append(candidate.offset_ms)
    placed = _in_order(boots, {index: chosen.offset_ms for index, chosen in order.chosen.items()})
    for index, boot in enumerate(boots if placed else ()):
        found = placed[boot.number]
        offsets = [*rivals.get(index, ()), *order.latest_offset(index)]
        if index < (first := min(order.chosen)):
            # It is placed against that boot, and would move with it.
            offsets += [found.offset_ms + other - order.chosen[first].offset_ms for other in rivals.get(first, ())]
        if offsets := [offset_ms for offset_ms in offsets if abs(offset_ms - found.offset_ms) > AGREE_MS]:
            placed[boot.number] = found._replace(rival_offsets_ms=tuple(offsets))
    return placed


def place_by_first_contact(boots: Sequence[Boot]) -> dict[int, PlacedBoot]:
    """As the first version of the rules did."""
    boots = sorted(boots, key=lambda boot: boot.number)
    offsets = {index: boot.contact_offset_ms for index, boot in enumerate(boots)}
    return _in_order(boots, {index: offset_ms for index, offset_ms in offsets.items() if offset_ms is not None})


def reported_through_ms(placed: dict[int, PlacedBoot]) -> int | None:
    """A last boot with no place of its own may still get one and move, so it does not count yet."""
    boots = list(placed.values())
    if not boots:
        return None
    start_ms, end_ms = boots[-1].at_the_earliest()
    return start_ms if boots[-1].uncertain else end_ms


def _in_order(boots: Sequence[Boot], offsets: Mapping[int, int]) -> dict[int, PlacedBoot]:
    """A boot with no offset goes right after the one before, or right before the first that has one."""
    if not offsets:
        return {}
    anchor = min(offsets)
    end_ms = boots[anchor].first_ms + offsets[anchor] - sum(boot.last_ms - boot.first_ms for boot in boots[:anchor])
    placed = {}
    for index, boot in enumerate(boots):
        offset_ms = max(end_ms - boot.first_ms, offsets.get(index, end_ms - boot.first_ms))
        end_ms = boot.last_ms + offset_ms
        placed[boot.number] = PlacedBoot(offset_ms, boot.first_ms + offset_ms, end_ms, index not in offsets)
    return placed


def _credible(boot: Boot) -> list[Series]:
    """One batch that came later than the rest suggest was merely delayed."""
    if boot.contact_offset_ms is None:
        return []
    series = boot.series or [Series(boot.contact_offset_ms, boot.contact_offset_ms, boot.first_ms, boot.first_ms, True)]
    earliest_ms = min(s.offset_ms for s in series)
    return [s for s in series if s.has_contact or s.span_ms or s.offset_ms == earliest_ms]


def _candidates(boots: Sequence[Boot], errors: Sequence[ClockError], ruled: Mapping[int, int]) -> Iterator[_Candidate]:
    for index, boot in enumerate(boots):
        if boot.number in ruled:
            yield _Candidate(inf, index, 0, 0, ruled[boot.number], 0)
            continue
        series = _credible(boot)
        if boot.is_earlier:
            best = sorted(series, key=lambda s: s.span_ms)[-1:]
            yield from (_Candidate(_EARLIER, index, s.to_ms, 0, s.offset_ms, s.span_ms) for s in best)
            continue
        latest = max(reversed(series), key=lambda s: s.to_ms) if series and index == len(boots) - 1 else None
        against = {s: [error for error in errors if _was_read_during(s, error)] for s in series}
        for position, s in enumerate(series):
            if any(
                _witness_ms(boot, s, other, against[s]) > _witness_ms(boot, other, s, against[other])
                for other in series
            ):
                continue
            corrected = [s.offset_ms - error.error_ms for error in against[s]]
            weight = _SUSPECT if corrected else s.span_ms * (LATEST_WEIGHT if s is latest else 1)
            yield _Candidate(weight, index, s.to_ms, position, s.offset_ms, s.span_ms)
            yield from (_Candidate(_CORRECTED, index, s.to_ms, position, offset_ms, 0) for offset_ms in corrected)


def _witness_ms(boot: Boot, series: Series, other: Series, errors: Iterable[ClockError]) -> int:
    """How well it is attested that the clock stepped from the other series to this one. Boots may attest both ways."""
    step_ms, slack_ms = series.offset_ms - other.offset_ms, tolerance_ms(boot.last_ms - boot.first_ms)
    return max((error.support_ms for error in errors if abs(error.error_ms - step_ms) <= slack_ms), default=0)


def _was_read_during(series: Series, error: ClockError) -> bool:
    is_within = error.covers(series.from_ms + series.offset_ms) and error.covers(series.to_ms + series.offset_ms)
    return is_within and error.support_ms > LATEST_WEIGHT * series.span_ms


class _Order:
    """The candidates taken so far. Between any two there is room for the boots in between."""

    def __init__(self, boots: Sequence[Boot]) -> None:
        self._boots = boots
        self._before_ms = list(accumulate((boot.last_ms - boot.first_ms for boot in boots), initial=0))
        self._taken: list[int] = []
        self.chosen: dict[int, _Candidate] = {}

    def accept(self, candidate: _Candidate) -> None:
        self._taken.insert(bisect_left(self._taken, candidate.nth), candidate.nth)
        self.chosen[candidate.nth] = candidate

    def opponent(self, candidate: _Candidate) -> _Candidate | None:
        """The one already taken that leaves it no room."""
        at = bisect_left(self._taken, candidate.nth)
        for other in (self.chosen[index] for index in reversed(self._taken[max(0, at - 1) : at + 1])):
            first, second = sorted((candidate, other), key=lambda each: each.nth)
            between_ms = self._before_ms[second.nth] - self._before_ms[first.nth]
            if first.nth == second.nth or self._base_ms(first) > self._base_ms(second) + tolerance_ms(between_ms):
                return other
        return None

    def latest_offset(self, index: int) -> list[int]:
        """For a boot with no place of its own between two that have one: right before the later."""
        at = bisect_left(self._taken, index)
        if index in self.chosen or at in (0, len(self._taken)):
            return []
        return [self._base_ms(self.chosen[self._taken[at]]) + self._before_ms[index] - self._boots[index].first_ms]

    def _base_ms(self, candidate: _Candidate) -> int:
        """When the journal would have begun, had its boots followed one another with no gap."""
        return candidate.offset_ms + self._boots[candidate.nth].first_ms - self._before_ms[candidate.nth]
