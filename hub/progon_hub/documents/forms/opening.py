"""Sections 1 to 5 of the protocol (GOST 21317 App. 10): what was tested, where, how and with what."""

from collections.abc import Collection, Iterator
from fractions import Fraction

from progon_hub.documents.forms import common, stand_words
from progon_hub.documents.forms.common import facts, heading, label, table
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Figure, Items, Paragraph, Table
from progon_hub.reliability.records import to_datetime

TEMPERATURE, HUMIDITY, PRESSURE = "temperature_c", "humidity_percent", "pressure_kpa"


def tested_object(record: CampaignRecord, say: Wording) -> list[Block]:
    given = record.particulars
    rows: list[tuple[str, Cell]] = [
        ("product", given.product_name or label(say, "product", record.product)),
        ("model", common.models(record)),
        ("stage", label(say, "stage", record.stage)),
        ("units", len(record.units) or ""),
        ("made", common.period(say, given.made_from, given.made_to) or _made(record, say)),
        ("manufacturer", given.manufacturer),
        ("specification", given.specification),
    ]
    return [heading(say, "object"), facts(say, rows)]


def aims(record: CampaignRecord, say: Wording) -> list[Block]:
    keys = ("mtbf", "parts", "causes", "inspection", "drift")
    return [heading(say, "aims"), Items([say(f"form-text.aim-{key}") for key in keys], numbered=True)]


def place_and_time(record: CampaignRecord, say: Wording) -> list[Block]:
    rows: list[tuple[str, Cell]] = [
        ("place", record.particulars.place),
        ("run-period", common.period(say, *common.days_of_run(record))),
    ]
    if record.zone:
        rows.append(("zone", record.evidence.settings.timezone or str(record.zone)))
    return [heading(say, "place"), facts(say, rows)]


def conditions(record: CampaignRecord, say: Wording, optional: Collection[str] = ()) -> list[Block]:
    """An `optional` row that is empty is left out, where any other is a line to fill in."""
    given, settings = record.particulars, record.evidence.settings
    rows: list[tuple[str, Cell]] = [
        ("standard", record.rule.standard(say)),
        ("cyclogram", stand_words.cyclogram(say, record.method)),
        ("temperature", _temperature(record, say)),
        ("transport", label(say, "form-transport", given.transport)),
        ("measuring-method", given.measuring_method),
        ("regimes-method", given.regimes_method),
    ]
    rows = [(key, value) for key, value in rows if value or key not in optional]
    if settings.acceleration != 1:
        rows.append(("acceleration", Figure(Fraction(settings.acceleration))))
    return [heading(say, "conditions"), facts(say, rows), *_mechanical(record, say), *readings_taken(record, say)]


def equipment(record: CampaignRecord, say: Wording) -> list[Block]:
    return [heading(say, "equipment"), instruments_table(record, say, "instruments")]


def instruments_table(record: CampaignRecord, say: Wording, key: str) -> Table:
    rows = [(i.name, i.type, i.serial, i.inventory, i.note) for i in record.particulars.instruments]
    return table(say, key, "name:2 type:1.2 serial:1.4 inventory:1.2 note:1.8", rows, blank_rows=0 if rows else 3)


def readings_taken(record: CampaignRecord, say: Wording) -> Iterator[Block]:
    if record.ranges:
        rows = []
        for quantity in sorted(record.ranges):
            low, high = _range(record, quantity) or (0, 0)
            broken = sum(item.span.quantity == quantity for item in record.excursions)
            rows.append((label(say, "form-quantity", quantity), common.exact(low), common.exact(high), broken))
        yield table(say, "readings", "quantity:2 lowest highest excursions", rows)
    if record.excursions:
        yield Paragraph(say("form-text.excursions", count=len(record.excursions)))
    if record.unmeasured:
        yield Paragraph(say("status.unmeasured", quantities=", ".join(record.unmeasured)))


def _mechanical(record: CampaignRecord, say: Wording) -> Iterator[Block]:
    for stage in record.mechanical:
        day = to_datetime(stage.at_ms * 1000, record.evidence.settings.zone)
        counts = {"failed": len(stage.failed), "units": len(stage.units), "limit": stage.limit_percent}
        result = say("console.passed" if stage.passed else "console.not-passed")
        yield Paragraph(say("form-text.mechanical", day=common.shown(say, day.date()), result=result, **counts))


def _made(record: CampaignRecord, say: Wording) -> str:
    days = [item.made_on for item in record.particulars.units if item.made_on]
    return common.period(say, min(days), max(days)) if days and len(days) == len(record.units) else ""


def _temperature(record: CampaignRecord, say: Wording) -> str:
    """What the lab states, or else what the instruments read."""
    low, high = record.particulars.lowest_temperature_c, record.particulars.highest_temperature_c
    if low is None and high is None:
        low, high = _range(record, TEMPERATURE) or (None, None)
    return "" if low is None and high is None else common.limits(say, low, high)


def _range(record: CampaignRecord, quantity: str) -> tuple[float, float] | None:
    values = [value for day in record.ranges.get(quantity, {}).values() for value in day]
    return (min(values), max(values)) if values else None
