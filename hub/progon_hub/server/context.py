"""What the routes work with."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Annotated

from fastapi import Depends, Request
from sqlalchemy import Connection

from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.replay import Ledger
from progon_hub.campaigns.service import Desk
from progon_hub.campaigns.state import Campaign
from progon_hub.messages import Language, Wording, refusal
from progon_hub.problems import BadValueError, InputError, clean_text
from progon_hub.reliability.records import to_iso, to_us
from progon_hub.store.database import Database


@dataclass(frozen=True)
class Hub:
    database: Database
    ledger: Ledger
    now_ms: Callable[[], int]
    # Who is asking, and why, for the audit log.
    actor: str = "api-token"
    reason: str = ""

    @property
    def desk(self) -> Desk:
        return Desk(self.database, self.ledger, self.now_ms, self.actor, self.reason)

    @contextmanager
    def reading(self, campaign_id: str) -> Iterator[tuple[Connection, Campaign]]:
        with self.database.reading() as connection:
            yield connection, self.ledger.snapshot(connection).campaign(campaign_id)

    def campaign(self, campaign_id: str) -> Campaign:
        with self.reading(campaign_id) as (_, campaign):
            return campaign

    def sample(self, campaign_id: str) -> Sample:
        with self.reading(campaign_id) as (connection, campaign):
            return self.ledger.sample(connection, campaign)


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
