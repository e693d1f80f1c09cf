"""Tables 10 to 14 of GOST 21317 App. 12. They hold the failures that counted in each test's verdict."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from progon_hub.campaigns.definition.particulars import Component
from progon_hub.documents.forms import common
from progon_hub.documents.forms.cases import PrintedFailure
from progon_hub.documents.forms.common import table
from progon_hub.documents.forms.half_year_models import Model, Pool
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.messages.content import Cell, Figure, Table

_CAUSES = ("production", "design", "component", "unified-assembly", "other-assembly", "other-cause")
_PERIODS = ("year-before", "half-year", "year")


def mtbf_table(models: Sequence[Model], say: Wording) -> Table:
    rows = []
    for model in models:
        norm = Figure(model.year.records[-1].rule.require_lines().mtbf_hours)
        outcomes = common.joined(*(common.outcome(record, say) for record in model.half_year.records), by="; ")
        estimates = (_mtbf(pool, say) for pool in model.pools)
        rows.append([model.name, model.group, *estimates, norm, outcomes or say("half-year.not-tested")])
    periods = " ".join(f"mtbf/{period}" for period in (*_PERIODS, "specified"))
    return table(say, "half-year-10", f"model:1.6 group {periods} findings:1.6", rows)


def causes_table(models: Sequence[Model], say: Wording) -> Table:
    rows: list[list[Cell]] = []
    for model in (model for model in models if model.half_year.records):
        pool = model.half_year
        counts = Counter(_cause(record, case, say) for record, case in pool.failures)
        per_hundred = (_per_hundred(count, pool) for count in (*(counts[key] for key in _CAUSES), counts.total()))
        rows.append([model.title, *per_hundred, counts.total()])
    causes = " ".join(f"causes/of-{key}" for key in _CAUSES)
    return table(say, "half-year-11", f"model-and-group:2 {causes} per-hundred all-failures", rows)


def components_table(models: Sequence[Model], say: Wording, assemblies: bool) -> Table:
    rows: list[list[Cell]] = []
    for model in models:
        failed = [_failed(pool, say, assemblies) for pool in model.pools]
        counts = [Counter(item.name.casefold() for item in items) for items in failed]
        for key, name in sorted({item.name.casefold(): item.name for items in failed for item in items}.items()):
            periods = (_per_hundred(found[key], pool) for found, pool in zip(counts, model.pools, strict=True))
            share, rate = _against_installed(model.half_year, key, counts[1][key])
            rows.append([model.title, name, *periods, share, *([] if assemblies else [rate])])
    periods_columns = "per-hundred/year-before per-hundred/reported/half-year per-hundred/reported/year"
    if assemblies:
        return table(say, "half-year-13", f"model-and-group:2 assembly:2 {periods_columns} of-installed:1.4 note", rows)
    columns = f"model-and-group:2 component:2 {periods_columns} of-installed:1.4 rate note"
    return table(say, "half-year-12", columns, rows)


def typical_table(models: Sequence[Model], say: Wording) -> Table:
    rows: list[list[Cell]] = []
    for model in models:
        counts = Counter((_defect(case, say), case.attributes.position) for _, case in model.half_year.failures)
        for (defect, position), count in counts.most_common():
            share = common.share(count, counts.total())
            rows.append([model.title, defect, position, share, say("half-year.failures", count=count)])
    return table(say, "half-year-14", "model-and-group:2 defect:4 position of-model:1.4 note", rows)


def _mtbf(pool: Pool, say: Wording) -> Cell:
    if not pool.records:
        return None
    count = len(pool.failures)
    return Figure(pool.hours / count) if count else say("half-year.no-failure", hours=common.shown(say, pool.hours))


def _per_hundred(count: int, pool: Pool) -> Cell:
    return Figure(Fraction(100 * count, pool.units), 2) if pool.units else None


def _cause(record: CampaignRecord, case: PrintedFailure, say: Wording) -> str:
    if component := case.component(record, say):
        return component.kind
    return case.branch if case.branch in ("production", "design") else "other-cause"


def _defect(case: PrintedFailure, say: Wording) -> str:
    cause = case.cause(say) or common.label(say, "attribute", case.branch)
    part = case.attributes.part
    return common.joined(cause * (not part.casefold().startswith(cause.casefold())), part, by=": ") or say(
        "form-text.no-cause"
    )


def _failed(pool: Pool, say: Wording, assemblies: bool) -> list[Component]:
    found = (case.component(record, say) for record, case in pool.failures)
    return [item for item in found if item and (item.kind != "component") == assemblies]


def _against_installed(pool: Pool, key: str, failures: int) -> tuple[Cell, Cell]:
    """The percentage that failed, and failures in a million component-hours. Every test must state how many it had."""
    installed, hours = 0, Fraction(0)
    for record in pool.records:
        each = next((item.per_unit for item in record.particulars.components if item.name.casefold() == key), None)
        if each is None:
            return "", ""
        installed, hours = installed + each * record.verdict.units, hours + each * record.verdict.total_hours
    if not installed:
        return None, None
    return Figure(Fraction(100 * failures, installed), 3), Figure(10**6 * failures / hours, 3) if hours else None
