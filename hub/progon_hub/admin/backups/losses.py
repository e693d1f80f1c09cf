"""Which of people's actions a restore loses, as far as the data that it replaces can tell."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Row, select
from sqlalchemy.exc import DBAPIError

from progon_hub.admin.verification.witness import WITNESS_FILE, Witness, read_witness
from progon_hub.problems import InputError
from progon_hub.store.schema import actions

MAX_LISTED = 1000
_SUBJECTS = ("failure", "unit", "stand", "user", "name", "class", "number")


def lost_actions(restored: Connection, replaced: Connection | None, folder: Path) -> dict[str, Any]:
    """`lost_count` is None if nothing tells. Unless `lost_are_known`, it is only the least that it can be."""
    kept = list(restored.scalars(select(actions.c.hash).order_by(actions.c.id)))
    with suppress(DBAPIError, ValueError, AttributeError):
        hashes = set(kept)
        rows = replaced.execute(select(actions).order_by(actions.c.id)).all() if replaced else []
        # A log that does not begin as the backup's is another hub's, such as an empty one started after the loss.
        if rows and (not kept or rows[0].hash == kept[0]):
            lost = [row for row in rows if row.hash not in hashes]
            return {"lost_are_known": True, "lost_count": len(lost), "lost": [_brief(row) for row in lost[:MAX_LISTED]]}
    count = None
    with suppress(InputError):
        if isinstance(witness := read_witness(folder / WITNESS_FILE), Witness) and witness.entry > len(kept):
            count = witness.entry - len(kept)
    return {"lost_are_known": False, "lost_count": count, "lost": []}


def _brief(row: Row[Any]) -> dict[str, Any]:
    details = json.loads(row.details)
    named = [details.get(key) for key in _SUBJECTS] + [seat["unit"] for seat in details.get("assignments", [])]
    subject = ", ".join(str(name) for name in named if name)[:200]
    return {"at_ms": row.at_ms, "actor": row.actor, "campaign": row.campaign, "kind": row.kind, "subject": subject}
