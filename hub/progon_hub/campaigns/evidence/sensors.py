"""A state sensor that reads on with no power: the hours since its last proof are in doubt."""

from progon_hub.campaigns.evidence.doubts import Doubt, doubt_id
from progon_hub.campaigns.evidence.history import History
from progon_hub.campaigns.evidence.stand_records import Observation
from progon_hub.campaigns.evidence.unit_cycles import FOR_EVER, Cycle, Span, length_us, within
from progon_hub.store.schema import Observed


def doubt_stuck_sensors(history: History) -> None:
    proofs = history.seen(Observed.SENSOR_PROVEN)
    for row in history.records.observations:
        if row.kind == Observed.SENSOR_STUCK:
            # A sensor that was never proven has no boot.
            boot = history.boots[row.journal_id].get(row.boot)
            start_us = (row.at_ms + boot.offset_ms) * 1000 if boot else -FOR_EVER
            later = (p for p in proofs if (p.row.journal_id, p.row.channel) == (row.journal_id, row.channel))
            end_us = next((proof.at_us for proof in later if proof.row.seq > row.seq), FOR_EVER)
            parts_of: dict[str, list[tuple[Cycle, Span]]] = {}
            for cycle in history.recorded[row.journal_id].values():
                for span in within(cycle.stretches, start_us, end_us) if cycle.channel == row.channel else ():
                    parts_of.setdefault(cycle.unit, []).append((cycle, span))
            for unit, parts in sorted(parts_of.items()):
                _doubt(history, row, unit, parts)


def _doubt(history: History, row: Observation, unit: str, parts: list[tuple[Cycle, Span]]) -> None:
    journal = history.records.journals[row.journal_id]
    identity = doubt_id("stuck-sensor", journal.stand, journal.position[0], row.seq, row.channel, unit)
    ruling, spans = history.campaign.doubt_rulings.get(identity), [span for _, span in parts]
    ruling = None if history.has_moved(identity, min(spans)[0]) else ruling
    vouched_us = ruling.ran_until_ms * 1000 if ruling and ruling.ran_until_ms is not None else -FOR_EVER
    unproven = [(cycle, rest) for cycle, span in parts for rest in within([span], vouched_us, FOR_EVER)]
    history.withhold(unproven)
    # Whoever saw the unit work cannot speak for the hours that the sensor has given since.
    if has_gone_on := bool(ruling and ruling.choice == "ran" and unproven):
        spans = [span for _, span in unproven]
    where = ((unit,), journal.stand, min(spans)[0], max(spans)[1], length_us(spans))
    is_ruled = ruling is not None and not has_gone_on
    history.doubts.append(Doubt(identity, "stuck-sensor", *where, values={"channel": row.channel}, is_ruled=is_ruled))
