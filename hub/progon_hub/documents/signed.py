"""What a signature keeps for ever: the evidence bundle, and the protocol that prints the bundle's hash."""

import hashlib
import re
from dataclasses import replace

from sqlalchemy import Connection

from progon_hub.campaigns.commands.signing_commands import Prepared
from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.state import Campaign
from progon_hub.campaigns.views import standing
from progon_hub.documents.bundle.checking import check_bundle
from progon_hub.documents.bundle.making import live_bundle
from progon_hub.documents.bundle.manifest import Signing
from progon_hub.documents.frozen_files import freeze
from progon_hub.documents.protocol import protocol
from progon_hub.documents.record import CampaignRecord, Seal, live_record
from progon_hub.formats.rendering.output import MEDIA_TYPES, rendered
from progon_hub.messages import Language, Wording, refusal
from progon_hub.problems import ConflictError, NotFoundError, quoted
from progon_hub.reliability.records import to_datetime
from progon_hub.store import blobs

BUNDLE = "bundle.zip"
_KEYWORD = "progon-bundle-sha256:"


def prepare(connection: Connection, sample: Sample, signer: str, now_ms: int) -> Prepared:
    revision = len(sample.campaign.signatures) + 1
    bundle = live_bundle(connection, sample, Signing(revision=revision, signer=signer, signed_ms=now_ms))
    if findings := check_bundle(bundle, BUNDLE, Wording()).findings:
        raise ConflictError.at(BUNDLE, refusal("unsound-evidence", **dict(findings[0])))
    signed_at = to_datetime(now_ms * 1000, sample.campaign.settings.zone)
    seal = Seal(revision, signer, signed_at, hashlib.sha256(bundle).hexdigest())
    return Prepared(*freeze(sample), {BUNDLE: bundle, **_protocols(live_record(connection, sample, now_ms), seal)})


def _protocols(record: CampaignRecord, seal: Seal) -> dict[str, bytes]:
    documents = [protocol(record, Wording(language), seal) for language in Language]
    return {
        f"protocol.{document.language}.{kind}": rendered(
            replace(document, keywords=[_KEYWORD + seal.bundle_sha256]), kind
        )
        for document in documents
        for kind in MEDIA_TYPES
    }


def revision_in_force(connection: Connection, sample: Sample) -> int | None:
    """None if the verdict is unsigned or revised, or was signed before signatures kept a bundle."""
    kept = sample.campaign.signatures
    return (
        len(kept) if kept and kept[-1].files and standing.standing(connection, sample, 0).status == "signed" else None
    )


def bundle_of(connection: Connection, sample: Sample) -> bytes:
    if revision := revision_in_force(connection, sample):
        return signed_file(connection, sample.campaign, revision, BUNDLE)
    return live_bundle(connection, sample)


def signed_file(connection: Connection, campaign: Campaign, revision: int, name: str) -> bytes:
    """The very bytes that were signed. Names are bundle.zip and protocol.LANGUAGE.FORMAT."""
    kept = campaign.signatures
    if not 1 <= revision <= len(kept):
        raise NotFoundError.at("revision", refusal("no-such", name=revision))
    if (digest := kept[revision - 1].files.get(name)) is None:
        raise NotFoundError.at("file", refusal("no-such", name=quoted(name)))
    content = blobs.fetch(connection, digest)
    if not isinstance(content, bytes) or hashlib.sha256(content).hexdigest() != digest:
        raise ConflictError.at(name, refusal("signed-file-damaged"))
    return content


def hashes_named_in(pdf: bytes) -> tuple[str, ...]:
    """A signed protocol has its bundle's hash among its keywords, which PDF/A keeps uncompressed."""
    return tuple({found.decode() for found in re.findall(_KEYWORD.encode() + rb"([0-9a-f]{64})", pdf)})
