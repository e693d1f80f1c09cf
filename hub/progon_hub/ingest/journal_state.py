"""What one batch of a journal leaves for the next: the content of `journals.derivation`."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from progon_hub.problems import clean_text
from progon_hub.store.clock_readings import Series
from progon_hub.store.names import MAX_SERIAL_LENGTH

Row = tuple[Any, ...]
_PLAIN_NAME = re.compile(f"[!-~]{{1,{MAX_SERIAL_LENGTH}}}").fullmatch


@dataclass
class OpenSeat:
    """A unit in the open cycle."""

    unit: str
    run_seq: int | None = None
    run_start_ms: int = 0


@dataclass
class JournalState:
    boot: int = 0
    first_ms: int = 0
    last_ms: int = 0
    contact_offset_ms: int | None = None
    adopted_campaign: str = ""
    campaign: str = ""
    cycle_seq: int = 0
    cycle_start_ms: int = 0
    supply: int = 0
    mode: str = ""
    outputs: str = ""
    seats: dict[int, OpenSeat] = field(default_factory=dict)
    clock: list[Series] = field(default_factory=list)
    # Kept as text, so that a batch of heartbeats need not read it.
    observer: str = ""

    @classmethod
    def loaded(cls, saved: str) -> "JournalState":
        values = json.loads(saved or "{}")
        seats = {int(channel): OpenSeat(**seat) for channel, seat in values.pop("seats", {}).items()}
        clock = [Series(*series) for series in values.pop("clock", ())]
        return cls(**values, seats=seats, clock=clock)

    @property
    def saved(self) -> str:
        return json.dumps(self, default=vars)


def plain_name(text: str) -> str:
    if _PLAIN_NAME(text):
        return text
    if name := clean_text(text, MAX_SERIAL_LENGTH):
        return name
    raise ValueError("a name in it is empty")
