"""What the evidence could not settle, and how it was ruled on."""

from datetime import datetime

from progon_hub.documents.doubt_objects import DoubtObject, doubt_objects
from progon_hub.documents.forms.common import heading, table
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.messages.cells import cell_text
from progon_hub.messages.content import Block, Cell


def doubts_section(record: CampaignRecord, say: Wording) -> list[Block]:
    if not (doubts := doubt_objects(record.sample, say, with_effects=False) if record.sample else []):
        return []
    rows: list[list[Cell]] = [[f"{it.id}. {it.text}", _ruling(it, say), _ruled_by(it, say)] for it in doubts]
    return [heading(say, "doubts"), table(say, "doubts", "doubt:3 ruling:2.2 doubt-ruled-by:1.2", rows)]


def _ruling(doubt: DoubtObject, say: Wording) -> str:
    if doubt.ruling:
        return say("doubt.ruled", ruling=doubt.ruling_text, reason=doubt.reason)
    return say("doubt.holds" if doubt.holds_verdict else "doubt.harmless")


def _ruled_by(doubt: DoubtObject, say: Wording) -> str:
    if not doubt.ruled_at:
        return ""
    return f"{doubt.ruled_by}\n{cell_text(datetime.fromisoformat(doubt.ruled_at), say.language)}"
