"""Puts a journal's boots on the hub's time line. Durations are never stretched."""

from collections.abc import Sequence
from typing import NamedTuple


class Boot(NamedTuple):
    number: int
    first_ms: int
    last_ms: int
    contact_offset_ms: int | None


class PlacedBoot(NamedTuple):
    offset_ms: int
    start_ms: int
    end_ms: int
    uncertain: bool


def place(boots: Sequence[Boot]) -> dict[int, PlacedBoot]:
    """In the order of the boots. A journal that has had no contact at all has no place yet."""
    boots = sorted(boots)
    anchor = next((index for index, boot in enumerate(boots) if boot.contact_offset_ms is not None), None)
    if anchor is None:
        return {}
    # Boots before the first contact go right before it.
    end_ms = boots[anchor].first_ms + (boots[anchor].contact_offset_ms or 0)
    end_ms -= sum(boot.last_ms - boot.first_ms for boot in boots[:anchor])
    placed = {}
    for number, first_ms, last_ms, contact_offset_ms in boots:
        offset_ms = end_ms - first_ms if contact_offset_ms is None else max(contact_offset_ms, end_ms - first_ms)
        end_ms = last_ms + offset_ms
        placed[number] = PlacedBoot(offset_ms, first_ms + offset_ms, end_ms, contact_offset_ms is None)
    return placed


def reported_through_ms(placed: dict[int, PlacedBoot]) -> int | None:
    """A last boot with no contact may still get one and move, so it does not count yet."""
    boots = list(placed.values())
    if not boots:
        return None
    return boots[-1].start_ms if boots[-1].uncertain else boots[-1].end_ms
