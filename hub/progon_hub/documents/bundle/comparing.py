"""Compares a bundle's three files and verdict with those made anew."""

import json
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import Any

from progon_hub.admin.verification.finding import Finding, found
from progon_hub.documents.bundle.manifest import THREE_FILES, VERDICT
from progon_hub.documents.frozen_files import SUMMARY
from progon_hub.formats.tables.campaign_files import campaign_texts
from progon_hub.formats.tables.campaign_reader import read_campaign
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.problems import InputError, quoted

_WORDS = ("text", "reason", "clause", "remarks")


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
