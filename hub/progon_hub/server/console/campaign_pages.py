"""A campaign's pages."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any, get_args

from fastapi import APIRouter, Depends, Query
from fastapi.responses import HTMLResponse
from markupsafe import Markup

from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.records import Attributes, Cause, CheckStage
from progon_hub.documents import statistics_report
from progon_hub.documents.statistics_object import Statistics
from progon_hub.documents.statistics_summary import key_figures
from progon_hub.formats.rendering.html import html_of
from progon_hub.formats.rendering.svg import plot_svg
from progon_hub.messages import Wording
from progon_hub.messages.cells import cell_text
from progon_hub.messages.content import Block
from progon_hub.messages.plot import Plot
from progon_hub.reliability.cyclograms.model import Supply
from progon_hub.reliability.cyclograms.presets import presets
from progon_hub.reliability.verdict import Verdict
from progon_hub.server.api import (
    campaign_routes,
    document_routes,
    doubt_routes,
    failure_routes,
    run_routes,
    sample_routes,
    signing_routes,
    time_line_routes,
)
from progon_hub.server.context import TheHub, services_of, shown
from progon_hub.server.rendering import Render

router = APIRouter(prefix="/campaigns/{campaign}")
ACTIONS_ON_A_PAGE = 200
STRIP_WIDTH = 1000


class CampaignPage:
    """Renders a template with what all of a campaign's pages show."""

    def __init__(self, campaign: str, hub: TheHub, page: Render) -> None:
        self.id, self.hub, self.say, self._page = campaign, hub, page.say, page
        self.campaign = hub.campaign(campaign)

    def __call__(self, template: str, **values: Any) -> HTMLResponse:
        now = shown(self.campaign, self.hub.now_ms())
        here = {"base": f"/campaigns/{self.id}", "now": now[:16], "zone": self.campaign.settings.timezone or "UTC"}
        has_doubts = bool(self.hub.sample(self.id).doubts)
        return self._page(template, campaign=self.campaign, has_doubts=has_doubts, **here, **values)

    def statistics(self, sample: Sample, verdict: Verdict) -> Statistics:
        found = services_of(self._page.request).assessments.get(sample, verdict)
        return Statistics(found, verdict.settings.zone, self.hub.now_ms() * 1000, self.campaign.state == "finished")


Of = Annotated[CampaignPage, Depends(CampaignPage)]


@router.get("")
def overview(page: Of) -> HTMLResponse:
    sample = page.hub.sample(page.id)
    verdict = sample.verdict()
    found = page.statistics(sample, verdict)
    return page(
        "overview",
        estimates=key_figures(found, page.say),
        warning=found.warning,
        standing=signing_routes.read_standing(page.id, page.hub, page.say),
        sample=sample_routes.read_sample(page.id, page.hub, page.say),
        left_blank=_left_blank(page, sample),
        # The chart escapes its own texts.
        chart=Markup(plot_svg(verdict.chart(page.say), page.say.language)),
        result=_rule_parts(verdict, page.say),
    )


def _left_blank(page: CampaignPage, sample: Sample) -> list[str]:
    """What a protocol should not be signed without, since it cannot be added afterwards."""
    given, lab = document_routes.particulars_of(page.campaign), document_routes.read_lab(page.hub)
    entered = {
        "particulars.model": given.model or any(unit.model for unit in sample.campaign.units.values()),
        "particulars.manufacturer": given.manufacturer,
        "particulars.specification": given.specification,
        "particulars.place": given.place,
        "particulars.instruments": given.instruments,
        "paperwork.lab-name": lab.name,
        "paperwork.signatories": lab.signatories,
    }
    return [page.say(key) for key, value in entered.items() if not value]


@router.get("/sample")
def sample(page: Of) -> HTMLResponse:
    return page(
        "sample",
        sample=sample_routes.read_sample(page.id, page.hub, page.say),
        stands=time_line_routes.read_wall(page.hub),
    )


@router.get("/method")
def method(page: Of) -> HTMLResponse:
    return page("method", presets=presets(), supplies=get_args(Supply))


@router.get("/measurements")
def measurements(page: Of, stage: CheckStage | None = None) -> HTMLResponse:
    found = sample_routes.list_measurements(page.id, page.hub)
    # Never "before" by default once the run has begun: a value out of limits would then not be a failure.
    has_crossed = page.hub.sample(page.id).verdict().decided_us is not None
    stage = stage or ("before" if page.campaign.state == "planned" else "after" if has_crossed else "during")
    due = {(item.unit, name) for item in found.due if item.stage == stage for name in item.parameters}
    return page("measurements", measurements=found, stage=stage, stages=get_args(CheckStage), due=due)


