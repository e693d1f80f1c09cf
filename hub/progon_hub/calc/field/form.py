"""What the forms of GOST 27.505 App. 2 share."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, ClassVar

from progon_hub.calc.complaints import refuse
from progon_hub.calc.field.due_dates import filing_of
from progon_hub.calc.field.showing import MOST_PLOTTED, figure, note, per_million, source
from progon_hub.calc.frame import Result
from progon_hub.messages import Note, Wording
from progon_hub.messages.content import (
    Block,
    Cell,
    Column,
    Document,
    Facts,
    Items,
    Paragraph,
    Section,
    Signatory,
    Signatures,
    Table,
)
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.reliability.field.schedule import FLOW_OF_FORM, due_for

Row = dict[str, str | int | float | None]
BLANK = "________"
_BLANK_ROWS = 4
_WIDE = {"conclusion", "failure_hours", "block", "part", "cause", "fault"}


class Form(Result):
    """Its tables' rows are keyed by column. A blank form has none."""

    number: ClassVar[int]
    approver: ClassVar[str | None]
    signers: ClassVar[tuple[str, ...]]
    landscape: ClassVar[bool] = False

    due: date | None
    keep_until: date | None
    # What the user gave for the heading.
    heading: Mapping[str, str | int | None]
    tables: Mapping[str, Sequence[Row]]

    @abstractmethod
    def body(self, say: Wording) -> list[Block]: ...

    @abstractmethod
    def plot(self, say: Wording) -> Plot: ...

    def details(self, say: Wording) -> list[Block]:
        return [*self.body(say), *([self.plot(say)] if self.tables else []), self._filing(say)]

    def own_report(self, usual: Document, say: Wording) -> Document:
        names = self.names(say)
        blocks = [*self.body(say), Signatures([Signatory(say(f"field-form.{signer}")) for signer in self.signers])]
        if self.tables:
            blocks.append(Items([say.note(remark) for remark in self.notes]))
        blocks.append(self._filing(say))
        if self.due:
            blocks.append(
                Facts([(say(f"form-{self.number}.{key}"), getattr(self, key)) for key in ("due", "keep_until")])
            )
        return Document(
            say(f"form-{self.number}.title", **names),
            say.language,
            [Section(blocks, self.landscape)],
            subtitle=say(f"form-{self.number}.subtitle", **names),
            issuer=str(self.heading["issuer"]),
            approver=Signatory(say(f"field-form.{self.approver}")) if self.approver else None,
            draft=False,
            footer=say("field-form.footer", form=self.number),
        )

    def names(self, say: Wording) -> dict[str, object]:
        """For the texts of the heading. In Russian, the second quarter takes another preposition."""
        names: dict[str, object] = {name: value or BLANK for name, value in self.heading.items()}
        quarters = {name: value for name, value in names.items() if name.endswith("quarter")}
        return names | {
            f"in_{name}": say("field-form.in-second" if value == "II" else "field-form.in-quarter", quarter=value)
            for name, value in quarters.items()
        }

    def table(self, say: Wording, number: int, keys: str, rows: Sequence[Row] | None = None) -> Table:
        """A key is a column of the rows; after a colon comes the catalogue's name for it, where that differs."""
        pairs = [(key.split(":")[0], key.split(":")[-1]) for key in keys.split()]
        rows = self.tables.get(str(number), ()) if rows is None else rows
        return Table(
            say(f"form-{self.number}.table-{number}"),
            [_column(say, name) for _, name in pairs],
            [[_cell(key, row[key]) for key, _ in pairs] for row in rows],
            blank_rows=0 if self.tables else _BLANK_ROWS,
            sheet=say("field-form.sheet", number=number),
        )

    def bars(self, say: Wording, x: str, y: str, values: Sequence[tuple[Any, Any]]) -> Plot:
        shown = list(enumerate([pair for pair in values if pair[1] is not None][:MOST_PLOTTED], 1))
        ticks = [(float(place), str(label)) for place, (label, _) in shown]
        return Plot(
            say(f"form-{self.number}.plot"),
            Axis(say(f"field-form-column.{x}"), low=0.4, high=len(shown) + 0.6, ticks=ticks),
            Axis(say(f"field-form-column.{y}"), low=0),
            [Series("", [(place, value) for place, (_, value) in shown], "bars", "main")],
        )

    def _filing(self, say: Wording) -> Paragraph:
        return Paragraph(filing_of(FLOW_OF_FORM[self.number], say), "note")


def filed(number: int, day: date | None, notes: Sequence[Note], is_blank: bool) -> dict[str, Any]:
    """The fields that every form has. The day is any in the period reported on."""
    flow = FLOW_OF_FORM[number]
    due = due_for(flow, day) if day else None
    remarks = [note("blank-form")] if is_blank else [*notes]
    if not (due and flow.is_dated):
        remarks.append(note("form-due-reading" if due else "no-period"))
    return {
        "due": due.due if due else None,
        "keep_until": due.keep_until if due else None,
        "sources": [source("§1.4, §3.4")],
        "notes": remarks,
    }


def day_of(year: int | None, quarter: int | None) -> date | None:
    if (year is None) != (quarter is None):
        refuse("year" if year is None else "quarter", "field-year-and-quarter")
    return date(year, 3 * quarter, 1) if year and quarter else None


def roman(quarter: int | None) -> str | None:
    return ("I", "II", "III", "IV")[quarter - 1] if quarter else None


def prose(label: str, text: object) -> Block:
    """With no text, a line to write on."""
    return Paragraph(f"{label}. {text}") if text else Facts([(label, "")])


def fault_of(row: Row, say: Wording) -> str:
    return ": ".join(filter(None, (say(f"field-form.cause-{row['cause']}"), str(row["defect"]))))


def _column(say: Wording, name: str) -> Column:
    groups = (say("field-form-column.control_failures"),) if name.startswith("grouped_") else ()
    return Column(say(f"field-form-column.{name}"), 1.7 if name in _WIDE else 1, groups)


def _cell(key: str, value: str | int | float | None) -> Cell:
    if not isinstance(value, float):
        return value
    if key == "rate_per_hour":
        return per_million(value)
    return figure(value, 0 if key == "mtbf_hours" else None if key == "hours" or 0 < value < 0.1 else 2)
