"""The lab's engineer: finds each failure's cause, classifies it through the API, repairs the unit and releases it."""

import random
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Any

from progon_sim.api import CampaignApi
from progon_sim.scenario import HOUR_MS
from progon_sim.truth import TrueFailure, Truth
from progon_sim.unit import Production, Unit

# Keys of the hub's catalogue, so that each language's protocol has them in its own words.
SEEN_BY_EYE = {"damage": "scratched-case", "dependent": "second-part-burnt"}
CAUSES = (
    {"cause": "component.capacitor", "position": "C12"},
    {"cause": "component.semiconductor", "position": "VT3"},
    {"cause": "production.soldering", "position": "X4"},
    {"cause": "design.overload", "position": "R27"},
)
DIAGNOSIS_HOURS = (2, 20)


def to_ms(iso_time: str) -> int:
    return round(datetime.fromisoformat(iso_time).timestamp() * 1000)


class Engineer:
    def __init__(
        self,
        api: CampaignApi,
        truth: Truth,
        units: Mapping[str, Unit],
        production: Production,
        on_classified: Callable[[dict[str, Any]], None],
    ) -> None:
        self._api, self._truth, self._units, self._production = api, truth, units, production
        self._on_classified = on_classified
        self._ids: dict[tuple[str, int], str] = {}

    def work(self, now_ms: int, hurry: bool = False) -> None:
        due = [f for f in self._truth.failures if (f.unit, f.time_ms) not in self._ids]
        due = sorted((f for f in due if hurry or _diagnosed_ms(f) <= now_ms), key=lambda f: f.time_ms)
        if not due:
            return
        listed = {(item["unit"], to_ms(item["time"])): item for item in self._api.get("failures") if item["stand"]}
        for failure in due:
            if failure.primary and (failure.unit, failure.primary.time_ms) not in self._ids:
                continue
            item = self._report(failure) if failure.kind in SEEN_BY_EYE else listed.get((failure.unit, failure.time_ms))
            # With no item, its stand is off the network.
            if item:
                self._settle(failure, item["id"], item["holds_unit"])

    def _report(self, failure: TrueFailure) -> Any:
        time = datetime.fromtimestamp(failure.time_ms / 1000, UTC).isoformat()
        body = {"unit": failure.unit, "time": time, "symptom": SEEN_BY_EYE[str(failure.kind)], "holds_unit": False}
        return self._api.post("failures", body)

    def _settle(self, failure: TrueFailure, failure_id: str, holds_unit: bool) -> None:
        self._ids[failure.unit, failure.time_ms] = failure_id
        classification = {
            "class": failure.kind,
            "primary": self._ids[failure.unit, failure.primary.time_ms] if failure.primary else "",
            "group": failure.group,
            "fix_document": failure.fix_document,
            "fix_test": failure.fix_test,
            "attributes": _diagnosis(failure),
        }
        self._on_classified(self._api.put(f"failures/{failure_id}/classification", classification))
        if failure.group and not failure.fix_document:
            self._production.open_cause = failure.group
        if holds_unit:
            unit = self._units[failure.unit]
            unit.broken = unit.fuse_blown = False
            self._api.post(f"failures/{failure_id}/release")


def _diagnosis(failure: TrueFailure) -> dict[str, str]:
    """Repeats share their group's cause."""
    if failure.kind == "dependent":
        return {"cause": "component.resistor", "position": "R5"}
    return random.Random(failure.group or failure.time_ms).choice(CAUSES) if failure.kind == "independent" else {}


def _diagnosed_ms(failure: TrueFailure) -> int:
    """A dependent failure is found together with its primary."""
    time_ms = (failure.primary or failure).time_ms
    return time_ms + random.Random(time_ms).randint(*DIAGNOSIS_HOURS) * HOUR_MS
