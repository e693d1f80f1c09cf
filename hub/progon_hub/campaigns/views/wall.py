"""Every stand and its units as last reported. A silent stand's units are unknown, not healthy."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal, NamedTuple

from sqlalchemy import Connection, bindparam, func, select

from progon_hub.campaigns.definition.steps import SUPPLY_NAMES
from progon_hub.campaigns.replay import CampaignCache, Snapshot
from progon_hub.campaigns.views.programme import Holds
from progon_hub.store.bulk import BulkQuery
from progon_hub.store.schema import cycles, journals, runs

SILENT_AFTER_MS = 60_000
_MOST_JOURNALS_NAMED = 1000
_CONTACTS = BulkQuery(select(*journals.c["seen_ms", "id", "stand", "next_seq", "activity"]))
# An open run is in its journal's last cycle, which spares a search through all the runs.
_LAST_CYCLE = select(func.max(cycles.c.seq)).where(cycles.c.journal_id == journals.c.id).scalar_subquery()
_OPEN_RUNS = (
    select(*runs.c["journal_id", "campaign", "channel", "supply"])
    .join_from(journals, runs, (runs.c.journal_id == journals.c.id) & (runs.c.seq >= _LAST_CYCLE), isouter=True)
    .where(runs.c.end_ms.is_(None))
)
_ALL_OPEN_RUNS = BulkQuery(_OPEN_RUNS)
_SOME_OPEN_RUNS = BulkQuery(_OPEN_RUNS.where(journals.c.id.in_(bindparam("journals", expanding=True))))


@dataclass(frozen=True)
class WallUnit:
    channel: int
    unit: str
    state: Literal["running", "off", "held", "unknown", "by-hand"]


@dataclass(frozen=True)
class WallStand:
    name: str
    campaign: str | None
    campaign_name: str | None
    # The stand's own activity, or silent, never-heard or by-hand.
    state: str
    seconds_since_contact: int | None
    supply: str | None
    units: list[WallUnit]


class Contact(NamedTuple):
    seen_ms: int
    journal_id: int
    stand: str
    next_seq: int
    activity: str

    def state(self, now_ms: int) -> str:
        return "silent" if now_ms - self.seen_ms > SILENT_AFTER_MS else self.activity


def contacts(connection: Connection) -> dict[str, Contact]:
    """Of each stand, with the card that was heard last."""
    return {contact.stand: contact for contact in sorted(map(Contact._make, _CONTACTS.rows(connection)))}


def wall(connection: Connection, cache: CampaignCache, now_ms: int) -> list[WallStand]:
    snapshot, heard = cache.snapshot(connection), contacts(connection)
    names = sorted(snapshot.by_stand.keys() | heard.keys(), key=lambda name: (len(name), name))
    return wall_stands(connection, snapshot, heard, names, now_ms)


def wall_stands(
    connection: Connection, snapshot: Snapshot, heard: dict[str, Contact], names: Collection[str], now_ms: int
) -> list[WallStand]:
    holds, wanted = Holds(connection, snapshot, names), [heard[name].journal_id for name in names if name in heard]
    supplies: dict[tuple[int, str], dict[int, int]] = defaultdict(dict)
    open_runs = _SOME_OPEN_RUNS if len(wanted) <= _MOST_JOURNALS_NAMED else _ALL_OPEN_RUNS
    for journal_id, campaign_id, channel, supply in open_runs.rows(connection, {"journals": wanted}):
        supplies[journal_id, campaign_id][channel] = supply

    def stand(name: str) -> WallStand:
        campaign, contact = snapshot.by_stand.get(name), heard.get(name)
        state = contact.state(now_ms) if contact else "never-heard"
        since_s = max(0, now_ms - contact.seen_ms) // 1000 if contact else None
        if campaign is None:
            return WallStand(name, None, None, state, since_s, None, [])
        state = "by-hand" if name in campaign.hand_stands else state
        levels = supplies[contact.journal_id, campaign.id] if contact else {}
        units, supply = [], None
        for channel, unit in snapshot.seats[name]:
            if holds.is_held(campaign, unit):
                units.append(WallUnit(channel, unit, "held"))
            elif state in ("silent", "never-heard", "by-hand"):
                units.append(WallUnit(channel, unit, "by-hand" if state == "by-hand" else "unknown"))
            else:
                level = levels.get(channel)
                units.append(WallUnit(channel, unit, "off" if level is None else "running"))
                supply = SUPPLY_NAMES.get(level, supply) if level else supply
        return WallStand(name, campaign.id, campaign.settings.name, state, since_s, supply, units)

    return list(map(stand, names))
