"""People's actions as calls into the hub's own desk, for a hub with no API."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC
from decimal import Decimal
from typing import cast

from sqlalchemy import select

from progon_hub.campaigns import doubt_desk, failure_desk, hand_journal
from progon_hub.campaigns.campaign import Seat
from progon_hub.campaigns.desk import Desk
from progon_hub.campaigns.entries import Attributes, Choice, Report
from progon_hub.campaigns.method import Method
from progon_hub.campaigns.workload import workloads
from progon_hub.documents.json_objects import verdict_object
from progon_hub.messages import Wording
from progon_hub.problems import InputError
from progon_hub.reliability.records import Classification, FailureClass
from progon_hub.reliability.settings import parse_settings
from progon_hub.store.schema import alarms
from progon_hub.tables.campaign_files import campaign_texts
from progon_hub.web.context import Hub
from progon_sim.chaos.account import SeenDoubt, SeenFailure, Standing, TimeLine
from progon_sim.chaos.script import CAMPAIGN, CONTROL, Script
from progon_sim.chaos.time_line import event_of, read_time_line
from progon_sim.chaos.world import Account, RefusedError


class MemoryConsole:
    def __init__(self, hub: Callable[[], Hub]) -> None:
        self._hub = hub

    def create(self, campaign: str, script: Script) -> None:
        settings = script.settings | {"mtbf_hours": Decimal(str(script.mtbf_hours))}
        self._hub().desk.create(campaign, parse_settings(settings), Method.model_validate(script.method))

    def assign(
        self, campaign: str, seats: Sequence[tuple[str, str, int]], by_hand: bool, time_ms: int | None = None
    ) -> None:
        with self._desk() as desk:
            desk.assign(campaign, [(unit, Seat(stand, channel)) for unit, stand, channel in seats], by_hand, time_ms)

    def take_off(self, unit: str, time_ms: int) -> None:
        with self._desk() as desk:
            desk.take_off(CAMPAIGN, unit, time_ms)

    def start(self, campaign: str) -> None:
        self._hub().desk.start(campaign)

    def finish(self) -> None:
        self._hub().desk.finish(CAMPAIGN)

    def enter_cycle(
        self, campaign: str, stand: str, units: Sequence[str], stretches: Sequence[tuple[int, int]]
    ) -> None:
        with self._desk() as desk:
            hand_journal.enter_cycle(desk, campaign, stand, units, [list(stretch) for stretch in stretches])

    def report(self, unit: str, time_ms: int, symptom: str, holds_unit: bool) -> str:
        with self._desk() as desk:
            return failure_desk.report(desk, CAMPAIGN, Report(unit, time_ms, symptom, holds_unit))

    def classify(self, failure: str, kind: str, primary: str = "") -> None:
        with self._desk() as desk:
            given = Classification(FailureClass(kind), primary)
            failure_desk.classify(desk, CAMPAIGN, failure, given, Attributes(), None)

    def release(self, failure: str, time_ms: int | None = None) -> None:
        with self._desk() as desk:
            failure_desk.release(desk, CAMPAIGN, failure, time_ms)

    def rule(self, doubt: str, ruling: str, time_ms: int | None) -> None:
        with self._desk() as desk:
            doubt_desk.rule(desk, CAMPAIGN, doubt, cast(Choice, ruling), time_ms)

    def standing(self) -> Standing:
        sample = self._hub().sample(CAMPAIGN)
        verdict, failures = sample.verdict(), []
        for failure in (finding.ruling.failure for finding in verdict.findings):
            seen = sample.sightings[failure.id]
            holds_unit = seen.holds_unit and failure.id not in sample.campaign.released
            what = (seen.symptom, failure.classification.kind or "", holds_unit)
            failures.append(SeenFailure(failure.id, failure.unit, failure.time_us // 1000, event_of(seen.event), *what))
        doubts = [
            SeenDoubt(
                doubt.id, doubt.kind, doubt.units, doubt.start_us // 1000, doubt.end_us // 1000, not doubt.is_ruled
            )
            for doubt in sample.doubts
        ]
        return Standing(verdict.outcome, verdict.final, verdict.counted_failures, failures, doubts)

    def time_line(self) -> TimeLine:
        return read_time_line(self._hub())

    def alarms(self) -> list[str]:
        with self._hub().database.reading() as connection:
            return list(connection.scalars(select(alarms.c.kind)))

    def account(self) -> Account:
        sample = self._hub().sample(CAMPAIGN)
        with self._hub().database.reading() as connection:
            presses = {load.unit: load.actuations.get(CONTROL, 0) for load in workloads(connection, sample)}
        return Account(campaign_texts(sample.evidence), verdict_object(sample.verdict(), UTC, Wording()), presses)

    @contextmanager
    def _desk(self) -> Iterator[Desk]:
        try:
            yield self._hub().desk
        except InputError as error:
            raise RefusedError(str(error)) from None
