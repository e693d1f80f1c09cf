"""The stand's durable, numbered events. Delivered ones are kept while there is room."""

from binascii import crc32

from progon_agent.core import frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.ports import Storage

FORMAT = 1
_EXTENSION = ".pj"


class JournalError(Exception):
    pass


class Journal:
    """Segment files of frames. The memo is the stand's own state, written together with the events that change it."""

    def __init__(
        self,
        storage: "Storage",
        new_id: str,
        segment_bytes: int = 64 * 1024,
        max_bytes: int = 256 * 1024 * 1024,
        write_bytes: int = 0,
    ) -> None:
        """With `write_bytes`, a larger frame is appended in pieces, so that it need not lie whole in the heap."""
        self._write_bytes = write_bytes
        self._storage, self._segment_bytes, self._max_bytes = storage, segment_bytes, max_bytes
        self.id = new_id
        self.next_seq = self.chain = self.delivered_seq = 0
        self.memo = self.last_event = b""
        self._segments: list[list[int]] = []
        self._tail_is_sound = False
        self._bookmark = (-1, 0, 0)
        self._open()

    def append(self, events: "list[bytes]", memo: "bytes | None" = None) -> None:
        """Raises OSError, with nothing appended, if there is no room even without the delivered segments."""
        while True:
            try:
                self._write(events, memo)
                break
            except OSError:
                if not self._drop_oldest_delivered():
                    raise
        for event in events:
            self.chain = crc32(event, self.chain)
        self.next_seq += len(events)
        self.last_event = events[-1]
        self.memo = self.memo if memo is None else memo

    def read(self, seq: int, max_bytes: int) -> "tuple[int, int, list[bytes]]":
        """(first_seq, chain, events): consecutive events from `seq`, or from the next one that still exists."""
        first_seq, first_chain, size = self.next_seq, self.chain, 0
        events: list[bytes] = []
        for index in range(self._segment_holding(seq), len(self._segments) if seq < self.next_seq else 0):
            segment_seq = self._segments[index][0]
            if segment_seq >= self.next_seq:
                break
            marked_segment, marked_seq, offset = self._bookmark
            offset = offset if marked_segment == segment_seq and marked_seq <= seq else 0
            data = self._storage.read(self._name(segment_seq), offset)
            for frame, start, _ in frames.scan(self.id, data, with_memo=False):
                number, chain = frame["first_seq"], frame["chain"]
                self._bookmark = (segment_seq, number, offset + start)
                for event in frame["events"]:
                    if seq <= number < self.next_seq:
                        if not events:
                            first_seq, first_chain = number, chain
                        elif number != seq or size + len(event) > max_bytes:
                            return first_seq, first_chain, events
                        events.append(event)
                        seq, size = number + 1, size + len(event)
                    number, chain = number + 1, crc32(event, chain)
        return first_seq, first_chain, events

    def _open(self) -> None:
        for name, size in self._storage.sizes().items():
            stem, found, version = name.partition(_EXTENSION)
            if not found or not version.isdigit():
                continue
            if int(version) != FORMAT:
                raise JournalError(f"{name} is in journal format {version}; this agent reads format {FORMAT}")
            digits, _, journal_id = stem.partition("-")
            if not digits.isdigit() or (self._segments and journal_id != self.id):
                raise JournalError(f"{name} does not belong with the other files of the journal")
            self.id = journal_id
            self._segments.append([int(digits), size])
        self._segments.sort()
        for first_seq, size in reversed(self._segments):
            name = self._name(first_seq)
            for frame, _, end in frames.scan(self.id, self._storage.read(name, 0)):
                self.memo = frame["memo"] or self.memo
                if frame["first_seq"] >= self.next_seq:
                    self.next_seq = frame["first_seq"] + len(frame["events"])
                    self.chain = frame["chain"]
                    for event in frame["events"]:
                        self.chain = crc32(event, self.chain)
                    self.last_event = frame["events"][-1]
                    self._tail_is_sound = end == size and first_seq == self._segments[-1][0]
            # A crash may have left bytes that can be read but are not yet durable; they are about to be sent.
            self._storage.append(name, b"")
            if self.memo:
                break
        if self._segments:
            self.next_seq = max(self.next_seq, self._segments[-1][0])

    def _write(self, events: "list[bytes]", memo: "bytes | None") -> None:
        # Bytes written after a torn frame could complete it by chance, so a torn segment is never added to.
        new_segment = not self._tail_is_sound or self._segments[-1][1] >= self._segment_bytes
        if new_segment and memo is None:
            memo = self.memo
        frame = {"first_seq": self.next_seq, "chain": self.chain, "events": events, "memo": memo}
        parts = frames.pack_parts(self.id, frame)
        frame_bytes = sum(map(len, parts))
        if new_segment and self._segments and self._segments[-1][0] == self.next_seq:
            self._remove(-1)
        if sum(size for _, size in self._segments) + frame_bytes > self._max_bytes:
            raise OSError("the journal has reached its size limit")
        if new_segment:
            self._segments.append([self.next_seq, 0])
        self._tail_is_sound = False
        while parts:
            count = len(parts)
            while count > 1 and 0 < self._write_bytes < sum(map(len, parts[:count])):
                count -= 1
            self._storage.append(self._name(self._segments[-1][0]), b"".join(parts[:count]) if count > 1 else parts[0])
            parts = parts[count:]
        self._segments[-1][1] += frame_bytes
        self._tail_is_sound = True

    def _drop_oldest_delivered(self) -> bool:
        # The last segment with events stays: it holds the memo and the count.
        if len(self._segments) < 2 or self._segments[1][0] > min(self.delivered_seq, self.next_seq - 1):
            return False
        self._remove(0)
        return True

    def _remove(self, index: int) -> None:
        name = self._name(self._segments[index][0])
        if name in self._storage.sizes():
            self._storage.remove(name)
        self._segments.pop(index)
        self._bookmark = (-1, 0, 0)

    def _segment_holding(self, seq: int) -> int:
        index = len(self._segments) - 1
        while index > 0 and self._segments[index][0] > seq:
            index -= 1
        return max(index, 0)

    def _name(self, first_seq: int) -> str:
        return f"{first_seq:010d}-{self.id}{_EXTENSION}{FORMAT}"
