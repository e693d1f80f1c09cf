"""The latest sample of each campaign, kept until the rows behind it change."""

from sqlalchemy import Connection, func, select

from progon_hub.campaigns.campaign import Campaign
from progon_hub.campaigns.sample import Sample
from progon_hub.store.schema import journals

MAX_KEPT = 8
_EVENTS_SO_FAR = select(func.count(), func.sum(journals.c.next_seq))


class Samples:
    def __init__(self) -> None:
        self._kept: dict[str, tuple[object, Sample]] = {}

    def get(self, connection: Connection, campaign: Campaign) -> Sample:
        version = (
            tuple(connection.execute(_EVENTS_SO_FAR).one()),
            campaign.stands,
            campaign.withdrawn,
            campaign.reports,
        )
        kept_version, sample = self._kept.get(campaign.id, (None, None))
        if sample is None or kept_version != version or sample.campaign.started_ms != campaign.started_ms:
            sample = Sample(connection, campaign)
            self._kept = dict([*self._kept.items()][-MAX_KEPT:]) | {campaign.id: (version, sample)}
        return sample.under(campaign)
