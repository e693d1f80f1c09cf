"""What a campaign's sample holds that has not been told yet."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, select

from progon_hub.admin.alerts import alert_log
from progon_hub.admin.alerts.alert import Alert, key_of
from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.store.watch_tables import alerts


def campaign_news(connection: Connection, sample: Sample, now_ms: int) -> Iterator[Alert]:
    campaign, verdict = sample.campaign, sample.verdict()
    name, of_campaign = campaign.settings.name, alerts.c.campaign == campaign.id
    raised = set(connection.scalars(select(alerts.c.key).where(of_campaign)))
    for failure in (finding.ruling.failure for finding in verdict.findings):
        if (key := key_of("failure", campaign.id, failure.id)) not in raised:
            sighting = sample.sightings[failure.id]
            what: dict[str, Any] = {
                "failure": failure.id,
                "unit": failure.unit,
                "stand": sighting.stand,
                "symptom": sighting.symptom,
            }
            event = "failure-seen" if sighting.stand else "failure-reported"
            yield Alert(key, now_ms, "failure", campaign.id, {"event": event, "name": name, **what})
    for doubt in sample.doubts:
        if not doubt.is_ruled and (key := key_of("doubt", campaign.id, doubt.id)) not in raised:
            note = doubt.note(campaign.settings.zone)
            what = {"stand": doubt.stand, "note": note.key, "values": note.values}
            yield Alert(key, now_ms, "doubt", campaign.id, {"event": "doubt", "name": name, **what})

    told = next(iter(alert_log.newest(connection, 1, of_campaign, alerts.c.kind == "verdict")), None)
    present = {
        "outcome": verdict.outcome,
        "final": verdict.final,
        "hours": float(verdict.total_hours),
        "count": verdict.counted_failures,
    }
    if turn := _turn(told.details if told else {"outcome": "continue"}, present):
        key = key_of("verdict", campaign.id, told and told.key, now_ms)
        yield Alert(key, now_ms, "verdict", campaign.id, {"event": turn, "name": name, **present})


def _turn(told: dict[str, Any], present: dict[str, Any]) -> str | None:
    if present["outcome"] == "continue":
        return None if told["outcome"] == "continue" else "verdict-taken-back"
    if told["outcome"] != present["outcome"]:
        return "verdict-reached" if told["outcome"] == "continue" else "verdict-changed"
    if told["final"] != present["final"]:
        return "verdict-final" if present["final"] else "verdict-reopened"
    # A provisional crossing shifts with every late batch, which is no news.
    has_moved = (told["hours"], told["count"]) != (present["hours"], present["count"])
    return "verdict-changed" if present["final"] and has_moved else None
