"""A campaign's particulars in its audit log. Each entry holds only the keys that changed."""

from typing import Any, NamedTuple

from sqlalchemy import Connection

from progon_hub.campaigns import audit
from progon_hub.campaigns.desk import Desk
from progon_hub.campaigns.lab import readable
from progon_hub.campaigns.particulars import FORMAT, Particulars
from progon_hub.messages import refusal
from progon_hub.problems import ConflictError, InputError, Problem, quoted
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
