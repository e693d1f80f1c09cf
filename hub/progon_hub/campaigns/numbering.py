"""Protocols' numbers. A campaign gets one as it is first signed, and keeps it through every revision."""

from datetime import UTC

from sqlalchemy import Connection

from progon_hub.campaigns import audit
from progon_hub.campaigns.desk import Desk
from progon_hub.campaigns.lab import FORMAT, LAB_SETTINGS, Lab, load_lab, readable
from progon_hub.reliability.records import to_datetime
from progon_hub.store.schema import actions

NUMBER = "number"


def number_of(connection: Connection, campaign_id: str) -> str:
    entries = audit.read(connection, (actions.c.campaign == campaign_id) & (actions.c.kind == NUMBER))
    return str(readable(entries[0], FORMAT)["number"]) if entries else ""


def next_count(connection: Connection, lab: Lab, year: int) -> int:
    """A number that has been given is passed over, whatever the settings have become."""
    count, counted_in, given = 1, year, set()
    for entry in audit.read(connection, actions.c.kind.in_([LAB_SETTINGS, NUMBER])):
        details = readable(entry, FORMAT)
        if entry.kind == NUMBER:
            given.add(details["number"])
            count, counted_in = details["count"] + 1, details["year"]
        elif details["next_count"]:
            count, counted_in = details["next_count"], year_at(entry.at_ms)
    if "{year}" in lab.numbering and year > counted_in:
        count = 1
    while lab.number(count, year) in given:
        count += 1
    return count


def give_number(desk: Desk, campaign_id: str) -> None:
    with desk.changing(campaign_id) as draft:
        if not number_of(draft.connection, campaign_id):
            lab, year = load_lab(draft.connection), to_datetime(draft.now_ms * 1000, draft.campaign.settings.zone).year
            count = next_count(draft.connection, lab, year)
            draft.record(NUMBER, {"format": FORMAT, "number": lab.number(count, year), "count": count, "year": year})


def save_lab(connection: Connection, now_ms: int, actor: str, reason: str, lab: Lab, count: int | None) -> None:
    """`count` is where the numbering goes on from; None leaves it as it is."""
    if count == next_count(connection, lab, year_at(now_ms)):
        count = None
    if count or lab != load_lab(connection):
        details = {"format": FORMAT, "lab": lab.model_dump(), "next_count": count, "reason": reason}
        audit.append(connection, now_ms, actor, audit.NO_CAMPAIGN, LAB_SETTINGS, details)


def year_at(time_ms: int) -> int:
    return to_datetime(time_ms * 1000, UTC).year
