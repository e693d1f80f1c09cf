"""Compares the time that a card holds with the time that the units really ran."""

from collections import Counter
from collections.abc import Iterator

from progon_sim.chaos.recorded import Recorded
from progon_sim.chaos.world import Notes


def shortfalls_ms(notes: Notes, journal_id: str, journal: Recorded) -> Iterator[int]:
    """For each unit in each boot. Below zero, the record is in the product's favour."""
    starts = [index for index, note in enumerate(notes) if note[0] == "boot"]
    for start, end in zip(starts, [*starts[1:], len(notes)], strict=False):
        _, its_journal, first_seq, booted_ms = notes[start]
        shortfall_ms = _really_ran_ms(notes[start:end])
        for boot in journal.boots:
            if (journal_id, boot.first_seq, boot.first_ms) == (its_journal, first_seq, booted_ms):
                for stint in boot.stints:
                    shortfall_ms[stint.channel] -= sum(end_ms - start_ms for start_ms, end_ms in stint.stretches)
        yield from shortfall_ms.values()


def _really_ran_ms(notes: Notes) -> Counter[int]:
    last_ms = max(note[-1] for note in notes if note[0] in ("boot", "now"))
    ran_ms = Counter[int]()
    for _, channel, runs, at_ms in (note for note in notes if note[0] == "runs"):
        ran_ms[channel] += last_ms - at_ms if runs else at_ms - last_ms
    return ran_ms
