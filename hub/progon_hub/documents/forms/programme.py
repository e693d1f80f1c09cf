"""The test programme and its method as one document (GOST 21317 §6.4, §6.7, §6.9, App. 7)."""

from collections.abc import Iterator

from progon_hub.campaigns.definition.product import last_check_hours, mechanical_limit_percent
from progon_hub.documents.forms import common, decision, opening
from progon_hub.documents.forms.common import facts, heading, joined, label, shown, table
from progon_hub.documents.forms.repairability import equipment_of
from progon_hub.documents.forms.stand_words import cyclogram, function
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Document, Figure, Heading, Items, Paragraph, Section
from progon_hub.reliability.gost21317.repairability import LEAST_FAILURES


def programme(record: CampaignRecord, say: Wording) -> Document:
    parts = (_object, _category, opening.aims, _general, _scope, _order, _supplies, _metrology, _reporting, _annexes)
    blocks = common.numbered(block for part in parts for block in part(record, say))
    sections = [Section([*blocks, common.signatures(record.lab)])]
    method = Heading(say("programme.method-title")), *common.numbered(method_sections(record, say))
    return common.draft(record, say, "programme", [*sections, Section(method)], approved=True)


def _object(record: CampaignRecord, say: Wording) -> list[Block]:
    more = facts(say, [("completeness", ""), ("replaceable", "")])
    return [*opening.tested_object(record, say), more, Paragraph(say("programme.drawing"))]


def _category(record: CampaignRecord, say: Wording) -> list[Block]:
    is_accelerated = record.evidence.settings.acceleration != 1
    rows: list[tuple[str, Cell]] = [
        ("purpose", say("programme.control")),
        ("category", label(say, "programme-category", record.stage)),
        ("place", record.particulars.place),
        ("pace", say("programme.accelerated" if is_accelerated else "programme.normal")),
    ]
    return [heading(say, "category"), facts(say, rows)]


def _general(record: CampaignRecord, say: Wording) -> list[Block]:
    given, plan = record.particulars, record.rule.require_lines()
    rows: list[tuple[str, Cell]] = [
        ("basis", common.joined(say("programme.gost"), given.specification, by="; ")),
        ("days", round(plan.run_hours / record.method.cyclogram.duty / 24) or 1 if record.method else ""),
        ("participants", given.participants),
        ("earlier-tests", ""),
        ("presented", ""),
    ]
    return [heading(say, "general"), facts(say, rows)]


def _scope(record: CampaignRecord, say: Wording) -> list[Block]:
    stages = [say(f"programme.stage-{key}") for key in ("draw", "mechanical", "before", "run", "after")]
    plan, specified = record.rule.require_lines(), record.particulars.mttr_hours
    if specified or record.stage == "prototype":
        least = LEAST_FAILURES[kind] if (kind := equipment_of(record)) else "____"
        stages.append(say("programme.stage-repair", hours=shown(say, specified or "____"), count=least))
    return [
        heading(say, "scope"),
        Items([*stages, say("programme.stage-report")], numbered=True),
        decision.plan_facts(record.rule, say),
        Paragraph(say("programme.length", hours=shown(say, plan.lines.accept_hours[-1]))),
        facts(say, [("afterwards", "")]),
    ]


def _order(record: CampaignRecord, say: Wording) -> list[Block]:
    return [
        heading(say, "order"),
        *(Paragraph(say(f"programme.order-{key}")) for key in ("climate", "start", "end", "analysis")),
        facts(say, [("staff", ""), ("experts", "")]),
        heading(say, "safety", True),
        Paragraph(say("programme.safety")),
        facts(say, [("safety-rules", "")]),
    ]


def _supplies(record: CampaignRecord, say: Wording) -> list[Block]:
    stands = common.joined(*sorted({load.stand or "" for load in record.workloads}))
    return [heading(say, "supplies"), facts(say, [("stands", stands), ("spares", ""), ("suppliers", "")])]


def _metrology(record: CampaignRecord, say: Wording) -> list[Block]:
    instruments = opening.instruments_table(record, say, "metrology")
    return [heading(say, "metrology"), Paragraph(say("programme.metrology")), instruments]


