"""The journals of a campaign's stands, placed in time."""

from collections import defaultdict
from dataclasses import dataclass
from math import inf

from sqlalchemy import Connection, func, select, tuple_, union

from progon_hub.campaigns.evidence import timeline
from progon_hub.campaigns.evidence.doubts import doubt_id
from progon_hub.campaigns.state import Campaign
from progon_hub.reliability.records import RULES
from progon_hub.reliability.verdict import StandProgress
from progon_hub.store.clock_readings import read_series
from progon_hub.store.schema import boots, cycles, faults, journals

# Drift, or a jump of the hub's clock, can put a new card's boot before the old one's end. This much later, it is clear.
OUTLIVED_MS = 3_600_000


@dataclass(eq=False)
class StandJournal:
    stand: str
    # Its id, and how much of it the hub has.
    position: tuple[str, int]
    adopted_campaign: str
    boots: dict[int, timeline.PlacedBoot]
    # The same before any ruling, and what they are placed from.
    unruled: dict[int, timeline.PlacedBoot]
    recorded: list[timeline.Boot]
    clock_errors: list[timeline.ClockError]
    # Another card has booted in the stand since this one's last event, or has long outlived it.
    replaced: bool = False
    # No more of it is expected. A failure may be among what it never sent, so its open cycle does not count.
    given_up: bool = False
    open_cycle_since_ms: int | None = None

    def clock_doubt(self, boot: int) -> str:
        return doubt_id("clock", self.stand, self.position[0], boot)

    def placed_under(self, campaign: Campaign) -> dict[int, timeline.PlacedBoot]:
        """A ruling lapses once later readings leave its boot one place."""
        doubted = [number for number, boot in self.unruled.items() if boot.uncertain or boot.rival_offsets_ms]
        given = {number: campaign.doubt_rulings.get(self.clock_doubt(number)) for number in doubted}
        ruled = {number: it.offset_ms for number, it in given.items() if it and it.offset_ms is not None}
        return timeline.place(self.recorded, self.clock_errors, ruled) if ruled else self.unruled


def load_journals(connection: Connection, campaign: Campaign, rules: int = RULES) -> dict[int, StandJournal]:
    # After a restore from a backup, a stand may have run the campaign under an assignment that the hub has lost.
    with_rows = union(*(select(t.c.journal_id).where(t.c.campaign == campaign.id) for t in (cycles, faults)))
    stands = select(journals.c.stand).where(journals.c.stand.in_(campaign.stands) | journals.c.id.in_(with_rows))
    rows = connection.execute(select(journals).where(journals.c.stand.in_(stands))).all()
    boots_of = defaultdict(list)
    for boot in connection.execute(select(boots).where(boots.c.journal_id.in_([row.id for row in rows]))):
        times = (boot.first_ms, boot.last_ms, boot.contact_offset_ms)
        boots_of[boot.journal_id].append(timeline.Boot(boot.boot, *times, read_series(boot.clock)))
    first_cycles = select(cycles.c.journal_id, func.min(cycles.c.seq)).where(cycles.c.campaign == campaign.id)
    is_first = tuple_(cycles.c.journal_id, cycles.c.seq).in_(first_cycles.group_by(cycles.c.journal_id))
    starts = select(*cycles.c["journal_id", "boot", "start_ms"]).where(is_first).distinct()
    for journal_id, number, start_ms in connection.execute(starts):
        boots_of[journal_id] = list(timeline.from_the_start(boots_of[journal_id], number, start_ms))
    loaded, errors = {}, timeline.clock_errors(boot for of_journal in boots_of.values() for boot in of_journal)
    for row in sorted(rows, key=lambda row: row.id):
        recorded = boots_of[row.id]
        placed = timeline.place(recorded, errors) if rules > 1 else timeline.place_by_first_contact(recorded)
        journal = StandJournal(
            row.stand, (row.uid, row.next_seq), row.adopted_campaign, placed, placed, recorded, errors
        )
        journal.boots = journal.placed_under(campaign) if rules > 1 else placed
        loaded[row.id] = journal
    for cards in by_stand(loaded).values():
        misdated = _misdated(cards) if rules > 1 else []
        for card in cards:
            rest = (other for other in cards if other is not card and other not in misdated)
            others = [boot.at_the_earliest() for other in rest for boot in other.boots.values()]
            end_ms = max((boot.at_the_earliest()[1] for boot in card.boots.values()), default=-inf)
            is_outlived = any(from_ms > end_ms or to_ms > end_ms + OUTLIVED_MS for from_ms, to_ms in others)
            card.replaced = is_outlived or card in misdated
            card.given_up = card.replaced or card.stand in campaign.withdrawn or card.position in campaign.written_off
    return loaded


def _misdated(cards: list[StandJournal]) -> list[StandJournal]:
    """Those that the hub knew first, yet that lie wholly after a later card: its clock was ahead all their life."""
    spans = [(card, [*card.boots.values()]) for card in cards if card.boots]
    return [
        card
        for at, (card, own) in enumerate(spans)
        if any(own[0].start_ms > later[-1].end_ms + OUTLIVED_MS for _, later in spans[at + 1 :])
    ]


def by_stand(loaded: dict[int, StandJournal]) -> dict[str, list[StandJournal]]:
    cards = defaultdict(list)
    for journal in loaded.values():
        cards[journal.stand].append(journal)
    return cards


def progress(campaign: Campaign, loaded: dict[int, StandJournal]) -> list[StandProgress]:
    """Of each stand that may still send something that bears on the campaign."""
    seated = {seat.stand for seat in campaign.active_seats().values()}
    cards_of = by_stand(loaded)
    result = []
    for stand in sorted((campaign.stands.keys() | cards_of.keys()) - campaign.withdrawn):
        if stand in campaign.hand_stands:
            # Its cycles are entered closed, and all of them by the time that it is emptied or the run is finished.
            ends = [cycle.end_ms + 1 for cycle in campaign.hand_cycles.values() if cycle.stand == stand]
            result += [StandProgress(stand, max(ends) * 1000 if ends else None)] if stand in seated else []
            continue
        cards = [card for card in cards_of[stand] if not card.given_up]
        reported = [timeline.reported_through_ms(card.boots) for card in cards]
        through_ms = None if None in reported else min(filter(None, reported), default=None)
        has_left = (
            stand not in seated
            and through_ms is not None
            and through_ms >= campaign.stands.get(stand, 0)
            and all(card.adopted_campaign != campaign.id for card in cards)
        )
        if not has_left:
            open_ms = min(filter(None, (card.open_cycle_since_ms for card in cards)), default=None)
            result.append(StandProgress(stand, through_ms and through_ms * 1000, open_ms and open_ms * 1000))
    return result
