"""A campaign's part of the audit log. Of the other entries, such as those on accounts, only hashes go in."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Annotated, Any

from pydantic import Field, TypeAdapter
from sqlalchemy import Connection, insert, select

from progon_hub.campaigns import audit
from progon_hub.documents.bundle.archive import MAX_FILE_BYTES, Archive, UnsoundError
from progon_hub.documents.bundle.manifest import AUDIT, Count, Part, Sha256
from progon_hub.store.schema import actions


class _Entry(Part):
    id: Count
    at_ms: Count
    actor: str
    campaign: str
    kind: str
    details: dict[str, Any]
    hash: Sha256


class _Withheld(Part):
    withheld: Annotated[Count, Field(gt=0)]
    # Of the last of them, which the next entry's hash builds on.
    hash: Sha256


_LINE = TypeAdapter[_Entry | _Withheld](_Entry | _Withheld)


def audit_lines(connection: Connection, campaign_id: str) -> Iterator[bytes]:
    last = 0
    for action in audit.read(connection, actions.c.campaign == campaign_id):
        if action.id > last + 1:
            before = connection.scalar(select(actions.c.hash).where(actions.c.id == action.id - 1))
            yield _line({"withheld": action.id - last - 1, "hash": before})
        yield _line(asdict(action))
        last = action.id


def load_entries(archive: Archive, campaign_id: str, scratch: Connection) -> int:
    """Checks the chain while it copies the entries into a scratch database. Returns how many there are."""
    last, previous_hash, count = 0, "", 0
    with archive.opened(AUDIT) as file:
        for number, text in enumerate(iter(lambda: file.readline(MAX_FILE_BYTES), b""), start=1):
            try:
                line = _LINE.validate_json(text, strict=True)
            except ValueError:
                raise UnsoundError(AUDIT, "bad-line", line=number) from None
            if isinstance(line, _Withheld):
                last, previous_hash = last + line.withheld, line.hash
                continue
            if line.id > last + 1:
                raise UnsoundError(AUDIT, "entries-dropped", line=number, count=line.id - last - 1)
            entry = line.model_dump(exclude={"hash"})
            if (line.id, line.campaign, line.hash) != (last + 1, campaign_id, audit.chained(previous_hash, entry)):
                raise UnsoundError(AUDIT, "chain-altered", line=number, entry=line.id)
            scratch.execute(insert(actions), entry | {"details": json.dumps(line.details), "hash": line.hash})
            last, previous_hash, count = line.id, line.hash, count + 1
    return count


def _line(value: dict[str, Any]) -> bytes:
    return json.dumps(value, ensure_ascii=False).encode() + b"\n"
