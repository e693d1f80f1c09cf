"""An alert, and how it reads."""

import hashlib
from dataclasses import dataclass
from datetime import UTC
from typing import Any, Literal

from pydantic import BaseModel

from progon_hub.campaigns.views.rule_changes import RuleChange
from progon_hub.messages import Wording
from progon_hub.reliability.records import to_iso

Kind = Literal["failure", "silent-stand", "verdict", "doubt", "rules", "certificate", "test"]


class AlertObject(BaseModel):
    id: int
    key: str
    time: str
    kind: Kind
    campaign: str
    stand: str | None
    failure: str | None
    text: str


@dataclass(frozen=True)
class Alert:
    key: str
    at_ms: int
    kind: Kind
    campaign: str
    # `event` names its text in the catalogue; the rest are that text's values.
    details: dict[str, Any]
    id: int = 0

    def worded(self, say: Wording) -> AlertObject:
        values = dict(self.details)
        if self.kind == "verdict":
            values["outcome"] = say(f"verdict.{values['outcome']}")
            values["standing"] = say("verdict.final" if values["final"] else "verdict.provisional")
        if self.kind == "failure" and values["stand"]:
            symptom, colon, control = values["symptom"].partition(":")
            values["symptom"] = say(f"alert-symptom.{symptom}") + colon + control
        if self.kind == "doubt":
            values["text"] = say(values["note"], **values["values"])
        if self.kind == "rules":
            values["text"] = " ".join(RuleChange.model_validate(values["change"]).sentences(say))
        return AlertObject(
            id=self.id,
            key=self.key,
            time=to_iso(self.at_ms * 1000, UTC),
            kind=self.kind,
            campaign=self.campaign,
            stand=values.get("stand"),
            failure=values.get("failure"),
            text=say(f"alert.{values['event']}", **values),
        )


def key_of(kind: Kind, campaign: str, *occurrence: object) -> str:
    return hashlib.sha256("/".join(map(str, (kind, campaign, *occurrence))).encode()).hexdigest()[:32]
