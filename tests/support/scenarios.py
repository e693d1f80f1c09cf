from progon_sim.scenario import Scenario
from support import printed


def small_scenario(seed, plan="1.2", mtbf_hours=300, **changes):
    """Ten units on three stands, decided within days."""
    reject, accept = printed.lines_in_hours(plan, mtbf_hours, 20)
    defaults = {"true_mtbf_hours": mtbf_hours, "units": 10, "units_per_stand": 4, "outage_hours": (48, 96)}
    return Scenario(
        seed,
        plan=plan,
        mtbf_hours=mtbf_hours,
        run_hours=20 if plan == "50" else 750,
        reject_hours=" ".join(str(hours or "-") for hours in reject),
        accept_hours=" ".join(map(str, accept)),
        **defaults | changes,
    )
