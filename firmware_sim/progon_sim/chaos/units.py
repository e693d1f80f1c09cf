"""The units' own truth: when each really ran and failed, in true time, from the notes of the racks."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from progon_sim.bench import NEVER
from progon_sim.truth import TrueFailure, TrueRun, Truth


class Clock(NamedTuple):
    """One boot's own clock."""

    booted_ms: int
    origin_ms: int
    per_million: int

    def mono_ms(self, true_ms: int) -> int:
        return self.origin_ms + (true_ms - self.booted_ms) * self.per_million // 10**6

    def true_ms(self, mono_ms: int) -> int:
        return self.booted_ms + (mono_ms - self.origin_ms) * 10**6 // self.per_million


@dataclass(eq=False)
class TrueBoot:
    stand: str
    journal: str
    number: int
    clock: Clock
    end_ms: int
    # Nothing that happened from then on is on its card, or can reach the hub.
    recorded_ms: int
    is_over: bool = False
    # By the error of the hub's clock: when it surely delivered events, and when it so much as spoke under a wrong one.
    delivered_ms: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    read_wrong_ms: dict[int, list[int]] = field(default_factory=dict)
    # The hub has acknowledged more since the last of those.
    has_delivered: bool = False


@dataclass
class Stretch:
    unit: str
    # Cycles are told apart by when they began.
    cycle_ms: int
    start_ms: int
    end_ms: int
    # None on a stand with no agent.
    boot: TrueBoot | None = None
    # A person may leave out a cycle that a failure strikes anyway.
    is_entered: bool = True


@dataclass(eq=False)
class RealFailure:
    unit: str
    cycle_ms: int
    time_ms: int
    kind: str
    # "glitch", "dead", "burn-out" at a switch-on, "fuse", or "unseen" if only a person can notice it.
    how: str
    boot: TrueBoot | None = None
    repaired_ms: int = NEVER
    # A person has put it on record, by a report or a ruling.
    was_entered: bool = False


class SupplyLoss(NamedTuple):
    stand: str
    start_ms: int
    end_ms: int
    stopped_units: int


@dataclass
class _Reader:
    """How far one card's notes are read."""

    done: int = 0
    cycle_ms: int = 0
    acknowledged_seq: int = 0
    cycle_seqs: dict[int, int] = field(default_factory=dict)
    boots: list[TrueBoot] = field(default_factory=list)
    going: dict[str, Stretch] = field(default_factory=dict)