@router.get("/run")
def run(page: Of) -> HTMLResponse:
    return page(
        "run",
        units=run_routes.list_units(page.id, page.hub),
        conditions=run_routes.list_excursions(page.id, page.hub),
        entries=time_line_routes.list_hand_cycles(page.id, page.hub)[::-1],
        stands=[stand for stand in time_line_routes.read_wall(page.hub) if stand.campaign == page.id],
    )


@router.get("/failures")
def failures(page: Of) -> HTMLResponse:
    found = failure_routes.list_failures(page.id, page.hub, page.say)
    return page("failures", queue=[f for f in found if f["class"] is None or f["holds_unit"]], failures=found[::-1])


@router.get("/failures/{failure}")
def one_failure(failure: str, page: Of) -> HTMLResponse:
    others = failure_routes.list_failures(page.id, page.hub, page.say)
    fields = Attributes.model_fields
    return page(
        "failure",
        failure=failure_routes.read_failure(page.id, failure, page.hub, page.say),
        others=[other for other in others if other["id"] != failure],
        classes=page.campaign.settings.rule.failure_classes,
        choices={
            name: get_args(get_args(fields[name].annotation)[0])
            for name in ("origin", "onset", "extent", "persistence", "found")
        },
        causes=get_args(Cause),
    )


@router.get("/doubts")
def doubts(page: Of) -> HTMLResponse:
    return page("doubts", doubts=doubt_routes.list_doubts(page.id, page.hub, page.say))


@router.get("/unit")
def one_unit(unit: str, page: Of) -> HTMLResponse:
    cycles = time_line_routes.list_cycles(page.id, unit, page.hub)
    return page("unit", unit=unit, cycles=cycles, bars=_bars(cycles), width=STRIP_WIDTH)


@router.get("/statistics")
def statistics(page: Of) -> HTMLResponse:
    sample, say = page.hub.sample(page.id), page.say
    found = page.statistics(sample, sample.verdict())
    parts = {
        "bounds": [*statistics_report.bounds_blocks(found, say), *statistics_report.bounds_plot(found.found, say)],
        "forecast": statistics_report.forecast_blocks(found, say),
        "rate": statistics_report.rate_blocks(found, say),
    }
    return page("statistics", parts={name: _text_and_plots(blocks, say) for name, blocks in parts.items() if blocks})


@router.get("/audit")
def audit_trail(page: Of, skip: Annotated[int, Query(ge=0)] = 0) -> HTMLResponse:
    newest_first = campaign_routes.list_actions(page.id, page.hub)[::-1]
    older = skip + ACTIONS_ON_A_PAGE if len(newest_first) > skip + ACTIONS_ON_A_PAGE else None
    return page("audit", actions=newest_first[skip : skip + ACTIONS_ON_A_PAGE], older=older)


def _text_and_plots(blocks: Sequence[Block], say: Wording) -> list[Markup]:
    return [html_of([b for b in blocks if isinstance(b, Plot) == is_plot], say.language) for is_plot in (False, True)]


def _rule_parts(verdict: Verdict, say: Wording) -> dict[str, Any]:
    figures, why, plan, units = verdict.settings.rule.overview(verdict, say)
    return {
        "figures": [(label, cell_text(cell, say.language), page) for label, cell, page in figures],
        "why": why,
        "plan": html_of([plan], say.language) if plan else "",
        "units": html_of([units], say.language) if units else "",
    }


def _bars(cycles: Sequence[time_line_routes.CycleView]) -> list[tuple[time_line_routes.CycleView, float, float]]:
    """Each cycle with its left edge and width on the strip."""
    spans = [[datetime.fromisoformat(time).timestamp() for time in (c.runs[0].start, c.runs[-1].end)] for c in cycles]
    first, last = min((span[0] for span in spans), default=0), max((span[1] for span in spans), default=0)
    scale = STRIP_WIDTH / max(last - first, 1)
    return [
        (cycle, round((start - first) * scale, 1), round(max((end - start) * scale, 2), 1))
        for cycle, (start, end) in zip(cycles, spans, strict=True)
    ]
