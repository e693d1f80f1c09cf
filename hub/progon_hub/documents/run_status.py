"""How the run is going, apart from its verdict: hours, quotas and test conditions."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import tzinfo

from pydantic import BaseModel
from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text
from sqlalchemy import Connection

from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.state import Campaign, State
from progon_hub.campaigns.views.readings import Reading, excursions
from progon_hub.campaigns.views.workload import Workload, workloads
from progon_hub.messages import Wording
from progon_hub.reliability.cyclograms.model import Condition
from progon_hub.reliability.records import to_iso
from progon_hub.reliability.rules.decision import TallyObject


class ReadingView(BaseModel):
    time: str
    stand: str
    unit: str | None
    quantity: str
    lowest: float
    highest: float
    supply: str
    broken_condition: Condition | None


class ExcursionView(ReadingView):
    last_time: str
    readings: int


class ConditionsView(BaseModel):
    excursions: list[ExcursionView]
    unmeasured: list[str]


class RunStatus(ConditionsView):
    campaign: str
    name: str
    state: State
    cyclogram: str
    units: list[Workload]
    tally: TallyObject | None = None


def reading_view(reading: Reading, zone: tzinfo) -> ReadingView:
    return ReadingView(
        time=to_iso(reading.time_ms * 1000, zone),
        stand=reading.stand,
        unit=reading.unit or None,
        quantity=reading.quantity,
        lowest=reading.lowest_micro / 10**6,
        highest=reading.highest_micro / 10**6,
        supply=reading.supply,
        broken_condition=reading.broken,
    )


def conditions_view(connection: Connection, campaign: Campaign) -> ConditionsView:
    zone = campaign.settings.zone
    found, unmeasured = excursions(connection, campaign)
    views = [
        ExcursionView(**dict(reading_view(e.span, zone)), last_time=to_iso(e.last_ms * 1000, zone), readings=e.count)
        for e in found
    ]
    return ConditionsView(excursions=views, unmeasured=unmeasured)


def run_status(connection: Connection, sample: Sample) -> RunStatus:
    campaign = sample.campaign
    return RunStatus(
        campaign=campaign.id,
        name=campaign.settings.name,
        state=campaign.state,
        cyclogram=campaign.method.cyclogram.name,
        units=workloads(connection, sample),
        tally=campaign.settings.rule.tally(sample.verdict()),
        **dict(conditions_view(connection, campaign)),
    )


def status_report(status: RunStatus, say: Wording) -> RenderableType:
    return Group(*_parts(status, say))


def _parts(status: RunStatus, say: Wording) -> Iterator[RenderableType]:
    yield Text(status.name, style="bold")
    yield Text(say("status.heading", state=say(f"state.{status.state}"), cyclogram=status.cyclogram))
    rows = [
        (
            unit.unit,
            f"{unit.stand}, {unit.channel}" if unit.stand else "–",
            say.number(unit.hours),
            "\n".join(
                f"{q.control} {q.count}/{q.quota}" + (f" ({say('status.short', count=q.short)})" if q.short else "")
                for q in unit.quotas
            ),
        )
        for unit in status.units
    ]
    yield _table(("unit", "seat", "hours", "actuations"), rows, say)
    if tally := status.tally:
        progress = [
            (u["unit"], f"{say.number(u['amount'])} / {say.number(tally['run'])}", say(f"unit-fate.{u['state']}"))
            for u in tally["units"]
        ]
        yield _table(("unit", f"progress-{tally['exposure']}", "fate"), progress, say)
    by_supply, by_mode = Counter[str](), Counter[str]()
    for unit in status.units:
        by_supply.update({say(f"supply.{supply}"): hours for supply, hours in unit.hours_by_supply.items()})
        by_mode.update(unit.hours_by_mode)
    for key, totals in (("status.by-supply", by_supply), ("status.by-mode", by_mode)):
        if totals:
            yield Text(say(key, hours="; ".join(f"{name} {say.number(hours)}" for name, hours in totals.items())))
    quotas = [quota for unit in status.units for quota in unit.quotas]
    if quotas:
        yield Text(say("status.quotas", short=sum(quota.short > 0 for quota in quotas), all=len(quotas)))
    if status.unmeasured:
        yield Text(say("status.unmeasured", quantities=", ".join(status.unmeasured)))
    yield Text(say("status.excursions", count=len(status.excursions)))
    if status.excursions:
        yield _table(("when", "where", "quantity", "values", "limits"), [_row(e) for e in status.excursions], say)


def _row(excursion: ExcursionView) -> tuple[str, ...]:
    limits = excursion.broken_condition
    return (
        "\n".join(time[:16].replace("T", " ") for time in dict.fromkeys((excursion.time, excursion.last_time))),
        ", ".join(filter(None, (excursion.stand, excursion.unit))),
        excursion.quantity,
        _range(excursion.lowest, excursion.highest),
        _range(limits.low, limits.high) if limits else "",
    )


def _range(*ends: float | None) -> str:
    return " … ".join("" if end is None else f"{end:.12g}" for end in dict.fromkeys(ends)).strip()


def _table(columns: Sequence[str], rows: Sequence[Sequence[str]], say: Wording) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for column in columns:
        table.add_column(say(f"status.{column}"), overflow="fold", justify="right" if column == "hours" else "left")
    for row in rows:
        table.add_row(*map(Text, row))
    return table
