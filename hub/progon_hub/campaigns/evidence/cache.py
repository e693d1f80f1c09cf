"""The latest sample of each campaign, kept until what is behind it changes."""

from typing import NamedTuple

from sqlalchemy import Connection, func, select

from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.evidence.stand_records import StandRecords
from progon_hub.campaigns.evidence.two_campaigns import claims_of
from progon_hub.campaigns.state import Campaign
from progon_hub.store.schema import alarms, journals

# About 250 MiB. The campaign asked for last is kept whatever its size.
MAX_KEPT_RUNS = 400_000
MAX_KEPT = 200
_ROWS_SO_FAR = select(func.count(), func.sum(journals.c.next_seq), select(func.count(alarms.c.seq)).scalar_subquery())
_BEARS_ON_THE_RECORDS = ("stands", "withdrawn", "written_off", "closed_by_hand", "started_ms", "doubt_rulings")


class _Kept(NamedTuple):
    version: object
    # Before other campaigns' claims on its units.
    sample: Sample


class Samples:
    def __init__(self) -> None:
        self._kept: dict[str, _Kept] = {}

    def get(self, connection: Connection, campaign: Campaign, rivals: list[Campaign]) -> Sample:
        """`rivals` had some of its serials at the same time."""
        own = self._alone(connection, campaign)
        claims = [
            claim
            for rival in rivals
            for claim in claims_of(rival, self._alone(connection, rival).evidence.runs, campaign, own.evidence.runs)
        ]
        return Sample(own.records, campaign, claims) if claims else own

    def _alone(self, connection: Connection, campaign: Campaign) -> Sample:
        rows = tuple(connection.execute(_ROWS_SO_FAR).one())
        version = (rows, *(getattr(campaign, name) for name in _BEARS_ON_THE_RECORDS))
        kept = self._kept.get(campaign.id)
        if kept and kept.version == version and kept.sample.campaign is campaign:
            return kept.sample
        records = kept.sample.records if kept else None
        if records is None or (kept and kept.version != version):
            records = StandRecords(connection, campaign, records)
        self._keep(campaign.id, _Kept(version, sample := Sample(records, campaign)))
        return sample

    def _keep(self, campaign_id: str, latest: _Kept) -> None:
        """The dictionary is replaced, never changed, so threads need no lock."""
        kept, runs = [(campaign_id, latest)], len(latest.sample.evidence.runs)
        for name, entry in self._kept.items():
            if name != campaign_id and (runs := runs + len(entry.sample.evidence.runs)) <= MAX_KEPT_RUNS:
                kept.append((name, entry))
        self._kept = dict(kept[:MAX_KEPT])
