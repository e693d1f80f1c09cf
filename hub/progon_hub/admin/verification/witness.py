"""A file beside the database that says how far it had got. The database alone cannot show that its end was cut off."""

import json
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection, func, select

from progon_hub.admin.verification import hashes
from progon_hub.admin.verification.finding import Finding, found
from progon_hub.admin.verification.hashes import hash_of_entry
from progon_hub.messages import Wording
from progon_hub.problems import InputError
from progon_hub.reliability.records import to_iso
from progon_hub.store.admin_tables import witnessed
from progon_hub.store.bulk import upsert
from progon_hub.store.database import FILE_NAME, Database
from progon_hub.store.durable import sync_folder
from progon_hub.store.schema import actions, batches, journals

# It begins like the database's name, so that `progon.sqlite3*` backs up and restores the two together.
WITNESS_FILE = f"{FILE_NAME}.witness"
FORMAT = 1
_Count = Annotated[int, Field(ge=0, lt=2**63)]
_log = logging.getLogger(__name__)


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
    sync_folder(path.parent)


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
        digest = hashes.extend(digest, *row)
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


class WitnessWriter:
    """It reads the file once. From then on it trusts its memory, which an edit of the files cannot reach."""

    def __init__(self, database: Database, now_ms: Callable[[], int]) -> None:
        self._database, self._now_ms, self._path = database, now_ms, database.path.with_name(WITNESS_FILE)
        self._witness = Witness(format=1, entry=0, hash="", journals=[], disagreements=[])
        stored = read_witness(self._path)
        with database.reading() as connection:
            self._is_marked = was_witnessed(connection)
        if isinstance(stored, Witness):
            self._witness = stored
        elif stored:
            self._path.with_name(f"{WITNESS_FILE}-damaged-{now_ms()}").write_bytes(self._path.read_bytes())
            self._witness.disagreements.append(self._noticed(stored))
        elif self._is_marked:
            self._witness.disagreements.append(self._noticed(found("witness", "witness-missing")))

    def step(self) -> None:
        with self._database.reading() as connection:
            self._witness = self._following(connection, self._witness)
        write_witness(self._path, self._witness)
        if not self._is_marked:
            with self._database.writing() as connection:
                upsert(connection, witnessed, [(self._now_ms(),)])
            self._is_marked = True

    def _following(self, connection: Connection, old: Witness) -> Witness:
        """What was lost is written down for good, and the witness goes on from what is left."""
        disagreements = old.disagreements + [self._noticed(loss) for loss in losses(connection, old)]
        known, positions = {(position.stand, position.journal): position for position in old.journals}, []
        for (stand, journal), (journal_id, next_seq) in cursors(connection).items():
            position = known.get((stand, journal))
            if position is None or position.next_seq > next_seq:
                position = Position(stand=stand, journal=journal)
            if position.next_seq < next_seq:
                position = advanced(connection, position, journal_id, next_seq)
            positions.append(position)
        entry = max(connection.scalar(select(func.max(actions.c.id))) or 0, 0)
        entry_hash = hash_of_entry(connection, entry) or ""
        return Witness(format=1, entry=entry, hash=entry_hash, journals=positions, disagreements=disagreements)

    def _noticed(self, finding: Finding) -> Finding:
        _log.warning("The database disagrees with its witness. %s", finding.worded(Wording()))
        return finding.model_copy(update={"noticed": to_iso(self._now_ms() * 1000, UTC)})
