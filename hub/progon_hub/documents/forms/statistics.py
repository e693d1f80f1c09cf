"""What the protocol says beyond the standard: the bounds on the MTBF, and the check of a constant failure rate."""

from progon_hub.documents.record import CampaignRecord
from progon_hub.documents.statistics_object import Statistics
from progon_hub.documents.statistics_report import bounds_blocks, rate_blocks
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Heading, Paragraph
from progon_hub.reliability.inference.assessment import assess


def statistics_section(record: CampaignRecord, say: Wording) -> list[Block]:
    statistics = Statistics(assess(record.evidence, record.verdict), record.zone)
    return [
        Heading(say("stats.heading-protocol")),
        Paragraph(say("stats.advisory")),
        Heading(say("stats.heading-bounds"), 2),
        *bounds_blocks(statistics, say),
        Heading(say("stats.heading-check"), 2),
        *rate_blocks(statistics, say, with_plots=statistics.warning is not None),
    ]
