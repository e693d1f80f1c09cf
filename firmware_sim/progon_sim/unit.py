"""A unit under test: when it goes wrong, and how."""

import random
from dataclasses import dataclass

from progon_sim.scenario import HOUR_MS
from progon_sim.truth import TrueFailure

# Mishaps for each failure that counts. Those that count are a Poisson process with the true MTBF.
RATES = {"counted": 1, "repeat": 0.6, "glitch": 0.3, "damage": 0.25, "fuse": 0.2, "false-alarm": 0.2, "misuse": 0.15}
WEAK_FUSE_SHARE, COMMON_CAUSE_SHARE, KNOCK_ON_SHARE = 0.15, 0.4, 0.3


@dataclass
class Production:
    """What the units share: a cause that is in all of them, from when it is known until it is fixed."""

    causes: int = 0
    open_cause: str = ""


class Unit:
    def __init__(self, serial: str, seed: int, true_mtbf_hours: float, production: Production) -> None:
        self.serial = serial
        self.cycle = 0
        self.broken = self.fuse_blown = False
        self._random = random.Random(f"{seed}/{serial}")
        self._mishaps_per_ms = sum(RATES.values()) / (true_mtbf_hours * HOUR_MS)
        self._production = production
        self._has_blown_a_fuse = self._fuse_is_weak = False
        self.ms_to_mishap = self._draw_wait()

    def suffer(self, now_ms: int) -> list[TrueFailure]:
        """The mishap that is due, then any failure that it causes. It may come to nothing."""
        kind = "counted" if self._fuse_is_weak else self._random.choices(list(RATES), list(RATES.values()))[0]
        self._fuse_is_weak, self.ms_to_mishap = False, self._draw_wait()
        failure, production = TrueFailure(self.serial, self.cycle, now_ms, kind), self._production
        failures = [failure]
        if (kind == "repeat" and not production.open_cause) or (kind == "fuse" and self._has_blown_a_fuse):
            return []
        if kind == "repeat":
            failure.kind, failure.group, production.open_cause = "independent", production.open_cause, ""
            failure.fix_document, failure.fix_test = f"{failure.group}/1-2026", f"{failure.group}/2-2026"
        elif kind == "counted" and self._has_blown_a_fuse:
            failure.kind = "fuse"
        elif kind == "counted" and self._random.random() < WEAK_FUSE_SHARE:
            # This blow is exempt. The one that counts follows soon after the repair.
            failure.kind, self._fuse_is_weak, self.ms_to_mishap = "fuse", True, HOUR_MS
        elif kind == "counted":
            failure.kind = "independent"
            if self._random.random() < COMMON_CAUSE_SHARE:
                production.causes += 1
                failure.group = f"G{production.causes}"
            if self._random.random() < KNOCK_ON_SHARE:
                failures.append(TrueFailure(self.serial, self.cycle, now_ms + 1000, "dependent", primary=failure))
        self.broken = failure.kind not in ("glitch", "damage")
        self.fuse_blown = failure.kind == "fuse"
        self._has_blown_a_fuse |= self.fuse_blown
        return failures

    def _draw_wait(self) -> int:
        return round(self._random.expovariate(self._mishaps_per_ms))
