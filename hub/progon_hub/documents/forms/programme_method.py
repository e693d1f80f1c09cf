"""The method that goes with the test programme, in the order of GOST 21317 §6.9."""

from collections.abc import Iterator

from progon_hub.campaigns.definition.product import last_check_hours, mechanical_limit_percent
from progon_hub.documents.forms import common, decision
from progon_hub.documents.forms.common import facts, heading, joined, label, table
from progon_hub.documents.forms.stand_words import cyclogram, function
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Figure, Items, Paragraph


def method_sections(record: CampaignRecord, say: Wording) -> Iterator[Block]:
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
