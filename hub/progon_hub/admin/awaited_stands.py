"""The stands that the hub expects to hear from."""

from sqlalchemy import Connection, func, select

from progon_hub.campaigns.replay import Snapshot
from progon_hub.store.schema import journals


def awaited_stands(connection: Connection, snapshot: Snapshot) -> dict[str, int | None]:
    """Each stand with an agent in a running campaign, and when it was last heard."""
    rows = connection.execute(select(journals.c.stand, func.max(journals.c.seen_ms)).group_by(journals.c.stand))
    heard_ms = {stand: seen_ms for stand, seen_ms in rows}  # noqa: C416
    return {
        stand: heard_ms.get(stand) or None
        for stand, campaign in snapshot.by_stand.items()
        if campaign.state == "running" and stand not in campaign.hand_stands
    }
