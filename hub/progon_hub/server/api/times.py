"""Times in and out of the API."""

from datetime import datetime

from progon_hub.campaigns.state import Campaign
from progon_hub.messages import refusal
from progon_hub.problems import InputError
from progon_hub.reliability.records import to_iso, to_us


def instant_ms(campaign: Campaign, moment: datetime, place: str = "time") -> int:
    """A time with no offset is in the campaign's zone."""
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=campaign.settings.zone)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise InputError.at(place, refusal("clock-change"))
    return to_us(moment) // 1000


def given_ms(campaign: Campaign, moment: datetime | None) -> int | None:
    return None if moment is None else instant_ms(campaign, moment)


def shown(campaign: Campaign, time_ms: int) -> str:
    return to_iso(time_ms * 1000, campaign.settings.zone)
