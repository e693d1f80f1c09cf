"""A campaign's particulars in its audit log. Each entry holds only the keys that changed."""

from datetime import UTC
from typing import Any, NamedTuple

from sqlalchemy import Connection

from progon_hub.campaigns import audit
from progon_hub.campaigns.definition.lab import FORMAT, LAB_SETTINGS, Lab, load_lab, readable
from progon_hub.campaigns.definition.particulars import Particulars
from progon_hub.campaigns.service import Desk
from progon_hub.messages import refusal
from progon_hub.problems import ConflictError, InputError, Problem, quoted
from progon_hub.reliability.records import to_datetime
from progon_hub.store.schema import actions

PARTICULARS = "particulars"


class Paperwork(NamedTuple):
    particulars: Particulars
    # Who made each change.
    editors: list[str]


def load_paperwork(connection: Connection, campaign_id: str) -> Paperwork:
    entries = audit.read(connection, (actions.c.campaign == campaign_id) & (actions.c.kind == PARTICULARS))
    values: dict[str, Any] = {}
    for entry in entries:
        values |= readable(entry, FORMAT)["changes"]
    return Paperwork(Particulars.model_validate(values), [entry.actor for entry in entries])


def enter_particulars(desk: Desk, campaign_id: str, given: Particulars, version: int | None) -> None:
    """`version` is the number of changes that the editor has seen."""
    with desk.changing(campaign_id) as draft:
        known, editors = load_paperwork(draft.connection, campaign_id)
        was, now = known.model_dump(mode="json"), given.model_dump(mode="json")
        if not (changes := {key: now[key] for key in was if now[key] != was[key]}):
            return
        if version is not None and version != len(editors):
            raise ConflictError.at("version", refusal("edited-meanwhile", name=editors[-1] if editors else "?"))
        allowed = draft.campaign.units.keys() | {unit for _, unit in known.units_named()}
        if strangers := [(place, unit) for place, unit in given.units_named() if unit not in allowed]:
            raise InputError(Problem(place, refusal("unknown-unit", unit=quoted(unit))) for place, unit in strangers)
        draft.record(PARTICULARS, {"format": FORMAT, "changes": changes})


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
