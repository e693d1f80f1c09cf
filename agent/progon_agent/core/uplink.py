"""Sends the journal from the hub's own acknowledgement, one batch at a time."""

from progon_agent.core import codec, wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.core.journal import Journal
    from progon_agent.core.timing import Timing
    from progon_agent.ports import Message


class Uplink:
    def __init__(self, stand: str, journal: "Journal", boot: int, timing: "Timing", batch_bytes: int) -> None:
        self._stand, self._journal, self._boot = stand, journal, boot
        self._timing, self._batch_bytes = timing, batch_bytes
        self._knows_cursor = False
        self._sent = self._answered = 0
        self._due_ms = 0
        self.refusal = ""

    @property
    def is_waiting(self) -> bool:
        return self._answered < self._sent

    @property
    def caught_up(self) -> bool:
        """The last request is answered, and the hub has every event."""
        return self._is_free() and self._journal.delivered_seq == self._journal.next_seq

    def deadline_ms(self) -> int:
        return 0 if self._is_free() and not self.caught_up else self._due_ms

    def hurry(self) -> None:
        """Ask again now, as after a new connection."""
        self._due_ms = 0

    def request(self, now_ms: int, programme_version: int, activity: int) -> "bytes | None":
        if now_ms < self.deadline_ms():
            return None
        journal = self._journal
        self._sent += 1
        self._due_ms = now_ms + self._timing.retry_ms
        # If the read fails, the next request is an empty one: it needs no read, and still fetches the programme.
        knew_cursor, self._knows_cursor = self._knows_cursor, False
        from_seq = journal.delivered_seq if knew_cursor else journal.next_seq
        first_seq, chain, events = journal.read(from_seq, self._batch_bytes)
        self._knows_cursor = knew_cursor
        request = {
            "stand": self._stand,
            "journal": journal.id,
            "first_seq": first_seq,
            "events": events,
            "chain": chain,
            "gone": first_seq - from_seq,
            "stamp": {"boot": self._boot, "mono_ms": now_ms, "request": self._sent},
            "programme_version": programme_version,
            "activity": activity,
        }
        return codec.encode(wire.REQUEST, request)

    def accept(self, data: bytes, now_ms: int) -> "Message | None":
        """The hub's answer, unless it is unreadable, stale, another card's or a refusal."""
        try:
            response = codec.decode(wire.RESPONSE, data, wire.STEP)
        except ValueError:
            return None
        stamp = response["stamp"]
        if not stamp or response["journal"] != self._journal.id or stamp["boot"] != self._boot:
            return None
        if not self._answered < stamp["request"] <= self._sent:
            return None
        self._answered, self.refusal = stamp["request"], response["refusal"]
        if self.refusal:
            return None
        # The cursor may go back: a hub restored from a backup asks again.
        self._journal.delivered_seq = min(response["next_seq"], self._journal.next_seq)
        self._knows_cursor = True
        if not self.is_waiting:
            self._due_ms = now_ms + self._timing.poll_ms
        return response

    def _is_free(self) -> bool:
        return self._knows_cursor and not self.is_waiting and not self.refusal
