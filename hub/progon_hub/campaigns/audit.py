"""The hash-chained log of people's actions. A campaign's state is nothing but these, replayed."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, insert, select

from progon_hub.store.schema import actions

# For what concerns the whole hub, such as accounts.
NO_CAMPAIGN = ""


@dataclass(frozen=True)
class Action:
    id: int
    at_ms: int
    actor: str
    campaign: str
    kind: str
    details: dict[str, Any]
    hash: str


def append(connection: Connection, at_ms: int, actor: str, campaign: str, kind: str, details: dict[str, Any]) -> None:
    last = connection.execute(select(actions.c.id, actions.c.hash).order_by(actions.c.id.desc()).limit(1)).first()
    number, previous_hash = (last.id + 1, last.hash) if last else (1, "")
    row = {"id": number, "at_ms": at_ms, "actor": actor, "campaign": campaign, "kind": kind}
    digest = chained(previous_hash, {**row, "details": details})
    connection.execute(insert(actions), {**row, "details": _canonical(details), "hash": digest})


def chained(previous_hash: str, entry: dict[str, Any]) -> str:
    return hashlib.sha256((previous_hash + _canonical(entry)).encode()).hexdigest()


def read(connection: Connection, condition: ColumnElement[bool]) -> list[Action]:
    rows = connection.execute(select(actions).where(condition).order_by(actions.c.id))
    return [Action(r.id, r.at_ms, r.actor, r.campaign, r.kind, json.loads(r.details), r.hash) for r in rows]


def _canonical(value: dict[str, Any]) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
