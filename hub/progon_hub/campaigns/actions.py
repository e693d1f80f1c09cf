"""Everything that people can do to a campaign, as the audit log keeps it.

An action's fields are its entry's `details`, so a field is never renamed, and one that is added has a default. A change
of meaning needs a new `FORMAT`. `apply` is pure and checks nothing: the command did that when the action was new.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, dataclass_transform

from progon_hub.campaigns import stored_form
from progon_hub.campaigns.audit import Entry
from progon_hub.campaigns.definition.method import Method
from progon_hub.campaigns.definition.particulars import Particulars
from progon_hub.campaigns.records import (
    Attributes,
    DoubtRuling,
    HandCycle,
    Measurement,
    MechanicalStage,
    Registration,
    Release,
    Repair,
    Report,
    Seat,
    Signature,
)
from progon_hub.campaigns.state import Campaign
from progon_hub.reliability.records import Classification, FailureClass
from progon_hub.reliability.settings import LATEST_FORMAT, Settings, stored_settings

KINDS: dict[str, type["Action"]] = {}


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
class Action(ABC):
    """A subclass is a frozen dataclass, and names the `kind` of its entries."""

    kind: ClassVar[str]
    # The latest that this release reads. An entry that states none has 1.
    FORMAT: ClassVar[int] = 1
    # Only documents need it, so an entry that cannot be read stops nothing else.
    IS_PAPERWORK: ClassVar[bool] = False

    def __init_subclass__(cls, kind: str) -> None:
        cls.kind, KINDS[kind] = kind, dataclass(frozen=True)(cls)

    @abstractmethod
    def apply(self, campaign: Campaign, entry: Entry) -> Campaign: ...

    def details(self) -> dict[str, Any]:
        return dict(stored_form.written(self))

    @classmethod
    def of(cls, details: Mapping[str, Any]) -> "Action":
        return stored_form.read(cls, details)


def action_in(entry: Entry) -> Action:
    """Raises ConflictError for a later format, and ValueError or TypeError for what is no action."""
    if entry.kind not in KINDS:
        raise ValueError(f"its kind, {entry.kind!r}, is unknown")
    return KINDS[entry.kind].of(entry.readable(KINDS[entry.kind].FORMAT))


class Create(Action, kind="create"):
    FORMAT = LATEST_FORMAT
    settings: dict[str, Any]
    method: Method
    carried_from: str | None = None
    format: int | None = None

    def details(self) -> dict[str, Any]:
        return super().details() | ({"carried_from": self.carried_from} if self.format else {})

    def campaign(self, name: str) -> Campaign:
        settings = stored_settings(self.settings)
        return Campaign(name, settings, self.method, self.carried_from, units=_carried_units(settings))

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        raise ValueError("the campaign exists already")


class Carry(Action, kind="carry"):
    """What the units bring from an earlier campaign was worked out anew."""

    settings: dict[str, Any]

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        settings = stored_settings(self.settings)
        new = {unit: given for unit, given in _carried_units(settings).items() if unit not in campaign.units}
        return replace(campaign, settings=settings, units={**campaign.units, **new})


def _carried_units(settings: Settings) -> dict[str, Registration]:
    return {item.unit: Registration() for item in settings.rule.carried}


class ChangeMethod(Action, kind="method"):
    method: Method

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        methods_run = (*campaign.methods_run, self.method) if campaign.state == "running" else campaign.methods_run
        return replace(campaign, method=self.method, methods_run=methods_run)


class Register(Action, kind="register"):
    units: dict[str, Registration]

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        return replace(campaign, units={**campaign.units, **self.units})


class Unregister(Action, kind="unregister"):
    unit: str

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        campaign = campaign.with_seats({self.unit: None}, entry.at_ms)
        units, seats, moves = dict(campaign.units), dict(campaign.seats), dict(campaign.moves)
        del units[self.unit], seats[self.unit], moves[self.unit]
        return replace(campaign, units=units, seats=seats, moves=moves)


class RecordMechanicalStage(Action, kind="mechanical"):
    units: list[str]
    failed: dict[str, str]
    limit_percent: int

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        stage = MechanicalStage(entry.at_ms, self.units, self.failed, self.limit_percent)
        return replace(campaign, mechanical=(*campaign.mechanical, stage))


class Measure(Action, kind="measure"):
    measurements: list[Measurement]
    # The failures that they show.
    reports: dict[str, Report]
    in_last_cycle: Sequence[str] = ()

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        return replace(
            campaign.with_reports(self.reports, entry.at_ms),
            measurements=(*campaign.measurements, *self.measurements),
            measured_ms={**campaign.measured_ms, **dict.fromkeys(self.reports, entry.at_ms)},
            in_last_cycle=campaign.in_last_cycle.union(self.in_last_cycle),
        )


class Assignment(NamedTuple):
    unit: str
    stand: str
    channel: int


class Assign(Action, kind="assign"):
    assignments: list[Assignment]
    by_hand: bool = False
    time_ms: int | None = None

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        seats = {unit: Seat(stand, channel) for unit, stand, channel in self.assignments}
        campaign, stands = campaign.with_seats(seats, entry.at_ms, self.time_ms), {s.stand for s in seats.values()}
        hand_stands = campaign.hand_stands | stands if self.by_hand else campaign.hand_stands
        return replace(campaign, withdrawn=campaign.withdrawn - stands, hand_stands=hand_stands)


class TakeOff(Action, kind="take-off"):
    unit: str
    time_ms: int | None = None

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        return campaign.with_seats({self.unit: None}, entry.at_ms, self.time_ms)


class Withdraw(Action, kind="withdraw"):
    stand: str
    # How much of each of its journals the hub had.
    journals: dict[str, int]

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        return replace(
            campaign.with_seats({unit: None for _, unit in campaign.seats_on(self.stand)}, entry.at_ms),
            withdrawn=campaign.withdrawn | {self.stand},
            written_off=campaign.written_off.union(self.journals.items()),
        )


class CloseCycle(Action, kind="close-cycle"):
    stand: str
    journals: dict[str, int]

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        return replace(campaign, closed_by_hand=campaign.closed_by_hand.union(self.journals.items()))


class Start(Action, kind="start"):
    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        return replace(
            campaign,
            state="running",
            # From the hash, so that a hub restored from a backup does not give out an old token again.
            run_token=int(entry.hash[:7], 16) + 1,
            started_ms=campaign.started_ms or entry.at_ms,
            finished_ms=None,
            methods_run=campaign.methods_run + (campaign.method,) * (campaign.method not in campaign.methods_run[-1:]),
        )


class Pause(Action, kind="pause"):
    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        return replace(campaign, state="paused", run_token=0)


class Finish(Action, kind="finish"):
    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        stands = {**campaign.stands, **{seat.stand: entry.at_ms for seat in campaign.active_seats().values()}}
        return replace(campaign, state="finished", run_token=0, finished_ms=entry.at_ms, stands=stands)


class EnterCycle(Action, kind="hand-cycle"):
    entry: str
    stand: str
    units: list[str]
    stretches: list[list[int]]
    of_the_seated: bool = False

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        cycle = HandCycle(self.stand, self.units, self.stretches, self.of_the_seated, entry.id, entry.at_ms)
        return replace(campaign, hand_cycles={**campaign.hand_cycles, self.entry: cycle})


class VoidCycle(Action, kind="void-cycle"):
    entry: str

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        del (hand_cycles := dict(campaign.hand_cycles))[self.entry]
        return replace(campaign, hand_cycles=hand_cycles)


class EnterActuations(Action, kind="actuate"):
    unit: str
    control: str
    time_ms: int
    count: int

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        key = (self.unit, self.control, self.time_ms)
        return replace(campaign, hand_presses={**campaign.hand_presses, key: self.count})


class ReportFailure(Action, kind="report"):
    failure: str
    unit: str
    time_ms: int
    symptom: str
    holds_unit: bool

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        report = Report(self.unit, self.time_ms, self.symptom, self.holds_unit)
        return campaign.with_reports({self.failure: report}, entry.at_ms)


class Classify(Action, kind="classify"):
    failure: str
    # Stored as `class`.
    failure_class: FailureClass | None
    primary: str
    group: str
    fix_document: str
    fix_test: str
    attributes: Attributes = field(default_factory=Attributes)

    def details(self) -> dict[str, Any]:
        details = super().details() | {"attributes": self.attributes.model_dump(exclude_defaults=True)}
        return {"class": details.pop("failure_class"), **details}

    @classmethod
    def of(cls, details: Mapping[str, Any]) -> Action:
        return super().of({**details, "failure_class": details["class"]})

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        given = Classification(self.failure_class, self.primary, self.group, self.fix_document, self.fix_test)
        return replace(
            campaign.with_edit(self.failure, entry),
            classifications={**campaign.classifications, self.failure: given},
            attributes={**campaign.attributes, self.failure: self.attributes},
        )


class LogRepair(Action, kind="repair"):
    failure: str
    repair: Repair

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        return replace(campaign.with_edit(self.failure, entry), repairs={**campaign.repairs, self.failure: self.repair})


class AttachPhoto(Action, kind="photo"):
    failure: str
    sha256: str
    media_type: str

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        photos = {**campaign.photos.get(self.failure, {}), self.sha256: self.media_type}
        return replace(campaign, photos={**campaign.photos, self.failure: photos})


class ReleaseUnit(Action, kind="release"):
    failure: str
    time_ms: int | None = None

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        # The hub's clock may have been put back since the report.
        entered_ms = max(entry.at_ms, campaign.reported_ms.get(self.failure, 0))
        release = Release(entered_ms if self.time_ms is None else self.time_ms, entry.id, self.time_ms is not None)
        return replace(campaign, released={**campaign.released, self.failure: release})


class RuleOnDoubt(Action, kind="rule-on-doubt"):
    """Only `doubt` and `ruling` are replayed. The rest tells a reader of the log what it was about."""

    doubt: str
    about: str
    units: Sequence[str]
    stand: str | None
    start_ms: int
    end_ms: int
    ruling: DoubtRuling
    time_ms: int | None = None

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        return campaign.with_rulings({self.doubt: self.ruling}, entry.at_ms).with_edit(self.doubt, entry)


class EnterParticulars(Action, kind="particulars"):
    """It holds only the keys that changed."""

    IS_PAPERWORK = True
    changes: dict[str, Any]
    format: int = 1

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        given = stored_form.read(Particulars, self.changes)
        particulars = campaign.particulars.model_copy(
            update={key: getattr(given, key) for key in given.model_fields_set}
        )
        return replace(campaign.with_edit("", entry), particulars=particulars)


class GiveNumber(Action, kind="number"):
    """A protocol gets its number as it is first signed, and keeps it through every revision."""

    IS_PAPERWORK = True
    number: str
    count: int
    year: int
    format: int = 1

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        return replace(campaign, number=campaign.number or self.number)


class Sign(Action, kind="sign"):
    digest: str
    sha256: str
    summary: dict[str, Any]
    files: dict[str, str] = field(default_factory=dict)
    rules: int = 1

    def apply(self, campaign: Campaign, entry: Entry) -> Campaign:
        signed = (self.digest, self.sha256, self.summary, self.files, self.rules)
        signature = Signature(len(campaign.signatures) + 1, entry.at_ms, entry.actor, *signed)
        return replace(campaign, signatures=(*campaign.signatures, signature))
