"""What a campaign's data say beyond its verdict."""

from typing import Annotated

from fastapi import APIRouter, Query

from progon_hub.documents.statistics_object import Statistics, StatisticsObject, statistics_object
from progon_hub.reliability.inference.assessment import USUAL_CONFIDENCE, assess
from progon_hub.server.api.context import Say, TheHub

router = APIRouter(prefix="/campaigns/{campaign}", tags=["verdict"])


@router.get("/statistics")
def read_statistics(
    campaign: str, hub: TheHub, say: Say, confidence: Annotated[float, Query(ge=0.5, le=0.9999)] = USUAL_CONFIDENCE
) -> StatisticsObject:
    """Two-sided MTBF bounds, the forecast, and the check of a constant failure rate."""
    sample = hub.sample(campaign)
    found = assess(sample.evidence, sample.verdict(), confidence)
    zone, is_finished = sample.campaign.settings.zone, sample.campaign.state == "finished"
    return statistics_object(Statistics(found, zone, hub.now_ms() * 1000, is_finished), say)
