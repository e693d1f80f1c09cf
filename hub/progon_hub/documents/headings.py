"""A plan in one line."""

from progon_hub.messages import Wording
from progon_hub.reliability.plans import Plan
from progon_hub.reliability.rules.terms import OWN_PLAN
from progon_hub.reliability.rules.unit_plan import UnitPlan
from progon_hub.reliability.settings import Settings


def plan_heading(settings: Settings, say: Wording) -> str:
    if plan := settings.unit_plan:
        return f"{plan_title(plan, say)}; {say(f'unit-test.heading-{plan.exposure}', units=plan.units, run=plan.run)}"
    return lines_heading(settings.scaled_plan, say)


def plan_title(plan: UnitPlan, say: Wording) -> str:
    return f"{say(f'plan-name.{plan.name}')} ({say(f'unit-plan-clause.{plan.name}')})"


def lines_heading(plan: Plan, say: Wording) -> str:
    if plan.name == OWN_PLAN:
        return say("unit-test.heading-own", accept=plan.accept_mtbf_hours, reject=plan.reject_mtbf_hours)
    return say("verdict.heading", plan=plan.name, mtbf=plan.mtbf_hours)


def lines_kind(plan: Plan, say: Wording) -> str:
    return say("unit-test.own-kind" if plan.name == OWN_PLAN else f"plan.{plan.kind}")
