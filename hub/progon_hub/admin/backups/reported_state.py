"""A restored hub adopts each stand's reported state.

Its own idea of a stand's programme is as old as the backup. Sent as it is, that would stop a campaign begun since, or
power the units of one that was paused.
"""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from progon.v1 import stand_pb2 as wire
from progon_hub.admin.backups.orders import Orders, orders_since
from progon_hub.admin.backups.restore_log import RestoreEntry, last_adopted, open_restores
from progon_hub.campaigns.replay import CampaignCache
from progon_hub.ingest.event_log import EventLog


class _Known(NamedTuple):
    last_action: int
    restore: RestoreEntry
    orders: Orders


class ReportedStates:
    """While a restore is open, gives each stand what it reports, with the orders given since."""

    def __init__(self, cache: CampaignCache) -> None:
        self._cache = cache
        self._known: _Known | None = None
        # No hub runs during a restore, so once none is open, none will be.
        self._is_over = False
        # (stand, journal) -> how far it has been searched, and what was found
        self._reported: dict[tuple[str, str], tuple[int, wire.Programme | None]] = {}

    def __call__(
        self, connection: Connection, logs: Sequence[EventLog], versions: Sequence[int], hubs: list[wire.Programme]
    ) -> list[wire.Programme]:
        """`versions` are those that the stands have. A programme of the same version is not sent."""
        if self._is_over or (known := self._now(connection)) is None:
            return hubs
        return [self._programme(connection, known, *each) for each in zip(logs, versions, hubs, strict=True)]

    def kept(self, connection: Connection, log: EventLog, hubs: wire.Programme) -> wire.Programme:
        """What the stand is left to run, as far as its journal has come."""
        if (known := self._now(connection)) and (reported := self._reported_in(connection, known, log)):
            return self._programme(connection, known, log, reported.version, hubs)
        return hubs

    def _now(self, connection: Connection) -> _Known | None:
        snapshot, known = self._cache.snapshot(connection), self._known
        if known is None or known.last_action != snapshot.last_action:
            if not (restores := open_restores(connection)):
                self._is_over = True
                return None
            orders = orders_since(connection, snapshot, restores[0].id)
            known = self._known = _Known(snapshot.last_action, restores[0], orders)
        return known

    def _programme(
        self, connection: Connection, known: _Known, log: EventLog, version: int, hubs: wire.Programme
    ) -> wire.Programme:
        at_backup = known.restore.at_backup(log.stand, log.uid)
        # A stand that has heard nothing since the backup knows no more than the hub.
        if version in (0, hubs.version, at_backup.programme_version):
            return hubs
        reported = self._reported_in(connection, known, log)
        if reported and reported.version == version:
            return known.orders.applied(log.stand, hubs, reported)
        # Its journal has yet to tell what it runs, or never will: then any order for its units must do.
        campaign = reported.campaign if reported else log.adopted_campaign
        is_untold = log.lost_before > at_backup.next_seq and any(name == campaign for name, _ in known.orders.units)
        return (
            hubs if is_untold or known.orders.take_over(log.stand, hubs, campaign) else wire.Programme(version=version)
        )

    def _reported_in(self, connection: Connection, known: _Known, log: EventLog) -> wire.Programme | None:
        unsearched = (known.restore.at_backup(log.stand, log.uid).next_seq, None)
        searched_seq, reported = self._reported.get((log.stand, log.uid), unsearched)
        if log.next_seq > searched_seq:
            reported = last_adopted(connection, log.id, searched_seq, log.next_seq) or reported
            self._reported[log.stand, log.uid] = (log.next_seq, reported)
        return reported
