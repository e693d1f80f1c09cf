"""The hash-chained log of people's actions. A campaign's state is nothing but these, replayed."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, insert, select

from progon_hub.messages import refusal
from progon_hub.problems import ConflictError
from progon_hub.store.schema import actions

# For what concerns the whole hub, such as accounts.
NO_CAMPAIGN = ""
_DAMAGED = "damaged"


@dataclass(frozen=True)
class Entry:
    """One row of the log."""

    id: int
    at_ms: int
    actor: str
    campaign: str
    kind: str
    details: dict[str, Any]
    hash: str

    def readable(self, latest_format: int) -> dict[str, Any]:
        if _DAMAGED in self.details:
            raise ValueError("its details are no JSON object")
        if self.details.get("format", 1) > latest_format:
            key = "later-settings" if self.kind == "create" else "later-entry"
            place = self.campaign if self.kind == "create" else self.kind
            raise ConflictError.at(place, refusal(key, format=self.details["format"]))
        return self.details


def append(connection: Connection, at_ms: int, actor: str, campaign: str, kind: str, details: dict[str, Any]) -> Entry:
    last = connection.execute(select(actions.c.id, actions.c.hash).order_by(actions.c.id.desc()).limit(1)).first()
    number, previous_hash = (last.id + 1, last.hash) if last else (1, "")
    row = {"id": number, "at_ms": at_ms, "actor": actor, "campaign": campaign, "kind": kind}
    digest = chained(previous_hash, {**row, "details": details})
    connection.execute(insert(actions), {**row, "details": _canonical(details), "hash": digest})
    return Entry(number, at_ms, actor, campaign, kind, _details(_canonical(details)), digest)


def chained(previous_hash: str, entry: dict[str, Any]) -> str:
    return hashlib.sha256((previous_hash + _canonical(entry)).encode()).hexdigest()


def read(connection: Connection, condition: ColumnElement[bool]) -> list[Entry]:
    rows = connection.execute(select(actions).where(condition).order_by(actions.c.id))
    return [Entry(r.id, r.at_ms, r.actor, r.campaign, r.kind, _details(r.details), r.hash) for r in rows]


def _details(text: str) -> dict[str, Any]:
    """A damaged row must not keep the rest from being read."""
    with suppress(ValueError, TypeError):
        if isinstance(details := json.loads(text), dict):
            return details
    return {_DAMAGED: str(text)}


def _canonical(value: dict[str, Any]) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
