"""How a running test will end. The unknown failure rate is gamma distributed, from one made-up failure in T0 hours."""

import math
from typing import NamedTuple

from progon_hub.reliability.inference.corridor import Corridor, CountLaw, as_floats
from progon_hub.reliability.plans import Lines

_HALVINGS = 30


class Outlook(NamedTuple):
    """The rest of the plan, counted from now, and the chances of further failures."""

    ahead: Corridor
    law: CountLaw

    @property
    def acceptance(self) -> float:
        return self.ahead.acceptance(self.law)

    def hours_left(self, share: float) -> float:
        """The fewest further hours within which the test ends with this chance."""
        low, high = 0.0, self.ahead.stretches[-1].end
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if self.ahead.undecided(self.law, middle) > 1 - share else (low, middle)
        return next((time for time in self.ahead.accept if low < time <= high), high)


def outlook(lines: Lines, hours: float, failures: int, typical_mtbf: float) -> Outlook:
    """For a test that is undecided at `hours` with `failures`."""
    reject, accept = (line[failures:] for line in as_floats(lines))
    # An exact total may lie nearer to the line than a float can tell.
    ahead = Corridor([0.0, *(time - hours for time in reject[1:])], [max(time - hours, 1e-12) for time in accept])
    shape, exposure = failures + 1, hours + typical_mtbf

    def negative_binomial(count: int, time: float) -> float:
        ways = math.lgamma(shape + count) - math.lgamma(shape) - math.lgamma(count + 1)
        return math.exp(ways - shape * math.log1p(time / exposure) - count * math.log1p(exposure / time))

    return Outlook(ahead, negative_binomial)
