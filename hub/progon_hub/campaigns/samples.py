"""The latest sample of each campaign, kept until the rows behind it change."""

from sqlalchemy import Connection, func, select

from progon_hub.campaigns.campaign import Campaign
from progon_hub.campaigns.sample import Sample
from progon_hub.store.schema import alarms, journals

# About 250 MiB. The campaign asked for last is kept whatever its size.
MAX_KEPT_RUNS = 400_000
MAX_KEPT = 200
_ROWS_SO_FAR = select(func.count(), func.sum(journals.c.next_seq), select(func.count(alarms.c.seq)).scalar_subquery())
_BEARS_ON_THE_SAMPLE = (
    "stands",
    "withdrawn",
    "written_off",
    "closed_by_hand",
    "reports",
    "hand_cycles",
    "started_ms",
    "finished_ms",
)


class Samples:
    def __init__(self) -> None:
        self._kept: dict[str, tuple[object, Sample]] = {}

    def get(self, connection: Connection, campaign: Campaign) -> Sample:
        rows = tuple(connection.execute(_ROWS_SO_FAR).one())
        version = (rows, *(getattr(campaign, name) for name in _BEARS_ON_THE_SAMPLE))
        kept_version, sample = self._kept.get(campaign.id, (None, None))
        if sample is None or kept_version != version:
            sample = Sample(connection, campaign, sample)
            self._keep(campaign.id, version, sample)
        return sample.under(campaign)

    def _keep(self, campaign_id: str, version: object, sample: Sample) -> None:
        """The dictionary is replaced, never changed, so threads need no lock."""
        kept, runs = [(campaign_id, (version, sample))], sample.size
        for name, entry in self._kept.items():
            if name != campaign_id and (runs := runs + entry[1].size) <= MAX_KEPT_RUNS:
                kept.append((name, entry))
        self._kept = dict(kept[:MAX_KEPT])
