"""All campaigns, replayed from the audit log and kept until it grows."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import NamedTuple

from sqlalchemy import Connection, select

from progon_hub.campaigns import audit
from progon_hub.campaigns.actions import KINDS, Create, action_in
from progon_hub.campaigns.evidence.cache import Samples
from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.evidence.two_campaigns import shared_serials
from progon_hub.campaigns.state import Campaign
from progon_hub.messages import refusal
from progon_hub.problems import ConflictError, InputError, NotFoundError, Problem, quoted
from progon_hub.store.schema import actions

_LAST_ACTION = select(actions.c.id, actions.c.hash).order_by(actions.c.id.desc()).limit(1)
_log = logging.getLogger(__name__)


class SetAside(NamedTuple):
    """A campaign with an entry that cannot be replayed. Its records stay, and its stands get no work from it."""

    entry: audit.Entry
    why: str
    # What a request about it is told.
    problem: Problem


@dataclass
class Snapshot:
    """Every campaign as of one entry. Never changed once made, so threads can share it."""

    last_action: int = 0
    campaigns: Mapping[str, Campaign] = field(default_factory=dict)
    last_hash: str = ""
    set_aside: Mapping[str, SetAside] = field(default_factory=dict)

    def campaign(self, campaign_id: str) -> Campaign:
        if campaign_id in self.set_aside:
            raise ConflictError([self.set_aside[campaign_id].problem])
        if campaign_id not in self.campaigns:
            raise NotFoundError.at("campaign", refusal("no-campaign", name=quoted(campaign_id)))
        return self.campaigns[campaign_id]

    @cached_property
    def by_stand(self) -> dict[str, Campaign]:
        return {seat.stand: item for item in self.campaigns.values() for seat in item.active_seats().values()}

    def rivals(self, campaign: Campaign) -> list[Campaign]:
        """The others that were under way at the same time with one of its serials."""
        began_ms, ended_ms = campaign.started_ms, campaign.finished_ms or inf
        return [
            other
            for other in (self.campaigns.values() if began_ms else ())
            if other.id != campaign.id and (other.started_ms or inf) < ended_ms
            if (began_ms or 0) < (other.finished_ms or inf) and shared_serials(campaign, other)
        ]

    @cached_property
    def seats(self) -> dict[str, list[tuple[int, str]]]:
        """Each working stand's channels and units."""
        seats: dict[str, list[tuple[int, str]]] = {stand: [] for stand in self.by_stand}
        for campaign in self.campaigns.values():
            for unit, (stand, channel) in campaign.active_seats().items():
                if self.by_stand[stand] is campaign:
                    seats[stand].append((channel, unit))
        return {stand: sorted(on_stand) for stand, on_stand in seats.items()}


def applied(campaign: Campaign | None, entry: audit.Entry) -> Campaign:
    """One step of the replay. It may raise anything."""
    action = action_in(entry)
    if campaign:
        return action.apply(campaign, entry)
    if not isinstance(action, Create):
        raise ValueError("the campaign was never created")
    return action.campaign(entry.campaign)


class CampaignCache:
    """Keeps the latest snapshot and each campaign's sample, so that a request reads only what is new."""

    def __init__(self) -> None:
        self._latest = Snapshot()
        self._samples = Samples()

    def sample(self, connection: Connection, campaign: Campaign, snapshot: Snapshot | None = None) -> Sample:
        """Give the snapshot in a transaction that may have appended an action."""
        return self._samples.get(connection, campaign, (snapshot or self.snapshot(connection)).rivals(campaign))

    def snapshot(self, connection: Connection) -> Snapshot:
        """Call it before the transaction appends an action: what it sees is kept as committed."""
        (last_action, last_hash), base = connection.execute(_LAST_ACTION).first() or (0, ""), self._latest
        if (last_action, last_hash) == (base.last_action, base.last_hash):
            return base
        is_older_view = last_action < base.last_action
        # A PostgreSQL standby that takes over may lack the newest entries, and then gets others under their ids.
        if connection.scalar(select(actions.c.hash).where(actions.c.id == base.last_action)) != base.last_hash:
            base = Snapshot()
        campaigns, set_aside = dict(base.campaigns), dict(base.set_aside)
        is_new = (actions.c.id > base.last_action) & (actions.c.campaign != audit.NO_CAMPAIGN)
        for entry in audit.read(connection, is_new):
            if entry.campaign not in set_aside:
                _replay(entry, campaigns, set_aside)
        snapshot = Snapshot(last_action, campaigns, last_hash, set_aside)
        if not is_older_view:
            self._latest = snapshot
        return snapshot


def _replay(entry: audit.Entry, campaigns: dict[str, Campaign], set_aside: dict[str, SetAside]) -> None:
    campaign = campaigns.get(entry.campaign)
    try:
        campaigns[entry.campaign] = applied(campaign, entry)
    except Exception as error:
        why = str(error)[:200] if isinstance(error, InputError | TypeError | ValueError) else repr(error)[:200]
        problem = Problem(entry.campaign, refusal("set-aside", entry=entry.id, why=why))
        problem = error.problems[0] if isinstance(error, ConflictError) else problem
        if campaign and entry.kind in KINDS and KINDS[entry.kind].IS_PAPERWORK:
            campaigns[entry.campaign] = replace(campaign, paperwork_problem=problem)
        else:
            _log.error("Campaign %s is set aside: entry %d cannot be replayed: %s", entry.campaign, entry.id, why)
            campaigns.pop(entry.campaign, None)
            set_aside[entry.campaign] = SetAside(entry, why, problem)
