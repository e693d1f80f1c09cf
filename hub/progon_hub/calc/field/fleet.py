"""The seven tables of form 5, from each model's control sample."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from progon_hub.calc.field import repairs
from progon_hub.calc.field.form import Row
from progon_hub.calc.field.parts_list import Part
from progon_hub.calc.field.rows import Return
from progon_hub.reliability.field.rates import Observed, mtbf_of, pooled_rate


class Fleet(NamedTuple):
    model: str
    group: str
    units: int
    hours: float
    returns: Sequence[Return]
    parts: dict[str, Part]


def fleet_tables(fleets: Sequence[Fleet]) -> dict[str, list[Row]]:
    """The fleets are in the order of their groups."""
    tables: dict[str, list[Row]] = {str(number): [] for number in range(1, 8)}
    for name, members in groupby(fleets, lambda fleet: fleet.group):
        own = list(members)
        group: Row = {"group": name or None}
        tables["1"].append(group | _of_block(own, None))
        tables["3"] += [group | _of_block(own, block) for block in _blocks(own)]
        for fleet in own:
            model = group | {"model": fleet.model}
            tables["2"].append(model | _of_block([fleet], None))
            tables["4"] += [model | _of_block([fleet], block) for block in _blocks([fleet])]
        tables["5"] += [group | row for row in _of_parts(own, ("component_group", "component_subgroup"))]
        tables["6"] += [group | row for row in _of_parts(own, ("component_subgroup", "component"))]
        tables["7"] += [group | row for row in _of_defects(own)]
    return tables


def _blocks(fleets: Sequence[Fleet]) -> list[str]:
    return sorted({row.block for fleet in fleets for row in fleet.returns} - {""})


def _of_block(fleets: Sequence[Fleet], block: str | None) -> Row:
    """With no block, of the whole unit."""
    found = [[row for row in fleet.returns if block in (None, row.block)] for fleet in fleets]
    seen = [Observed(f.units, repairs.failed_units(own), f.hours) for f, own in zip(fleets, found, strict=True)]
    return {
        **({"block": block} if block else {}),
        "units": sum(fleet.units for fleet in fleets),
        "failures": sum(map(repairs.failures_in, found)),
        "mtbf_hours": mtbf_of(pooled_rate(seen)),
    }


def _of_parts(fleets: Sequence[Fleet], keys: tuple[str, str]) -> Iterator[Row]:
    seen: dict[tuple[str, ...], list[Observed]] = defaultdict(list)
    for fleet in fleets:
        by_part = repairs.grouped(repairs.of_components(fleet.returns), lambda row: row.component)
        for name, part in fleet.parts.items():
            failed = repairs.failed_parts(by_part.get(name, ()), part.per_unit)
            seen[tuple(getattr(part, key) for key in keys)].append(
                Observed(fleet.units * part.per_unit, failed, fleet.hours)
            )
    for names, own in sorted(seen.items()):
        yield {
            **{key: name or None for key, name in zip(keys, names, strict=True)},
            "items": sum(sample.items for sample in own),
            "failures": sum(sample.failed for sample in own),
            "rate_per_hour": pooled_rate(own),
        }


def _of_defects(fleets: Sequence[Fleet]) -> Iterator[Row]:
    units, counts = sum(fleet.units for fleet in fleets), defaultdict[tuple[str, str], int](int)
    for fleet in fleets:
        for key, own in repairs.defects(fleet.returns).items():
            counts[key] += repairs.failures_in(own)
    for (cause, defect), count in sorted(counts.items()):
        yield {"cause": cause, "defect": defect, "units": units, "failures": count, "per_100": 100 * count / units}
