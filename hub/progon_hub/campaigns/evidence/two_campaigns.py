"""A serial that earns the same hours in two campaigns: at most one of them is right, unless they are two units."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from progon_hub.campaigns.evidence.doubts import Doubt, doubt_id
from progon_hub.campaigns.evidence.history import History
from progon_hub.campaigns.evidence.unit_cycles import Cycle, Span, length_us, within
from progon_hub.campaigns.state import Campaign
from progon_hub.reliability.records import Run

# Two stands' dates may differ by this much when a unit is carried from one to the other.
LEAST_US = 5 * 60_000_000


class Claim(NamedTuple):
    """Time that another campaign has on record for a unit of this one."""

    campaign: str
    unit: str
    start_us: int
    end_us: int


def shared_serials(campaign: Campaign, other: Campaign) -> dict[str, str]:
    """This campaign's spelling of each, by the other's. Units of two models are two units."""
    own = {unit.casefold(): unit for unit in campaign.seats}
    pairs = ((unit, own[unit.casefold()]) for unit in other.seats if unit.casefold() in own)
    return {
        theirs: ours
        for theirs, ours in pairs
        if len({other.units[theirs].model.casefold(), campaign.units[ours].model.casefold()} - {""}) < 2
    }


def claims_of(other: Campaign, their_runs: Iterable[Run], campaign: Campaign, own_runs: Iterable[Run]) -> list[Claim]:
    """Empty if the other campaign's engineer has given the hours up."""
    serials = shared_serials(campaign, other)
    spans: dict[str, tuple[list[Span], list[Span]]] = {unit: ([], []) for unit in serials.values()}
    for run in own_runs:
        if run.unit in spans:
            spans[run.unit][0].append(run[2:])
    for run in their_runs:
        if run.unit in serials:
            spans[serials[run.unit]][1].append(run[2:])
    common = {unit: list(_common(sorted(ours), sorted(theirs))) for unit, (ours, theirs) in sorted(spans.items())}
    common = {unit: both for unit, both in common.items() if length_us(both) > LEAST_US}
    ruling = other.doubt_rulings.get(_identity(campaign.id, common))
    is_given_up = ruling is not None and ruling.choice == "not-run"
    return [] if is_given_up else [Claim(other.id, unit, *span) for unit, both in common.items() for span in both]


def _common(ours: Sequence[Span], theirs: Sequence[Span]) -> Iterator[Span]:
    here = there = 0
    while here < len(ours) and there < len(theirs):
        yield from within([ours[here]], *theirs[there])
        here, there = (here + 1, there) if ours[here][1] < theirs[there][1] else (here, there + 1)


def _identity(other: str, units: Iterable[str]) -> str:
    return doubt_id("two-campaigns", other, *sorted(unit.casefold() for unit in units))


def doubt_claimed_hours(history: History, claims: Iterable[Claim]) -> None:
    claimed: dict[str, dict[str, list[Span]]] = defaultdict(lambda: defaultdict(list))
    for claim in claims:
        claimed[claim.campaign][claim.unit].append(claim[2:])
    for other, spans_of in sorted(claimed.items()):
        parts: list[tuple[Cycle, Span]] = []
        for unit, spans in spans_of.items():
            own = sorted(((span, c) for c in history.cycles_of[unit] for span in c.stretches), key=lambda it: it[0])
            at = 0
            for common in _common([span for span, _ in own], sorted(spans)):
                while own[at][0][1] < common[1]:
                    at += 1
                parts.append((own[at][1], common))
        ruled, times = history.ruled(identity := _identity(other, spans_of)), [span for _, span in parts]
        if ruled != "ran":
            history.withhold(parts)
        if times:
            where = (tuple(sorted(spans_of)), None, min(times)[0], max(end for _, end in times), length_us(times))
            is_ruled = ruled is not None
            history.doubts.append(Doubt(identity, "two-campaigns", *where, values={"other": other}, is_ruled=is_ruled))
