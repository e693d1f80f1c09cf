"""What the routes work with."""

from dataclasses import replace
from datetime import datetime
from typing import Annotated

from fastapi import Depends, Request

from progon_hub.campaigns.service import Hub
from progon_hub.campaigns.state import Campaign
from progon_hub.messages import Language, Wording, refusal
from progon_hub.problems import BadValueError, InputError, clean_text
from progon_hub.reliability.records import to_iso, to_us


async def _hub(request: Request) -> Hub:
    hub: Hub = request.app.state.hub
    try:
        reason = clean_text(request.query_params.get("why", ""))
    except BadValueError as error:
        language = Language.RU if request.query_params.get("lang") == Language.RU else Language.EN
        raise InputError.at("why", Wording(language).note(error.note)) from None
    caller = request.state.caller
    return replace(hub, actor=caller.name if caller else "", reason=reason)


async def _wording(lang: Language = Language.EN) -> Wording:
    return Wording(lang)


TheHub = Annotated[Hub, Depends(_hub)]
Say = Annotated[Wording, Depends(_wording)]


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
