"""Whether the units on the stands can finish a plan that judges each unit alone."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from progon_hub.campaigns.state import Campaign
from progon_hub.messages import Note
from progon_hub.reliability.rules.tally import Tally, some


def left_to_run(campaign: Campaign, tally: Tally) -> list[Fraction]:
    """For each seated unit whose test has not ended, the least first."""
    amounts = {unit.unit: unit.amount for unit in tally.units}
    return sorted(tally.plan.run - amounts.get(unit, 0) for unit in campaign.active_seats().keys() - _ended(tally))


def waiting_for_seats(campaign: Campaign, tally: Tally) -> Iterator[Note]:
    if campaign.state == "finished" or (count := len(tally.remaining) - len(left_to_run(campaign, tally))) <= 0:
        return
    seated = campaign.active_seats()
    if off := [unit.unit for unit in tally.units if unit.state == "running" and unit.unit not in seated]:
        yield Note("waiting.units-off", {"count": count, "units": some(off)})
    else:
        yield Note("waiting.seats", {"count": count})


def lot_with(campaign: Campaign, tally: Tally, units: Iterable[str]) -> int:
    """A unit that was taken off unfinished has left the lot."""
    return len({*campaign.active_seats(), *_ended(tally), *units})


def _ended(tally: Tally) -> set[str]:
    return {unit.unit for unit in tally.units if unit.state != "running"}
