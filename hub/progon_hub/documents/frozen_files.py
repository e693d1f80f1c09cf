"""A campaign's files in one archive."""

import io
import json
import zipfile
from collections.abc import Mapping
from datetime import tzinfo
from typing import Any

from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.documents.json_objects import verdict_object
from progon_hub.formats.tables.campaign_files import campaign_texts
from progon_hub.formats.tables.campaign_reader import ReadCampaign
from progon_hub.messages import Wording
from progon_hub.reliability.verdict import Evidence, Verdict, decide

SUMMARY = ("verdict", "decided_at", "total_hours", "counted_failures", "mtbf_hours")


def zipped(texts: Mapping[str, str]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in texts.items():
            archive.writestr(name, text)
    return data.getvalue()


def freeze(sample: Sample) -> tuple[bytes, dict[str, Any]]:
    """The three files with the verdict as a zip, and the verdict's main figures."""
    texts = frozen_texts(sample)
    verdict = json.loads(texts["verdict.json"])
    return zipped(texts), {key: verdict[key] for key in SUMMARY}


def frozen_texts(sample: Sample) -> dict[str, str]:
    return _with_verdict(sample.evidence, sample.verdict(), sample.campaign.settings.zone)


def evaluated_texts(read: ReadCampaign) -> dict[str, str]:
    return _with_verdict(read.evidence, decide(read.evidence, notes=read.notes), read.zone)


def _with_verdict(evidence: Evidence, verdict: Verdict, zone: tzinfo | None) -> dict[str, str]:
    written = json.dumps(verdict_object(verdict, zone, Wording()), indent=2, ensure_ascii=False)
    return campaign_texts(evidence) | {"verdict.json": written}
