"""Writes the three files of a campaign."""

from dataclasses import astuple

from progon_hub.formats.tables.csv_sheet import csv_text
from progon_hub.formats.tables.failures_table import CLASSIFICATION_TEXTS
from progon_hub.formats.tables.settings_file import settings_text
from progon_hub.reliability.records import in_time_order, to_iso
from progon_hub.reliability.verdict import Evidence

RUN_HEADER = ("unit", "cycle", "start", "end")
FAILURE_HEADER = ("id", "unit", "cycle", "time", "class", *CLASSIFICATION_TEXTS)


def campaign_texts(evidence: Evidence) -> dict[str, str]:
    """The content of each file, by its name."""
    zone = evidence.settings.zone
    runs = ((r.unit, r.cycle, to_iso(r.start_us, zone), to_iso(r.end_us, zone)) for r in sorted(evidence.runs))
    failures = (
        (f.id, f.unit, f.cycle, to_iso(f.time_us, zone), *astuple(f.classification))
        for f in in_time_order(evidence.failures)
    )
    return {
        "campaign.toml": settings_text(evidence.settings),
        "runs.csv": csv_text(RUN_HEADER, runs),
        "failures.csv": csv_text(FAILURE_HEADER, failures),
    }
