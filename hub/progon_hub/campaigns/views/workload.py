"""What each unit has been through: hours at each supply level and in each mode, and actuations against their quotas."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from sqlalchemy import Connection, func, select

from progon_hub.campaigns.definition.steps import SUPPLY_NAMES
from progon_hub.campaigns.evidence.history import History
from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.evidence.unit_cycles import length_us, without
from progon_hub.campaigns.state import Campaign
from progon_hub.store.schema import actuations, boots, cycles, runs

_HOUR_MS = 3_600_000


@dataclass(frozen=True)
class Quota:
    control: str
    count: int
    quota: int
    short: int


@dataclass(frozen=True)
class Workload:
    """Hours are those that it has earned, struck cycles included."""

    unit: str
    stand: str | None
    channel: int | None
    hours: float
    hours_by_supply: dict[str, float]
    hours_by_mode: dict[str, float]
    actuations: dict[str, int]
    quotas: list[Quota]


def workloads(connection: Connection, sample: Sample) -> list[Workload]:
    campaign, (by_supply, by_mode) = sample.campaign, _milliseconds(connection, sample)
    presses, quotas = _presses(connection, campaign), campaign.quotas
    result = []
    for unit in sorted(campaign.seats.keys() | by_supply.keys()):
        seat, counts = campaign.seats.get(unit), presses[unit]
        result.append(
            Workload(
                unit=unit,
                stand=seat.stand if seat else None,
                channel=seat.channel if seat else None,
                hours=by_supply[unit].total() / _HOUR_MS,
                hours_by_supply={supply: ms / _HOUR_MS for supply, ms in by_supply[unit].items()},
                hours_by_mode={mode: ms / _HOUR_MS for mode, ms in sorted(by_mode[unit].items()) if mode},
                actuations=dict.fromkeys(quotas, 0) | counts,
                quotas=[
                    Quota(name, counts[name], quota, max(0, quota - counts[name])) for name, quota in quotas.items()
                ],
            )
        )
    return result


def _milliseconds(connection: Connection, sample: Sample) -> tuple[dict[str, Counter[str]], dict[str, Counter[str]]]:
    campaign, history = sample.campaign, sample.history
    its_cycle = (cycles.c.journal_id == runs.c.journal_id) & (cycles.c.seq == runs.c.cycle_seq)
    its_boot = (boots.c.journal_id == cycles.c.journal_id) & (boots.c.boot == cycles.c.boot)
    given_up = [number for number, journal in sample.records.journals.items() if journal.given_up]
    is_kept = (cycles.c.status == "closed") | ((cycles.c.status == "open") & cycles.c.journal_id.not_in(given_up))
    keys = (cycles.c.unit, runs.c.supply, runs.c.mode)
    query = (
        select(*keys, func.sum(func.coalesce(runs.c.end_ms, boots.c.last_ms) - runs.c.start_ms))
        .join_from(runs, cycles, its_cycle & (cycles.c.channel == runs.c.channel))
        .join(boots, its_boot)
        .where(runs.c.campaign == campaign.id, is_kept)
        .group_by(*keys)
        .order_by(*keys)
    )
    by_supply: dict[str, Counter[str]] = defaultdict(Counter)
    by_mode: dict[str, Counter[str]] = defaultdict(Counter)
    for unit, supply, mode, span_ms in [*connection.execute(query), *_withheld_ms(connection, history)]:
        if span_ms:
            by_supply[unit][SUPPLY_NAMES.get(supply, str(supply))] += span_ms
            by_mode[unit][mode] += span_ms
    for unit, of_unit in history.cycles_of.items() if campaign.hand_cycles else ():
        if by_hand := [span for cycle in of_unit if cycle.entry for span in history.earning(cycle)]:
            by_supply[unit]["by-hand"] += length_us(by_hand) // 1000
    return by_supply, by_mode


def _withheld_ms(connection: Connection, history: History) -> Iterator[tuple[str, int, str, int]]:
    """Below zero, for each run that has some."""
    for journal_id, recorded in history.recorded.items() if history.withheld else ():
        if cut := {key: cycle for key, cycle in recorded.items() if cycle in history.withheld}:
            since = (runs.c.journal_id == journal_id) & (runs.c.seq >= min(cut)[0])
            for run in connection.execute(select(runs).where(since, runs.c.channel.in_({key[1] for key in cut}))):
                if cycle := cut.get((run.cycle_seq, run.channel)):
                    boot = history.boots[journal_id][cycle.boot]
                    end_ms = boot.end_ms if run.end_ms is None else run.end_ms + boot.offset_ms
                    whole = [((run.start_ms + boot.offset_ms) * 1000, end_ms * 1000)]
                    kept_us = length_us(without(whole, history.withheld[cycle]))
                    yield cycle.unit, run.supply, run.mode, (kept_us - length_us(whole)) // 1000


def _presses(connection: Connection, campaign: Campaign) -> dict[str, Counter[str]]:
    presses: dict[str, Counter[str]] = defaultdict(Counter)
    for row in connection.execute(select(actuations).where(actuations.c.campaign == campaign.id)):
        presses[row.unit][row.control] += row.presses
    for (unit, control, _), count in campaign.hand_presses.items():
        presses[unit][control] += count
    return presses
