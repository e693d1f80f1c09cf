"""What the routes work with."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from progon_hub.campaigns.campaign import Campaign
from progon_hub.campaigns.desk import Desk
from progon_hub.campaigns.ledger import Ledger
from progon_hub.campaigns.sample import Sample
from progon_hub.messages import Language, Wording
from progon_hub.store.database import Database


@dataclass(frozen=True)
class Hub:
    database: Database
    ledger: Ledger
    now_ms: Callable[[], int]

    @property
    def desk(self) -> Desk:
        return Desk(self.database, self.ledger, self.now_ms, actor="api-token")

    def campaign(self, campaign_id: str) -> Campaign:
        with self.database.reading() as connection:
            return self.ledger.snapshot(connection).campaign(campaign_id)

    def sample(self, campaign_id: str) -> Sample:
        with self.database.reading() as connection:
            return self.ledger.samples.get(connection, self.ledger.snapshot(connection).campaign(campaign_id))


async def _hub(request: Request) -> Hub:
    hub: Hub = request.app.state.hub
    return hub


async def _wording(lang: Language = Language.EN) -> Wording:
    return Wording(lang)


TheHub = Annotated[Hub, Depends(_hub)]
Say = Annotated[Wording, Depends(_wording)]
