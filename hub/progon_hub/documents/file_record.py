"""A campaign's record from its files, with what the optional particulars.toml and lab.toml add."""

from typing import Literal, TypeVar

from pydantic import BaseModel, Field, ValidationError, field_validator

from progon_hub.calc.complaints import complaint
from progon_hub.campaigns.definition import lab, particulars
from progon_hub.campaigns.definition.product import Kind, Stage, Text
from progon_hub.campaigns.definition.typed_values import Amount, Day, Entry, Label
from progon_hub.campaigns.records import Attributes, Registration, Repair
from progon_hub.documents.record import CampaignRecord, FailureDetails
from progon_hub.formats.tables.campaign_reader import ReadCampaign
from progon_hub.formats.tables.toml_file import read_toml
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.problems import InputError, Problem, quoted
from progon_hub.reliability.verdict import decide

_Model = TypeVar("_Model", bound=BaseModel)


class _Failure(Entry, Attributes):
    id: Label
    symptom: Text = ""
    find_minutes: Amount = 0
    fix_minutes: Amount = 0
    check_minutes: Amount = 0
    waiting_minutes: Amount = 0
    work: Text = ""

    @property
    def details(self) -> FailureDetails:
        repair = Repair(**self.model_dump(include=set(Repair.model_fields)))
        attributes = Attributes(**self.model_dump(include=set(Attributes.model_fields)))
        return FailureDetails(self.symptom, attributes, None if repair == Repair() else repair)


class ParticularsFile(particulars.Particulars):
    format: Literal[1] = 1
    number: Text = ""
    product: Kind | None = None
    stage: Stage | None = None
    started_on: Day | None = None
    ended_on: Day | None = None
    failures: list[_Failure] = Field(default=[], max_length=10_000)

    @field_validator("failures")
    @classmethod
    def _each_failure_once(cls, failures: list[_Failure]) -> list[_Failure]:
        particulars.require_distinct(failure.id for failure in failures)
        return failures


class LabFile(lab.Letterhead):
    format: Literal[1] = 1


def file_record(
    read: ReadCampaign,
    options: ReadOptions | None = None,
    particulars_file: UserFile | None = None,
    lab_file: UserFile | None = None,
) -> CampaignRecord:
    """Raises InputError."""
    options = options or ReadOptions()
    given = _read(ParticularsFile, particulars.FORMAT, particulars_file, options)
    verdict = decide(read.evidence, notes=read.notes)
    units = dict.fromkeys(sorted({run.unit for run in read.evidence.runs}), Registration())
    if particulars_file:
        ids = {failure.id for failure in read.evidence.failures}
        unknown = [(place, unit, "runs") for place, unit in given.units_named() if unit not in units]
        unknown += [(f"failures.{at}.id", f.id, "failures") for at, f in enumerate(given.failures) if f.id not in ids]
        if unknown:
            raise InputError(
                Problem(_place(particulars_file, place), options.say(f"problem.not-among-{table}", value=quoted(name)))
                for place, name, table in unknown
            )
    return CampaignRecord(
        evidence=read.evidence,
        verdict=verdict,
        zone=read.zone,
        units=units,
        lab=read_lab(lab_file, options),
        particulars=given,
        number=given.number,
        product=given.product,
        stage=given.stage,
        details={failure.id: failure.details for failure in given.failures},
        blockers=verdict.waiting_for,
        stated_days=(given.started_on, given.ended_on),
    )


def read_lab(file: UserFile | None, options: ReadOptions) -> lab.Letterhead:
    return _read(LabFile, lab.FORMAT, file, options)


def _read(model: type[_Model], latest_format: int, file: UserFile | None, options: ReadOptions) -> _Model:
    if file is None:
        return model()
    # As text, an inventory number such as 12.50 keeps its zero.
    values, _ = read_toml(file, options, parse_float=str)
    if isinstance(stated := values.get("format"), int) and stated > latest_format:
        raise InputError.at(_place(file, "format"), options.say("refusal.later-entry", format=stated))
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(
            Problem(_place(file, ".".join(map(str, item["loc"]))), options.say.note(complaint(item).note))
            for item in error.errors()
        ) from None


def _place(file: UserFile, path: str) -> str:
    """People count a file's entries from one."""
    parts = (f"#{int(part) + 1}" if part.isascii() and part.isdigit() else part for part in path.split(".") if part)
    return ", ".join([file.name, *parts])