class Units:
    def __init__(self) -> None:
        self.runs: list[Stretch] = []
        # Powered, with the sensor on, and not working.
        self.seeming_runs: list[Stretch] = []
        # Powered and broken, and the sensor says so.
        self.dead_spells: list[Stretch] = []
        self.failures: list[RealFailure] = []
        self.stuck_sensors: set[str] = set()
        # Those that have spent a cycle in another campaign.
        self.lent: set[str] = set()
        self.supply_losses: list[SupplyLoss] = []
        self.boots: dict[str, list[TrueBoot]] = defaultdict(list)
        # When each cycle's start and each fault was written, by (journal, seq). It ties the hub's rows to true time.
        self.written_ms: dict[tuple[str, int], int] = {}
        self.faults_written_ms: dict[str, list[int]] = defaultdict(list)
        self._readers: dict[int, _Reader] = defaultdict(_Reader)

    def read(self, stand: str, card: int, notes: list[list[Any]]) -> None:
        """Takes in those that are new."""
        reader = self._readers[card]
        for kind, *words in notes[reader.done :]:
            if kind == "boot":
                journal, _, number, *clock = words
                reader.going = {}
                reader.boots.append(TrueBoot(stand, journal, number, Clock(*clock), clock[0], clock[0]))
                self.boots[stand].append(reader.boots[-1])
            elif kind == "acknowledged":
                reader.boots[-1].has_delivered |= words[1] > reader.acknowledged_seq
                reader.acknowledged_seq = max(reader.acknowledged_seq, words[1])
            elif kind not in ("fault", "sent", "sensed"):
                boot = reader.boots[-1]
                self._take(reader, boot, kind, words[:-1], boot.clock.true_ms(words[-1]))
        reader.done = len(notes)

    def note_talk(self, stand: str, at_ms: int, clock_error_ms: int, has_caught_up: bool) -> None:
        boot = self.boots[stand][-1]
        if clock_error_ms:
            boot.read_wrong_ms.setdefault(clock_error_ms, []).append(at_ms)
        if has_caught_up and boot.has_delivered:
            boot.delivered_ms[clock_error_ms].append(at_ms)
        boot.has_delivered = False

    def restore(self, backup_ms: int) -> None:
        """The hub forgets what its clock read since then."""
        for boot in (boot for of_stand in self.boots.values() for boot in of_stand):
            for times_ms in boot.delivered_ms.values():
                times_ms[:] = [at_ms for at_ms in times_ms if at_ms <= backup_ms]

    def destroy(self, card: int) -> None:
        """The hub can use nothing of the last cycle that it had heard of, since it may never have seen it end."""
        reader = self._readers[card]
        heard_ms = max((at_ms for seq, at_ms in reader.cycle_seqs.items() if seq < reader.acknowledged_seq), default=0)
        for boot in reader.boots:
            boot.recorded_ms = min(boot.recorded_ms, heard_ms)

    def broken(self, unit: str, at_ms: int = NEVER - 1) -> RealFailure | None:
        lasting = (f for f in self.failures if f.unit == unit and f.how != "glitch")
        return next((failure for failure in lasting if failure.time_ms <= at_ms < failure.repaired_ms), None)

    def ran_ms(self, unit: str, from_ms: int, to_ms: int) -> int:
        return sum(max(0, min(run.end_ms, to_ms) - max(run.start_ms, from_ms)) for run in self.runs if run.unit == unit)

    def shown_ms(self, failure: RealFailure) -> int:
        """For how long the broken unit has had power, with its stand looking on."""
        spells = (spell for spell in self.dead_spells if spell.unit == failure.unit and spell.boot)
        return sum(
            max(0, min(spell.end_ms, spell.boot.recorded_ms) - spell.start_ms)
            for spell in spells
            if spell.boot and failure.time_ms <= spell.start_ms < failure.repaired_ms
        )

    def truth(self) -> Truth:
        runs = [run for run in self.runs if run.start_ms < run.end_ms]
        began = {(run.unit, run.cycle_ms) for run in runs}
        # As in an export, a failure's cycle has begun by the time of the failure.
        runs += [
            Stretch(f.unit, f.cycle_ms, f.time_ms, f.time_ms)
            for f in self.failures
            if (f.unit, f.cycle_ms) not in began
        ]
        numbers: dict[str, dict[int, int]] = defaultdict(dict)
        for run in sorted(runs, key=lambda run: run.cycle_ms):
            numbers[run.unit].setdefault(run.cycle_ms, len(numbers[run.unit]) + 1)
        return Truth(
            [TrueRun(run.unit, numbers[run.unit][run.cycle_ms], run.start_ms, run.end_ms) for run in runs],
            [TrueFailure(f.unit, numbers[f.unit][f.cycle_ms], f.time_ms, f.kind) for f in self.failures],
        )

    def _take(self, reader: _Reader, boot: TrueBoot, kind: str, words: list[Any], at_ms: int) -> None:
        unit = f"{boot.stand}.{words[0]}" if words else ""
        match kind:
            case "now":
                boot.end_ms = at_ms
                for stretch in reader.going.values():
                    stretch.end_ms = at_ms
            case "stored":
                boot.recorded_ms = at_ms
            case "written":
                self.written_ms[boot.journal, words[0]] = at_ms
                if words[1] == "cycle_started":
                    reader.cycle_seqs[words[0]] = at_ms
                else:
                    self.faults_written_ms[words[2]].append(at_ms)
            case "cycle":
                reader.cycle_ms = at_ms
            case "state":
                reader.going.pop(unit, None)
                if words[1] != "off":
                    reader.going[unit] = Stretch(unit, reader.cycle_ms, at_ms, at_ms, boot)
                    kept = {"runs": self.runs, "seems": self.seeming_runs, "dead": self.dead_spells}
                    kept[words[1]].append(reader.going[unit])
            case "failed":
                self.failures.append(RealFailure(unit, reader.cycle_ms, at_ms, words[2], words[1], boot))
            case "stuck":
                self.stuck_sensors.add(unit)
            case "supply-lost":
                sensed = sum(unit not in self.stuck_sensors and not self.broken(unit) for unit in reader.going)
                self.supply_losses.append(SupplyLoss(boot.stand, at_ms, boot.clock.true_ms(words[0]), sensed))
