"""Weeks of one stand's journal, written by the real agent core, and copies of it for any number of stands."""

import hashlib
import zlib
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from progon.v1 import stand_pb2 as wire
from progon_agent.core.timing import Timing
from progon_hub.campaigns.definition.method import Method
from progon_hub.campaigns.definition.steps import wire_steps
from progon_hub.reliability.rules.by_lines import StandardPlan
from progon_hub.reliability.settings import Settings
from progon_sim.api import CampaignApi
from progon_sim.bench import Bench
from progon_sim.card import Card
from progon_sim.rig import Rig, deliver
from progon_sim.scenario import HOUR_MS, START_MS
from progon_sim.truth import Truth
from progon_sim.unit import Production, Unit

CHANNELS = 8
CONTROLS = ["channel", "volume"]
# The Linux agent's.
BATCH_BYTES = 16 * 1024
# A copy swaps these for names of the same length, so it need not be encoded again.
_CAMPAIGN, _STAND = "campaign-???", "stand-?????"
_NEVER_FAILS_HOURS = 1e9


def campaign_name(number: int) -> str:
    return f"campaign-{number:03d}"


def stand_name(number: int) -> str:
    return f"stand-{number:05d}"


def unit_name(stand: str, channel: int) -> str:
    return f"{stand}.{channel}"


def start_campaign(api: CampaignApi, stands: list[str], controls: bool = True) -> None:
    api.create(name=api.id, plan="1.1", mtbf_hours=7500, run_hours=750, controls=CONTROLS if controls else [])
    seats = [(stand, channel) for stand in stands for channel in range(1, CHANNELS + 1)]
    assignments = [{"unit": unit_name(stand, channel), "stand": stand, "channel": channel} for stand, channel in seats]
    api.post("assignments", {"assignments": assignments})
    api.post("start")


class Batch(NamedTuple):
    data: bytes
    events: int
    next_seq: int


class Recording:
    def __init__(self, hours: int, timing: Timing, channels: int = CHANNELS, controls: list[str] = CONTROLS) -> None:
        units = [Unit(unit_name(_STAND, n), 0, _NEVER_FAILS_HOURS, Production()) for n in range(1, channels + 1)]
        self.channels, truth = channels, Truth()
        rig = Rig("recorded", Bench(units, controls, truth, START_MS), Card(), _Instructor(units, controls), 0, timing)
        deliver([rig])
        rig.run_until(START_MS + hours * HOUR_MS)
        self.unit_hours = sum(run.end_ms - run.start_ms for run in truth.runs) / HOUR_MS / channels
        first_seq, _, self.events = rig.agent.journal.read(0, 2**30)
        if first_seq:
            raise OverflowError("the journal has dropped its start")

    def copy(self, stand: str, campaign: str, last_singly: int = 0, count: int | None = None) -> list[Batch]:
        """Full batches, as after an outage. The last few events may go one to a batch, as from a stand in touch.

        With `count`, the journal ends after so many events.
        """
        names = ((_STAND.encode(), stand.encode()), (_CAMPAIGN.encode(), campaign.encode()))
        events = [
            event.replace(*names[0]).replace(*names[1]) if len(event) > 24 else event for event in self.events[:count]
        ]
        split = len(events) - last_singly
        journal, seq, chain, batches = hashlib.sha256(stand.encode()).hexdigest()[:16], 0, 0, []
        for number, part in enumerate([*_full_batches(events[:split]), *([event] for event in events[split:])], 1):
            request = wire.ExchangeRequest(
                stand=stand,
                journal=journal,
                first_seq=seq,
                events=part,
                chain=chain,
                stamp=wire.Stamp(boot=1, request=number),
                activity=wire.ACTIVITY_RUNNING,
            )
            seq, chain = seq + len(part), zlib.crc32(b"".join(part), chain)
            batches.append(Batch(request.SerializeToString(), len(part), seq))
        return batches


def _full_batches(events: list[bytes]) -> Iterator[list[bytes]]:
    start = size = 0
    for index, length in enumerate(map(len, events)):
        size += length
        if size > BATCH_BYTES:
            yield events[start:index]
            start, size = index, length
    yield events[start:]


class _Instructor:
    """A link that gives the recorded stand its programme, as a hub would."""

    def __init__(self, units: list[Unit], controls: list[str]) -> None:
        self._programme = wire.Programme(
            version=1,
            campaign=_CAMPAIGN,
            run_token=1,
            steps=wire_steps(Method(controls=controls), Settings("", StandardPlan("1.1", Decimal(7500), Decimal(750)))),
            seats=[wire.Seat(channel=channel, unit=unit.serial) for channel, unit in enumerate(units, 1)],
        )
        self._answer: bytes | None = None

    def send(self, request: bytes) -> bool:
        asked = wire.ExchangeRequest.FromString(request)
        self._answer = wire.ExchangeResponse(
            journal=asked.journal,
            next_seq=asked.first_seq + len(asked.events),
            stamp=asked.stamp,
            hub_time_ms=START_MS,
            programme=self._programme,
        ).SerializeToString()
        return True

    def receive(self, timeout_s: float) -> bytes | None:
        answer, self._answer = self._answer, None
        return answer

    def close(self) -> None:
        return
