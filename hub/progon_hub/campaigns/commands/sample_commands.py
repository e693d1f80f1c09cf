"""The sample before the run: who is in it, and the mechanical stage (GOST 21317 §1.10, §1.13, §2.10)."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from progon_hub.campaigns import actions
from progon_hub.campaigns.definition import product
from progon_hub.campaigns.records import Registration
from progon_hub.campaigns.service import Hub
from progon_hub.campaigns.state import MAX_UNITS, Campaign
from progon_hub.messages import Note, refusal
from progon_hub.problems import ConflictError, InputError, Problem, quoted


def register(hub: Hub, campaign_id: str, units: Sequence[tuple[str, Registration]]) -> None:
    """All or none. A unit that is known gets the new details."""
    with hub.changing(campaign_id) as change:
        change.require_unfinished()
        campaign = change.campaign
        sample = {**campaign.units, **dict(units)}
        twice = [unit for unit, count in Counter(unit for unit, _ in units).items() if count > 1]
        problems = [Problem("units", refusal("listed-twice", unit=quoted(unit))) for unit in twice]
        if len(sample) > MAX_UNITS:
            problems.append(Problem("units", refusal("too-many-units", limit=MAX_UNITS)))
        if campaign.method.stage == "serial":
            problems += [
                Problem("drawn_on", refusal("drawn-too-many", day=day, count=n)) for day, n in _busy_days(sample)
            ]
        if problems:
            raise InputError(problems)
        if new := {unit: given for unit, given in units if campaign.units.get(unit) != given}:
            change.record(actions.Register(new))


def unregister(hub: Hub, campaign_id: str, unit: str) -> None:
    """For a mistyped serial. Once the run has begun, a unit that has had a seat stays in the sample."""
    with hub.changing(campaign_id) as change:
        campaign = change.campaign
        if unit in campaign.seats and campaign.state != "planned":
            raise ConflictError.at("unit", refusal("unit-has-run", unit=quoted(unit)))
        if unit in campaign.units:
            change.record(actions.Unregister(unit))


def record_mechanical_stage(hub: Hub, campaign_id: str, failed: Mapping[str, str], size: int | None) -> None:
    """Of the whole sample. A repeat after a failed one is a new entry."""
    with hub.changing(campaign_id) as change:
        campaign = change.campaign
        if not campaign.settings.rule.has_mechanical_stage:
            raise ConflictError.at("campaign", refusal("only-21317", plan=campaign.settings.plan))
        if campaign.state != "planned":
            raise ConflictError.at("campaign", refusal("already-started"))
        if not campaign.units:
            raise ConflictError.at("campaign", refusal("no-units"))
        if size not in (None, len(campaign.units)):
            raise ConflictError.at("size", refusal("sample-changed"))
        if unknown := sorted(failed.keys() - campaign.units.keys()):
            raise InputError(Problem("failed", refusal("unknown-unit", unit=quoted(unit))) for unit in unknown)
        limit = product.mechanical_limit_percent(campaign.method.product)
        stage = (sorted(campaign.units), dict(failed), limit)
        if not campaign.mechanical or campaign.mechanical[-1][1:] != stage:
            change.record(actions.RecordMechanicalStage(*stage))


def sampling_remarks(campaign: Campaign) -> Iterator[Note]:
    method, settings = campaign.method, campaign.settings
    if len(campaign.units) != settings.prescribed_units:
        yield Note("sampling.size", {"units": len(campaign.units), "prescribed": settings.prescribed_units})
    if method.stage == "serial":
        if undated := sum(not given.drawn_on for given in campaign.units.values()):
            yield Note("sampling.undated", {"count": undated})
        yield from (Note("refusal.drawn-too-many", {"day": day, "count": n}) for day, n in _busy_days(campaign.units))
    if len(models := sorted({given.model for given in campaign.units.values()} - {""})) > 1:
        yield Note("sampling.models", {"models": ", ".join(models)})
    if method.product and method.stage and not product.allows_plan(method.product, method.stage, settings.rule.kind):
        yield Note("sampling.plan", {"plan": settings.plan})


def _busy_days(sample: Mapping[str, Registration]) -> list[tuple[str, int]]:
    days = Counter(given.drawn_on for given in sample.values() if given.drawn_on)
    return sorted((day, count) for day, count in days.items() if count > product.MOST_DRAWN_IN_A_DAY)
