"""What a person needs to go through after a restore."""

from collections.abc import Iterator
from datetime import UTC
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection, select

from progon.v1 import stand_pb2 as wire
from progon_hub.admin.backups.reported_state import ReportedStates
from progon_hub.admin.backups.restore_log import RestoreEntry, open_restores
from progon_hub.campaigns.replay import CampaignCache
from progon_hub.campaigns.views.programme import Programmes
from progon_hub.ingest.event_log import EventLog
from progon_hub.messages import Wording
from progon_hub.reliability.records import to_iso
from progon_hub.store.schema import journals


class LostView(BaseModel):
    time: str
    actor: str
    campaign: str
    kind: str
    subject: str


class RestoreView(BaseModel):
    backup_time: str
    restore_time: str
    lost_are_known: bool = Field(description="Whether the replaced database could be read.")
    lost_count: int | None = Field(
        description="Unless they are known, the least that it can be; null if nothing tells."
    )
    lost: list[LostView]


class StandAfterRestore(BaseModel):
    name: str
    state: Literal["not-heard", "agrees", "differs"]
    events_since_backup: int
    has_gap: bool = Field(description="The stand no longer had all that the hub asked for.")
    differences: list[str]


class Review(BaseModel):
    restores: list[RestoreView] = Field(description="Those that nobody has closed.")
    stands: list[StandAfterRestore]


def restore_view(entry: RestoreEntry) -> RestoreView:
    return RestoreView(
        backup_time=_time(entry.backup_ms),
        restore_time=_time(entry.at_ms),
        lost_are_known=entry.lost_are_known,
        lost_count=entry.lost_count,
        lost=[LostView(time=_time(action.at_ms), **action.model_dump(exclude={"at_ms"})) for action in entry.lost],
    )


def review(connection: Connection, cache: CampaignCache, reported_states: ReportedStates, say: Wording) -> Review:
    if not (restores := open_restores(connection)):
        return Review(restores=[], stands=[])
    cards = connection.execute(select(journals).order_by(journals.c.stand, journals.c.seen_ms, journals.c.id))
    rows = list({row["stand"]: row for row in cards.mappings()}.values())
    logs = [EventLog(connection, row["stand"], row["uid"], row) for row in rows]
    wanted = Programmes(cache)(connection, [(log.stand, log.id, log.uid, log.lost_before) for log in logs])
    stands = []
    for row, log, hubs in zip(rows, logs, wanted, strict=True):
        then = restores[-1].at_backup(log.stand, log.uid)
        differences = list(_differences(hubs, reported_states.kept(connection, log, hubs), say))
        is_heard = (log.next_seq, row["seen_ms"]) != (then.next_seq, then.seen_ms)
        stands.append(
            StandAfterRestore(
                name=log.stand,
                state="differs" if differences else "agrees" if is_heard else "not-heard",
                events_since_backup=log.next_seq - then.next_seq,
                has_gap=log.lost_before > then.next_seq,
                differences=differences,
            )
        )
    return Review(restores=[restore_view(entry) for entry in restores], stands=stands)


def _differences(hubs: wire.Programme, kept: wire.Programme, say: Wording) -> Iterator[str]:
    if kept.campaign != hubs.campaign:
        seats = ", ".join(f"{seat.channel}: {seat.unit}" for seat in kept.seats)
        key = "restore.other-campaign" if kept.campaign else "restore.no-campaign"
        yield say(key, campaign=kept.campaign or hubs.campaign, seats=seats)
        return
    if kept.run_token != hubs.run_token:
        yield say("restore.started" if kept.run_token else "restore.paused", campaign=kept.campaign)
    if (kept.steps, kept.resume_after_power_cut) != (hubs.steps, hubs.resume_after_power_cut):
        yield say("restore.method")
    there, here = ({(seat.channel, seat.unit): seat.held for seat in side.seats} for side in (kept, hubs))
    for seat in sorted(there.keys() | here.keys()):
        if there.get(seat) != here.get(seat):
            key = "seated" if seat not in here else "removed" if seat not in there else "held" if there[seat] else "on"
            # A stand switches a failed unit off by itself, with no new programme.
            if key != "on" or _was_released(hubs, kept, seat[0]):
                yield say(f"restore.unit-{key}", channel=seat[0], unit=seat[1])


def _was_released(hubs: wire.Programme, kept: wire.Programme, channel: int) -> bool:
    [ours], [theirs] = ([seat for seat in side.seats if seat.channel == channel] for side in (hubs, kept))
    return theirs.known_faults_before >= ours.known_faults_before


def _time(at_ms: int) -> str:
    return to_iso(at_ms * 1000, UTC)
