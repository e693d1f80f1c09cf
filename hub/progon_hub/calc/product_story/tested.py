"""The tested MTBF, with the bounds that suit the way in which the test stopped."""

from progon_hub.calc.product_story.result import Basis, Mtbf
from progon_hub.messages import Note
from progon_hub.reliability.inference.bounds import Bounds, anytime_bounds, chi_square_bounds, sequential_bounds
from progon_hub.reliability.verdict import Verdict

Told = tuple[Mtbf | None, list[Note], list[Note]]


def of_figures(hours: float, failures: int, confidence: float) -> Told:
    return _told(
        hours, failures, chi_square_bounds(hours, failures, (1 - confidence) / 2), "chi-square", ["fixed-length"]
    )


def of_campaign(verdict: Verdict, confidence: float) -> Told:
    hours, failures, tail = float(verdict.total_hours), verdict.counted_failures, (1 - confidence) / 2
    settings = verdict.settings
    if not hours:
        return None, [Note("story-note.test-no-hours")], []
    keys = ["provisional"] * (not verdict.final) + ["accelerated"] * (settings.acceleration != 1)
    if own := settings.unit_plan:
        if own.of_life or own.exposure == "cycles":
            return None, [Note("story-note.not-an-mtbf")], []
        mtbf, notes, _ = _told(
            hours, failures, chi_square_bounds(hours, failures, tail), "chi-square", ["units", *keys]
        )
        return mtbf, notes, []
    plan = settings.scaled_plan
    if verdict.outcome == "continue":
        bounds = anytime_bounds(hours, failures, 1 - confidence, float(plan.accept_mtbf_hours))
        return _told(hours, failures, bounds, "anytime", ["running", *keys[1:]])
    bounds = sequential_bounds(plan.lines, hours, failures, tail, rejected=verdict.outcome == "reject")
    return _told(hours, failures, bounds, "sequential", keys)


def _told(hours: float, failures: int, bounds: Bounds, basis: Basis, keys: list[str]) -> Told:
    mtbf = Mtbf(
        mtbf_hours=hours / failures if failures else None,
        lower_hours=bounds.lower,
        upper_hours=bounds.upper,
        failures=failures,
        basis=basis,
    )
    notes = [Note(f"story-note.{key}") for key in keys + ["test-no-failure"] * (not failures)]
    return mtbf, notes, [Note("source.21317", {"clause": "§2.9"})]
