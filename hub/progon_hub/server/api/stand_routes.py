"""The stands that have been in touch, and their alarms."""

from datetime import UTC
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel
from sqlalchemy import select

from progon_hub.reliability.records import to_iso
from progon_hub.server.context import TheHub
from progon_hub.store.schema import alarms, journals

router = APIRouter(tags=["stands"])


class StandView(BaseModel):
    name: str
    campaign: str | None
    journal: str
    next_seq: int
    last_seen: str
    transport: str
    activity: str


class AlarmView(BaseModel):
    stand: str
    journal: str
    seq: int
    kind: str
    time: str
    detail: str


@router.get("/stands")
def list_stands(hub: TheHub) -> list[StandView]:
    """Each as it last reported itself."""
    with hub.database.reading() as connection:
        working = hub.cache.snapshot(connection).by_stand
        rows = connection.execute(select(journals).order_by(journals.c.stand, journals.c.seen_ms, journals.c.id))
        latest = {row.stand: row for row in rows}
    return [
        StandView(
            name=name,
            campaign=working[name].id if name in working else None,
            journal=row.uid,
            next_seq=row.next_seq,
            last_seen=to_iso(row.seen_ms * 1000, UTC),
            transport=row.transport,
            activity=row.activity,
        )
        for name, row in latest.items()
    ]


@router.get("/alarms")
def list_alarms(hub: TheHub, limit: Annotated[int, Query(ge=1, le=10_000)] = 1000) -> list[AlarmView]:
    """Newest first, after any campaign that is set aside. That has no stand, and `seq` is its audit entry."""
    alarm = alarms.c
    query = select(journals.c.stand, journals.c.uid, alarm.seq, alarm.kind, alarm.received_ms, alarm.detail)
    query = query.join_from(alarms, journals).order_by(alarm.received_ms.desc(), alarm.seq.desc()).limit(limit)
    with hub.database.reading() as connection:
        set_aside = hub.cache.snapshot(connection).set_aside.values()
        of_campaigns = [("", "", it.entry.id, "set-aside", it.entry.at_ms, str(it.problem)) for it in set_aside]
        return [
            AlarmView(stand=stand, journal=uid, seq=seq, kind=kind, time=to_iso(at_ms * 1000, UTC), detail=detail)
            for stand, uid, seq, kind, at_ms, detail in [*of_campaigns, *connection.execute(query)]
        ]
