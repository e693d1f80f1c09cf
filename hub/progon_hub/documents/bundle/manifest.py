"""What a bundle says of itself. docs/lab/bundle.md describes the format."""

import hashlib
import json
from functools import cache
from importlib.metadata import version
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from progon_hub.formats.tables.user_file import ClockChange, DateOrder, DecimalMark
from progon_hub.messages import Language, catalogue
from progon_hub.reliability.records import RULES

FORMAT = 2
MANIFEST, VERDICT, AUDIT = "manifest.json", "verdict.json", "audit.jsonl"
THREE_FILES = ("campaign.toml", "runs.csv", "failures.csv")

Sha256 = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
Name = Annotated[str, Field(max_length=500, pattern=r"^[^\x00-\x1f\x7f-\x9f]*$")]
Count = Annotated[int, Field(ge=0, lt=2**63)]


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Member(Part):
    size: Count
    sha256: Sha256


class Conflict(Part):
    """An alarm about a request that the hub refused, which no batch can show."""

    seq: Count
    received_ms: Count


class Journal(Part):
    file: Name
    stand: Name
    journal: Name
    next_seq: Count
    # The stand's own CRC-32 of its events.
    chain: Count
    conflicts: list[Conflict]


class Original(Part):
    file: Name
    name: Name


class Sources(Part):
    """A lab's own files, and how they were read. One workbook may be all three."""

    campaign: Original
    runs: Original
    failures: Original
    encoding: Name | None
    date_order: DateOrder | None
    clock_change: ClockChange | None
    decimal: DecimalMark | None


class Signing(Part):
    revision: Count
    signer: Name
    signed_ms: Count


class Manifest(Part):
    format: Literal[1, 2]
    # The version of the rules that judged it. Format 1 has no such key.
    rules: Annotated[int, Field(ge=1, le=RULES)] = 1
    progon: Name
    # Of the English texts. Another release may word the same verdict otherwise.
    wording: Sha256
    # A hub's campaign has an id and journals. Evaluated files have sources.
    campaign: Name | None = None
    signing: Signing | None = None
    journals: list[Journal] = []
    # (campaign, unit, start, end) in microseconds: time that other campaigns have on record for its serials.
    claims: list[tuple[Name, Name, int, int]] = []
    sources: Sources | None = None
    files: dict[Name, Member]


@cache
def this_release() -> dict[str, str]:
    texts = json.dumps(catalogue(Language.EN), sort_keys=True)
    return {"progon": version("progon"), "wording": hashlib.sha256(texts.encode()).hexdigest()}
