"""Checks a bundle with no hub: its three files and its verdict are compared with those made anew."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from itertools import zip_longest
from typing import Any

from pydantic import BaseModel, ValidationError

from progon_hub.admin.verification.finding import Finding, found
from progon_hub.admin.verification.report import MAX_FINDINGS_OF_A_CHECK, FindingView
from progon_hub.campaigns.views.rule_changes import RuleChangeObject
from progon_hub.documents.bundle.archive import Archive, UnsoundError, is_sealed, looks_like_one
from progon_hub.documents.bundle.deriving import derived
from progon_hub.documents.bundle.manifest import AUDIT, FORMAT, MANIFEST, THREE_FILES, VERDICT, Manifest, this_release
from progon_hub.documents.frozen_files import SUMMARY
from progon_hub.formats.tables.campaign_files import campaign_texts
from progon_hub.formats.tables.campaign_reader import read_campaign
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.messages import Wording
from progon_hub.problems import InputError, quoted

_WORDS = ("text", "reason", "clause", "remarks")


class SignedBy(BaseModel):
    revision: int
    signer: str
    time: str


class BundleCheck(BaseModel):
    sound: bool = False
    findings: list[FindingView] = []
    sha256: str
    # Whether there was a hash to compare it with.
    compared: bool
    progon: str | None = None
    same_release: bool | None = None
    campaign: str | None = None
    signature: SignedBy | None = None
    entries: int = 0
    events: int = 0
    # Recomputed; null unless sound.
    verdict: dict[str, Any] | None = None
    # The version that it was judged and checked by, and what today's would change.
    rules: int | None = None
    rule_change: RuleChangeObject | None = None


def check_bundle(content: bytes, place: str, say: Wording, signed_hashes: tuple[str, ...] = ()) -> BundleCheck:
    """Raises InputError for a file that is no zip at all, or a bundle of a later format."""
    if not looks_like_one(content):
        raise InputError.at(place, say("bundle.not-a-zip"))
    check = BundleCheck(sha256=hashlib.sha256(content).hexdigest(), compared=bool(signed_hashes))
    findings = [found("bundle", "other-hash", due=due) for due in dict.fromkeys(signed_hashes) if due != check.sha256]
    if not is_sealed(content):
        findings.append(found("bundle", "seal-broken"))
    try:
        archive = Archive(content)
        if (later := _format_of(archive)) > FORMAT and not findings:
            raise InputError.at(place, say("bundle.later-format", found=later, known=FORMAT))
        findings += _contents(archive, check, say)
    except UnsoundError as error:
        findings.append(error.finding)
    check.findings = [FindingView(**each.worded(say)._asdict()) for each in findings[:MAX_FINDINGS_OF_A_CHECK]]
    check.sound, check.verdict = not findings, None if findings else check.verdict
    return check


def _format_of(archive: Archive) -> int:
    if MANIFEST not in archive.names:
        raise UnsoundError(None, "no-manifest")
    try:
        number = json.loads(archive.read(MANIFEST))["format"]
    except (ValueError, LookupError, TypeError, RecursionError):
        return 0
    return number if isinstance(number, int) and number < 10**6 else 0


def _contents(archive: Archive, check: BundleCheck, say: Wording) -> list[Finding]:
    try:
        manifest = Manifest.model_validate_json(archive.read(MANIFEST), strict=True)
    except ValidationError as error:
        [first, *_] = error.errors()
        raise UnsoundError(MANIFEST, "unreadable", why=f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from None
    if findings := list(_against_manifest(archive, manifest)):
        return findings
    check.progon, check.campaign = manifest.progon, manifest.campaign
    check.same_release = {"progon": manifest.progon, "wording": manifest.wording} == this_release()
    if signing := manifest.signing:
        time = datetime.fromtimestamp(min(signing.signed_ms // 1000, 2**37), UTC).isoformat()
        check.signature = SignedBy(revision=signing.revision, signer=signing.signer, time=time)
    texts, check.entries, check.events, change = derived(archive, manifest)
    check.rules, check.rule_change = manifest.rules, change.worded(say) if change else None
    check.verdict = json.loads(texts[VERDICT])
    kept = {name: archive.read(name) for name in (*THREE_FILES, VERDICT)}
    return list(differences(kept, texts, exactly=check.same_release))


def _against_manifest(archive: Archive, manifest: Manifest) -> Iterator[Finding]:
    """A member with no part in the verdict is out of place even if the manifest lists it."""
    if sources := manifest.sources:
        raw = {each.file for each in (sources.campaign, sources.runs, sources.failures)}
        is_coherent = not (manifest.campaign or manifest.signing or manifest.journals)
        is_coherent &= all(name.startswith("source/") for name in raw)
    else:
        raw = {AUDIT, *(journal.file for journal in manifest.journals)}
        is_coherent = len(raw) - 1 == len(manifest.journals) == len({(j.stand, j.journal) for j in manifest.journals})
    if not is_coherent:
        yield found("member", "incoherent", file=MANIFEST)
    due, present = {*THREE_FILES, VERDICT, *raw}, set(archive.names) - {MANIFEST}
    for name in sorted(due | present | manifest.files.keys()):
        if name not in present:
            yield found("member", "member-missing", file=name)
        elif name not in due or name not in manifest.files:
            yield found("member", "member-added", file=name)
        elif archive.measured(name) != manifest.files[name]:
            yield found("member", "member-altered", file=name)


def differences(kept: Mapping[str, bytes], due: Mapping[str, str], *, exactly: bool) -> Iterator[Finding]:
    """Another release may lay the files out or word the verdict otherwise; then only their meaning must agree."""
    files = kept if exactly else _rewritten(kept)
    for name in THREE_FILES:
        if line := _first_other_line(files[name], due[name]):
            yield found("member", "not-derived", file=name, **line)
    if key := _first_other_key(kept[VERDICT], due[VERDICT]):
        yield found("member", "other-verdict", file=VERDICT, key=key)
    elif exactly and (line := _first_other_line(kept[VERDICT], due[VERDICT])):
        yield found("member", "not-derived", file=VERDICT, **line)


def _rewritten(kept: Mapping[str, bytes]) -> Mapping[str, bytes]:
    campaign, runs, failures = (UserFile(name, kept[name]) for name in THREE_FILES)
    try:
        texts = campaign_texts(read_campaign(campaign, runs, failures, ReadOptions()).evidence)
    except InputError:
        return kept
    return {name: text.encode() for name, text in texts.items()}


def _first_other_line(kept: bytes, due: str) -> dict[str, Any]:
    if kept != due.encode():
        for number, (ours, theirs) in enumerate(zip_longest(due.encode().split(b"\n"), kept.split(b"\n")), start=1):
            if ours != theirs:
                return {"line": number, "due": repr((ours or b"").decode().strip()[:160])}
    return {}


def _first_other_key(kept: bytes, due: str) -> str:
    try:
        verdict = json.loads(kept)
    except (ValueError, RecursionError):
        verdict = None
    if not isinstance(verdict, dict):
        return "verdict"
    missing = (key for key in (*SUMMARY, "final", "failures") if key not in verdict)
    return next(missing, "") or next(_other_keys(verdict, json.loads(due), ""), "")


def _other_keys(kept: Any, due: Any, path: str) -> Iterator[str]:
    """Keys that a later release has added do not count."""
    if isinstance(kept, dict) and isinstance(due, dict):
        for key, value in kept.items():
            if key not in due:
                yield f"{path}.{quoted(key)}".lstrip(".")
            elif key not in _WORDS:
                yield from _other_keys(value, due[key], f"{path}.{key}")
    elif isinstance(kept, list) and isinstance(due, list) and len(kept) == len(due):
        for index, pair in enumerate(zip(kept, due, strict=True)):
            yield from _other_keys(*pair, f"{path}[{index}]")
    elif kept != due:
        yield path.lstrip(".")
