"""The calendar of reports: when each is due, and who gets it."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field

from progon_hub.calc.field.rows import Day
from progon_hub.calc.field.showing import columns, note, source
from progon_hub.calc.frame import Record, Result
from progon_hub.calc.registry import calculation
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Table
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.reliability.field.control_sample import months_after
from progon_hub.reliability.field.schedule import FLOWS, RETENTION_YEARS, Flow, due_between, due_for

Sender = Literal[
    "maker", "institute", "part-maker", "class-lead", "reliability-lead", "application-lead", "part-reliability-lead"
]
_PROTOCOL = 3


class DueDocument(Record):
    # Its row in the table of §1.4.
    item: int
    form: int | None
    due: date
    days_left: int
    # False where the standard says only how often, and the date is Progon's reading.
    is_dated: bool
    period_from: date | None
    period_to: date | None
    keep_until: date | None
    recipients: Sequence[str]


class DueDates(Result):
    next_due: date | None
    documents: Sequence[DueDocument]

    def details(self, say: Wording) -> list[Block]:
        dates: list[list[Cell]] = [
            [
                d.due,
                d.days_left,
                f"{d.item}. {title_of(FLOWS[d.item - 1], say)}" + " *" * (not d.is_dated),
                d.period_from,
                d.period_to,
                d.keep_until,
            ]
            for d in self.documents
        ]
        flows = [FLOWS[item - 1] for item in sorted({d.item for d in self.documents})]
        routes: list[list[Cell]] = [
            [f"{f.item}. {title_of(f, say)}", recipients_of(f, say), term_of(f, say)] for f in flows
        ]
        place = {flow.item: float(-index) for index, flow in enumerate(flows)}
        ticks = [(at, str(item)) for item, at in place.items()]
        plot = Plot(
            say("due-dates.plot"),
            Axis(say("field-column.days-left")),
            Axis(say("due-dates.item"), low=-len(flows), high=1, ticks=ticks),
            [Series("", [(d.days_left, place[d.item]) for d in self.documents], "points", "main")],
        )
        head = columns(say, "due", "days-left", "document", "from", "to", "keep-until", wide=("document",))
        return [
            Table(say("due-dates.next"), head, dates),
            plot,
            Table(say("due-dates.routes"), columns(say, "document", "recipients", "term"), routes),
        ]


@calculation("due-dates", "27505")
def due_dates(
    *,
    sender: Sender = "maker",
    today: Day | None = None,
    months_ahead: Annotated[int, Field(ge=1, le=60)] = 12,
    in_series: bool = False,
    plan_approved: Day | None = None,
) -> DueDates:
    """What an organisation must send next, to whom, and how long to keep it (GOST 27.505 §1.4, §3.5).

    Equipment `in_series` production needs a test protocol once a year, not twice. A plan of actions is due ten days
    after `plan_approved`.
    """
    today = today or datetime.now().astimezone().date()
    flows = [
        f._replace(every_months=12) if in_series and f.item == _PROTOCOL else f for f in FLOWS if f.sender == sender
    ]
    last = months_after(today, months_ahead)
    found = [due for flow in flows if flow.every_months for due in due_between(flow, today, last)]
    found += [due_for(flow, plan_approved) for flow in flows if plan_approved and not flow.every_months]
    documents = [
        DueDocument(
            item=due.flow.item,
            form=due.flow.form,
            due=due.due,
            days_left=(due.due - today).days,
            is_dated=due.flow.is_dated,
            period_from=due.first_day,
            period_to=due.last_day,
            keep_until=due.keep_until,
            recipients=due.flow.recipients,
        )
        for due in sorted(found)
    ]
    return DueDates(
        next_due=documents[0].due if documents else None,
        documents=documents,
        sources=[source("§1.4, §3.5")],
        notes=[note("due-reading" if documents else "nothing-due")],
    )


def recipients_of(flow: Flow, say: Wording) -> str:
    return "; ".join(say(f"field-party.{party}") for party in flow.recipients)


def title_of(flow: Flow, say: Wording) -> str:
    title = say(f"field-document.{flow.item}")
    return say("field-form.with-number", title=title, form=flow.form) if flow.form else title


def term_of(flow: Flow, say: Wording) -> str:
    return say(
        f"field-term.{flow.every_months}" + f"-{flow.months_allowed}" * (flow.is_dated and flow.every_months > 0)
    )


def filing_of(flow: Flow, say: Wording) -> str:
    sender, recipients = say(f"field-party.{flow.sender}"), recipients_of(flow, say)
    return say(
        "field-form.filing", sender=sender, recipients=recipients, term=term_of(flow, say), years=RETENTION_YEARS
    )
