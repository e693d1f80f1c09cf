"""Every stand and its units as last reported. A silent stand's units are unknown, not healthy."""

from dataclasses import dataclass
from typing import Literal

from sqlalchemy import Connection, select

from progon_hub.campaigns.ledger import Ledger
from progon_hub.campaigns.programme import held_units
from progon_hub.campaigns.steps import SUPPLY_NAMES
from progon_hub.store.schema import journals, runs

SILENT_AFTER_MS = 60_000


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


def wall(connection: Connection, ledger: Ledger, now_ms: int) -> list[WallStand]:
    working = ledger.snapshot(connection).by_stand
    latest = {
        row.stand: row for row in connection.execute(select(journals).order_by(journals.c.seen_ms, journals.c.id))
    }
    campaigns = {campaign.id: campaign for campaign in working.values()}
    held = {name: held_units(connection, campaign) for name, campaign in campaigns.items()}
    open_runs = select(runs.c.journal_id, runs.c.channel, runs.c.supply).where(runs.c.end_ms.is_(None))
    running = {
        (r.journal_id, r.channel): r.supply for r in connection.execute(open_runs.where(runs.c.campaign.in_(campaigns)))
    }
    stands = []
    for name in sorted(working.keys() | latest.keys(), key=lambda name: (len(name), name)):
        campaign, journal = working.get(name), latest.get(name)
        if campaign and name in campaign.hand_stands:
            state = "by-hand"
        else:
            state = (
                "never-heard"
                if not journal
                else "silent"
                if now_ms - journal.seen_ms > SILENT_AFTER_MS
                else journal.activity
            )
        units, supply = [], None
        for channel, unit in campaign.seats_on(name) if campaign else ():
            level = running.get((journal.id, channel)) if journal else None
            if campaign and unit in held[campaign.id]:
                units.append(WallUnit(channel, unit, "held"))
            elif state in ("silent", "never-heard", "by-hand"):
                units.append(WallUnit(channel, unit, "by-hand" if state == "by-hand" else "unknown"))
            else:
                units.append(WallUnit(channel, unit, "off" if level is None else "running"))
                supply = SUPPLY_NAMES.get(level, supply) if level else supply
        since_s = max(0, now_ms - journal.seen_ms) // 1000 if journal else None
        campaign_id, title = (campaign.id, campaign.settings.name) if campaign else (None, None)
        stands.append(WallStand(name, campaign_id, title, state, since_s, supply, units))
    return stands
