"""GOST 21317: the sample's total hours and counted failures, between an accept line and a reject line (§2.9, §3)."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Self

from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Facts
from progon_hub.messages.plot import Plot
from progon_hub.reliability import risks
from progon_hub.reliability.counting import Counting, countings_of
from progon_hub.reliability.exposure import Exposure
from progon_hub.reliability.plans import PLAN_NAMES, Lines, Plan, make_plan
from progon_hub.reliability.records import FailureClass
from progon_hub.reliability.rules.decision import Decision, Finding, Observations, Outcome, rounded_up
from progon_hub.reliability.rules.interface import DecisionRule, Overview, Risks, Sizing, as_float, shown
from progon_hub.reliability.rules.lines_chart import lines_chart, shaded_lines_chart
from progon_hub.reliability.rules.terms import MAX_UNITS, TermError
from progon_hub.reliability.tabulated import PlanTable, PlanTableRow


class LineRule(DecisionRule):
    """A failed unit is repaired and runs on, and the first line that the test crosses decides."""

    common_settings = ("strike_cycles", "acceleration")
    failure_classes = tuple(kind for kind in FailureClass if kind is not FailureClass.LIMIT_STATE)
    has_standard_cyclograms = has_mechanical_stage = has_quotas = counts_repeats_once = True
    standard_forms = ("protocol", "programme", "half-year")

    @property
    @abstractmethod
    def line_plan(self) -> Plan: ...

    @property
    def kind(self) -> str:
        return self.line_plan.kind

    @property
    def specified_mtbf_hours(self) -> Fraction:
        return self.line_plan.mtbf_hours

    def size(self) -> Sizing:
        plan = self.line_plan
        return Sizing(plan.units, plan.run_hours, plan.lines.failure_limit, plan.remarks)

    def risks(self) -> Risks:
        plan = self.line_plan
        return Risks(plan.nominal_risk, plan.nominal_risk, risks.true_alpha(plan), risks.true_beta(plan))

    def real_run_hours(self, acceleration: Fraction) -> Fraction:
        return self.line_plan.run_hours

    def hours_to_earliest_accept(self, acceleration: Fraction) -> Fraction:
        plan = self.line_plan
        return min(plan.run_hours, plan.lines.accept_hours[0] / plan.units / acceleration)

    def judge(self, observed: Observations) -> Decision:
        lines, countings = self.line_plan.lines, countings_of(observed.failures)
        struck = {(r.failure.unit, r.failure.cycle) for r in countings if r.strikes_cycle(observed.strike_cycles)}
        of_sound, of_failed = observed.runs_apart
        exposure = Exposure(of_sound + [run for run in of_failed if run[:2] not in struck], observed.acceleration)
        struck_exposure = Exposure([run for run in of_failed if run[:2] in struck], observed.acceleration)
        counted_us = [counting.failure.time_us for counting in countings if counting.counted]
        outcome, decided_us, total_hours, count = _first_crossing(lines, exposure, counted_us)
        left = lines.accept_hours[count] - total_hours if decided_us is None else None
        return Decision(
            outcome=outcome,
            decided_us=decided_us,
            total_hours=total_hours,
            counted_failures=count,
            findings=[
                Finding(
                    counting,
                    exposure.hours_at(counting.failure.time_us),
                    counting.strikes_cycle(observed.strike_cycles),
                    decided_us is not None and counting.failure.time_us > decided_us,
                )
                for counting in countings
            ],
            hours_to_accept=left,
            unit_hours_to_accept=left / observed.units / observed.acceleration if left and observed.units else None,
            struck_cycles=sum(observed.is_begun_by(*cycle, decided_us) for cycle in struck),
            struck_hours=struck_exposure.total_hours if decided_us is None else struck_exposure.hours_at(decided_us),
            waiting_for=[] if left is None else [Note("waiting.hours", {"hours": left})],
            remarks=list(self._remarks(observed, countings)),
        )

    def _remarks(self, observed: Observations, countings: Sequence[Counting]) -> Iterator[Note]:
        yield from self.sizing.notes
        if observed.units and observed.units != self.sizing.units:
            yield Note("remark.sample", {"units": observed.units, "prescribed": self.sizing.units})
        if observed.acceleration != 1:
            yield Note("remark.acceleration", {"factor": observed.acceleration})
        if any(counting.strikes_cycle("all") and not counting.counted for counting in countings):
            yield Note(f"reading.strike-{observed.strike_cycles}")
        if any(counting.failure.classification.kind is FailureClass.FUSE for counting in countings):
            yield Note("reading.fuse")

    @classmethod
    def clause(cls, say: Wording) -> str:
        return ""

    def standard(self, say: Wording) -> str:
        return say("form-text.standard")

    def heading(self, say: Wording) -> str:
        return self.title(say)

    def plan_facts(self, say: Wording) -> Facts:
        plan, (nominal, _, alpha, beta) = self.line_plan, self.risks()
        hours = {"expected": plan.expected_total_hours, "longest": plan.lines.accept_hours[-1]}
        if plan.reject_mtbf_hours is not None:
            hours = {"accept-mtbf": plan.accept_mtbf_hours, "reject-mtbf": plan.reject_mtbf_hours, **hours}
        rows = {"units": say("plan.units-value", units=plan.units, hours=plan.run_hours)}
        rows |= {key: say("verdict.hours", hours=value) for key, value in hours.items()}
        rows["limit"] = str(plan.lines.failure_limit)
        for key, risk in (("alpha", alpha), ("beta", beta)):
            if nominal is not None and risk is not None:
                rows[key] = say("plan.risk", true=100 * risk, nominal=100 * nominal)
            elif risk is not None and plan.reject_mtbf_hours is not None:
                rows[key] = f"{say.number(100 * risk)}%"
        rows["at-t0"] = say("plan.at-t0-value", percent=round(100 * risks.rejection_at_t0(plan), 1))
        return Facts([(say(f"plan.{key}"), text) for key, text in rows.items()])

    def plan_notes(self) -> Sequence[Note]:
        return [*self.sizing.notes, *self.line_plan.errata]

    def plan_object(self) -> dict[str, Any]:
        plan, true = self.line_plan, self.risks()
        pairs = zip(plan.lines.reject_hours, plan.lines.accept_hours, strict=True)
        return {
            "plan": plan.name,
            "kind": plan.kind,
            "mtbf_hours": float(plan.mtbf_hours),
            "run_hours": float(plan.run_hours),
            "units": plan.units,
            "accept_mtbf_hours": float(plan.accept_mtbf_hours),
            "reject_mtbf_hours": as_float(plan.reject_mtbf_hours),
            "expected_total_hours": float(plan.expected_total_hours),
            "failure_limit": plan.lines.failure_limit,
            "nominal_risk": as_float(plan.nominal_risk),
            "true_alpha": true.true_alpha,
            "true_beta": true.true_beta,
            "rejection_at_t0": risks.rejection_at_t0(plan),
            "lines": [
                {"failures": count, "reject_hours": as_float(reject), "accept_hours": float(accept)}
                for count, (reject, accept) in enumerate(pairs)
            ],
        }

    def why(self, decision: Decision) -> Note:
        lines, count = self.line_plan.lines, decision.counted_failures
        if decision.outcome == "continue":
            return Note("verdict.why-continue")
        if decision.outcome == "accept":
            return Note("verdict.why-accept", {"hours": lines.accept_hours[count], "count": count})
        if count >= lines.failure_limit:
            return Note("verdict.why-reject-limit", {"limit": lines.failure_limit})
        return Note("verdict.why-reject-line", {"hours": lines.reject_hours[count], "count": count})

    def result_facts(self, decision: Decision, say: Wording) -> Facts:
        total, counted = super().result_facts(decision, say).rows
        struck = say("verdict.struck-value", hours=decision.struck_hours, cycles=decision.struck_cycles)
        mtbf = decision.hours_per_failure
        estimate = say("verdict.no-mtbf") if mtbf is None else say("verdict.hours", hours=mtbf)
        rows = [total, (say("verdict.struck"), struck), counted, (say("verdict.mtbf"), estimate)]
        if (left := decision.hours_to_accept) is not None:
            rows.append((say("verdict.to-accept"), say("verdict.to-accept-value", hours=rounded_up(left))))
            if each := decision.unit_hours_to_accept:
                rows.append(("", say("verdict.each", hours=rounded_up(each), units=decision.units)))
        return Facts(rows)

    def overview(self, decision: Decision, say: Wording) -> Overview:
        mtbf = decision.hours_per_failure
        figures = [
            ("total-hours", say.number(decision.total_hours), "run"),
            ("counted", str(decision.counted_failures), "failures"),
            ("struck-hours", say.number(decision.struck_hours), "failures"),
            ("mtbf", "–" if mtbf is None else say.number(mtbf), "failures"),
        ]
        if decision.hours_to_accept is not None:
            figures.append(("to-accept", say.number(decision.hours_to_accept), "run"))
        return Overview([(say(f"console.{key}"), text, page) for key, text, page in figures])

    def plot(self, decision: Decision | None, say: Wording) -> Plot:
        return lines_chart(self.line_plan, decision, say)

    def chart(self, decision: Decision | None, say: Wording, name: str = "") -> Plot:
        plot = shaded_lines_chart(self.line_plan, decision, say)
        if decision is None:
            return replace(plot, title=self.title(say), subtitles=[self.about(say)])
        outcome = say(
            "chart.outcome",
            verdict=say(f"verdict.{decision.outcome}"),
            state=say("verdict.final" if decision.final else "verdict.provisional"),
            hours=decision.total_hours,
            count=decision.counted_failures,
        )
        return replace(plot, title=name, subtitles=[self.title(say), outcome])

    def conclusion(self, decision: Decision, specification: str, say: Wording) -> str:
        t0 = shown(self.line_plan.mtbf_hours, say)
        return say(f"form-text.conclusion-{decision.outcome}", t0=t0, specification=specification)


@dataclass(frozen=True)
class StandardPlan(LineRule):
    """One of the plans that the standard prints."""

    name: str
    mtbf_hours: Decimal
    run_hours: Decimal

    place_in_lists = 0
    settings_format = 1

    @classmethod
    def names(cls) -> Sequence[str]:
        return PLAN_NAMES

    @classmethod
    def of(cls, plan: str, terms: Mapping[str, Any]) -> Self:
        return cls(plan, **terms)

    @cached_property
    def line_plan(self) -> Plan:
        return make_plan(self.name, Fraction(self.mtbf_hours), Fraction(self.run_hours))

    def title(self, say: Wording) -> str:
        return say("verdict.heading", plan=self.name, mtbf=self.line_plan.mtbf_hours)

    def about(self, say: Wording) -> str:
        return say(f"plan.{self.kind}")


@dataclass(frozen=True)
class OwnPlan(LineRule):
    """A lab's own table of lines."""

    accept_mean: Decimal
    reject_mean: Decimal
    duration: Decimal
    plan_table: tuple[PlanTableRow, ...]

    name = "own"
    place_in_lists = 70

    def check(self) -> None:
        if self.accept_mean <= self.reject_mean:
            raise TermError("accept_mean", "levels-order")
        if (units := self.line_plan.units) > MAX_UNITS:
            raise TermError("duration", "sample-too-large", units=units, limit=MAX_UNITS)

    @cached_property
    def line_plan(self) -> Plan:
        return _own_plan(self)

    def size(self) -> Sizing:
        return super().size()._replace(notes=[*self.line_plan.remarks, *_own_notes(self)])

    def title(self, say: Wording) -> str:
        return say("unit-test.heading-own", accept=Fraction(self.accept_mean), reject=Fraction(self.reject_mean))

    def about(self, say: Wording) -> str:
        return say("unit-test.own-kind")


