"""Puts the parts in their blocks, with every rate per hour."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

from progon_hub.calc.complaints import refuse
from progon_hub.calc.sto.diagram import MAX_BLOCKS, Diagram, DiagramBlock, key_of
from progon_hub.calc.sto.parts_list import MAX_PARTS, Part
from progon_hub.calc.sto.terms import HOURS_IN, RateUnit
from progon_hub.problems import quoted
from progon_hub.reliability.prediction.schemes import Scheme
from progon_hub.reliability.prediction.structure import Node


@dataclass(frozen=True)
class Line:
    """A row of the list, with the rates of one part."""

    part: Part
    operating_rate: float
    storage_rate: float
    rate: float
    repair_hours: float | None

    @property
    def total_rate(self) -> float:
        return self.part.count * self.rate


@dataclass(frozen=True)
class Assembly:
    """A block of the diagram with its parts and its inner blocks; or the whole product."""

    # As in an outline: "2.1". Empty for the product.
    number: str
    block: DiagramBlock
    lines: Sequence[Line]
    children: Sequence["Assembly"]
    node: Node

    def walk(self, copies: int = 1) -> Iterator[tuple["Assembly", int]]:
        """Parents first, each with how many of its elements are powered in all."""
        copies *= self.node.scheme.powered
        yield self, copies
        for child in self.children:
            yield from child.walk(copies)

    @property
    def repair_hours(self) -> float | None:
        """The mean over its parts, weighted by their rates. None if any part that can fail has no repair time."""
        pairs = [
            (n * line.total_rate, line.repair_hours) for at, n in self.walk() for line in at.lines if line.total_rate
        ]
        if not pairs or any(hours is None for _, hours in pairs):
            return None
        return math.fsum(rate * (hours or 0) for rate, hours in pairs) / math.fsum(rate for rate, _ in pairs)


def lines_of(parts: Sequence[Part], unit: RateUnit | None, operating_share: float | None) -> list[Line]:
    """Formulas 20 and 21, or with `operating_share` the mean over calendar time."""
    lines, stated = [], set[RateUnit | None]()
    for index, part in enumerate(parts):
        rates = []
        for column, rate, own in (
            ("rate", part.rate, part.rate_unit),
            ("storage_rate", part.storage_rate, part.storage_rate_unit),
        ):
            if rate and not (own or unit):
                refuse(f"parts.{index}.{column}", "sto-no-unit")
            stated |= {own or unit} if rate else set()
            rates.append((rate or 0) / HOURS_IN[own or unit or "per-hour"])
        factors = part.storage_temperature_factor * part.storage_quality_factor * part.storage_environment_factor
        lines.append(_line(part, rates[0] * part.factor, rates[1] * factors, operating_share))
    if unit and stated and unit not in stated:
        refuse("rate_unit", "sto-other-unit")
    return lines


def _line(part: Part, operating: float, storage: float, share: float | None) -> Line:
    rate = operating + storage if share is None else share * operating + (1 - share) * storage
    return Line(part, operating, storage, rate, part.repair_hours)


def assemble(lines: Sequence[Line], diagram: Diagram, repair_hours: float | None, share: float | None) -> Assembly:
    lists = defaultdict(list)
    for line in lines:
        lists[key_of(line.part.block)].append(line)
    blocks = diagram.block or [DiagramBlock(name=min(x.part.block for x in lists[key])) for key in sorted(lists) if key]
    _check_lists(lines, blocks)

    def build(number: str, block: DiagramBlock, inherited_hours: float | None) -> Assembly:
        hours, name = block.repair_hours or inherited_hours, key_of(block.name) if number else ""
        own = sorted(lists[key_of(block.parts) or name], key=lambda line: (line.part.name, line.rate, line.part.count))
        if block.rate is not None:
            given = Part(name=block.name, count=1, rate=block.rate, rate_unit=block.rate_unit, block=block.name)
            own.append(_line(given, block.rate / HOURS_IN[block.rate_unit or "per-hour"], 0, share))
        own = [replace(line, repair_hours=line.repair_hours or hours) for line in own]
        inner = [item for item in blocks if key_of(item.inside) == name]
        children = [build(f"{number}.{at}".lstrip("."), item, hours) for at, item in enumerate(inner, 1)]
        if not own and not children:
            refuse(
                "diagram" if number else "parts",
                "sto-empty-block" if number else "sto-no-parts",
                name=quoted(block.name),
            )
        node = Node(math.fsum(line.total_rate for line in own), tuple(child.node for child in children))
        element = Assembly(number, block, own, children, node)
        return replace(element, node=replace(node, scheme=_scheme(element)))

    product = build("", DiagramBlock(name=diagram.name or "–"), repair_hours)
    if sum(len(at.lines) for at, _ in product.walk()) > MAX_PARTS + MAX_BLOCKS:
        refuse("diagram", "sto-too-many-lines", limit=MAX_PARTS)
    return product


def _scheme(element: Assembly) -> Scheme:
    block, hours = element.block, None
    if block.spares and (block.repair_hours if block.repaired is None else block.repaired):
        hours = block.repair_hours or element.repair_hours
        if hours is None and element.node.flow:
            refuse("diagram", "sto-no-repair-time", name=quoted(block.name))
    return Scheme(block.working, block.spares, block.mode or "hot", hours)


def _check_lists(lines: Sequence[Line], blocks: Iterable[DiagramBlock]) -> None:
    """A mistyped block would drop its parts, or their spares, without a word."""
    names = {key_of(block.parts or block.name): block for block in blocks}
    listed = {key_of(line.part.block) for line in lines}
    if len(names) > MAX_BLOCKS:
        refuse("parts", "sto-too-many-blocks", limit=MAX_BLOCKS)
    for index, line in enumerate(lines):
        if line.part.block and key_of(line.part.block) not in names:
            nearest = names[get_close_matches(key_of(line.part.block), names, 1, 0)[0]]
            refuse(f"parts.{index}.block", "sto-unknown-block", name=quoted(line.part.block), like=quoted(nearest.name))
    for block in names.values():
        if block.parts and key_of(block.parts) not in listed:
            refuse("diagram", "sto-no-list", name=quoted(block.name), parts=quoted(block.parts))
