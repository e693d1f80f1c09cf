"""What a file of returns holds: failures, first failures, and failed parts."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from progon_hub.calc.complaints import refuse
from progon_hub.calc.field.rows import Return, refuse_rows, row_problem
from progon_hub.calc.field.showing import note
from progon_hub.formats.tables.lookalikes import lookalikes
from progon_hub.messages import Note
from progon_hub.problems import quoted
from progon_hub.reliability.field.control_sample import months_after

K = TypeVar("K", str, tuple[str, str])
_NOT_FAILURES = ("misuse", "no-fault")


def counted_returns(returns: Sequence[Return], months: int) -> tuple[list[Return], list[Note]]:
    """The rows that are failures within the first months after the sale, and what was left out."""
    refuse_rows(
        row_problem("returns", index, "repaired", "field-before-sale")
        for index, row in enumerate(returns)
        if row.sold and row.repaired and row.repaired < row.sold
    )
    failures = [row for row in returns if row.cause not in _NOT_FAILURES]
    kept = [
        row for row in failures if not (row.sold and row.repaired) or row.repaired <= months_after(row.sold, months)
    ]
    counts = {
        "not-failures": len(returns) - len(failures),
        "late-returns": len(failures) - len(kept),
        "undated-returns": sum(not (row.sold and row.repaired) for row in kept),
    }
    notes = [note(key, count=count, months=months) for key, count in counts.items() if count]
    alike = [found for name in ("unit", "model", "block") for found in lookalikes({getattr(row, name) for row in kept})]
    return kept, [*notes, *alike[:10]]


def of_one_model(returns: Sequence[Return], model: str, months: int) -> tuple[list[Return], list[Note]]:
    """With no `model`, the file must have only one."""
    models = sorted({row.model for row in returns})
    if (len(models) > 1 and not model) or (model and any(models) and (model not in models or "" in models)):
        refuse("model", "field-which-model", choices=", ".join(map(quoted, models[:20])))
    kept, notes = counted_returns(returns, months)
    return [row for row in kept if len(models) < 2 or row.model == model], notes


def failed_units(rows: Iterable[Return]) -> int:
    """Of one model."""
    return len({row.unit for row in rows})


def failures_in(rows: Iterable[Return]) -> int:
    """The rows of one unit and one date are one repair."""
    return len({(row.unit, row.repaired or index) for index, row in enumerate(rows)})


def failed_parts(rows: Iterable[Return], per_unit: int) -> int:
    """Of one type. A position fails first only once, and a unit cannot lose more parts than it has."""
    places = {(row.unit, row.position or index) for index, row in enumerate(rows)}
    return sum(min(count, per_unit) for count in Counter(unit for unit, _ in places).values())


def of_components(rows: Iterable[Return]) -> list[Return]:
    """A part replaced for another cause, such as a dry joint, did not fail: App. 1, term 9."""
    return [row for row in rows if row.component and row.cause in (None, "component")]


def defects(rows: Iterable[Return]) -> dict[tuple[str, str], list[Return]]:
    """Production and design failures, by cause and defect."""
    chosen = (row for row in rows if row.cause in ("production", "design"))
    return grouped(chosen, lambda row: (str(row.cause), row.defect))


def grouped(rows: Iterable[Return], key: Callable[[Return], K]) -> dict[K, list[Return]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return {name: groups[name] for name in sorted(groups)}
