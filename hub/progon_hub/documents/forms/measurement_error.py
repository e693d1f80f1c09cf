"""The errors of the test's measurements (GOST 21317 App. 8), as a document and as a section of the protocol."""

from progon_hub.campaigns.definition.particulars import ErrorStudy
from progon_hub.documents.forms import common
from progon_hub.documents.forms.common import facts, heading, shown, table
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Document, Figure, Heading, Paragraph, Section
from progon_hub.reliability.gost21317.measurement_error import ADVISED_READINGS, decimal_places, error_bounds

_COLUMNS = "parameter:2 n:0.5 mean deviation random systematic ruled-by:1.5 bound confidence:0.6"


def measurement_error(record: CampaignRecord, say: Wording) -> Document:
    blocks: list[Block] = [heading(say, "error-method"), Paragraph(say("form-text.error-method"))]
    blocks += [Paragraph(say("reading.error-rebuilt"), "note"), heading(say, "results"), *_results(record, say)]
    for study in record.particulars.measurement_errors:
        rows: list[tuple[str, Cell]] = [
            ("readings", _listed(study.readings, say)),
            ("correction", common.exact(study.correction)),
            ("systematic", _listed(study.systematic, say) or None),
        ]
        blocks += [Heading(common.joined(study.parameter, study.unit), 2), facts(say, rows)]
    section = Section(common.numbered([*blocks, common.signatures(record.lab)]))
    return common.draft(record, say, "measurement-error", [section], approved=False)


def error_section(record: CampaignRecord, say: Wording) -> list[Block]:
    if not record.particulars.measurement_errors:
        return []
    return [heading(say, "errors", True), *_results(record, say)]


def _results(record: CampaignRecord, say: Wording) -> list[Block]:
    studies = record.particulars.measurement_errors
    rows = [_row(study, say) for study in studies]
    blocks: list[Block] = [table(say, "errors", _COLUMNS, rows, blank_rows=0 if rows else 5)]
    if few := [study.parameter for study in studies if len(study.readings) < ADVISED_READINGS]:
        blocks.append(Paragraph(say("form-text.few-readings", names=", ".join(few), advised=ADVISED_READINGS), "note"))
    return blocks


def _row(study: ErrorStudy, say: Wording) -> list[Cell]:
    found = error_bounds([value + study.correction for value in study.readings], study.systematic, study.confidence)
    places = decimal_places(found.bound)
    return [
        common.joined(study.parameter, study.unit),
        len(study.readings),
        Figure(found.mean, places),
        *(Figure(value, decimal_places(value)) for value in (found.deviation, found.random, found.systematic)),
        say(f"measurement-error.ruled_by.{found.ruled_by}"),
        Figure(found.bound, places),
        Figure(study.confidence),
    ]


def _listed(values: list[float], say: Wording) -> str:
    return "; ".join(shown(say, common.exact(value)) for value in values)
