"""The small parts that every form uses."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from progon_hub.campaigns.definition.lab import Letterhead
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Note, Wording, catalogue
from progon_hub.messages.cells import cell_text
from progon_hub.messages.content import (
    Approval,
    Block,
    Cell,
    Column,
    Document,
    Facts,
    Figure,
    Heading,
    Section,
    Signatory,
    Signatures,
    Table,
)
from progon_hub.reliability.gost21317.periods import months_after
from progon_hub.reliability.records import US_PER_HOUR, to_datetime

Part = Callable[[CampaignRecord, Wording], list[Block]]
LINE = "________________"
_NAMES = ("id", "unit", "serial", "serial-in-full", "inventory")


def table(
    say: Wording,
    key: str,
    columns: str,
    rows: Iterable[Sequence[Cell]],
    total: Sequence[Cell] | None = None,
    blank_rows: int = 0,
) -> Table:
    """`columns` are catalogue keys, each as GROUP/KEY:WIDTH. The group and the width may be left out."""
    parsed = []
    for path, _, width in (column.partition(":") for column in columns.split()):
        *groups, title = (say(f"form-column.{name}") for name in path.split("/"))
        parsed.append(Column(title, float(width or 1), tuple(groups), names=path.rpartition("/")[2] in _NAMES))
    return Table(say(f"form-table.{key}"), parsed, list(rows), total, blank_rows, say(f"form-sheet.{key}"))


def facts(say: Wording, rows: Iterable[tuple[str, Cell]]) -> Facts:
    return Facts([(say(f"form-fact.{key}"), value) for key, value in rows])


def heading(say: Wording, key: str, inner: bool = False) -> Heading:
    return Heading(say(f"form-heading.{key}"), 2 if inner else 1)


def numbered(blocks: Iterable[Block]) -> list[Block]:
    result, outer, inner = [], 0, 0
    for block in blocks:
        if isinstance(block, Heading):
            outer, inner = (outer + 1, 0) if block.level == 1 else (outer, inner + 1)
            block = replace(block, text=f"{outer}.{f'{inner}.' if inner else ''} {block.text}")
        result.append(block)
    return result


def draft(record: CampaignRecord, say: Wording, key: str, sections: Sequence[Section], approved: bool) -> Document:
    title, name = say(f"form-title.{key}"), record.evidence.settings.name
    return Document(
        title,
        say.language,
        sections,
        subtitle=joined(product_title(record), "" if name == product_title(record) else name, by="\n"),
        issuer=record.lab.name,
        approver=approver(record.lab) if approved else None,
        second_approval=second_approval(record.lab, "agree" if key == "programme" else "approve") if approved else None,
        footer=title,
        dated=record.made_at,
    )


def approver(lab: Letterhead) -> Signatory:
    return Signatory(lab.approver.position or LINE * 2, lab.approver.name)


def second_approval(lab: Letterhead, word: Literal["approve", "agree"] = "agree") -> Approval | None:
    """The inspecting body approves a protocol (App. 10), and agrees to a programme (§6.5) or a report (App. 12)."""
    person = lab.second_approver
    return (
        Approval(Signatory(person.position or LINE * 2, person.name), word) if person.position or person.name else None
    )


def signatures(lab: Letterhead) -> Signatures:
    return Signatures([Signatory(person.position, person.name) for person in lab.signatories] or [Signatory("")] * 2)


def product_title(record: CampaignRecord) -> str:
    return joined(record.particulars.product_name, record.particulars.model, by=" ")


def models(record: CampaignRecord) -> str:
    return joined(*sorted({given.model for given in record.units.values()})) or record.particulars.model


def label(say: Wording, section: str, value: str | None) -> str:
    """What the catalogue lacks, such as a person's own words, is shown as it is."""
    return catalogue(say.language).get(f"{section}.{value}", value) if value else ""


def joined(*texts: str, by: str = ", ") -> str:
    return by.join(filter(None, texts))


def sentences(first: str, second: str) -> str:
    """People may or may not end their own with a stop."""
    return joined(first, second, by=" " if first.endswith((".", "!", "?", "…")) else ". ")


def worded(notes: Iterable[Note], say: Wording) -> list[str]:
    def value(given: object) -> object:
        return shown(say, amount(given)) if isinstance(given, Fraction | float) else given

    return list(dict.fromkeys(say(n.key, **{name: value(given) for name, given in n.values.items()}) for n in notes))


def amount(value: Fraction | float) -> Figure:
    """To two decimals, as the verdict and the annexes give hours, but never a zero for what is not zero."""
    return Figure(value if -1 < value < 1 else Fraction(math.floor(Fraction(value) * 100 + Fraction(1, 2)), 100))


def specification(record: CampaignRecord, say: Wording) -> str:
    return record.particulars.specification or say("form-text.specification")


def shown(say: Wording, cell: Cell | Fraction | float) -> str:
    """A value inside a sentence, in the same form as in a table."""
    return cell_text(Figure(cell) if isinstance(cell, Fraction | float) else cell, say.language)


def exact(value: float) -> Figure:
    """A measured value or a limit, with every digit that was entered."""
    return Figure(value, max(0, -int(Decimal(f"{value:.12g}").as_tuple().exponent)))


def limits(say: Wording, low: float | None, high: float | None) -> str:
    key = "at-most" if low is None else "at-least" if high is None else "between"
    return say(f"form-text.{key}", low=shown(say, exact(low or 0)), high=shown(say, exact(high or 0)))


def span(say: Wording, low: float, high: float) -> Cell:
    return exact(low) if low == high else f"{shown(say, exact(low))} … {shown(say, exact(high))}"


def when(record: CampaignRecord, say: Wording, time_us: int | Fraction) -> Cell:
    if record.zone is None:
        return say("verdict.test-hour", hour=shown(say, Fraction(time_us, US_PER_HOUR)))
    return to_datetime(math.ceil(time_us), record.zone)


def days_of_run(record: CampaignRecord) -> tuple[date | None, date | None]:
    """The last is None while the test goes on."""
    if record.zone is None or not (runs := record.evidence.runs):
        return record.stated_days
    first, last = min(run.start_us for run in runs), max(run.end_us for run in runs)
    is_over = record.verdict.decided_us is not None
    return to_datetime(first, record.zone).date(), to_datetime(last, record.zone).date() if is_over else None


def day_of_decision(record: CampaignRecord) -> date | None:
    if (decided_us := record.verdict.decided_us) is None:
        return None
    return to_datetime(math.ceil(decided_us), record.zone).date() if record.zone else record.stated_days[1]


def day_after_decision(record: CampaignRecord, say: Wording, months: int) -> str:
    day = day_of_decision(record)
    return shown(say, months_after(day, months) if day else LINE)


def period(say: Wording, first: date | None, last: date | None) -> str:
    if first is None and last is None:
        return ""
    return say("form-text.period", first=shown(say, first or LINE), last=shown(say, last or LINE))


def outcome(record: CampaignRecord, say: Wording) -> str:
    verdict = record.verdict
    is_provisional = verdict.outcome != "continue" and not verdict.final
    return say(f"verdict.{verdict.outcome}") + f" ({say('verdict.provisional')})" * is_provisional


def share(part: int, whole: int) -> Cell:
    return Figure(Fraction(100 * part, whole), 1) if part else None
