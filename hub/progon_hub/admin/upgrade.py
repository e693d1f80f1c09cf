"""Derives rows anew: after a migration, which also has older campaigns judged again, or where they are wrong."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from google.protobuf.message import DecodeError
from sqlalchemy import Connection, select, update

from progon_hub.admin.access.callers import COMMAND_LINE, Author
from progon_hub.admin.alerts import alert_log
from progon_hub.admin.alerts.alert_log import Alert, key_of
from progon_hub.admin.backups.snapshot import require_no_hub, save
from progon_hub.admin.verification.replay import Replay
from progon_hub.admin.verification.witness import WITNESS_FILE
from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.evidence.stand_records import StandRecords
from progon_hub.campaigns.replay import CampaignCache
from progon_hub.campaigns.views.rule_changes import change_of_sample
from progon_hub.ingest.event_log import EventLog
from progon_hub.messages import Wording
from progon_hub.reliability.records import RULES
from progon_hub.store.database import FILE_NAME, Database, OutOfDateError, Store
from progon_hub.store.schema import boots, journals, rule_changes

_log = logging.getLogger(__name__)


class _DamagedError(Exception):
    pass


def finish_upgrade(database: Database, now_ms: int) -> None:
    """Cut short at any point, it goes on at the next start."""
    with database.reading() as connection:
        stale = connection.scalars(select(boots.c.journal_id).where(boots.c.clock.is_(None)).distinct()).all()
        unjudged = connection.execute(select(rule_changes).where(rule_changes.c.finding.is_(None))).all()
    cache = CampaignCache()
    with database.errors_as_bad_input("the upgrade failed"):
        for journal_id in stale:
            # A journal whose batches are damaged keeps its rows, which are all there is. `progon verify` names it.
            with suppress(_DamagedError, DecodeError, TypeError), database.writing() as connection:
                _derive_anew(connection, journal_id)
        for campaign_id, from_rules, _ in unjudged:
            with database.writing() as connection:
                _judge_anew(connection, cache, campaign_id, from_rules, now_ms)


@contextmanager
def opened_to_read(folder: Path, url: str | None) -> Iterator[Database]:
    """An earlier release's SQLite file is left as it is, and read through an upgraded copy."""
    with ExitStack() as stack:
        try:
            database = stack.enter_context(closing(Database(folder, url, migrate=False, read_only=True)))
        except OutOfDateError:
            scratch = Path(stack.enter_context(TemporaryDirectory(prefix="progon-")))
            # The witness first: a running hub's database can then only be ahead of it.
            with suppress(FileNotFoundError):
                shutil.copyfile(folder / WITNESS_FILE, scratch / WITNESS_FILE)
            with closing(Store(folder / FILE_NAME, read_only=True)) as old, old.reading() as connection:
                save(connection, scratch / FILE_NAME, old.place)
            finish_upgrade(database := stack.enter_context(closing(Database(scratch))), 0)
        yield database


def _derive_anew(connection: Connection, journal_id: int) -> None:
    cursor = select(*journals.c["stand", "uid", "next_seq", "chain"]).where(journals.c.id == journal_id)
    before = connection.execute(cursor).one()
    EventLog(connection, before.stand, before.uid).rebuild()
    if connection.execute(cursor).one() != before:
        raise _DamagedError


def _judge_anew(connection: Connection, cache: CampaignCache, campaign_id: str, from_rules: int, now_ms: int) -> None:
    if (campaign := cache.snapshot(connection).campaigns.get(campaign_id)) is None:
        # It is set aside, and is judged at the first start that can replay it.
        return
    old = Sample(StandRecords(connection, campaign, rules=from_rules), campaign)
    change = change_of_sample(old, cache.sample(connection, campaign))
    finding = change.model_dump_json() if change else ""
    connection.execute(update(rule_changes).where(rule_changes.c.campaign == campaign_id).values(finding=finding))
    if change and not alert_log.is_raised(connection, key := key_of("rules", campaign_id, RULES)):
        details = {"event": "rules", "name": campaign.settings.name, "change": change.model_dump()}
        alert_log.add(connection, [Alert(key, now_ms, "rules", campaign_id, details)])
        _log.warning("Campaign %s: %s", campaign_id, " ".join(change.sentences(Wording())))


def rebuild(database: Database, now_ms: int) -> list[str]:
    """Returns the journals that it mended. One whose batches are damaged is left alone: its rows are all there is."""
    with database.errors_as_bad_input("the rebuild failed"), database.writing() as connection:
        if database.is_shared:
            require_no_hub(connection, database.place)
        findings = [finding for finding in Replay().check(connection) if finding.cause == "row-differs"]
        wrong = sorted({(str(finding.values["stand"]), str(finding.values["journal"])) for finding in findings})
        for stand, uid in wrong:
            EventLog(connection, stand, uid).rebuild()
        if names := [f"{stand}/{uid}" for stand, uid in wrong]:
            Author(COMMAND_LINE, "", lambda: now_ms).record(connection, "rebuild", journals=names)
    return names
