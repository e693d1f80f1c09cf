"""The campaigns that a campaign's units came from, as they stand now (GOST 17446 §2.7)."""

from sqlalchemy import Connection

from progon_hub.campaigns.campaign import Campaign
from progon_hub.campaigns.ledger import Ledger
from progon_hub.campaigns.sample import Sample
from progon_hub.reliability.rules.carrying import carried_from


def earlier_samples(connection: Connection, ledger: Ledger, source: str | None) -> list[Sample]:
    """Of `source` and of those that it took its units from, oldest first."""
    if source is None:
        return []
    campaign = ledger.snapshot(connection).campaign(source)
    return [*earlier_samples(connection, ledger, campaign.carried_from), ledger.sample(connection, campaign)]


def corrected_units(connection: Connection, ledger: Ledger, campaign: Campaign) -> list[str]:
    """Those that would now bring something other than what was fixed for them."""
    if (plan := campaign.settings.unit_plan) is None or campaign.carried_from is None:
        return []
    earlier = [sample.evidence for sample in earlier_samples(connection, ledger, campaign.carried_from)]
    return sorted({item.unit for item in set(carried_from(earlier, plan)) ^ set(plan.terms.carried)})
