"""The verdict, the means to recheck it, and what the data say beyond it."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from progon_hub.documents.frozen_files import zipped
from progon_hub.documents.json_objects import VerdictObject, verdict_object
from progon_hub.documents.statistics_object import Statistics, StatisticsObject, statistics_object
from progon_hub.formats.rendering.svg import plot_svg
from progon_hub.formats.tables.campaign_files import campaign_texts
from progon_hub.formats.tables.campaign_workbook import export_workbook
from progon_hub.reliability.assessment import USUAL_CONFIDENCE, assess
from progon_hub.server.context import FILE_TYPES, Say, TheHub, as_file, download

router = APIRouter(prefix="/campaigns/{campaign}", tags=["verdict"])


@router.get("/verdict")
def read_verdict(campaign: str, hub: TheHub, say: Say) -> VerdictObject:
    verdict = hub.sample(campaign).verdict()
    return verdict_object(verdict, verdict.settings.zone, say)


@router.get("/chart.svg", **as_file("image/svg+xml"))
def read_chart(campaign: str, hub: TheHub, say: Say) -> Response:
    verdict = hub.sample(campaign).verdict()
    return Response(plot_svg(verdict.chart(say), say.language), media_type="image/svg+xml")


@router.get("/export.zip", **as_file(FILE_TYPES["zip"]))
def export_campaign(campaign: str, hub: TheHub) -> Response:
    """campaign.toml, runs.csv and failures.csv, all of one instant."""
    sample = hub.sample(campaign)
    return download(zipped(campaign_texts(sample.evidence)), f"{sample.campaign.id}.zip")


@router.get("/export.xlsx", **as_file(FILE_TYPES["xlsx"]))
def export_as_workbook(campaign: str, hub: TheHub, say: Say) -> Response:
    """The same as one workbook, which `progon evaluate` reads too."""
    sample = hub.sample(campaign)
    return download(export_workbook(sample.evidence, say), f"{sample.campaign.id}.xlsx")


@router.get("/statistics")
def read_statistics(
    campaign: str, hub: TheHub, say: Say, confidence: Annotated[float, Query(ge=0.5, le=0.9999)] = USUAL_CONFIDENCE
) -> StatisticsObject:
    """Two-sided MTBF bounds, the forecast, and the check of a constant failure rate."""
    sample = hub.sample(campaign)
    found = assess(sample.evidence, sample.verdict(), confidence)
    zone, is_finished = sample.campaign.settings.zone, sample.campaign.state == "finished"
    return statistics_object(Statistics(found, zone, hub.now_ms() * 1000, is_finished), say)
