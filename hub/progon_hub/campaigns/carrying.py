"""A new campaign that takes the units of an earlier one, with their hours and failures (GOST 17446 §2.7)."""

from collections.abc import Mapping
from dataclasses import replace

from sqlalchemy import Connection

from progon_hub.campaigns.campaign import Campaign
from progon_hub.campaigns.ledger import Ledger
from progon_hub.campaigns.signing import standing
from progon_hub.messages import refusal
from progon_hub.problems import ConflictError, InputError, quoted
from progon_hub.reliability.rules.carrying import SOURCES, carried_from
from progon_hub.reliability.settings import Settings

_PLACE = "carried_from"


def with_carried(connection: Connection, ledger: Ledger, settings: Settings, source: str, now_ms: int) -> Settings:
    """The amounts are fixed here, so the new verdict rests on nothing outside its own files."""
    plan, campaigns = settings.unit_plan, ledger.snapshot(connection).campaigns
    if plan is None or plan.name not in SOURCES:
        raise InputError.at(_PLACE, refusal("carry-into", plans=", ".join(SOURCES)))
    if (earlier := campaigns.get(source)) is None:
        raise InputError.at(_PLACE, refusal("no-campaign", name=quoted(source)))
    if earlier.settings.unit_plan is None or earlier.settings.plan not in SOURCES[plan.name]:
        raise InputError.at(_PLACE, refusal("carry-from", plans=", ".join(SOURCES[plan.name])))
    if earlier.settings.unit_plan.exposure != plan.exposure:
        raise InputError.at(_PLACE, refusal("carry-exposure"))
    samples = [ledger.samples.get(connection, campaign) for campaign in _line_of(earlier, campaigns)]
    for sample in samples:
        now = standing(connection, sample, now_ms)
        unclassified = any(failure.classification.kind is None for failure in sample.evidence.failures)
        if sample.campaign.state != "finished" or now.status != "signed" or unclassified or sample.awaited_stands():
            raise ConflictError.at(_PLACE, refusal("carry-unsettled", name=quoted(sample.campaign.id)))
    carried = carried_from([sample.evidence for sample in samples], plan)
    return replace(settings, terms=replace(plan.terms, carried_from=source, carried=carried))


def _line_of(campaign: Campaign, campaigns: Mapping[str, Campaign]) -> list[Campaign]:
    """It and those that it took its units from, oldest first."""
    return [*_line_of(campaigns[campaign.carried_from], campaigns), campaign] if campaign.carried_from else [campaign]
