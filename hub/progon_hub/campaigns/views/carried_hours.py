"""Operating time that units carry from one campaign into the next, and into one only (GOST 17446 §2.7)."""

from collections.abc import Iterable, Iterator
from itertools import dropwhile

from sqlalchemy import Connection

from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.replay import CampaignCache, Snapshot
from progon_hub.campaigns.state import Campaign
from progon_hub.messages import refusal
from progon_hub.problems import ConflictError, quoted, some
from progon_hub.reliability.rules.interface import DecisionRule
from progon_hub.reliability.verdict import carried_into


def successor_of(snapshot: Snapshot, campaign_id: str) -> str | None:
    """The campaign that its units went on to. An older one that gives its name meant a test off the hub."""
    later = dropwhile(lambda campaign: campaign.id != campaign_id, snapshot.campaigns.values())
    sources = ((c.id, c.settings.rule.carried_from) for c in _holding(later))
    return next((name for name, source in sources if source == campaign_id != name), None)


def require_unclaimed(snapshot: Snapshot, campaign_id: str, rule: DecisionRule, is_listed: bool, place: str) -> None:
    """A list written by hand may call its test anything, so only a serial tells whose operating time it brings."""
    if rule.carried_from is None:
        return
    if (successor := successor_of(snapshot, rule.carried_from)) not in (None, campaign_id):
        raise ConflictError.at(place, refusal("carried-already", name=quoted(successor)))
    for other in reversed(list(_holding(snapshot.campaigns.values()))) if is_listed else ():
        if other.id not in (campaign_id, rule.carried_from) and other.settings.rule.shares_operating_time:
            known = {unit.casefold() for unit in _with_time(other)}
            if shared := [item.unit for item in rule.carried if item.unit.casefold() in known]:
                raise ConflictError.at(place, refusal("listed-elsewhere", name=quoted(other.id), units=some(shared)))


def has_given_back(campaign: Campaign) -> bool:
    """One that was finished without a start has no claim to its units."""
    return campaign.state == "finished" and campaign.started_ms is None


def _holding(campaigns: Iterable[Campaign]) -> Iterator[Campaign]:
    return (campaign for campaign in campaigns if not has_given_back(campaign))


def _with_time(campaign: Campaign) -> Iterator[str]:
    yield from (item.unit for item in campaign.settings.rule.carried)
    if campaign.started_ms is not None:
        yield from campaign.seats


def earlier_samples(connection: Connection, cache: CampaignCache, source: str | None) -> list[Sample]:
    """Of `source` and of those that it took its units from, oldest first."""
    if source is None:
        return []
    campaign = cache.snapshot(connection).campaign(source)
    return [*earlier_samples(connection, cache, campaign.carried_from), cache.sample(connection, campaign)]


def corrected_units(connection: Connection, cache: CampaignCache, campaign: Campaign) -> list[str]:
    """Those that would now bring something other than what was fixed for them."""
    if campaign.carried_from is None:
        return []
    try:
        earlier = [sample.evidence for sample in earlier_samples(connection, cache, campaign.carried_from)]
    except ConflictError:
        # An earlier campaign is set aside. What it gave was fixed in this one's own settings.
        return []
    anew = carried_into(campaign.settings, campaign.carried_from, earlier).rule.carried
    return sorted({item.unit for item in set(anew) ^ set(campaign.settings.rule.carried)})
