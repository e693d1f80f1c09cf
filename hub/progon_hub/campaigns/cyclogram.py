"""The cycle that a campaign's stands repeat."""

import math
from collections.abc import Sequence
from fractions import Fraction

from progon.v1 import stand_pb2 as wire

# GOST 21317 §2.12.9, in minutes
TV_CYCLE = (
    (wire.SUPPLY_NOMINAL, 205),
    (wire.SUPPLY_UNSPECIFIED, 5),
    (wire.SUPPLY_MINIMUM, 70),
    (wire.SUPPLY_UNSPECIFIED, 5),
    (wire.SUPPLY_MAXIMUM, 135),
    (wire.SUPPLY_UNSPECIFIED, 60),
)
AUTOMATED_QUOTA = 1000
CHANNEL_CONTROL = "channel"


def tv_steps(controls: Sequence[str], run_hours: Fraction) -> list[wire.Step]:
    """Controls are worked at both ends of a cycle, enough to reach the quota in one run (§2.13.7)."""
    steps = [wire.Step(supply=supply, duration_ms=minutes * 60_000) for supply, minutes in TV_CYCLE]
    powered = [step for step in steps if step.supply]
    cycles = max(1, math.floor(run_hours * 3_600_000 / sum(step.duration_ms for step in powered)))
    presses = [wire.Presses(control=control, count=math.ceil(AUTOMATED_QUOTA / (2 * cycles))) for control in controls]
    powered[0].at_start.extend(presses)
    powered[-1].at_end.extend(presses)
    # §2.12.11: change the channel before each switch-off.
    for step in powered[:-1] if CHANNEL_CONTROL in controls else ():
        step.at_end.add(control=CHANNEL_CONTROL, count=1)
    return steps
