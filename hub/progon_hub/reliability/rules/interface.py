"""The one interface of a decision rule: its terms, sizing, risks, verdict, progress and wording."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from inspect import Parameter, signature
from typing import Any, ClassVar, NamedTuple, Self

from progon_hub.messages import Language, Note, Wording, refusal
from progon_hub.messages.cells import cell_text
from progon_hub.messages.content import Cell, Facts, Figure, Table
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.problems import ConflictError
from progon_hub.reliability.plans import Plan
from progon_hub.reliability.records import FailureClass
from progon_hub.reliability.rules.decision import Decision, Observations, TallyObject
from progon_hub.reliability.rules.terms import AMOUNTS, CARRIED, SHARES, Carried, ExposureUnit, written

MS_PER_HOUR = 3_600_000


class Sizing(NamedTuple):
    """The test that a rule's terms call for."""

    units: int
    # For one unit, in hours or cycles.
    run: Fraction
    # So many counted failures reject, if any number does.
    failure_limit: int | None = None
    notes: Sequence[Note] = ()


class Risks(NamedTuple):
    """The producer's and the consumer's, as stated and as they really are."""

    alpha: Fraction | None = None
    beta: Fraction | None = None
    true_alpha: float | None = None
    true_beta: float | None = None


class Overview(NamedTuple):
    """A rule's part of a campaign's first page. Each figure has a label, a value and the page that explains it."""

    figures: Sequence[tuple[str, Cell, str | None]]
    why: str = ""
    plan: Facts | None = None
    units: Table | None = None


