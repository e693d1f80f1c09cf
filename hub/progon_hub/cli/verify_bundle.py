"""The part of `progon verify` that needs no hub."""

import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from progon_hub.cli import common
from progon_hub.documents.bundle.archive import MAX_BYTES
from progon_hub.documents.bundle.checking import BundleCheck, check_bundle
from progon_hub.documents.signed import hashes_named_in
from progon_hub.formats.tables.user_file import UserFile
from progon_hub.messages import Wording
from progon_hub.messages.cells import cell_text, printable
from progon_hub.problems import BadValueError, InputError, quoted


def verify_bundle(path: Path, sha256: str | None, protocol: Path | None, say: Wording, as_json: bool) -> bool:
    hashes = hashes_named_in(_read(protocol, say)) if protocol else ()
    if protocol and not hashes:
        raise InputError.at(protocol, say("bundle.no-hash-in-protocol"))
    if sha256 is not None:
        # Copied from a page, it may come in several pieces.
        hashes += ("".join(sha256.lower().split()),)
        if not re.fullmatch("[0-9a-f]{64}", hashes[-1]):
            raise InputError.at("--sha256", say("bundle.bad-hash", value=quoted(sha256)))
    check = check_bundle(_read(path, say), str(path), say, hashes)
    if as_json:
        common.print_json(check.model_dump())
    else:
        print(*map(printable, _lines(check, say)), sep="\n")
    return check.sound


def _read(path: Path, say: Wording) -> bytes:
    try:
        return UserFile.at(path).read(MAX_BYTES)
    except BadValueError as error:
        raise InputError.at(path, say.note(error.note)) from None


def _lines(check: BundleCheck, say: Wording) -> Iterator[str]:
    if not (verdict := check.verdict):
        yield say("bundle.unsound")
        yield from (f"  {finding.place}: {finding.cause}" for finding in check.findings)
        yield say("bundle.hash", sha256=check.sha256)
        return
    yield say("bundle.sound" if check.campaign else "bundle.sound-files", entries=check.entries, events=check.events)
    yield say(
        "bundle.verdict",
        name=verdict["name"],
        verdict=say(f"verdict.{verdict['verdict']}"),
        state=say("verdict.final" if verdict["final"] else "verdict.provisional"),
        hours=verdict["total_hours"],
        count=verdict["counted_failures"],
    )
    if signed := check.signature:
        time = cell_text(datetime.fromisoformat(signed.time), say.language)
        yield say("bundle.signed", revision=signed.revision, signer=signed.signer, time=time)
    else:
        yield say("bundle.unsigned")
    if not check.same_release:
        yield say("bundle.other-release", version=check.progon)
    if change := check.rule_change:
        yield f"{say('rule-change.bundle', rules=change.rules)} {change.text}"
        yield from (f"  {reason}" for reason in change.reasons)
    yield say("bundle.hash", sha256=check.sha256)
    yield say("bundle.hash-holds" if check.compared else "bundle.not-compared")
