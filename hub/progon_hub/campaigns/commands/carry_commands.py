"""A new campaign that takes the units of an earlier one, with their hours and failures (GOST 17446 §2.7)."""

from collections.abc import Sequence

from sqlalchemy import Connection

from progon_hub.campaigns import actions
from progon_hub.campaigns.commands.run_commands import as_recorded
from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.replay import CampaignCache
from progon_hub.campaigns.service import Hub
from progon_hub.campaigns.views.carried_hours import earlier_samples
from progon_hub.campaigns.views.standing import standing
from progon_hub.messages import refusal
from progon_hub.problems import ConflictError, InputError, quoted, some
from progon_hub.reliability.rules.carrying import SOURCES
from progon_hub.reliability.settings import Settings
from progon_hub.reliability.verdict import carried_into

_PLACE = "carried_from"


def with_carried(
    connection: Connection, cache: CampaignCache, settings: Settings, source: str, now_ms: int
) -> Settings:
    """The amounts are fixed here, so the new verdict rests on nothing outside its own files."""
    samples = _settled(connection, cache, settings, source, now_ms)
    if failed := _of_unknown_class(settings, samples[0]):
        raise ConflictError.at(_PLACE, refusal("carry-class-unknown", units=some(failed)))
    return _bringing(settings, source, samples)


def check_listed(connection: Connection, cache: CampaignCache, settings: Settings, source: str, now_ms: int) -> None:
    """A list from a campaign of this hub may be written by hand only if the hub cannot write it."""
    if not _of_unknown_class(settings, earlier_samples(connection, cache, source)[0]):
        raise InputError.at("carried", refusal("carry-by-hand", name=quoted(source)))
    samples = _settled(connection, cache, settings, source, now_ms)
    brought = _bringing(settings, source, samples).rule.carried
    if lacking := sorted({item.unit for item in brought} - {item.unit for item in settings.rule.carried}):
        raise InputError.at("carried", refusal("carry-left-out", name=quoted(source), units=some(lacking)))


def _of_unknown_class(settings: Settings, oldest: Sample) -> list[str]:
    """Units whose listed failure ended an MTBF test, and may or may not end a life test."""
    earlier = oldest.campaign.settings.rule
    return [item.unit for item in earlier.carried if item.failure and earlier.of_life != settings.rule.of_life]


def _settled(
    connection: Connection, cache: CampaignCache, settings: Settings, source: str, now_ms: int
) -> list[Sample]:
    rule, campaigns = settings.rule, cache.snapshot(connection).campaigns
    if not rule.carries_from:
        raise InputError.at(_PLACE, refusal("carry-into", plans=", ".join(SOURCES)))
    if (earlier := campaigns.get(source)) is None:
        raise InputError.at(_PLACE, refusal("no-campaign", name=quoted(source)))
    if earlier.settings.plan not in rule.carries_from:
        raise InputError.at(_PLACE, refusal("carry-from", plans=", ".join(rule.carries_from)))
    if earlier.settings.rule.counted_in != rule.counted_in:
        raise InputError.at(_PLACE, refusal("carry-exposure"))
    samples = earlier_samples(connection, cache, source)
    for sample in samples:
        is_signed = standing(connection, sample, now_ms, cache).status == "signed"
        if sample.campaign.state != "finished" or not is_signed or not _is_complete(sample):
            raise ConflictError.at(_PLACE, refusal("carry-unsettled", name=quoted(sample.campaign.id)))
    return samples


def carry_anew(hub: Hub, campaign_id: str) -> None:
    """Takes over the earlier campaigns' corrections. Those need no new signature: one may have lost its verdict."""
    with hub.changing(campaign_id) as change:
        settings, source = change.campaign.settings, change.campaign.carried_from
        if source is None:
            raise ConflictError.at("campaign", refusal("nothing-carried"))
        samples = earlier_samples(change.connection, hub.cache, source)
        for sample in samples:
            if not _is_complete(sample):
                raise ConflictError.at(_PLACE, refusal("carry-incomplete", name=quoted(sample.campaign.id)))
        if (corrected := _bringing(settings, source, samples)) != settings:
            if not corrected.rule.carried:
                raise ConflictError.at(_PLACE, refusal("carry-empty", name=quoted(source)))
            change.record(actions.Carry(as_recorded(corrected)))


def _bringing(settings: Settings, source: str, samples: Sequence[Sample]) -> Settings:
    return carried_into(settings, source, [sample.evidence for sample in samples])


def _is_complete(sample: Sample) -> bool:
    is_classified = all(failure.classification.kind for failure in sample.evidence.failures)
    return is_classified and not sample.awaited_stands() and all(doubt.is_ruled for doubt in sample.doubts)
