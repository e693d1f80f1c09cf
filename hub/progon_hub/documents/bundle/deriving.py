"""Makes the three files and the verdict anew from a bundle's raw records."""

import sqlite3
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import StaticPool, create_engine
from sqlalchemy.exc import IntegrityError

from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.evidence.stand_records import StandRecords
from progon_hub.campaigns.evidence.two_campaigns import Claim
from progon_hub.campaigns.replay import Ledger
from progon_hub.campaigns.views.rule_changes import RuleChange, change_of_sample, change_of_verdict
from progon_hub.documents.bundle.archive import Archive, UnsoundError
from progon_hub.documents.bundle.audit_trail import load_entries
from progon_hub.documents.bundle.journals import load_journal
from progon_hub.documents.bundle.manifest import MANIFEST, Manifest, Sources
from progon_hub.documents.frozen_files import evaluated_texts, frozen_texts
from progon_hub.formats.tables.campaign_reader import read_campaign
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.problems import InputError
from progon_hub.reliability.records import RULES
from progon_hub.reliability.verdict import decide
from progon_hub.store.schema import metadata

# The hub trusts its own records, so forged ones may trip it in any of these ways.
_TRIPPED = (InputError, IntegrityError, LookupError, ValueError, TypeError, AttributeError, ArithmeticError)


class Derived(NamedTuple):
    """What a bundle's raw records give when they are judged anew."""

    texts: dict[str, str]
    entries: int = 0
    events: int = 0
    # If today's rules would judge it otherwise.
    change: RuleChange | None = None


def derived(archive: Archive, manifest: Manifest) -> Derived:
    try:
        return (
            _from_files(archive, manifest.sources, manifest.rules)
            if manifest.sources
            else _from_records(archive, manifest)
        )
    except _TRIPPED as error:
        raise UnsoundError(None, "not-replayable", why=f"{type(error).__name__}: {error}"[:200]) from None


def _from_files(archive: Archive, sources: Sources, rules: int) -> Derived:
    files = [
        UserFile(each.name, archive.read(each.file)) for each in (sources.campaign, sources.runs, sources.failures)
    ]
    options = ReadOptions(**sources.model_dump(exclude={"campaign", "runs", "failures"}))
    today = read_campaign(files[0], files[1], files[2], options)
    then = today._replace(evidence=replace(today.evidence, rules=rules))
    change = change_of_verdict(decide(then.evidence), decide(today.evidence), rules, []) if rules < RULES else None
    return Derived(evaluated_texts(then), change=change)


def _from_records(archive: Archive, manifest: Manifest) -> Derived:
    # With no name, SQLite spills to a file of its own and removes it.
    engine = create_engine("sqlite://", creator=lambda: sqlite3.connect(""), poolclass=StaticPool)
    try:
        with engine.connect() as scratch:
            metadata.create_all(scratch)
            entries = load_entries(archive, manifest.campaign or "", scratch)
            events = sum(load_journal(archive, journal, scratch) for journal in manifest.journals)
            campaign = Ledger().snapshot(scratch).campaign(manifest.campaign or "")
            if manifest.signing and manifest.signing.revision != len(campaign.signatures) + 1:
                raise UnsoundError(MANIFEST, "other-revision", revision=len(campaign.signatures) + 1)
            claims = [Claim(*claim) for claim in manifest.claims]
            then = Sample(StandRecords(scratch, campaign, rules=manifest.rules), campaign, claims)
            today = Sample(StandRecords(scratch, campaign), campaign, claims) if manifest.rules < RULES else None
            return Derived(frozen_texts(then), entries, events, change_of_sample(then, today) if today else None)
    finally:
        engine.dispose()
