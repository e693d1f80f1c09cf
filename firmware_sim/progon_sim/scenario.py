"""What a simulated lab is to test."""

from dataclasses import dataclass
from fractions import Fraction

HOUR_MS = 3_600_000
# 2026-03-02T08:00:00Z
START_MS = 1_772_438_400_000


@dataclass(frozen=True)
class Scenario:
    """The defaults are the worked example of GOST 21317-87 App. 6."""

    seed: int
    true_mtbf_hours: float = 10_000
    name: str = "Demo: GOST 21317-87 App. 6, simulated"
    plan: str = "1.1"
    mtbf_hours: int = 7500
    run_hours: int = 750
    strike_cycles: str = "all"
    units: int = 68
    units_per_stand: int = 8
    controls: tuple[str, ...] = ("channel", "volume")
    # The plan's lines in hours, written apart from the hub's tables so that the truth does not rest on them.
    reject_hours: str = "- - - 3500 10400 17400 24300 31200 38200 45100 52000 59000 65900 72800 79700 86700"
    accept_hours: str = (
        "22000 28900 35900 42800 49700 56700 63600 70500 77500 84400 91300 98300 103000 103000 103000 103000"
    )
    # The last stand is off the network between these hours of the test.
    outage_hours: tuple[int, int] = (96, 168)

    @property
    def lines(self) -> tuple[list[Fraction | None], list[Fraction]]:
        reject = [None if hours == "-" else Fraction(hours) for hours in self.reject_hours.split()]
        return reject, [Fraction(hours) for hours in self.accept_hours.split()]
