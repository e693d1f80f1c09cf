"""Packs a hub's campaign or a lab's files. The same records give the same bytes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

from sqlalchemy import Connection

from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.documents.bundle.archive import Packer
from progon_hub.documents.bundle.audit_trail import audit_lines
from progon_hub.documents.bundle.journals import pack_journals
from progon_hub.documents.bundle.manifest import AUDIT, Original, Signing, Sources
from progon_hub.documents.frozen_files import evaluated_texts, frozen_texts
from progon_hub.formats.tables.campaign_reader import read_campaign
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.messages import Wording
from progon_hub.messages.cells import printable


def live_bundle(connection: Connection, sample: Sample, signing: Signing | None = None) -> bytes:
    """The sample must be of the connection's own transaction."""
    packer = _packer_with(frozen_texts(sample))
    packer.add(AUDIT, audit_lines(connection, sample.campaign.id))
    journals = pack_journals(connection, sample.stands, packer)
    return packer.sealed(campaign=sample.campaign.id, signing=signing, journals=journals, claims=sample.claims)


def files_bundle(files: Sequence[UserFile], options: ReadOptions) -> bytes:
    """Of the campaign's, the runs' and the failures' file. They go in as they are, without their folders' names."""
    copies = {file: UserFile(printable(PurePath(file.name).name).replace("\n", " "), file.read()) for file in files}
    campaign, runs, failures = (copies[file] for file in files)
    packer = _packer_with(evaluated_texts(read_campaign(campaign, runs, failures, replace(options, say=Wording()))))
    originals: dict[UserFile, Original] = {}
    for copy in dict.fromkeys(copies.values()):
        suffix = PurePath(copy.name).suffix.lower()
        member = f"source/{len(originals) + 1}{suffix if suffix.isascii() and suffix[1:9].isalnum() else ''}"[:16]
        packer.add(member, [copy.read()])
        originals[copy] = Original(file=member, name=copy.name)
    return packer.sealed(
        sources=Sources(
            campaign=originals[campaign],
            runs=originals[runs],
            failures=originals[failures],
            encoding=options.encoding,
            date_order=options.date_order,
            clock_change=options.clock_change,
            decimal=options.decimal,
        )
    )


def _packer_with(texts: dict[str, str]) -> Packer:
    packer = Packer()
    for name, text in texts.items():
        packer.add(name, [text.encode()])
    return packer
