"""Instruments' readings, and the stretches in which they were out of tolerance."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

from sqlalchemy import Connection, select

from progon_hub.campaigns.definition.steps import SUPPLY_NAMES
from progon_hub.campaigns.evidence.stand_journals import load_journals
from progon_hub.campaigns.state import Campaign
from progon_hub.reliability.cyclograms.model import Condition, in_force
from progon_hub.store.schema import readings


@dataclass(frozen=True, slots=True)
class Reading:
    time_ms: int
    stand: str
    unit: str
    quantity: str
    lowest_micro: int
    highest_micro: int
    supply: str
    broken: Condition | None


@dataclass(frozen=True)
class Excursion:
    """Consecutive readings that break one condition. `span` has the first one's time, and their extremes."""

    span: Reading
    last_ms: int
    count: int


def load_readings(connection: Connection, campaign: Campaign, quantity: str | None = None) -> Iterator[Reading]:
    """In each stand's time order, judged by the campaign's present conditions."""

    @cache
    def conditions(quantity: str, supply: str, mode: str, outputs: str) -> list[Condition]:
        return in_force(campaign.method.conditions, quantity, supply, mode, outputs.split())

    journals = load_journals(connection, campaign)
    query = select(readings).where(readings.c.campaign == campaign.id).order_by(readings.c.journal_id, readings.c.seq)
    for row in connection.execute(query if quantity is None else query.where(readings.c.quantity == quantity)):
        journal = journals.get(row.journal_id)
        if journal and (boot := journal.boots.get(row.boot)):
            supply, values = SUPPLY_NAMES.get(row.supply, ""), (row.lowest_micro, row.highest_micro)
            broken = (c for c in conditions(row.quantity, supply, row.mode, row.outputs) if c.is_broken_by(*values))
            time_ms = row.at_ms + boot.offset_ms
            yield Reading(time_ms, journal.stand, row.unit, row.quantity, *values, supply, next(broken, None))


def excursions(connection: Connection, campaign: Campaign) -> tuple[list[Excursion], list[str]]:
    """With them, the quantities that have limits but no reading: those are not known to be within them."""
    ended: list[Excursion] = []
    ongoing: dict[tuple[str, str, str], Excursion] = {}
    unmeasured = {condition.quantity for condition in campaign.method.conditions}
    for reading in load_readings(connection, campaign):
        unmeasured.discard(reading.quantity)
        key = (reading.stand, reading.unit, reading.quantity)
        so_far = ongoing.pop(key, None)
        if so_far and so_far.span.broken is reading.broken:
            lowest = min(so_far.span.lowest_micro, reading.lowest_micro)
            highest = max(so_far.span.highest_micro, reading.highest_micro)
            span = replace(so_far.span, lowest_micro=lowest, highest_micro=highest)
            ongoing[key] = Excursion(span, reading.time_ms, so_far.count + 1)
            continue
        ended += [so_far] if so_far else []
        if reading.broken:
            ongoing[key] = Excursion(reading, reading.time_ms, 1)
    return sorted([*ended, *ongoing.values()], key=lambda item: item.span.time_ms), sorted(unmeasured)
