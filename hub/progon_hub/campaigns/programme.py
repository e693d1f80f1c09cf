"""The state that the hub wants a stand in."""

import zlib

from sqlalchemy import Connection, bindparam, select

from progon.v1 import stand_pb2 as wire
from progon_hub.campaigns.campaign import Campaign
from progon_hub.campaigns.ledger import Ledger
from progon_hub.campaigns.steps import wire_steps
from progon_hub.store.schema import faults

_HOLDING_FAULTS = select(faults.c.id, faults.c.unit, faults.c.journal_id, faults.c.seq).where(
    faults.c.campaign == bindparam("campaign"), faults.c.holds_unit
)


def held_units(connection: Connection, campaign: Campaign) -> set[str]:
    holding = {fault.id: fault.unit for fault in connection.execute(_HOLDING_FAULTS, {"campaign": campaign.id})}
    holding |= {name: report.unit for name, report in campaign.reports.items() if report.holds_unit}
    return {unit for name, unit in holding.items() if name not in campaign.released}


def programme_for(
    ledger: Ledger, connection: Connection, stand: str, journal_id: int, journal_uid: str, lost_before: int
) -> wire.Programme:
    programme = wire.Programme()
    campaign = ledger.snapshot(connection).by_stand.get(stand)
    if campaign and stand not in campaign.hand_stands:
        held, here = held_units(connection, campaign), campaign.seats_on(stand)
        # A fault that was lost in a gap can never be released. The unit is let on again, and shows it again.
        known_before: dict[str, int] = {}
        for fault in connection.execute(_HOLDING_FAULTS, {"campaign": campaign.id}):
            if fault.journal_id == journal_id:
                known_before[fault.unit] = max(known_before.get(fault.unit, lost_before), fault.seq + 1)
        programme = wire.Programme(
            campaign=campaign.id,
            run_token=campaign.run_token,
            resume_after_power_cut=campaign.method.resume_after_power_cut,
            steps=wire_steps(campaign.method, campaign.settings),
            seats=[
                wire.Seat(
                    channel=channel,
                    unit=unit,
                    held=unit in held,
                    known_faults_before=known_before.get(unit, lost_before),
                )
                for channel, unit in here
            ],
            journal=journal_uid,
        )
    programme.version = zlib.crc32(programme.SerializeToString()) or 1
    return programme
