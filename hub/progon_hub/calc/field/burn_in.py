"""The mean failure-free share of a burn-in, from figures, from a file or from a campaign."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Annotated

from pydantic import InstanceOf

from progon_hub.calc.complaints import refuse
from progon_hub.calc.field import rows
from progon_hub.calc.field.rows import BurnInFailure, BurnInFailures, Confidence, FailureHours, Units, UseHours
from progon_hub.calc.field.showing import note, source
from progon_hub.calc.frame import FromFile, Result, Unit
from progon_hub.calc.given_campaign import SETTINGS, Failures, Runs, Unread, evidence_of
from progon_hub.calc.registry import calculation
from progon_hub.formats.tables.lookalikes import lookalikes
from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Block, Paragraph
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.reliability.counting import CountingRule, countings_of
from progon_hub.reliability.field import burn_in as lots
from progon_hub.reliability.precise import as_typed
from progon_hub.reliability.settings import Settings
from progon_hub.reliability.verdict import Evidence

_MOST_STEPS_DRAWN = 500


class BurnInShare(Result):
    share: Annotated[float | None, Unit("fraction")]
    lower_share: Annotated[float | None, Unit("fraction")]
    margin: Annotated[float, Unit("fraction")]
    units: Annotated[int, Unit("count")]
    failed_units: Annotated[int, Unit("count")]
    hours: Annotated[float, Unit("hours")]
    failure_hours: Sequence[float]

    def details(self, say: Wording) -> list[Block]:
        """The share is the mean height of this curve: App. 6."""
        every = len(self.failure_hours) // _MOST_STEPS_DRAWN + 1
        left = [(hour, 100 * (1 - count / self.units)) for count, hour in enumerate(self.failure_hours, 1)]
        steps = [(0.0, 100.0), *left[::-every][::-1], (self.hours, 100 * (1 - self.failed_units / self.units))]
        series = [Series(say("burn-in.at-best" if self.share is None else "burn-in.survivors"), steps, "steps", "main")]
        for key, share in (("share", self.share), ("lower_share", self.lower_share)):
            if share is not None:
                level = [(0, 100 * share), (self.hours, 100 * share)]
                series.append(Series(say(f"burn-in.{key}"), level, "dashed", "good" if key == "share" else "bad"))
        x, y = Axis(say("field-column.hours"), low=0, high=self.hours), Axis(say("burn-in.percent"), high=100)
        plot = Plot(say("burn-in.plot"), x, y, series)
        if self.share is None or self.lower_share is None:
            return [plot]
        return [Paragraph(say("form-1.share", share=100 * self.share, lower=100 * self.lower_share), "strong"), plot]


@calculation("burn-in", "27505", units=300, hours=24, failure_hours=[3, 4, 5, 6, 7, 8, 9, 10])
def burn_in(
    *,
    units: Units,
    hours: UseHours,
    failure_hours: Sequence[FailureHours] = (),
    failures: BurnInFailures = None,
    confidence: Confidence = 0.9,
) -> BurnInShare:
    """The mean failure-free share of a burn-in, with its one-sided lower bound (GOST 27.505 §4.4).

    Give each failed unit's hours to failure in `failure_hours`, or rows in `failures`.
    """
    notes: list[Note] = []
    if failures is not None:
        if failure_hours:
            refuse("failure_hours", "field-one-source")
        if len({row.stage for row in failures}) > 1:
            refuse("failures", "field-several-stages")
        rows.refuse_rows(
            rows.row_problem("failures", index, "failure_hours", "field-too-late", hours=hours)
            for index, row in enumerate(failures)
            if (row.failure_hours or 0) > hours
        )
        failure_hours = first_failure_hours(failures)
        if repeats := sum(row.failure_hours is not None for row in failures) - len(failure_hours):
            notes.append(note("repeats", count=repeats))
        notes += lookalikes({row.unit for row in failures})
    if (listed := max(len(failure_hours), len({row.unit for row in failures or () if row.unit}))) > units:
        refuse("units", "field-too-few-units", count=listed, limit=units)
    if max(failure_hours, default=0) > hours:
        refuse("failure_hours", "field-too-late", hours=hours)
    share = lots.failure_free_share(units, Fraction(hours), [Fraction(hour) for hour in failure_hours])
    return share_result(units, hours, sorted(failure_hours), share, confidence, notes)


def first_failure_hours(failures: Sequence[BurnInFailure]) -> list[float]:
    """Rows that name no unit are each of another unit."""
    first: dict[object, float] = {}
    for index, row in enumerate(failures):
        if row.failure_hours is not None:
            first[row.unit or index] = min(row.failure_hours, first.get(row.unit or index, row.failure_hours))
    return sorted(first.values())


def share_result(
    units: int, hours: float, failure_hours: list[float], share: Fraction | None, confidence: float, notes: list[Note]
) -> BurnInShare:
    margin = lots.margin(units, confidence)
    if hours < lots.SHORTEST_HOURS:
        notes.append(note("short-burn-in"))
    if share is not None and margin >= share:
        notes.append(note("bound-at-zero"))
    if (units, hours, failure_hours) == (300, 24, list(range(3, 11))):
        notes.append(note("erratum-burn-in"))
    return BurnInShare(
        share=None if share is None else float(share),
        lower_share=None if share is None else lots.lower_bound(share, units, confidence),
        margin=min(1.0, margin),
        units=units,
        failed_units=len(failure_hours),
        hours=hours,
        failure_hours=failure_hours,
        sources=[source("§4.4")],
        notes=[*notes, note("hoeffding", percent=100 * confidence)],
    )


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
        refuse("campaign", "field-no-units")
    notes = [*notes, note("from-campaign")]
    if waiting := sum(counting.rule is CountingRule.UNCLASSIFIED for counting in countings_of(evidence.failures)):
        notes.append(note("unclassified", count=waiting))
    if evidence.settings.rule.judges_units_alone and units < (planned := evidence.settings.prescribed_units):
        notes.append(note("part-of-lot", count=units, planned=planned))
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
    if (hours := settings.rule.real_run_hours(Fraction(settings.acceleration))) is None:
        refuse("hours", "field-in-cycles")
    return hours
