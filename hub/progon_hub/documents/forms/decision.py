"""The estimate, the plan and the chart (GOST 21317 App. 10, §6.6 and §6.7)."""

from fractions import Fraction

from progon_hub.documents.forms import common
from progon_hub.documents.forms.common import facts, heading, table
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Facts, Figure, Paragraph, Strong, Table
from progon_hub.reliability import risks
from progon_hub.reliability.plans import Plan
from progon_hub.reliability.rules.interface import DecisionRule
from progon_hub.reliability.verdict import Verdict


def at_a_glance(record: CampaignRecord, say: Wording) -> list[Block]:
    verdict = record.verdict
    rows: list[tuple[str, Cell]] = [
        ("verdict", Strong(common.outcome(record, say))),
        ("t0", Figure(record.rule.require_lines().mtbf_hours)),
        *_figures(verdict, say),
    ]
    return [facts(say, rows)]


def estimate(record: CampaignRecord, say: Wording) -> list[Block]:
    verdict = record.verdict
    struck: list[tuple[str, Cell]] = [
        ("struck-cycles", verdict.struck_cycles),
        ("struck-hours", common.amount(verdict.struck_hours)),
    ]
    moment = "formula-so-far" if verdict.decided_us is None else "formula"
    rows = facts(say, [*struck, *_figures(verdict, say)])
    return [heading(say, "estimate", True), Paragraph(say(f"form-text.{moment}")), rows]


def conformity(record: CampaignRecord, say: Wording) -> list[Block]:
    verdict, rule, plan = record.verdict, record.rule, record.rule.require_lines()
    rows: list[tuple[str, Cell]] = [("verdict", Strong(common.outcome(record, say))), ("why", why(verdict, say))]
    if verdict.decided_us is not None:
        rows.append(("decided", common.when(record, say, verdict.decided_us)))
    # No standard prints an own plan's lines.
    stated: list[Block] = [plan_facts(rule, say), *([lines_table(plan, say)] if "plan_table" in rule.terms() else [])]
    return [heading(say, "conformity", True), *stated, rule.plot(verdict, say), facts(say, rows)]


def plan_facts(rule: DecisionRule, say: Wording) -> Facts:
    plan = rule.require_lines()
    rows: list[tuple[str, Cell | Fraction]] = [
        ("plan", f"{common.label(say, 'plan-name', plan.name)}. {rule.about(say)}"),
        ("t0", plan.mtbf_hours),
        ("accept-mtbf", plan.accept_mtbf_hours if plan.reject_mtbf_hours else None),
        ("reject-mtbf", plan.reject_mtbf_hours),
        ("planned-units", plan.units),
        ("run-hours", plan.run_hours),
        ("expected-hours", plan.expected_total_hours),
        ("limit", plan.lines.failure_limit),
        ("nominal-risk", _percent(plan.nominal_risk, 0)),
        ("alpha", _percent(risks.true_alpha(plan) if plan.reject_mtbf_hours else None)),
        ("beta", _percent(risks.true_beta(plan))),
        ("at-t0", _percent(risks.rejection_at_t0(plan))),
    ]
    return facts(say, ((key, Figure(v) if isinstance(v, Fraction) else v) for key, v in rows if v is not None))


def lines_table(plan: Plan, say: Wording) -> Table:
    lines, rows = plan.lines, list[list[Cell]]()
    if any(lines.reject_hours) or len(set(lines.accept_hours)) > 1:
        pairs = enumerate(zip(lines.reject_hours, lines.accept_hours, strict=True))
        rows += [[count, Figure(reject) if reject else None, Figure(accept)] for count, (reject, accept) in pairs]
    else:
        rows.append([say("form-text.fewer-than", count=lines.failure_limit), None, Figure(lines.accept_hours[0])])
    rows.append([lines.failure_limit, say("plan.always"), None])
    return table(say, "lines", "counted-failures reject-by accept-at", rows)


def why(verdict: Verdict, say: Wording) -> str:
    note = verdict.settings.rule.why(verdict)
    values = {key: common.shown(say, v) if isinstance(v, Fraction) else v for key, v in note.values.items()}
    return say(note.key, **values)


def _figures(verdict: Verdict, say: Wording) -> list[tuple[str, Cell]]:
    return [
        ("total-hours", Figure(verdict.total_hours)),
        ("counted", verdict.counted_failures),
        ("mtbf", say("verdict.no-mtbf") if verdict.mtbf_hours is None else Figure(verdict.mtbf_hours)),
    ]


def _percent(risk: float | Fraction | None, places: int = 1) -> Figure | None:
    return None if risk is None else Figure(risk, places, percent=True)
