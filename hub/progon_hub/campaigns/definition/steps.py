"""A campaign's cyclogram as the stands get it, with the presses that its quotas need (GOST 21317 §2.13.7)."""

import math
from fractions import Fraction

from progon.v1 import stand_pb2 as wire
from progon_hub.campaigns.definition.method import STAND_QUOTA, Method
from progon_hub.reliability.cyclograms.model import Step, Supply
from progon_hub.reliability.settings import Settings

SUPPLIES: dict[Supply, wire.Supply] = {
    "off": wire.SUPPLY_UNSPECIFIED,
    "nominal": wire.SUPPLY_NOMINAL,
    "minimum": wire.SUPPLY_MINIMUM,
    "maximum": wire.SUPPLY_MAXIMUM,
}
SUPPLY_NAMES: dict[int, str] = {number: name for name, number in SUPPLIES.items()}
CHANNEL_CONTROL = "channel"


def wire_steps(method: Method, settings: Settings) -> list[wire.Step]:
    steps = [_wire_step(step) for step in method.cyclogram.steps]
    powered, powered_ms = [step for step in steps if step.supply], method.cyclogram.powered_ms
    # With no quota, each control is worked twice a cycle.
    per_cycle = Fraction(STAND_QUOTA, _fewest_cycles(settings, powered_ms)) if settings.rule.has_quotas else Fraction(2)
    if method.actuation == "continuous":
        for step in powered if method.controls else ():
            step.continuous.extend(_presses(dict.fromkeys(method.controls, 1)))
            step.continuous_interval_ms = step.duration_ms // math.ceil(per_cycle * step.duration_ms / powered_ms)
    else:
        at_each_end = _presses(dict.fromkeys(method.controls, math.ceil(per_cycle / 2)))
        powered[0].at_start.extend(at_each_end)
        powered[-1].at_end.extend(at_each_end)
    if method.cyclogram.product == "tv" and CHANNEL_CONTROL in method.controls:
        # §2.12.11: change the channel before each switch-off.
        for step, following in zip(steps, steps[1:] + steps[:1], strict=True):
            if step.supply and not following.supply and all(p.control != CHANNEL_CONTROL for p in step.at_end):
                step.at_end.add(control=CHANNEL_CONTROL, count=1)
    return steps


def _fewest_cycles(settings: Settings, powered_ms: int) -> int:
    """An early accept does not waive the quota, so it is to be met by the earliest one."""
    hours = settings.rule.hours_to_earliest_accept(Fraction(settings.acceleration))
    return max(1, 3_600_000 * hours // powered_ms)


def _wire_step(step: Step) -> wire.Step:
    return wire.Step(
        supply=SUPPLIES[step.supply],
        duration_ms=step.duration_ms,
        mode=step.mode,
        outputs=step.outputs,
        at_start=_presses(step.press_at_start),
        at_end=_presses(step.press_at_end),
    )


def _presses(counts: dict[str, int]) -> list[wire.Presses]:
    return [wire.Presses(control=control, count=count) for control, count in counts.items()]
