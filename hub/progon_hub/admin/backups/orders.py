"""What people have ordered since a restore. That, and nothing older, overrides what a stand reports."""

import zlib
from dataclasses import dataclass, field

from sqlalchemy import Connection, select

from progon.v1 import stand_pb2 as wire
from progon_hub.campaigns import audit
from progon_hub.campaigns.actions import (
    KINDS,
    Assign,
    ChangeMethod,
    Finish,
    Measure,
    Pause,
    ReleaseUnit,
    ReportFailure,
    RuleOnDoubt,
    Start,
    TakeOff,
    Unregister,
    Withdraw,
    action_in,
)
from progon_hub.campaigns.replay import Snapshot
from progon_hub.store.schema import actions, faults


@dataclass
class Orders:
    started: set[str] = field(default_factory=set)
    # Campaigns that were started, paused or finished, or given another method.
    steered: set[str] = field(default_factory=set)
    # (campaign, stand)
    seated: set[tuple[str, str]] = field(default_factory=set)
    withdrawn: set[tuple[str, str]] = field(default_factory=set)
    # (campaign, unit)
    units: set[tuple[str, str]] = field(default_factory=set)

    def take_over(self, stand: str, hubs: wire.Programme, reported_campaign: str) -> bool:
        """Whether the stand is to get the hub's programme whole."""
        is_called_away = hubs.campaign != reported_campaign and (hubs.campaign, stand) in self.seated
        is_steered = hubs.campaign in self.started or reported_campaign in self.steered
        return is_called_away or is_steered or (reported_campaign, stand) in self.withdrawn

    def applied(self, stand: str, hubs: wire.Programme, reported: wire.Programme) -> wire.Programme:
        if self.take_over(stand, hubs, reported.campaign):
            return hubs
        seats = {seat.channel: seat for seat in reported.seats if (reported.campaign, seat.unit) not in self.units}
        if hubs.campaign == reported.campaign:
            seats |= {seat.channel: seat for seat in hubs.seats if (hubs.campaign, seat.unit) in self.units}
        merged = wire.Programme()
        if seats:
            merged.CopyFrom(reported)
            merged.ClearField("seats")
            merged.ClearField("version")
            merged.seats.extend(seats[channel] for channel in sorted(seats))
        merged.version = zlib.crc32(merged.SerializeToString()) or 1
        return merged


def orders_since(connection: Connection, snapshot: Snapshot, entry: int) -> Orders:
    orders = Orders()
    is_since = (actions.c.id > entry) & actions.c.campaign.in_(snapshot.campaigns)
    for stored in audit.read(connection, is_since):
        campaign, units = stored.campaign, list[str]()
        match None if KINDS[stored.kind].IS_PAPERWORK else action_in(stored):
            case Start():
                orders.steered.add(campaign)
                orders.started.add(campaign)
            case Pause() | Finish() | ChangeMethod():
                orders.steered.add(campaign)
            case Assign(assignments):
                orders.seated |= {(campaign, seat.stand) for seat in assignments}
                units = [seat.unit for seat in assignments]
            case Withdraw(stand):
                orders.withdrawn.add((campaign, stand))
            case TakeOff(unit=unit) | Unregister(unit=unit) | ReportFailure(unit=unit):
                units = [unit]
            case Measure(reports=reports):
                units = [report.unit for report in reports.values()]
            case RuleOnDoubt(ruling=ruling) if ruling.report:
                units = [ruling.report.unit]
            case ReleaseUnit(failure):
                report = snapshot.campaigns[campaign].reports.get(failure)
                seen = select(faults.c.unit).where(faults.c.campaign == campaign, faults.c.id == failure)
                units = [report.unit] if report else list(connection.scalars(seen))
        orders.units |= {(campaign, unit) for unit in units}
    return orders
