"""The plans that judge each unit alone, by name."""

from collections.abc import Callable

from progon_hub.reliability.rules import burn_in, gamma_life, one_stage, zero_failure
from progon_hub.reliability.rules.terms import Terms
from progon_hub.reliability.rules.unit_plan import UnitPlan

UNIT_PLANS: dict[str, Callable[[Terms], UnitPlan]] = {
    "failure-free": zero_failure.failure_free_plan,
    "set-life": zero_failure.set_life_plan,
    "one-stage-mtbf": one_stage.mtbf_plan,
    "one-stage-life": one_stage.life_plan,
    "gamma-life": gamma_life.plan,
    "burn-in": burn_in.plan,
}
