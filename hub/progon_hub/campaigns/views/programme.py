"""The state that the hub wants each stand in."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, select

from progon.v1 import stand_pb2 as wire
from progon_hub.campaigns.definition.steps import wire_steps
from progon_hub.campaigns.replay import CampaignCache, Snapshot
from progon_hub.campaigns.state import Campaign
from progon_hub.store.schema import faults

_HOLDING_FAULTS = select(faults.c.campaign, faults.c.id, faults.c.unit, faults.c.journal_id, faults.c.seq).where(
    faults.c.campaign.in_(bindparam("campaigns", expanding=True)), faults.c.holds_unit
)
_OF_UNITS = _HOLDING_FAULTS.where(faults.c.unit.in_(bindparam("units", expanding=True)))
_MOST_UNITS_NAMED = 1000


class HoldingFault(NamedTuple):
    campaign: str
    id: str
    unit: str
    journal_id: int
    seq: int


class Holds:
    """The failures that keep some stands' units off."""

    def __init__(self, connection: Connection, snapshot: Snapshot, stands: Iterable[str]) -> None:
        working = [stand for stand in stands if stand in snapshot.by_stand]
        units = [unit for stand in working for _, unit in snapshot.seats[stand]]
        wanted = {"campaigns": list({snapshot.by_stand[stand].id for stand in working}), "units": units}
        query = _OF_UNITS if len(units) <= _MOST_UNITS_NAMED else _HOLDING_FAULTS
        self._faults: dict[tuple[str, str], list[HoldingFault]] = defaultdict(list)
        for fault in map(HoldingFault._make, connection.execute(query, wanted).all() if working else ()):
            self._faults[fault.campaign, fault.unit].append(fault)
        self._reported: dict[str, set[str]] = {}

    def faults(self, campaign: Campaign, unit: str) -> Sequence[HoldingFault]:
        return self._faults.get((campaign.id, unit), ())

    def is_held(self, campaign: Campaign, unit: str) -> bool:
        if campaign.id not in self._reported:
            self._reported[campaign.id] = _held_by_reports(campaign)
        return unit in self._reported[campaign.id] or any(
            fault.id not in campaign.released for fault in self.faults(campaign, unit)
        )


def _held_by_reports(campaign: Campaign) -> set[str]:
    return {r.unit for name, r in campaign.reports.items() if r.holds_unit and name not in campaign.released}


class Programmes:
    def __init__(self, cache: CampaignCache) -> None:
        self._cache = cache
        # What all of a campaign's stands share, until the campaign changes.
        self._shared: dict[str, tuple[Campaign, bytes]] = {}

    def __call__(self, connection: Connection, journals: Sequence[tuple[str, int, str, int]]) -> list[wire.Programme]:
        """For each (stand, journal's row id, journal's own id, end of the last gap)."""
        snapshot = self._cache.snapshot(connection)
        holds = Holds(connection, snapshot, (stand for stand, *_ in journals))
        return [self._programme(snapshot, holds, *journal) for journal in journals]

    def _programme(
        self, snapshot: Snapshot, holds: Holds, stand: str, journal_id: int, journal_uid: str, lost_before: int
    ) -> wire.Programme:
        programme, campaign = wire.Programme(), snapshot.by_stand.get(stand)
        if campaign and stand not in campaign.hand_stands:
            programme.ParseFromString(self._shared_part(campaign))
            programme.journal = journal_uid
            for channel, unit in snapshot.seats[stand]:
                # A fault that was lost in a gap can never be released. The unit is let on again, and shows it again.
                after_faults = [f.seq + 1 for f in holds.faults(campaign, unit) if f.journal_id == journal_id]
                programme.seats.add(
                    channel=channel,
                    unit=unit,
                    held=holds.is_held(campaign, unit),
                    known_faults_before=max([lost_before, *after_faults]),
                )
        programme.version = zlib.crc32(programme.SerializeToString()) or 1
        return programme

    def _shared_part(self, campaign: Campaign) -> bytes:
        made_for, data = self._shared.get(campaign.id, (None, b""))
        if made_for is not campaign:
            data = wire.Programme(
                campaign=campaign.id,
                run_token=campaign.run_token,
                resume_after_power_cut=campaign.method.resume_after_power_cut,
                steps=wire_steps(campaign.method, campaign.settings),
            ).SerializeToString()
            self._shared[campaign.id] = campaign, data
        return data
