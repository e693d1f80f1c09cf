"""A campaign read straight from the hub's folder, whether the hub is running or not."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import Connection

from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.replay import Ledger
from progon_hub.problems import InputError, quoted
from progon_hub.store.database import Database


@contextmanager
def stored_campaign(data: Path, campaign_id: str | None, url: str | None = None) -> Iterator[tuple[Connection, Sample]]:
    with closing(Database(data, url, migrate=False)) as database, database.reading() as connection:
        campaigns = (ledger := Ledger()).snapshot(connection).campaigns
        chosen = campaign_id or (next(iter(campaigns)) if len(campaigns) == 1 else "")
        if chosen not in campaigns:
            known = ", ".join(f"{c.id} ({c.settings.name})" for c in campaigns.values()) or "none"
            cause = f"there is no campaign {quoted(campaign_id)}" if campaign_id else "name the campaign"
            raise InputError.at(data, f"{cause}; the hub has: {known}")
        yield connection, ledger.sample(connection, campaigns[chosen])
