"""A document as a file, by its kind. A signed protocol is handed out as it was stored; all else is a draft."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from sqlalchemy import Connection

from progon_hub.campaigns.definition.lab import Letterhead, load_lab
from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.replay import Ledger
from progon_hub.campaigns.state import Campaign
from progon_hub.documents import signed
from progon_hub.documents.forms.common import product_title
from progon_hub.documents.forms.failure_summary import failure_summary
from progon_hub.documents.forms.half_year import half_year_report, latest_half_year
from progon_hub.documents.forms.half_year_models import HalfYear
from progon_hub.documents.forms.journal import blank_journal, journal
from progon_hub.documents.forms.measurement_error import measurement_error
from progon_hub.documents.forms.programme import programme
from progon_hub.documents.forms.repairability import repairability
from progon_hub.documents.protocol import protocol
from progon_hub.documents.record import CampaignRecord, live_record
from progon_hub.formats.rendering.output import rendered
from progon_hub.messages import Wording
from progon_hub.messages.content import Document
from progon_hub.problems import BadValueError, InputError
from progon_hub.reliability.records import to_datetime

CampaignKind = Literal[
    "protocol", "programme", "journal", "blank-journal", "failure-summary", "repairability", "measurement-error"
]
MAKERS: dict[str, Callable[[CampaignRecord, Wording], Document]] = {
    "protocol": protocol,
    "programme": programme,
    "journal": journal,
    "blank-journal": lambda record, say: blank_journal(record.lab, say, product_title(record)),
    "failure-summary": failure_summary,
    "repairability": repairability,
    "measurement-error": measurement_error,
}


class Issued(NamedTuple):
    """A document's file."""

    content: bytes
    # Of a signed protocol.
    revision: int | None = None
    # Of a half-year's report.
    period: HalfYear | None = None


def draft_of(kind: str, record: CampaignRecord, say: Wording, form: str) -> Issued:
    return Issued(rendered(MAKERS[kind](record, say), form))


def live_document(
    kind: str, connection: Connection, sample: Sample, now_ms: int, say: Wording, form: str, revision: int | None = None
) -> Issued:
    """`revision` asks for a signed protocol that may no longer be in force."""
    if kind == "protocol" and (revision := revision or signed_revision(connection, sample)):
        name = f"protocol.{say.language}.{form}"
        return Issued(signed.signed_file(connection, sample.campaign, revision, name), revision)
    return draft_of(kind, live_record(connection, sample, now_ms), say, form)


def signed_revision(connection: Connection, sample: Sample) -> int | None:
    """The one in force, if its signature kept a protocol."""
    revision = signed.revision_in_force(connection, sample)
    names = sample.campaign.signatures[revision - 1].files if revision else {}
    return revision if any(name.startswith("protocol.") for name in names) else None


def half_year_draft(
    records: Sequence[CampaignRecord], lab: Letterhead, period: HalfYear | None, say: Wording, form: str
) -> Issued:
    """With no period, that of the latest decision."""
    if (period := period or latest_half_year(records)) is None:
        raise InputError.at("period", say("problem.no-half-year"))
    return Issued(rendered(half_year_report(records, lab, period, say), form), period=period)


def live_half_year(connection: Connection, now_ms: int, period: HalfYear | None, say: Wording, form: str) -> Issued:
    ledger = Ledger()
    chosen = (campaign for campaign in ledger.snapshot(connection).campaigns.values() if _may_bear_on(campaign, period))
    records = [live_record(connection, ledger.sample(connection, campaign), now_ms) for campaign in chosen]
    return half_year_draft(records, load_lab(connection), period, say, form)


def parse_period(text: str | None, place: str, say: Wording) -> HalfYear | None:
    try:
        return None if text is None else HalfYear.parse(text)
    except BadValueError as error:
        raise InputError.at(place, say.note(error.note)) from None


def _may_bear_on(campaign: Campaign, period: HalfYear | None) -> bool:
    """Spares reading the runs of campaigns that are far from the period."""
    if campaign.started_ms is None or period is None:
        return campaign.started_ms is not None
    zone = campaign.settings.zone
    began = HalfYear.of(to_datetime(campaign.started_ms * 1000, zone))
    return began <= period and (
        campaign.finished_ms is None or to_datetime(campaign.finished_ms * 1000, zone).year >= period.year - 2
    )
