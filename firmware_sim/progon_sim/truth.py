"""What really happened, as the simulated units lived it."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple


class TrueRun(NamedTuple):
    unit: str
    cycle: int
    start_ms: int
    end_ms: int


@dataclass
class TrueFailure:
    unit: str
    cycle: int
    time_ms: int
    kind: str | None
    group: str = ""
    fix_document: str = ""
    fix_test: str = ""
    primary: "TrueFailure | None" = None


@dataclass
class Truth:
    runs: list[TrueRun] = field(default_factory=list)
    failures: list[TrueFailure] = field(default_factory=list)
    presses: Counter[tuple[str, str]] = field(default_factory=Counter)
