"""A test that judges each unit alone, as blocks: for the terminal, the console and the protocol."""

from collections.abc import Iterator
from fractions import Fraction

from progon_hub.formats.rendering.content import Cell, Column, Facts, Figure, Strong, Table
from progon_hub.messages import Wording
from progon_hub.reliability.rules.tally import Tally
from progon_hub.reliability.rules.term_values import AMOUNTS, SHARES, written_terms
from progon_hub.reliability.rules.unit_plan import UnitPlan


def in_unit(label: str, plan: UnitPlan, say: Wording) -> str:
    return f"{label}, {say(f'unit.{plan.exposure}')}"


def plan_facts(plan: UnitPlan, say: Wording) -> Facts:
    rows: list[tuple[str, Cell]] = []
    for key, value in written_terms(plan.terms).items():
        label = say(f"setting.{key}")
        if key in AMOUNTS:
            rows.append((in_unit(label, plan, say), Figure(Fraction(value))))
        elif key in ("life_years", "least_cycle_minutes", *SHARES) and key not in ("alpha", "beta"):
            rows.append((label, Figure(Fraction(value))))
    rows.append((say("plan.units"), plan.units))
    if plan.run != plan.terms.duration:
        rows.append((in_unit(say("unit-test.run"), plan, say), Figure(plan.run)))
    if plan.failure_limit is not None:
        rows.append((say(f"unit-test.limit-{_kind(plan)}"), plan.failure_limit))
    for key, nominal, true in (("alpha", plan.alpha, plan.true_alpha), ("beta", plan.beta, plan.true_beta)):
        if nominal is not None and true is not None:
            rows.append((say(f"plan.{key}"), say("plan.risk", true=100 * true, nominal=100 * nominal)))
    return Facts(rows)


def result_facts(tally: Tally, say: Wording) -> Facts:
    return Facts(list(_results(tally, say)))


def why(tally: Tally, say: Wording) -> str:
    plan = tally.plan
    if tally.outcome == "continue":
        return say("unit-test.why-continue")
    if tally.share and plan.terms.least_share:
        shares = {"share": 100 * tally.share.value, "least": 100 * Fraction(plan.terms.least_share)}
        return say(f"unit-test.why-share-{tally.outcome}", **shares)
    if plan.failure_limit is None:
        return say("unit-test.why-burnt-in")
    return say(f"unit-test.why-{tally.outcome}-{_kind(plan)}", count=tally.count("failed"), limit=plan.failure_limit)


def state_name(plan: UnitPlan, state: str, say: Wording) -> str:
    return say(f"unit-fate.{'worn-out' if state == 'failed' and plan.of_life else state}")


def units_table(tally: Tally, say: Wording) -> Table:
    plan, has_carried = tally.plan, bool(tally.plan.terms.carried)
    columns = [
        Column(say("column.unit"), names=True),
        Column(in_unit(say("unit-test.amount"), plan, say)),
        *[Column(in_unit(say("unit-test.carried"), plan, say))] * has_carried,
        Column(say("unit-test.state"), 1.4),
        Column(say("failures.id"), names=True),
    ]
    rows: list[list[Cell]] = [
        [
            unit.unit,
            Figure(unit.amount),
            *[Figure(unit.carried)] * has_carried,
            Strong(name) if unit.state == "failed" else name,
            unit.failure,
        ]
        for unit in tally.units
        for name in [state_name(plan, unit.state, say)]
    ]
    return Table(say("unit-test.units"), columns, rows, sheet=say("unit-test.units"))


def _results(tally: Tally, say: Wording) -> Iterator[tuple[str, Cell]]:
    plan = tally.plan
    units = max(plan.units, len(tally.units) - tally.count("running"))
    yield say("unit-test.survived"), say("unit-test.of", count=tally.count("survived"), units=units)
    yield say(f"unit-test.failed-{_kind(plan)}"), tally.count("failed")
    yield in_unit(say("unit-test.total"), plan, say), Figure(tally.total)
    if plan.terms.accept_mean and tally.mean is not None:
        yield in_unit(say(f"unit-test.mean-{_kind(plan)}"), plan, say), Figure(tally.mean)
    if share := tally.share:
        yield say("unit-test.share"), Figure(share.value, 2, percent=True)
        yield say("unit-test.share-lower", percent=100 * share.confidence), Figure(share.lower, 2, percent=True)


def _kind(plan: UnitPlan) -> str:
    return "life" if plan.of_life else "failure"
