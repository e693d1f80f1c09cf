"""What the stand has been told to do, and which failed units it keeps off. Both outlive a restart."""

from progon_agent.core import codec, wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.core.recorder import Recorder
    from progon_agent.ports import Message

_MEMO = wire.schema(
    ("programme", wire.PROGRAMME), ("holds", [wire.schema(("unit", str), ("fault_seq", int))]), ("stopped_token", int)
)


class Orders:
    def __init__(self, recorder: "Recorder") -> None:
        self._recorder = recorder
        memo = codec.decode(_MEMO, recorder.journal.memo, wire.STEP)
        self.programme: Message = memo["programme"] or codec.decode(wire.PROGRAMME, b"")
        self._holds: dict[str, int] = {hold["unit"]: hold["fault_seq"] for hold in memo["holds"]}
        self._stopped_token: int = memo["stopped_token"]
        self.interrupt()
        self._save()

    @property
    def awaiting_operator(self) -> bool:
        token = self.programme["run_token"]
        is_interrupted = token == self._interrupted_token and not self.programme["resume_after_power_cut"]
        return bool(token) and (is_interrupted or token == self._stopped_token)

    @property
    def to_run(self) -> bool:
        programme = self.programme
        return bool(programme["run_token"] and programme["steps"] and programme["seats"]) and not self.awaiting_operator

    def adopt(self, programme: "Message") -> None:
        if programme["steps"] == self.programme["steps"]:
            # The running cycle holds these already, and a board has little heap for a second copy.
            programme["steps"] = self.programme["steps"]
        self.programme = programme
        is_for_this_journal = programme["journal"] == self._recorder.journal.id
        known = {seat["unit"]: seat["known_faults_before"] if is_for_this_journal else 0 for seat in programme["seats"]}
        self._holds = {unit: seq for unit, seq in self._holds.items() if unit in known and seq >= known[unit]}
        self._recorder.record("programme_adopted", {"programme": programme})
        self._save()

    def interrupt(self) -> None:
        """The power went, the stand's or the units'."""
        self._interrupted_token: int = self.programme["run_token"]

    def stop(self) -> None:
        """The emergency stop is pressed. Only a later start undoes that, whatever the programme says."""
        if self._stopped_token != self.programme["run_token"]:
            self._stopped_token = self.programme["run_token"]
            self._save()
            # A memo reaches the card only with an event.
            if not self._recorder.pending:
                self._recorder.record("heartbeat", {})

    def hold(self, unit: str, fault_seq: int) -> None:
        self._holds[unit] = fault_seq
        self._save()

    def is_held(self, seat: "Message") -> bool:
        return seat["held"] or seat["unit"] in self._holds

    def _save(self) -> None:
        holds = [{"unit": unit, "fault_seq": self._holds[unit]} for unit in sorted(self._holds)]
        memo = {"programme": self.programme, "holds": holds, "stopped_token": self._stopped_token}
        self._recorder.memo = codec.encode(_MEMO, memo)
