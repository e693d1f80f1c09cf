"""The half-year's report across campaigns (GOST 21317 §6.18, App. 12), which GOST 27.505 files as its form 4."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from progon_hub.calc.field.due_dates import filing_of
from progon_hub.campaigns.definition.lab import Letterhead
from progon_hub.documents.forms import common
from progon_hub.documents.forms import half_year_tables as tables
from progon_hub.documents.forms.common import facts, heading
from progon_hub.documents.forms.half_year_models import HalfYear, half_year_of, sort_into_models
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Document, Facts, Figure, Heading, Items, Paragraph, Section
from progon_hub.reliability.field.schedule import FLOW_OF_FORM, due_for

# The remarks that tell of a departure from the standard.
_DEPARTURES = {
    *(f"remark.{key}" for key in ("run-length", "sample", "cyclogram", "no-mechanical", "own-plan")),
    "sampling.plan",
    "refusal.drawn-too-many",
    "waiting.quotas",
    "waiting.measurements",
}
_TEST_COLUMNS = "test:2.4 protocol-number decided units:0.7 total-hours counted-failures:0.9 verdict:1.6"
_BLANK_ROWS = 4


def half_year_report(records: Sequence[CampaignRecord], lab: Letterhead, period: HalfYear, say: Wording) -> Document:
    models = sort_into_models(records, period, say)
    tests = [(model.name, record) for model in models for record in model.half_year.records]
    days = common.period(say, *period.days)
    body: list[Block] = [
        heading(say, "introduction"),
        Paragraph(say("half-year.introduction", days=days, tests=len(tests), models=len({name for name, _ in tests}))),
        Paragraph(say("half-year.reading"), "note"),
        *_left_out(records, say),
        heading(say, "by-model"),
        common.table(say, "half-year-tests", _TEST_COLUMNS, [_row(name, record, say) for name, record in tests]),
        *_of_each([(name, line) for name, r in tests for line in r.particulars.analysis.splitlines()]),
        heading(say, "departures"),
        *_of_each([(name, text) for name, record in tests for text in _departures(record, say)]),
        facts(say, [("other-departures", "")]),
        heading(say, "recommendations"),
        *(
            _of_each([(name, line) for name, r in tests for line in r.particulars.recommendations.splitlines()])
            or [facts(say, [("recommendations", "")])]
        ),
    ]
    annex: list[Block] = [
        Heading(say("half-year.annex", days=days)),
        tables.mtbf_table(models, say),
        tables.causes_table(models, say),
        tables.components_table(models, say, assemblies=False),
        tables.components_table(models, say, assemblies=True),
        tables.typical_table(models, say),
        common.signatures(lab),
        *filing(period.days[1], say),
    ]
    title = say("form-title.half-year")
    kinds = common.joined(*sorted({common.label(say, "product", record.product) for _, record in tests}))
    return Document(
        title,
        say.language,
        [Section(common.numbered(body)), Section(annex, landscape=True)],
        subtitle=common.joined(say(f"half-year.subtitle-{period.half}", year=period.year), kinds, by="\n"),
        issuer=lab.name,
        approver=common.approver(lab),
        second_approval=common.second_approval(lab),
        footer=f"{title} {days}",
        dated=next((record.made_at for record in records), None),
    )


def latest_half_year(records: Sequence[CampaignRecord]) -> HalfYear | None:
    return max(filter(None, map(half_year_of, records)), default=None)


def _row(model: str, record: CampaignRecord, say: Wording) -> list[Cell]:
    verdict = record.verdict
    return [
        common.joined(*dict.fromkeys((model, verdict.settings.name)), by=": "),
        record.number,
        common.day_of_decision(record),
        verdict.units,
        Figure(verdict.total_hours),
        verdict.counted_failures,
        common.outcome(record, say),
    ]


def _departures(record: CampaignRecord, say: Wording) -> list[str]:
    notes = (*record.verdict.remarks, *record.sampling_remarks, *record.blockers)
    found = common.worded((note for note in notes if note.key in _DEPARTURES), say)
    return [*found, *[say("status.excursions", count=len(record.excursions))] * bool(record.excursions)]


def _of_each(texts: Sequence[tuple[str, str]]) -> list[Block]:
    return [Items([f"{model}: {text}" for model, text in dict.fromkeys(texts)])] if texts else []


def _left_out(records: Sequence[CampaignRecord], say: Wording) -> Iterator[Block]:
    names: dict[str, list[str]] = {}
    for record in (record for record in records if half_year_of(record) is None):
        why = "undecided" if record.verdict.decided_us is None else "undated"
        why = why if "half-year" in record.rule.standard_forms else "other"
        names.setdefault(why, []).append(record.evidence.settings.name)
    for why, listed in names.items():
        yield Paragraph(say(f"half-year.left-out-{why}", names="; ".join(listed)), "note")


def filing(last_day: date | None, say: Wording) -> list[Block]:
    blocks: list[Block] = [Paragraph(f"{say('field-form.footer', form=4)}. {filing_of(FLOW_OF_FORM[4], say)}", "note")]
    if last_day:
        due = due_for(FLOW_OF_FORM[4], last_day)
        blocks.append(Facts([(say("form-4.due"), due.due), (say("form-4.keep_until"), due.keep_until)]))
    return blocks


def blank_half_year(lab: Letterhead, say: Wording) -> Document:
    parts = [common.heading(say, key).text for key in ("introduction", "by-model", "departures", "recommendations")]
    empty = (
        tables.mtbf_table([], say),
        tables.causes_table([], say),
        tables.components_table([], say, assemblies=False),
        tables.components_table([], say, assemblies=True),
        tables.typical_table([], say),
    )
    annex = [*(replace(table, blank_rows=_BLANK_ROWS) for table in empty), common.signatures(lab), *filing(None, say)]
    return Document(
        say("form-title.half-year"),
        say.language,
        [Section([Facts([(f"{n}. {part}", "") for n, part in enumerate(parts, 1)])]), Section(annex, landscape=True)],
        subtitle=say("form-4.subtitle"),
        issuer=lab.name,
        approver=common.approver(lab),
        second_approval=common.second_approval(lab),
        footer=say("field-form.footer", form=4),
    )
