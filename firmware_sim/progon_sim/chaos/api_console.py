"""People's actions as calls of the hub's HTTP API."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import httpx

from progon_hub.campaigns.replay import CampaignCache
from progon_hub.campaigns.service import Hub
from progon_hub.store.database import Database
from progon_sim.api import CampaignApi
from progon_sim.chaos.account import SeenDoubt, SeenFailure, Standing, TimeLine
from progon_sim.chaos.script import CAMPAIGN, CONTROL, Script
from progon_sim.chaos.time_line import read_time_line
from progon_sim.chaos.true_files import iso
from progon_sim.chaos.world import Account, RefusedError
from progon_sim.engineer import to_ms


class ApiConsole:
    def __init__(self, client: httpx.Client, data: Path) -> None:
        self._client, self._data, self._api = client, data, CampaignApi(client, CAMPAIGN)

    def create(self, campaign: str, script: Script) -> None:
        CampaignApi(self._client, campaign).create(**script.settings, **script.method)

    def assign(
        self, campaign: str, seats: Sequence[tuple[str, str, int]], by_hand: bool, time_ms: int | None = None
    ) -> None:
        assignments = [{"unit": unit, "stand": stand, "channel": channel} for unit, stand, channel in seats]
        self._enter("assignments", {"assignments": assignments, "by_hand": by_hand, **_time(time_ms)}, campaign)

    def take_off(self, unit: str, time_ms: int) -> None:
        self._enter("removals", {"unit": unit, **_time(time_ms)})

    def start(self, campaign: str) -> None:
        CampaignApi(self._client, campaign).post("start")

    def finish(self) -> None:
        self._api.post("finish")

    def enter_cycle(
        self, campaign: str, stand: str, units: Sequence[str], stretches: Sequence[tuple[int, int]]
    ) -> None:
        spans = [{"start": iso(start_ms), "end": iso(end_ms)} for start_ms, end_ms in stretches]
        self._enter("hand-cycles", {"stand": stand, "units": units, "stretches": spans}, campaign)

    def report(self, unit: str, time_ms: int, symptom: str, holds_unit: bool) -> str:
        body = {"unit": unit, "symptom": symptom, "holds_unit": holds_unit, **_time(time_ms)}
        return str(self._enter("failures", body)["id"])

    def classify(self, failure: str, kind: str, primary: str = "") -> None:
        self._enter(f"failures/{failure}/classification", {"class": kind, "primary": primary}, method="put")

    def release(self, failure: str, time_ms: int | None = None) -> None:
        self._enter(f"failures/{failure}/release", _time(time_ms) or None)

    def rule(self, doubt: str, ruling: str, time_ms: int | None) -> None:
        self._enter(f"doubts/{doubt}/ruling", {"ruling": ruling, "reason": "Looked at the unit", **_time(time_ms)})

    def standing(self) -> Standing:
        verdict, failures, doubts = map(self._api.get, ("verdict", "failures", "doubts"))
        seen = [*map(_failure, failures)], [*map(_doubt, doubts)]
        return Standing(verdict["verdict"], verdict["final"], verdict["counted_failures"], *seen)

    def time_line(self) -> TimeLine:
        with closing(Database(self._data, migrate=False, read_only=True)) as database:
            return read_time_line(Hub(database, CampaignCache(), lambda: 0))

    def alarms(self) -> list[str]:
        return [alarm["kind"] for alarm in self._client.get("/api/v1/alarms").raise_for_status().json()]

    def account(self) -> Account:
        presses = {unit["unit"]: unit["actuations"].get(CONTROL, 0) for unit in self._api.get("units")}
        return Account(self._api.export(), self._api.get("verdict"), presses)

    def _enter(self, path: str, body: object, campaign: str = CAMPAIGN, method: str = "post") -> Any:
        try:
            return getattr(CampaignApi(self._client, campaign), method)(path, body)
        except RuntimeError as error:
            if str(error).startswith("the hub answered 4"):
                raise RefusedError(str(error)) from None
            raise


def _time(time_ms: int | None) -> dict[str, str]:
    return {} if time_ms is None else {"time": iso(time_ms)}


def _failure(item: dict[str, Any]) -> SeenFailure:
    event = item["event"] and (item["event"]["journal"], item["event"]["seq"])
    what = (item["symptom"], item["class"] or "", item["holds_unit"])
    return SeenFailure(item["id"], item["unit"], to_ms(item["time"]), event, *what)


def _doubt(item: dict[str, Any]) -> SeenDoubt:
    span = (to_ms(item["start"]), to_ms(item["end"]))
    return SeenDoubt(item["id"], item["kind"], item["units"], *span, not item["ruling"])
