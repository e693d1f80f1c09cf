"""A campaign's files in one archive."""

import io
import json
import zipfile
from collections.abc import Mapping
from typing import Any

from progon_hub.campaigns.sample import Sample
from progon_hub.documents.json_objects import verdict_object
from progon_hub.messages import Wording
from progon_hub.tables.campaign_files import campaign_texts

_SUMMARY = ("verdict", "decided_at", "total_hours", "counted_failures", "mtbf_hours")


def zipped(texts: Mapping[str, str]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in texts.items():
            archive.writestr(name, text)
    return data.getvalue()


def freeze(sample: Sample) -> tuple[bytes, dict[str, Any]]:
    """What a signature keeps: the three files with the verdict, and the verdict's main figures."""
    verdict: dict[str, Any] = dict(verdict_object(sample.verdict(), sample.campaign.settings.zone, Wording()))
    texts = campaign_texts(sample.evidence) | {"verdict.json": json.dumps(verdict, indent=2, ensure_ascii=False)}
    return zipped(texts), {key: verdict[key] for key in _SUMMARY}