# A long table is slow to walk, and the same terms are read again with every file and replay.
@lru_cache(maxsize=64)
def _own_plan(rule: OwnPlan) -> Plan:
    """As in §3.2 and §3.6, T0 is midway between Tα and Tβ, and the sample runs the expected time at Tα."""
    accept, reject, run = Fraction(rule.accept_mean), Fraction(rule.reject_mean), Fraction(rule.duration)
    lines = PlanTable(rule.plan_table).lines(accept)
    # Rounded, so that the last bit of a sum cannot change the sample.
    expected = Fraction(f"{risks.performance(lines, accept).expected_hours:.6g}") or lines.accept_hours[0]
    return Plan(rule.name, "sequential", (accept + reject) / 2, run, accept, reject, None, expected, lines)


@lru_cache(maxsize=64)
def _own_notes(rule: OwnPlan) -> tuple[Note, ...]:
    true = rule.risks()
    percents: dict[str, object] = {"alpha": 100 * (true.true_alpha or 0.0), "beta": 100 * (true.true_beta or 0.0)}
    return (Note("remark.own-plan", percents), *PlanTable(rule.plan_table).notes)


class Crossing(NamedTuple):
    """Where the test first met a line, or where it stands if it has met none."""

    outcome: Outcome
    time_us: Fraction | None
    total_hours: Fraction
    counted_failures: int


def _first_crossing(lines: Lines, exposure: Exposure, failure_times_us: Sequence[int]) -> Crossing:
    count = 0
    accepted_us = exposure.first_reaches(lines.accept_hours[0])
    for time_us, simultaneous in sorted(Counter(failure_times_us).items()):
        # At one instant, failures come before acceptance.
        if accepted_us is not None and accepted_us < time_us:
            break
        count += simultaneous
        if lines.rejects(count, exposure.hours_at(time_us)):
            return Crossing("reject", Fraction(time_us), exposure.hours_at(time_us), count)
        accepted_us = exposure.first_reaches(lines.accept_hours[count])
    if accepted_us is None:
        return Crossing("continue", None, exposure.total_hours, count)
    return Crossing("accept", accepted_us, lines.accept_hours[count], count)
