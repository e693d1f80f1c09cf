"""A plan that judges each unit alone, and its tally, as JSON. The keys are public: see docs/lab/campaign-rules.md."""

from typing import Any, Literal

from typing_extensions import TypedDict

from progon_hub.reliability.rules.tally import Tally
from progon_hub.reliability.rules.terms import ExposureUnit
from progon_hub.reliability.rules.unit_plan import UnitPlan


class UnitObject(TypedDict):
    unit: str
    state: Literal["running", "survived", "failed"]
    amount: float
    carried: float
    failure: str | None


class TallyObject(TypedDict):
    exposure: ExposureUnit
    run: float
    prescribed_units: int
    failure_limit: int | None
    survived: int
    failed: int
    total: float
    mean: float | None
    share: float | None
    share_lower: float | None
    units: list[UnitObject]


def unit_plan_object(plan: UnitPlan) -> dict[str, Any]:
    """It has the fixed keys of every plan; those that mean nothing here are null."""
    in_hours, terms = plan.exposure == "hours", plan.terms
    is_mtbf = in_hours and not plan.of_life
    return {
        "plan": plan.name,
        "kind": "by-unit",
        "exposure": plan.exposure,
        "run": float(plan.run),
        "run_hours": float(plan.run) if in_hours else None,
        "units": plan.units,
        "accept_mtbf_hours": float(terms.accept_mean) if is_mtbf and terms.accept_mean else None,
        "reject_mtbf_hours": float(terms.reject_mean) if is_mtbf and terms.reject_mean else None,
        "expected_total_hours": float(plan.units * plan.run) if in_hours else None,
        "failure_limit": plan.failure_limit,
        "true_alpha": plan.true_alpha,
        "true_beta": plan.true_beta,
    }


def tally_object(tally: Tally) -> TallyObject:
    return {
        "exposure": tally.plan.exposure,
        "run": float(tally.plan.run),
        "prescribed_units": tally.plan.units,
        "failure_limit": tally.plan.failure_limit,
        "survived": tally.count("survived"),
        "failed": tally.count("failed"),
        "total": float(tally.total),
        "mean": None if tally.mean is None else float(tally.mean),
        "share": float(tally.share.value) if tally.share else None,
        "share_lower": tally.share.lower if tally.share else None,
        "units": [
            {
                "unit": u.unit,
                "state": u.state,
                "amount": float(u.amount),
                "carried": float(u.carried),
                "failure": u.failure,
            }
            for u in tally.units
        ],
    }
