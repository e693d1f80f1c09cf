"""The mean failure-free share of a campaign, whether it has ended or not."""

from fractions import Fraction
from typing import Annotated

from pydantic import InstanceOf

from progon_hub.calc.field.burn_in import BurnInShare, share_result
from progon_hub.calc.field.campaign_files import SETTINGS, Failures, Runs, Unread, evidence_of
from progon_hub.calc.field.rows import Confidence, UseHours, refuse
from progon_hub.calc.field.showing import note
from progon_hub.calc.frame import FromFile, Unit, calculation
from progon_hub.reliability.counting import Rule, rule_on
from progon_hub.reliability.field import burn_in as lots
from progon_hub.reliability.records import Evidence
from progon_hub.reliability.rules.precise import as_typed
from progon_hub.reliability.settings import Settings


class LiveBurnIn(BurnInShare):
    """`share` is None until no unit is unfinished. It will then lie between the lowest and the highest."""

    unfinished_units: Annotated[int, Unit("count")]
    lowest_share: Annotated[float, Unit("fraction")]
    highest_share: Annotated[float, Unit("fraction")]
    reached_hours: Annotated[float, Unit("hours")]
    share_so_far: Annotated[float | None, Unit("fraction")]
    lower_share_so_far: Annotated[float | None, Unit("fraction")]


@calculation("campaign-burn-in", "27505")
def campaign_burn_in(
    *,
    campaign: Annotated[InstanceOf[Unread] | InstanceOf[Evidence], FromFile(Unread, SETTINGS)],
    runs: Runs = None,
    failures: Failures = None,
    hours: UseHours | None = None,
    confidence: Confidence = 0.9,
) -> LiveBurnIn:
    """The mean failure-free share from a campaign's runs and failures (GOST 27.505 §4.4).

    `campaign` is campaign.toml, a workbook or an export's folder. Without `hours`, the burn-in is the campaign's run.
    """
    evidence, notes = evidence_of(campaign, runs, failures) if isinstance(campaign, Unread) else (campaign, [])
    length = as_typed(hours) if hours else _run_hours(evidence.settings)
    lot = lots.burn_in_of(evidence.runs, evidence.failures, length)
    if not (units := len(lot.units)):
        refuse("campaign", "no-units")
    notes = [*notes, note("from-campaign")]
    if waiting := sum(ruling.rule is Rule.UNCLASSIFIED for ruling in rule_on(evidence.failures)):
        notes.append(note("unclassified", count=waiting))
    if (plan := evidence.settings.unit_plan) and units < plan.units:
        notes.append(note("part-of-lot", count=units, planned=plan.units))
    if lot.unfinished:
        names = ", ".join(lot.unfinished[:10]) + ", …" * (len(lot.unfinished) > 10)
        notes.insert(0, note("unfinished", count=len(lot.unfinished), units=names))
    so_far = lots.BurnIn(lot.reached_hours, lot.units).share if lot.reached_hours else None
    if so_far is None:
        notes.append(note("not-begun"))
    return LiveBurnIn(
        **dict(share_result(units, float(length), [float(h) for h in lot.failure_hours], lot.share, confidence, notes)),
        unfinished_units=len(lot.unfinished),
        lowest_share=float(lot.lowest_share),
        highest_share=float(lot.highest_share),
        reached_hours=float(lot.reached_hours),
        share_so_far=None if so_far is None else float(so_far),
        lower_share_so_far=None if so_far is None else lots.lower_bound(so_far, units, confidence),
    )


def _run_hours(settings: Settings) -> Fraction:
    if settings.unit_plan is None:
        return settings.scaled_plan.run_hours
    if settings.unit_plan.exposure == "cycles":
        refuse("hours", "in-cycles")
    return settings.unit_plan.run / Fraction(settings.acceleration)
