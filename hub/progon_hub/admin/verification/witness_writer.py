"""Keeps the witness file up with the database."""

import logging
from collections.abc import Callable
from datetime import UTC

from sqlalchemy import Connection, func, select

from progon_hub.admin.verification import witness as witnesses
from progon_hub.admin.verification.entries import hash_of_entry
from progon_hub.admin.verification.finding import Finding, found
from progon_hub.admin.verification.witness import WITNESS_FILE, Position, Witness
from progon_hub.messages import Wording
from progon_hub.reliability.records import to_iso
from progon_hub.store.database import Database
from progon_hub.store.schema import actions
from progon_hub.store.upsert import upsert
from progon_hub.store.watch_tables import witnessed

_log = logging.getLogger(__name__)


class WitnessKeeper:
    """It reads the file once. From then on it trusts its memory, which an edit of the files cannot reach."""

    def __init__(self, database: Database, now_ms: Callable[[], int]) -> None:
        self._database, self._now_ms, self._path = database, now_ms, database.path.with_name(WITNESS_FILE)
        self._witness = Witness(format=1, entry=0, hash="", journals=[], disagreements=[])
        stored = witnesses.read_witness(self._path)
        with database.reading() as connection:
            self._is_marked = witnesses.was_witnessed(connection)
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
        witnesses.write_witness(self._path, self._witness)
        if not self._is_marked:
            with self._database.writing() as connection:
                upsert(connection, witnessed, [(self._now_ms(),)])
            self._is_marked = True

    def _following(self, connection: Connection, old: Witness) -> Witness:
        """What was lost is written down for good, and the witness goes on from what is left."""
        disagreements = old.disagreements + [self._noticed(loss) for loss in witnesses.losses(connection, old)]
        known, positions = {(position.stand, position.journal): position for position in old.journals}, []
        for (stand, journal), (journal_id, next_seq) in witnesses.cursors(connection).items():
            position = known.get((stand, journal))
            if position is None or position.next_seq > next_seq:
                position = Position(stand=stand, journal=journal)
            if position.next_seq < next_seq:
                position = witnesses.advanced(connection, position, journal_id, next_seq)
            positions.append(position)
        entry = max(connection.scalar(select(func.max(actions.c.id))) or 0, 0)
        entry_hash = hash_of_entry(connection, entry) or ""
        return Witness(format=1, entry=entry, hash=entry_hash, journals=positions, disagreements=disagreements)

    def _noticed(self, finding: Finding) -> Finding:
        _log.warning("The database disagrees with its witness. %s", finding.worded(Wording()))
        return finding.model_copy(update={"noticed": to_iso(self._now_ms() * 1000, UTC)})
