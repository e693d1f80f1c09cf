"""A file beside the database that says how far it had got. The database alone cannot show that its end was cut off."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection, select

from progon_hub.admin.verification import digests
from progon_hub.admin.verification.entries import hash_of_entry
from progon_hub.admin.verification.finding import Finding, found
from progon_hub.messages import Wording
from progon_hub.problems import InputError
from progon_hub.store.database import FILE_NAME
from progon_hub.store.schema import batches, journals
from progon_hub.store.watch_tables import witnessed

# It begins like the database's name, so that `progon.sqlite3*` backs up and restores the two together.
WITNESS_FILE = f"{FILE_NAME}.witness"
FORMAT = 1
_Count = Annotated[int, Field(ge=0, lt=2**63)]


class Position(BaseModel):
    stand: str
    journal: str
    next_seq: _Count = 0
    digest: str = ""

    def finding(self, cause: str, **values: object) -> Finding:
        return found("journal", cause, stand=self.stand, journal=self.journal, seq=self.next_seq, **values)


class Witness(BaseModel):
    format: Literal[1]
    entry: _Count
    hash: str
    journals: list[Position]
    disagreements: list[Finding]


def read_witness(path: Path) -> Witness | Finding | None:
    try:
        document = json.loads(path.read_bytes())
        if isinstance(document, dict) and isinstance(version := document.get("format"), int) and version > FORMAT:
            raise InputError.at(path, f"a newer Progon wrote it (format {version}); upgrade this one")
        witness = Witness.model_validate(document)
        for disagreement in witness.disagreements:
            disagreement.worded(Wording())
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, RecursionError):
        return found("witness", "witness-damaged")
    return witness


def write_witness(path: Path, witness: Witness) -> None:
    """Leaves the disk alone if the file already says the same."""
    content, draft = witness.model_dump_json().encode() + b"\n", path.with_name(f".{path.name}.part")
    with suppress(FileNotFoundError):
        if path.read_bytes() == content:
            return
    with draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    # Or a power cut could lose the first witness, and keep the database's mark of it.
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def was_witnessed(connection: Connection) -> bool:
    return connection.execute(select(witnessed)).first() is not None


def cursors(connection: Connection) -> dict[tuple[str, str], tuple[int, int]]:
    """(stand, journal) -> (row id, next_seq). A row of the wrong types is no journal; the replay reports it."""
    rows = connection.execute(select(journals.c.stand, journals.c.uid, journals.c.id, journals.c.next_seq))
    return {
        (stand, uid): (journal_id, next_seq)
        for stand, uid, journal_id, next_seq in rows
        if isinstance(stand, str) and isinstance(uid, str) and isinstance(next_seq, int) and next_seq >= 0
    }


def advanced(connection: Connection, position: Position, journal_id: int, next_seq: int) -> Position:
    """The digest is carried on, never made afresh, so a change to an older batch goes on showing."""
    digest, batch = position.digest, batches.c
    newer = (batch.journal_id == journal_id) & (batch.from_seq >= position.next_seq) & (batch.from_seq < next_seq)
    query = select(batch.from_seq, batch.received_ms, batch.request).where(newer).order_by(batch.from_seq)
    for row in connection.execute(query):
        digest = digests.extend(digest, *row)
    return Position(stand=position.stand, journal=position.journal, next_seq=next_seq, digest=digest)


def losses(connection: Connection, witness: Witness) -> Iterator[Finding]:
    """Where the database ends earlier than it did. This reads no batch, so it is cheap."""
    stored_hash = hash_of_entry(connection, witness.entry)
    if stored_hash != witness.hash:
        yield found("entry", "newest-removed" if stored_hash is None else "entries-rewritten", entry=witness.entry)
    present = cursors(connection)
    for position in witness.journals:
        cursor = present.get((position.stand, position.journal))
        if cursor is None:
            yield position.finding("journal-removed")
        elif cursor[1] < position.next_seq:
            yield position.finding("batches-removed", stored=cursor[1])


def check_witness(connection: Connection, witness: Witness) -> Iterator[Finding]:
    yield from witness.disagreements
    yield from losses(connection, witness)
    present = cursors(connection)
    for position in witness.journals:
        journal_id, next_seq = present.get((position.stand, position.journal), (0, -1))
        start = Position(stand=position.stand, journal=position.journal)
        if next_seq >= position.next_seq and advanced(connection, start, journal_id, position.next_seq) != position:
            yield position.finding("batches-rewritten")
