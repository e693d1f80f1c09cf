"""Compares the time that a card holds with the time that the sensors of powered units really showed."""

from collections import Counter
from collections.abc import Iterator

from progon_sim.chaos.recorded import Recorded
from progon_sim.chaos.world import Notes


def shortfalls_ms(notes: Notes, journal_id: str, journal: Recorded) -> Iterator[int]:
    """For each unit in each boot. Below zero, the record is in the product's favour."""
    starts = [index for index, note in enumerate(notes) if note[0] == "boot"]
    for start, end in zip(starts, [*starts[1:], len(notes)], strict=False):
        _, its_journal, first_seq, _, _, booted_ms, _ = notes[start]
        shortfall_ms = _really_ran_ms(notes[start:end])
        for boot in journal.boots:
            if (journal_id, boot.first_seq, boot.first_ms) == (its_journal, first_seq, booted_ms):
                for stint in boot.stints:
                    shortfall_ms[stint.channel] -= sum(end_ms - start_ms for start_ms, end_ms in stint.stretches)
        yield from shortfall_ms.values()


def _really_ran_ms(notes: Notes) -> Counter[int]:
    """As far as a sensor can tell."""
    last_ms = max((note[-1] for note in notes if note[0] == "now"), default=0)
    ran_ms, since_ms = Counter[int](), dict[int, int]()
    for _, channel, is_sensed, at_ms in (note for note in notes if note[0] == "sensed"):
        if is_sensed:
            since_ms[channel] = at_ms
        else:
            ran_ms[channel] += at_ms - since_ms.pop(channel)
    ran_ms.update({channel: last_ms - at_ms for channel, at_ms in since_ms.items()})
    return ran_ms
