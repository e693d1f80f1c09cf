"""People's actions as calls into the hub's own commands, for a hub with no API."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC
from decimal import Decimal
from typing import cast

from sqlalchemy import select

from progon_hub.campaigns.commands import failure_commands, hours_commands, ruling_commands, run_commands
from progon_hub.campaigns.definition.method import Method
from progon_hub.campaigns.records import Attributes, Choice, Report, Seat
from progon_hub.campaigns.service import Hub
from progon_hub.campaigns.views.workload import workloads
from progon_hub.documents.json_objects import verdict_object
from progon_hub.formats.tables.campaign_files import campaign_texts
from progon_hub.messages import Wording
from progon_hub.problems import InputError
from progon_hub.reliability.records import Classification, FailureClass
from progon_hub.reliability.settings import parse_settings
from progon_hub.store.schema import alarms
from progon_sim.chaos.account import SeenDoubt, SeenFailure, Standing, TimeLine
from progon_sim.chaos.script import CAMPAIGN, CONTROL, Script
from progon_sim.chaos.time_line import event_of, read_time_line
from progon_sim.chaos.world import Account, RefusedError


class MemoryConsole:
    def __init__(self, hub: Callable[[], Hub]) -> None:
        self._hub = hub

    def create(self, campaign: str, script: Script) -> None:
        settings = script.settings | {"mtbf_hours": Decimal(str(script.mtbf_hours))}
        run_commands.create(self._hub(), campaign, parse_settings(settings), Method.model_validate(script.method))

    def assign(
        self, campaign: str, seats: Sequence[tuple[str, str, int]], by_hand: bool, time_ms: int | None = None
    ) -> None:
        with self._refusing() as hub:
            run_commands.assign(
                hub, campaign, [(unit, Seat(stand, channel)) for unit, stand, channel in seats], by_hand, time_ms
            )

    def take_off(self, unit: str, time_ms: int) -> None:
        with self._refusing() as hub:
            run_commands.take_off(hub, CAMPAIGN, unit, time_ms)

    def start(self, campaign: str) -> None:
        run_commands.start(self._hub(), campaign)

    def finish(self) -> None:
        run_commands.finish(self._hub(), CAMPAIGN)

    def enter_cycle(
        self, campaign: str, stand: str, units: Sequence[str], stretches: Sequence[tuple[int, int]]
    ) -> None:
        with self._refusing() as hub:
            hours_commands.enter_cycle(hub, campaign, stand, units, [list(stretch) for stretch in stretches])

    def report(self, unit: str, time_ms: int, symptom: str, holds_unit: bool) -> str:
        with self._refusing() as hub:
            return failure_commands.report(hub, CAMPAIGN, Report(unit, time_ms, symptom, holds_unit))

    def classify(self, failure: str, kind: str, primary: str = "") -> None:
        with self._refusing() as hub:
            given = Classification(FailureClass(kind), primary)
            failure_commands.classify(hub, CAMPAIGN, failure, given, Attributes(), None)

    def release(self, failure: str, time_ms: int | None = None) -> None:
        with self._refusing() as hub:
            failure_commands.release(hub, CAMPAIGN, failure, time_ms)

    def rule(self, doubt: str, ruling: str, time_ms: int | None) -> None:
        with self._refusing() as hub:
            ruling_commands.rule(hub, CAMPAIGN, doubt, cast(Choice, ruling), time_ms)

    def standing(self) -> Standing:
        sample = self._hub().sample(CAMPAIGN)
        verdict, failures = sample.verdict(), []
        for failure in (finding.counting.failure for finding in verdict.findings):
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
    def _refusing(self) -> Iterator[Hub]:
        try:
            yield self._hub()
        except InputError as error:
            raise RefusedError(str(error)) from None
