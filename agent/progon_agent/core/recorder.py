"""Stamps events and commits those of one tick as one frame."""

from progon_agent.core import codec, wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.core.journal import Journal
    from progon_agent.ports import Message

NOTICE_REPEAT_MS = 8 * 3_600_000
MAX_NOTICES = 100


class Recorder:
    def __init__(self, journal: "Journal", now_ms: int) -> None:
        self.journal = journal
        self.boot: int = codec.decode(wire.EVENT, journal.last_event, wire.STEP)["boot"] + 1
        self.now_ms = now_ms
        self.pending: list[bytes] = []
        self.memo: bytes | None = None
        self._noticed: dict[tuple[str, str], int] = {}
        self.record("booted", {"proves_sensors": True})

    def record(self, kind: str, body: "Message") -> int:
        """Returns the event's number."""
        self.pending.append(codec.encode(wire.EVENT, {"boot": self.boot, "mono_ms": self.now_ms, kind: body}))
        return self.journal.next_seq + len(self.pending) - 1

    def notice(self, code: str, detail: str) -> None:
        """A trouble that goes on is recorded again only now and then."""
        self._noticed = {key: at_ms for key, at_ms in self._noticed.items() if self.now_ms < at_ms + NOTICE_REPEAT_MS}
        if (code, detail) not in self._noticed and len(self._noticed) < MAX_NOTICES:
            self._noticed[code, detail] = self.now_ms
            self.record("notice", {"code": code, "detail": detail})

    def commit(self) -> None:
        """Raises OSError and keeps the events for the next try."""
        if self.pending:
            self.journal.append(self.pending, self.memo)
            self.pending, self.memo = [], None
