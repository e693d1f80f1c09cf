"""Form 1: reliability in production."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated

from progon_hub.calc.complaints import refuse
from progon_hub.calc.field import rows
from progon_hub.calc.field.burn_in import burn_in, first_failure_hours
from progon_hub.calc.field.form import Form, Row, filed
from progon_hub.calc.field.rows import BurnInFailure, BurnInFailures, Confidence, Day, Text, Units, UseHours
from progon_hub.calc.frame import Record
from progon_hub.calc.registry import calculation
from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Block
from progon_hub.messages.plot import Plot
from progon_hub.problems import quoted

MAX_STAGES = 100


class Stage(Record):
    stage: Text
    units: Units
    hours: UseHours
    conclusion: Text = ""


class Form1(Form):
    number, approver, signers, landscape = 1, "approver-maker", (), True

    def body(self, say: Wording) -> list[Block]:
        def worded(row: Row) -> Row:
            share = say("form-1.share", share=row["share_percent"], lower=row["lower_percent"])
            times = "; ".join(say.number(float(hour)) for hour in str(row["failure_hours"]).split())
            return row | {"failure_hours": times or None, "conclusion": f"{share} {row['conclusion']}".strip()}

        stages = "stage units:put_on hours:duration failures failure_hours percent:unit_percent conclusion"
        return [
            self.table(say, 1, stages, [worded(row) for row in self.tables.get("1", ())]),
            self.table(say, 2, "stage component per_unit:alike failures:failed_parts percent:part_percent conclusion"),
        ]

    def plot(self, say: Wording) -> Plot:
        return self.bars(say, "stage", "failed_percent", [(row["stage"], row["percent"]) for row in self.tables["1"]])


@calculation("form-1", "27505")
def form_1(
    *,
    stages: Annotated[
        Sequence[Stage] | None, rows.file_of(Stage, "stage,units,hours,conclusion\nFinal,300,24,\n")
    ] = None,
    failures: BurnInFailures = None,
    parts: rows.Parts = None,
    model: Text = "",
    first_day: Day | None = None,
    last_day: Day | None = None,
    issuer: Text = "",
    confidence: Confidence = 0.9,
) -> Form1:
    """The report on reliability in production, from burn-in (GOST 27.505 App. 2, form 1). Blank without files."""
    if (stages is None) != (failures is None) or (stages is None and parts is not None):
        refuse("stages" if stages is None else "failures", "field-form-needs")
    if first_day and last_day and last_day < first_day:
        refuse("last_day", "field-ends-first")
    tables: dict[str, list[Row]] = {}
    notes: list[Note] = []
    if stages is not None and failures is not None:
        listed, tables = rows.parts_of(parts, model), {"1": [], "2": []}
        rows.refuse_rows(rows.unlisted("failures", failures, failures, listed))
        for stage, own in zip(stages, _by_stage(stages, failures), strict=True):
            lot = burn_in(
                units=stage.units, hours=stage.hours, failure_hours=first_failure_hours(own), confidence=confidence
            )
            notes += [remark for remark in lot.notes if remark not in notes]
            tables["1"].append(
                dict(stage)
                | {
                    "failures": lot.failed_units,
                    "failure_hours": " ".join(map(str, lot.failure_hours)),
                    "percent": 100 * lot.failed_units / stage.units,
                    "share_percent": 100.0 * (lot.share or 0),
                    "lower_percent": 100.0 * (lot.lower_share or 0),
                }
            )
            tables["2"] += _failed_parts(stage, own, listed)
    days = {"first_day": first_day, "last_day": last_day}
    heading = {"issuer": issuer, "model": model} | {k: f"{day:%d.%m.%Y}" if day else None for k, day in days.items()}
    return Form1(heading=heading, tables=tables, **filed(1, last_day, notes, not tables))


def _by_stage(stages: Sequence[Stage], failures: Sequence[BurnInFailure]) -> list[list[BurnInFailure]]:
    rows.check_size("stages", stages, MAX_STAGES)
    rows.check_unique("stages", stages, "stage", lambda row: row.stage)
    named = {stage.stage: stage for stage in stages} | ({"": stages[0]} if len(stages) == 1 else {})
    own: dict[Stage, list[BurnInFailure]] = {stage: [] for stage in stages}
    problems = []
    for index, row in enumerate(failures):
        if (stage := named.get(row.stage)) is None:
            words = {"value": quoted(row.stage), "choices": ", ".join(filter(None, named))}
            problems.append(rows.row_problem("failures", index, "stage", "unknown-choice", **words))
        elif row.component and row.failure_hours is None:
            problems.append(rows.row_problem("failures", index, "failure_hours", "empty"))
        elif (row.failure_hours or 0) > stage.hours:
            problems.append(rows.row_problem("failures", index, "failure_hours", "field-too-late", hours=stage.hours))
        else:
            own[stage].append(row)
    for index, stage in enumerate(stages):
        if (count := len(first_failure_hours(own[stage]))) > stage.units:
            problems.append(
                rows.row_problem("stages", index, "units", "field-too-few-units", count=count, limit=stage.units)
            )
    rows.refuse_rows(problems)
    return list(own.values())


def _failed_parts(stage: Stage, failures: Sequence[BurnInFailure], parts: dict[str, rows.Part]) -> list[Row]:
    return [
        {
            "stage": stage.stage,
            "component": name,
            "per_unit": parts[name].per_unit,
            "failures": count,
            "percent": 100 * count / (stage.units * parts[name].per_unit),
            "conclusion": "",
        }
        for name, count in sorted(Counter(row.component for row in failures if row.component).items())
    ]
