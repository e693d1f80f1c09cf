"""Who sends which document to whom, and when: the table of GOST 27.505 §1.4, with §3.5."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from progon_hub.reliability.field.control_sample import day_in

RETENTION_YEARS = 5
DAYS_TO_SEND_A_PLAN = 10


class Flow(NamedTuple):
    """A row of the table. The parties are keys under `field-party.` in the catalogues."""

    item: int
    sender: str
    recipients: tuple[str, ...]
    # 0 for a plan, which follows its approval.
    every_months: int
    # The document is due by the end of this month after its period.
    months_allowed: int = 1
    # Whether the table gives that month, or only how often the document is sent.
    is_dated: bool = False
    form: int | None = None
    # §3.5 covers the summary and final messages of §3.2.2 and §3.3.
    is_kept: bool = False


_OVERSEERS = ("directorate", "quality-directorate")
_PART_OVERSEERS = (*_OVERSEERS, "class-lead")
_READERS = ("reliability-lead", "application-lead", "maker", "part-reliability-lead", "class-lead")
_MINISTRY = ("directorate", "technical-directorate", "quality-directorate", "part-reliability-lead")
FLOWS = (
    Flow(1, "maker", ("institute",), 3, form=1, is_kept=True),
    Flow(2, "maker", ("institute",), 3, is_kept=True),
    Flow(3, "maker", ("institute",), 6),
    Flow(4, "maker", ("institute",), 3, is_dated=True, form=2, is_kept=True),
    Flow(5, "maker", ("institute",), 3, is_dated=True, form=3, is_kept=True),
    Flow(6, "maker", (*_OVERSEERS, "institute"), 0, is_dated=True),
    Flow(7, "maker", (*_OVERSEERS, "institute"), 6),
    Flow(8, "part-maker", ("class-lead",), 6, is_kept=True),
    Flow(9, "class-lead", ("part-reliability-lead",), 6, is_kept=True),
    Flow(10, "part-maker", _PART_OVERSEERS, 0, is_dated=True),
    Flow(11, "class-lead", ("part-reliability-lead",), 6),
    Flow(12, "part-maker", _PART_OVERSEERS, 6),
    Flow(13, "class-lead", ("part-reliability-lead",), 6),
    Flow(14, "institute", (*_READERS, "services", "gosstandart"), 6, 3, is_dated=True, form=4, is_kept=True),
    Flow(15, "institute", (*_READERS, "services", "gosstandart"), 3, 2, form=5, is_kept=True),
    Flow(16, "institute", ("reliability-lead", "application-lead"), 3, 2),
    Flow(17, "class-lead", ("application-lead", "part-maker", "services"), 3),
    Flow(18, "reliability-lead", _MINISTRY, 6, 4, is_dated=True),
    Flow(19, "reliability-lead", ("technical-directorate",), 6, 4, is_dated=True),
    Flow(20, "application-lead", (*_MINISTRY, "reliability-lead", "services"), 12),
    Flow(21, "part-reliability-lead", ("reliability-lead", "application-lead", "services", "gosstandart"), 24),
)
FLOW_OF_FORM = {flow.form: flow for flow in FLOWS if flow.form}


class Due(NamedTuple):
    due: date
    flow: Flow
    first_day: date | None = None
    last_day: date | None = None

    @property
    def keep_until(self) -> date | None:
        return day_in(self.due.year + RETENTION_YEARS, self.due.month, self.due.day) if self.flow.is_kept else None


def due_for(flow: Flow, day: date) -> Due:
    """For the period that holds the day; for a plan, approved on that day."""
    if not flow.every_months:
        return Due(day + timedelta(DAYS_TO_SEND_A_PLAN), flow)
    before = (day.year * 12 + day.month - 1) // flow.every_months * flow.every_months
    last = before + flow.every_months
    return Due(day_in(0, last + flow.months_allowed), flow, day_in(0, before + 1, 1), day_in(0, last))


def due_between(flow: Flow, first: date, last: date) -> Iterator[Due]:
    due = due_for(flow, day_in(first.year, first.month - flow.months_allowed - 1))
    while due.last_day and due.due <= last:
        if due.due >= first:
            yield due
        due = due_for(flow, due.last_day + timedelta(1))
