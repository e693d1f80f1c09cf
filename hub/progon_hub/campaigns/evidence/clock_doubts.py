"""Boots whose place on the time line the readings of the hub's clock leave open."""

from progon_hub.campaigns.evidence.doubts import BootPlace, Doubt
from progon_hub.campaigns.evidence.history import History
from progon_hub.store.clock_readings import AGREE_MS


def doubt_boots(history: History) -> None:
    for journal_id, journal in history.records.journals.items():
        read = {boot.number for boot in journal.recorded if boot.contact_offset_ms is not None}
        first_placed = next((number for number, boot in journal.unruled.items() if not boot.uncertain), 0)
        for number in sorted(history.records.stored[journal_id].boots):
            boot = journal.unruled[number]
            if not (boot.uncertain or boot.rival_offsets_ms):
                continue
            cycles = {cycle for cycle in history.recorded[journal_id].values() if cycle.boot == number}
            offsets, first_ms = [boot.offset_ms, *boot.rival_offsets_ms], boot.start_ms - boot.offset_ms
            if number < first_placed:
                # Nothing of its own stand bounds it from below, so it may have begun when the others did.
                began_us = min(c.start_us for recorded in history.recorded.values() for c in recorded.values())
                now_ms = history.boots[journal_id][number].offset_ms
                offsets.append(now_ms - (min(cycle.start_us for cycle in cycles) - began_us) // 1000)
            identity = journal.clock_doubt(number)
            is_ruled = history.ruled(identity) is not None
            if is_ruled or max(offsets) - min(offsets) > AGREE_MS:
                place = BootPlace(journal.position[0], number, min(offsets), max(offsets), first_ms, number in read)
                failures = (case.id for cases in history.cases_of.values() for case in cases if case.cycle in cycles)
                history.doubts.append(
                    Doubt(
                        identity,
                        "clock",
                        tuple(sorted({cycle.unit for cycle in cycles})),
                        journal.stand,
                        (first_ms + place.earlier_ms) * 1000,
                        (first_ms + place.later_ms) * 1000,
                        failures=tuple(failures),
                        values={"boot": number},
                        boot=place,
                        is_ruled=is_ruled,
                    )
                )