class DecisionRule(ABC):
    """How a campaign is sized, judged and reported. A rule is a frozen dataclass whose fields are its terms.

    It must have a `name`, `size`, `judge` and `why`. All else has a default that suits a plain test in hours.
    """

    name: str
    # For each language, the words that the catalogues lack: `plan-name.NAME`, `plan-about.NAME`,
    # `unit-plan-clause.NAME`, `unit-requirement.NAME`, and those of its own notes.
    texts: ClassVar[Mapping[Language, Mapping[str, str]]] = {}
    place_in_lists: ClassVar[int] = 100
    settings_format: ClassVar[int] = 2
    # Which of `strike_cycles` and `acceleration` may be set under it.
    common_settings: ClassVar[tuple[str, ...]] = ("acceleration",)

    # What its standard asks of the test.
    failure_classes: ClassVar[Sequence[FailureClass]] = tuple(FailureClass)
    has_standard_cyclograms: ClassVar[bool] = False
    has_mechanical_stage: ClassVar[bool] = False
    has_quotas: ClassVar[bool] = False
    counts_repeats_once: ClassVar[bool] = False
    assumes_constant_rate: ClassVar[bool] = True
    # Whether each unit has a test of its own, which its failure ends, or the sample's hours are pooled.
    judges_units_alone: ClassVar[bool] = False
    # Whether it tests a life, which only a limit state ends.
    of_life: ClassVar[bool] = False
    # The documents that it has in the forms of GOST 21317, and the console's pages that only it has.
    standard_forms: ClassVar[Collection[str]] = ()
    extra_pages: ClassVar[Collection[str]] = ()
    # Whether its units' operating time can be carried into it or out of it, and from which plans.
    shares_operating_time: ClassVar[bool] = False
    carries_from: ClassVar[tuple[str, ...]] = ()

    # Terms that only some rules take, as they stand under the others.
    exposure: ExposureUnit | None = None
    least_cycle_minutes: Decimal | None = None
    carried_from: str | None = None
    carried: tuple[Carried, ...] = ()

    # Terms

    @classmethod
    def names(cls) -> Sequence[str]:
        return (cls.name,) if hasattr(cls, "name") else ()

    @classmethod
    def of(cls, plan: str, terms: Mapping[str, Any]) -> Self:
        return cls(**terms)

    @classmethod
    @cache
    def keys(cls) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Its required and its optional settings, beside `name`, `plan` and `timezone`."""
        terms = {key: term.default for key, term in signature(cls).parameters.items() if key != "name"}
        optional = [*(key for key, default in terms.items() if default is not Parameter.empty), *cls.common_settings]
        required = tuple(key for key in terms if key not in optional)
        return required, tuple(sorted(optional, key=lambda key: key in CARRIED))

    def terms(self) -> dict[str, Any]:
        """Those that are stated, as they are written."""
        required, optional = self.keys()
        return written({key: getattr(self, key) for key in (*required, *optional) if key not in self.common_settings})

    def check(self) -> None:
        """Raises TermError if new terms do not fit together or pass a limit. Stored ones are never checked again."""
        _ = self.sizing

    @property
    def counted_in(self) -> ExposureUnit:
        return self.exposure or "hours"

    @property
    def measures_mtbf(self) -> bool:
        return self.counted_in == "hours" and not self.of_life

    def carrying(self, source: str, listed: Sequence[Carried], earlier: Sequence[Observations]) -> Self:
        """The same rule with what the units bring from earlier tests, oldest first. The oldest had `listed`."""
        return self

    # Sizing and risks

    @abstractmethod
    def size(self) -> Sizing: ...

    @cached_property
    def sizing(self) -> Sizing:
        return self.size()

    def risks(self) -> Risks:
        return Risks()

    @property
    def kind(self) -> str:
        return self.name

    @property
    def specified_mtbf_hours(self) -> Fraction | None:
        """T0"""
        return None

    @property
    def planned_hours(self) -> Fraction | None:
        """For one unit."""
        return self.sizing.run if self.counted_in == "hours" else None

    def real_run_hours(self, acceleration: Fraction) -> Fraction | None:
        """How long a unit is to be on the stand."""
        return self.planned_hours and self.planned_hours / acceleration

    def hours_to_earliest_accept(self, acceleration: Fraction) -> Fraction:
        """For each unit, on the stand."""
        return self.sizing.run / acceleration

    @property
    def line_plan(self) -> Plan | None:
        """Its accept and reject lines. Exact bounds and forecasts need them."""
        return None

    def require_lines(self) -> Plan:
        if self.line_plan is None:
            raise ConflictError.at("plan", refusal("no-lines", plan=self.name))
        return self.line_plan

    # The verdict, and progress towards it

    @abstractmethod
    def judge(self, observed: Observations) -> Decision:
        """A pure function. `verdict.decide` adds what every verdict waits for and remarks on."""

    def powered_ms_to_accept(self, decision: Decision, seated: Collection[str], cycle_ms: int) -> Fraction | None:
        """Before acceleration, with no further failure. A unit is powered for `cycle_ms` in each cycle."""
        if decision.hours_to_accept is None or not seated:
            return None
        return decision.hours_to_accept * MS_PER_HOUR / len(seated)

    def waiting_for_seats(self, decision: Decision, seated: Collection[str]) -> Iterator[Note]:
        """What keeps the units on the stands from finishing the test."""
        yield from ()

    def require_room(self, decide: Callable[[], Decision], seated: Collection[str], joining: Collection[str]) -> None:
        """Raises ConflictError if the test cannot take these further units."""
        return

    # Wording

    @classmethod
    def clause(cls, say: Wording) -> str:
        return say(f"unit-plan-clause.{cls.name}")

    def standard(self, say: Wording) -> str:
        return self.clause(say)

    def title(self, say: Wording) -> str:
        return f"{say(f'plan-name.{self.name}')} ({self.clause(say)})"

    def heading(self, say: Wording) -> str:
        """The plan in one line."""
        size = say(f"unit-test.heading-{self.counted_in}", units=self.sizing.units, run=self.sizing.run)
        return f"{self.title(say)}; {size}"

    def about(self, say: Wording) -> str:
        return say(f"plan-about.{self.name}")

    def in_unit(self, key: str, say: Wording) -> str:
        return f"{say(key)}, {say(f'unit.{self.counted_in}')}"

    def limit_label(self, say: Wording) -> str:
        return say("plan.limit")

    def plan_facts(self, say: Wording) -> Facts:
        terms, sizing, risks = self.terms(), self.sizing, self.risks()
        rows: list[tuple[str, Cell]] = []
        for key, value in terms.items():
            if key in AMOUNTS:
                rows.append((self.in_unit(f"setting.{key}", say), Figure(Fraction(value))))
            elif key in ("life_years", "least_cycle_minutes", *SHARES) and key not in ("alpha", "beta"):
                rows.append((say(f"setting.{key}"), Figure(Fraction(value))))
        rows.append((say("plan.units"), sizing.units))
        if sizing.run != terms.get("duration"):
            rows.append((self.in_unit("unit-test.run", say), Figure(sizing.run)))
        if sizing.failure_limit is not None:
            rows.append((self.limit_label(say), sizing.failure_limit))
        for key, nominal, true in (("alpha", risks.alpha, risks.true_alpha), ("beta", risks.beta, risks.true_beta)):
            if nominal is not None and true is not None:
                rows.append((say(f"plan.{key}"), say("plan.risk", true=100 * true, nominal=100 * nominal)))
        return Facts(rows)

    def plan_notes(self) -> Sequence[Note]:
        return self.sizing.notes

    def plan_object(self) -> dict[str, Any]:
        """The fixed keys of every plan's JSON, which are public. Those that mean nothing here are null."""
        sizing, risks, means = self.sizing, self.risks(), self.terms() if self.measures_mtbf else {}
        return {
            "plan": self.name,
            "kind": self.kind,
            "exposure": self.counted_in,
            "run": float(sizing.run),
            "run_hours": as_float(self.planned_hours),
            "units": sizing.units,
            "accept_mtbf_hours": as_float(means.get("accept_mean")),
            "reject_mtbf_hours": as_float(means.get("reject_mean")),
            "expected_total_hours": as_float(self.planned_hours and sizing.units * self.planned_hours),
            "failure_limit": sizing.failure_limit,
            "true_alpha": risks.true_alpha,
            "true_beta": risks.true_beta,
        }

    @abstractmethod
    def why(self, decision: Decision) -> Note: ...

    def result_facts(self, decision: Decision, say: Wording) -> Facts:
        """The first two open the protocol."""
        total = say("verdict.hours", hours=decision.total_hours)
        return Facts([(say("verdict.total"), total), (say("verdict.counted"), str(decision.counted_failures))])

    def unit_table(self, decision: Decision, say: Wording) -> Table | None:
        """A row for each of the decision's `unit_results`."""
        return None

    def tally(self, decision: Decision) -> TallyObject | None:
        return None

    def overview(self, decision: Decision, say: Wording) -> Overview:
        figures = [(label, cell, None) for label, cell in self.result_facts(decision, say).rows]
        why = "" if decision.outcome == "continue" else say.note(self.why(decision))
        units = self.unit_table(decision, say) if decision.unit_results else None
        return Overview(figures, why, self.plan_facts(say), units)

    def plot(self, decision: Decision | None, say: Wording) -> Plot:
        """As a document prints it. With no decision it shows the plan alone."""
        path = Series(say("chart.path"), decision.path if decision else [(0.0, 0)], "steps", "main")
        return Plot(self.title(say), Axis(say("chart.hours"), low=0), Axis(say("chart.failures"), low=0), [path])

    def chart(self, decision: Decision | None, say: Wording, name: str = "") -> Plot:
        """The plot as it stands alone, outside a document. `name` is the campaign's."""
        return self.plot(decision, say)

    def requirement(self, say: Wording) -> str:
        """What the product must meet. The text may name any term that is an amount."""
        return say(f"unit-requirement.{self.name}", **self.worded_amounts(say))

    def worded_amounts(self, say: Wording) -> dict[str, str]:
        amounts = {key: shown(value, say) for key, value in self.terms().items() if key in AMOUNTS}
        return {key: say(f"unit-protocol.{self.counted_in}", value=text) for key, text in amounts.items()}

    def conclusion(self, decision: Decision, specification: str, say: Wording) -> str:
        return say(f"unit-protocol.{decision.outcome}", requirement=self.requirement(say), specification=specification)

    def next_steps(self, decision: Decision, day_after: Callable[[int], str], say: Wording) -> Iterator[str]:
        """What follows the conclusion. `day_after` words the day so many months after the decision."""
        yield from ()


def shown(value: Decimal | Fraction, say: Wording) -> str:
    """A number inside a sentence, in the same form as in a table."""
    return cell_text(Figure(Fraction(value)), say.language)


def as_float(value: Decimal | Fraction | None) -> float | None:
    return None if value is None else float(value)
