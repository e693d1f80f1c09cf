"""One journal's cycles in one campaign. Only its last cycle can change, so only that and later ones are read again."""

from collections import defaultdict

from sqlalchemy import Connection, bindparam, select

from progon_hub.campaigns.evidence.stand_journals import StandJournal
from progon_hub.campaigns.evidence.unit_cycles import Cycle, EventPlace
from progon_hub.store.bulk import BulkQuery
from progon_hub.store.schema import cycles, runs

_CYCLES, _RUNS = (
    BulkQuery(
        select(*table.c[names]).where(
            table.c.journal_id == bindparam("journal"),
            table.c.seq >= bindparam("from_seq"),
            table.c.campaign == bindparam("campaign"),
        )
    )
    for table, names in (
        (cycles, ("seq", "channel", "unit", "boot", "start_ms", "status")),
        (runs, ("cycle_seq", "channel", "start_ms", "end_ms")),
    )
)


class JournalCycles:
    """Never changed once made, so threads can share it."""

    def __init__(
        self, connection: Connection, campaign: str, journal_id: int, journal: StandJournal, old: "JournalCycles | None"
    ) -> None:
        self._position = journal.position
        self._offsets = {number: boot.offset_ms for number, boot in journal.boots.items()}
        old = old if old and old._leads_to(self) else None
        self._last_seq: int = old._last_seq if old else 0
        # By (seq, channel).
        self.cycles: dict[tuple[int, int], Cycle] = dict(old.cycles) if old else {}
        self.boots: set[int] = set(old.boots) if old else set()
        self.dropped: set[int] = old.dropped - {self._last_seq} if old else set()
        self.has_undated = False
        self.open_since_ms: int | None = None
        wanted = {"journal": journal_id, "from_seq": self._last_seq, "campaign": campaign}
        self._read(connection, wanted, journal)

    def _leads_to(self, later: "JournalCycles") -> bool:
        (uid, next_seq), (later_uid, later_next_seq) = self._position, later._position
        is_in_place = not self.has_undated and self._offsets.items() <= later._offsets.items()
        return uid == later_uid and next_seq <= later_next_seq and is_in_place

    def _read(self, connection: Connection, wanted: dict[str, object], journal: StandJournal) -> None:
        spans_of = defaultdict(list)
        for seq, channel, start_ms, end_ms in _RUNS.rows(connection, wanted):
            spans_of[seq, channel].append((start_ms, end_ms))
        events: dict[int, EventPlace] = {}
        for seq, channel, unit, boot_number, start_ms, status in _CYCLES.rows(connection, wanted):
            if (boot := journal.boots.get(boot_number)) is None:
                self.has_undated = True
                continue
            offset_ms = boot.offset_ms
            if seq not in events:
                events[seq] = EventPlace(journal.stand, journal.position[0], seq)
                self._last_seq = max(self._last_seq, seq)
                self.boots.add(boot_number)
            if is_open := status == "open":
                self.open_since_ms = start_ms + offset_ms
            stretches = []
            if dropped := status == "dropped" or (is_open and journal.given_up):
                self.dropped.add(seq)
            else:
                for from_ms, to_ms in spans_of[seq, channel]:
                    # A silent stand earns nothing: an open run lasts to the stand's last event.
                    to_ms = boot.end_ms - offset_ms if to_ms is None else to_ms
                    if to_ms > from_ms:
                        stretches.append(((from_ms + offset_ms) * 1000, (to_ms + offset_ms) * 1000))
                stretches.sort()
            order = ((start_ms + offset_ms) * 1000, journal.stand, seq)
            self.cycles[seq, channel] = Cycle(
                unit, order, stretches, events[seq], dropped, boot_number, channel, is_open
            )
