"""Runs every check on one state of the database, and changes nothing."""

from collections.abc import Iterator
from contextlib import nullcontext
from itertools import islice

from pydantic import BaseModel, Field
from sqlalchemy import Connection
from sqlalchemy.exc import DatabaseError

from progon_hub.admin.verification.finding import Finding, found
from progon_hub.admin.verification.hashes import Head, check_attachments, check_entries, head_at, present_head
from progon_hub.admin.verification.replay import Replay
from progon_hub.admin.verification.witness import WITNESS_FILE, Witness, check_witness, read_witness, was_witnessed
from progon_hub.messages import Wording
from progon_hub.store.database import Database
from progon_hub.store.location import read_location

MAX_FINDINGS_OF_A_CHECK = 100


class FindingView(BaseModel):
    place: str
    cause: str


class Verification(BaseModel):
    sound: bool
    findings: list[FindingView]
    entries: int
    events: int
    witnessed: bool = Field(description="Whether there was a witness file to compare with.")
    head: str | None = Field(description="Note it elsewhere, and give it to a later check. Null unless sound.")


def verify(database: Database, say: Wording, noted: Head | None = None) -> Verification:
    path, replay, findings, head = database.path.with_name(WITNESS_FILE), Replay(), list[Finding](), None
    # The witness is read first: a running hub's database can then only be ahead of it.
    witness = read_witness(path)
    # A PostgreSQL database can be checked from any computer, and only its hubs have witnesses.
    is_a_hubs_folder = not database.is_shared or read_location(database.folder) is not None

    def against_witness(connection: Connection) -> Iterator[Finding]:
        if isinstance(witness, Witness):
            yield from check_witness(connection, witness)
        elif witness:
            yield witness
        elif was_witnessed(connection) and not path.exists() and is_a_hubs_folder:
            yield found("witness", "witness-missing")

    def against_head(connection: Connection) -> Iterator[Finding]:
        nonlocal head
        head = present_head(connection)
        if noted and head_at(connection, noted.entries, noted.batches) != noted:
            yield found("head", "head-differs", entries=noted.entries, batches=noted.batches)

    with database.reading() as connection:
        for check in (check_file, check_entries, check_attachments, replay.check, against_witness, against_head):
            try:
                # On PostgreSQL, an error would otherwise fail every check after it.
                with connection.begin_nested() if database.is_shared else nullcontext():
                    for finding in islice(check(connection), MAX_FINDINGS_OF_A_CHECK):
                        findings.append(finding)
            except DatabaseError as error:
                findings.append(found("database", "unreadable", why=str(error.orig)))
    return Verification(
        sound=not findings,
        findings=[FindingView(**problem._asdict()) for problem in dict.fromkeys(f.worded(say) for f in findings)],
        entries=head.entries if head else 0,
        events=replay.events,
        witnessed=isinstance(witness, Witness),
        head=None if findings else str(head),
    )


def check_file(connection: Connection) -> Iterator[Finding]:
    """An index that disagrees with its table would hide rows from the verdict and not from the other checks."""
    if connection.dialect.name != "sqlite":
        return
    for complaint in connection.exec_driver_sql("PRAGMA integrity_check(10)").scalars().all():
        if complaint != "ok":
            yield found("database", "unreadable", why=complaint)
