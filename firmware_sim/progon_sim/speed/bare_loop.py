"""The ceiling: no transport and nothing derived. Decode each batch, insert a row for each event, commit."""

import sqlite3
import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from progon.v1 import stand_pb2 as wire
from progon_sim.speed.recording import Batch

DURABLE = ("PRAGMA journal_mode=WAL", "PRAGMA synchronous=FULL")


class BareLoop:
    def __init__(self, path: Path) -> None:
        self._path = path

    def seconds_to_store(self, batches: Sequence[Batch]) -> float:
        """The table has no key and no index, so it would not even notice a duplicate."""
        with closing(sqlite3.connect(self._path)) as database:
            for statement in (*DURABLE, "CREATE TABLE IF NOT EXISTS events (stand, seq, boot, mono_ms, kind, data)"):
                database.execute(statement)
            decode, began = wire.Event.FromString, time.perf_counter()
            for batch in batches:
                request = wire.ExchangeRequest.FromString(batch.data)
                stand = request.stand
                rows = [
                    (stand, seq, (event := decode(data)).boot, event.mono_ms, event.WhichOneof("kind"), data)
                    for seq, data in enumerate(request.events, request.first_seq)
                ]
                with database:
                    database.executemany("INSERT INTO events VALUES (?, ?, ?, ?, ?, ?)", rows)
            return time.perf_counter() - began