def _reporting(record: CampaignRecord, say: Wording) -> list[Block]:
    documents = Items([say(f"programme.report-{key}") for key in ("journal", "summary", "protocol", "half-year")])
    approver = common.joined(record.lab.approver.position, record.lab.approver.name, by=" ")
    return [heading(say, "reporting"), documents, facts(say, [("approver", approver), ("due", ""), ("sent-to", "")])]


def _annexes(record: CampaignRecord, say: Wording) -> list[Block]:
    given = record.particulars
    methods = (say("programme.method-follows"), given.measuring_method, given.regimes_method)
    return [heading(say, "annexes"), Items([text for text in methods if text])]


def method_sections(record: CampaignRecord, say: Wording) -> Iterator[Block]:
    """The method that goes with the programme, in the order of §6.9."""
    settings, plan = record.evidence.settings, record.rule.require_lines()
    name = common.product_title(record) or common.LINE
    yield from _prose(say, "application", product=name)
    yield from (heading(say, "indices"), decision.plan_facts(record.rule, say))
    yield from _parameters(record, say)
    yield from _prose(say, "procedure")
    yield Paragraph(say(f"reading.strike-{settings.strike_cycles}"))
    yield from (heading(say, "plan"), record.rule.plot(None, say))
    yield from _conditions(record, say)
    yield from _prose(say, "rules")
    yield Items([say(f"programme.uncounted-{key}") for key in ("dependent", "glitch", "misuse", "fuse", "repeated")])
    yield decision.lines_table(plan, say)
    yield from (Paragraph(text, "note") for text in common.worded([*plan.remarks, *plan.errata], say))
    yield from _prose(say, "apparatus")
    yield from (heading(say, "maintenance"), facts(say, [("maintenance", "")]))
    for key in ("repairs", "sampling", "safety-rules"):
        yield from _prose(say, key)


def _prose(say: Wording, key: str, **values: object) -> Iterator[Block]:
    yield from (heading(say, key), Paragraph(say(f"programme.{key}", **values)))


def _parameters(record: CampaignRecord, say: Wording) -> Iterator[Block]:
    yield from _prose(say, "parameters")
    if last_check_hours(record.product, record.stage, 250):
        yield Paragraph(say("programme.parameters-during"))
    parameters = record.method.parameters if record.method else []
    rows = [(item.name, item.unit or None, common.limits(say, item.low, item.high)) for item in parameters]
    yield table(say, "limits", "parameter:3 measure-unit norm:2", rows, blank_rows=0 if rows else 4)


def _conditions(record: CampaignRecord, say: Wording) -> Iterator[Block]:
    method = record.method
    limit = mechanical_limit_percent(record.product) if record.product else "____"
    yield from _prose(say, "influences", limit=limit)
    steps = [
        (
            number,
            say(f"supply.{step.supply}"),
            Figure(step.minutes),
            function(say, step.mode) or None,
            joined(*(function(say, name) for name in step.outputs)) or None,
        )
        for number, step in enumerate(method.cyclogram.steps if method else (), 1)
    ]
    yield facts(say, [("cyclogram", cyclogram(say, method))])
    yield table(say, "steps", "ordinal:0.4 supply length mode outputs", steps, blank_rows=0 if steps else 6)
    if method and method.departure_reason:
        yield Paragraph(say("programme.departure", reason=method.departure_reason))
    tolerances = [
        (
            label(say, "form-quantity", item.quantity),
            joined(label(say, "supply", item.supply), function(say, item.mode), function(say, item.output))
            or say("plan.always"),
            common.limits(say, item.low, item.high),
        )
        for item in (method.conditions if method else ())
    ]
    yield table(say, "tolerances", "quantity applies norm", tolerances, blank_rows=0 if tolerances else 3)
    if method and method.quotas:
        quotas = joined(*(f"{function(say, control)} — {quota}" for control, quota in method.quotas.items()), by="; ")
        yield Paragraph(say("programme.quotas", quotas=quotas))
