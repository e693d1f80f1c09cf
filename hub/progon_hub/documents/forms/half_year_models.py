"""Campaigns sorted into models and into the periods that the half-year report compares."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from progon_hub.documents.forms import common
from progon_hub.documents.forms.cases import PrintedFailure, run_cases
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.problems import BadValueError, quoted


class HalfYear(NamedTuple):
    year: int
    half: int

    @classmethod
    def of(cls, day: date) -> "HalfYear":
        return cls(day.year, 1 if day.month <= 6 else 2)

    @classmethod
    def parse(cls, text: str) -> "HalfYear":
        if not (found := re.fullmatch(r"([12][0-9]{3})-?[HhНн]([12])", text.strip())):
            raise BadValueError("not-a-half-year", value=quoted(text))
        return cls(int(found[1]), int(found[2]))

    def __str__(self) -> str:
        return f"{self.year}-H{self.half}"

    @property
    def days(self) -> tuple[date, date]:
        first = date(self.year, 6 * self.half - 5, 1)
        return first, date(self.year, 6, 30) if self.half == 1 else date(self.year, 12, 31)


@dataclass(frozen=True)
class Pool:
    """One model's tests in one period, each taken at its decision."""

    records: Sequence[CampaignRecord]

    @property
    def units(self) -> int:
        return sum(record.verdict.units for record in self.records)

    @property
    def hours(self) -> Fraction:
        return sum((record.verdict.total_hours for record in self.records), Fraction(0))

    @property
    def failures(self) -> list[tuple[CampaignRecord, PrintedFailure]]:
        return [(record, case) for record in self.records for case in run_cases(record) if case.decides]


class Model(NamedTuple):
    """One model of product, with its tests in each period that the report compares."""

    name: str
    group: str
    year_before: Pool
    half_year: Pool
    # From January to the end of the half-year.
    year: Pool

    @property
    def title(self) -> str:
        return common.joined(self.name, self.group)

    @property
    def pools(self) -> tuple[Pool, Pool, Pool]:
        return self.year_before, self.half_year, self.year


def half_year_of(record: CampaignRecord) -> HalfYear | None:
    """None if it is undecided or undated, or is judged by another standard."""
    day = common.day_of_decision(record) if "half-year" in record.rule.standard_forms else None
    return HalfYear.of(day) if day else None


def sort_into_models(records: Iterable[CampaignRecord], period: HalfYear, say: Wording) -> list[Model]:
    """Only the models tested in the year so far. Each pool is in the order of the decisions."""
    named: dict[str, list[tuple[HalfYear, CampaignRecord]]] = {}
    for record in sorted(records, key=lambda record: common.day_of_decision(record) or date.min):
        if (when := half_year_of(record)) and HalfYear(period.year - 1, 1) <= when <= period:
            named.setdefault(_name(record).casefold(), []).append((when, record))
    found = []
    for _, tests in sorted(named.items()):
        if year := [record for when, record in tests if when.year == period.year]:
            before = Pool([record for when, record in tests if when.year < period.year])
            half = Pool([record for when, record in tests if when == period])
            group = next(filter(None, (_group(record, say) for _, record in reversed(tests))), "")
            found.append(Model(_name(year[-1]), group, before, half, Pool(year)))
    return found


def _name(record: CampaignRecord) -> str:
    return record.particulars.model or common.models(record) or record.evidence.settings.name


def _group(record: CampaignRecord, say: Wording) -> str:
    given = record.particulars
    complexity = "" if given.complexity_group is None else say("half-year.complexity", group=given.complexity_group)
    return common.joined(given.product_group, complexity)
