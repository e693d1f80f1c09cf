"""What the lab enters for its documents: a campaign's particulars and number, and its own settings."""

from contextlib import suppress
from datetime import UTC

from sqlalchemy import Connection

from progon_hub.campaigns import audit
from progon_hub.campaigns.actions import EnterParticulars, GiveNumber, action_in
from progon_hub.campaigns.definition.lab import FORMAT, LAB_SETTINGS, Lab, load_lab
from progon_hub.campaigns.definition.particulars import Particulars
from progon_hub.campaigns.service import Hub
from progon_hub.messages import refusal
from progon_hub.problems import InputError, Problem, quoted
from progon_hub.reliability.records import to_datetime
from progon_hub.store.schema import actions


def enter_particulars(hub: Hub, campaign_id: str, given: Particulars, version: int | None) -> None:
    """`version` is the number of changes that the editor has seen."""
    with hub.changing(campaign_id) as change:
        known, _ = change.campaign.paperwork()
        was, now = known.model_dump(mode="json"), given.model_dump(mode="json")
        if not (changes := {key: now[key] for key in was if now[key] != was[key]}):
            return
        change.require_version("", EnterParticulars.kind, version)
        allowed = change.campaign.units.keys() | {unit for _, unit in known.units_named()}
        if strangers := [(place, unit) for place, unit in given.units_named() if unit not in allowed]:
            raise InputError(Problem(place, refusal("unknown-unit", unit=quoted(unit))) for place, unit in strangers)
        change.record(EnterParticulars(changes))


def next_count(connection: Connection, lab: Lab, year: int) -> int:
    """A number that has been given is passed over, whatever the settings have become."""
    count, counted_in, given = 1, year, set()
    for entry in audit.read(connection, actions.c.kind.in_([LAB_SETTINGS, GiveNumber.kind])):
        if entry.kind == LAB_SETTINGS:
            if stated := entry.readable(FORMAT)["next_count"]:
                count, counted_in = stated, year_at(entry.at_ms)
            continue
        # One campaign's damaged entry must not keep the others from their numbers.
        with suppress(TypeError, ValueError):
            if isinstance(number := action_in(entry), GiveNumber):
                given.add(number.number)
                count, counted_in = number.count + 1, number.year
    if "{year}" in lab.numbering and year > counted_in:
        count = 1
    while lab.number(count, year) in given:
        count += 1
    return count


def give_number(hub: Hub, campaign_id: str) -> None:
    with hub.changing(campaign_id) as change:
        if not change.campaign.paperwork()[1]:
            lab, year = (
                load_lab(change.connection),
                to_datetime(change.now_ms * 1000, change.campaign.settings.zone).year,
            )
            count = next_count(change.connection, lab, year)
            change.record(GiveNumber(lab.number(count, year), count, year))


def save_lab(connection: Connection, now_ms: int, actor: str, reason: str, lab: Lab, count: int | None) -> None:
    """`count` is where the numbering goes on from; None leaves it as it is."""
    if count == next_count(connection, lab, year_at(now_ms)):
        count = None
    if count or lab != load_lab(connection):
        details = {"format": FORMAT, "lab": lab.model_dump(), "next_count": count, "reason": reason}
        audit.append(connection, now_ms, actor, audit.NO_CAMPAIGN, LAB_SETTINGS, details)


def year_at(time_ms: int) -> int:
    return to_datetime(time_ms * 1000, UTC).year
