"""A file that a user gave, from disk or as an upload, and how to settle what it leaves open."""

from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from progon_hub.messages import Wording
from progon_hub.problems import BadValueError

MAX_FILE_BYTES = 256 * 2**20


class DateOrder(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


class ClockChange(StrEnum):
    BEFORE = "before"
    AFTER = "after"


class DecimalMark(StrEnum):
    COMMA = "comma"
    POINT = "point"


@dataclass(frozen=True)
class ReadOptions:
    """The reader's language, and the user's answers to what a file leaves open."""

    say: Wording = field(default_factory=Wording)
    encoding: str | None = None
    date_order: DateOrder | None = None
    clock_change: ClockChange | None = None
    decimal: DecimalMark | None = None


@dataclass(frozen=True)
class UserFile:
    name: str
    source: Path | bytes

    @classmethod
    def at(cls, path: Path) -> "UserFile":
        return cls(str(path), path)

    def read(self, max_bytes: int = MAX_FILE_BYTES) -> bytes:
        data = self.source
        try:
            if isinstance(data, Path) and data.stat().st_size <= max_bytes:
                with data.open("rb") as file:
                    data = file.read(max_bytes + 1)
        except OSError as error:
            raise BadValueError("unreadable", why=error.strerror) from None
        if isinstance(data, Path) or len(data) > max_bytes:
            raise BadValueError("too-large", limit=max_bytes // 2**20)
        return data
