"""A nested block diagram's P(t) and T0. A block with spares has no constant rate, and is not given one here."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import SupportsFloat

from progon_hub.reliability.prediction import chains, schemes
from progon_hub.reliability.prediction.schemes import Scheme

# A mean that has to be integrated is infinite if it passes about 1e100 h.
_LAST_OCTAVE = 340
_NUDGE = 1e-5


@dataclass(frozen=True)
class Node:
    """One element is its own parts and its children in series. The scheme says how many such elements there are."""

    rate: float = 0.0
    children: tuple["Node", ...] = ()
    scheme: Scheme = field(default_factory=Scheme)

    @property
    def element(self) -> "Node":
        return replace(self, scheme=Scheme())

    @property
    def flow(self) -> float:
        """Failures of parts an hour, with all good. With no spares anywhere, this is the block's λ: formula 4."""
        return self.scheme.powered * (self.rate + math.fsum(child.flow for child in self.children))

    @property
    def has_constant_rate(self) -> bool:
        return not self.flow or (not self.scheme.spares and all(child.has_constant_rate for child in self.children))


def reliability(node: Node, times: Sequence[float]) -> list[float]:
    return [math.exp(-hazard) for hazard in hazards(node, tuple(times))]


@lru_cache(maxsize=512)
def hazards(node: Node, times: tuple[float, ...]) -> tuple[float, ...]:
    """−ln P(t), which keeps its digits when P is near 0 and when it is near 1."""
    k, n = node.scheme.working, node.scheme.spares
    if node.has_constant_rate:
        flow = node.flow
        return tuple(flow * time for time in times)
    if not n:
        members = zip(times, *(hazards(child, times) for child in node.children), strict=True)
        return tuple(k * (node.rate * time + sum(others)) for time, *others in members)
    if is_approximate(node):
        return hazards(_with_constant_element(node), times)
    if _needs_chain(node):
        return tuple(_hazard(*pair) for pair in chains.chances(_chain(node), times))
    from scipy.special import betainc, gammainc, gammaincc

    each = hazards(node.element, times)
    if node.scheme.mode == "hot":
        # The binomial sums of formulas 7 and 9.
        return tuple(_hazard(betainc(k, n + 1, math.exp(-h)), betainc(n + 1, k, -math.expm1(-h))) for h in each)
    # The Poisson sum of formula 11, to m and not to the printed m + 1.
    return tuple(_hazard(gammaincc(n + 1, k * h), gammainc(n + 1, k * h)) for h in each)


@lru_cache(maxsize=512)
def mean_hours(node: Node) -> float:
    """From all good to the first failure. May be infinite."""
    if is_approximate(node):
        return mean_hours(_with_constant_element(node))
    if node.element.has_constant_rate:
        return float(schemes.mean_hours(node.scheme, node.element.flow))
    members = [child for child in node.children if child.flow]
    if len(members) == 1 and not node.rate and (node.scheme.working, node.scheme.spares) == (1, 0):
        return mean_hours(members[0])
    return _area(node)


def standard_mean_hours(node: Node) -> float:
    """By §8.3.8 and formula 4: every inner block is given the constant rate 1/T0."""
    rate = node.rate + math.fsum(1 / standard_mean_hours(child) for child in node.children)
    return float(schemes.mean_hours(node.scheme, rate))


def is_approximate(node: Node) -> bool:
    """Whether its chain is too large, so that its element is given a constant rate after all."""
    if not _needs_chain(node):
        return False
    try:
        _chain(node)
    except chains.TooManyStatesError:
        return True
    return False


def influences(node: Node, hours: float) -> list[float]:
    """For each node, parents first: the growth of −ln P(t) per relative growth of the node's own rate."""
    pairs = zip(_nudged(node, 1 + _NUDGE), _nudged(node, 1 - _NUDGE), strict=True)
    return [(hazards(up, (hours,))[0] - hazards(down, (hours,))[0]) / (2 * _NUDGE) for up, down in pairs]


def _nudged(node: Node, factor: float) -> Iterator[Node]:
    yield replace(node, rate=node.rate * factor)
    for index, child in enumerate(node.children):
        for changed in _nudged(child, factor):
            yield replace(node, children=(*node.children[:index], changed, *node.children[index + 1 :]))


def _needs_chain(node: Node) -> bool:
    is_cold = node.scheme.spares > 0 and node.scheme.mode == "cold"
    return node.flow > 0 and (node.scheme.is_repaired or (is_cold and not node.element.has_constant_rate))


def _with_constant_element(node: Node) -> Node:
    return Node(1 / mean_hours(node.element), (), node.scheme)


@lru_cache(maxsize=128)
def _chain(node: Node) -> chains.Chain:
    element = chains.in_series([chains.constant(node.rate), *map(_chain, node.children)])
    return chains.in_group(element, node.scheme)


def _hazard(working: SupportsFloat, failed: SupportsFloat) -> float:
    return -math.log1p(-float(failed)) if float(failed) < 0.5 else -math.log(working) if working else math.inf


def _area(node: Node) -> float:
    """∫P(t)dt by trapezoids in ln t, whose error is about squared each time the step is halved."""
    first = -math.frexp(node.flow)[1] - 26
    for last in (*range(first + 40, _LAST_OCTAVE, 20), _LAST_OCTAVE):
        if hazards(node, (math.ldexp(1, last),))[0] > 50:
            break
    else:
        return math.inf
    area = 0.0
    for steps in (4, 8, 16, 32, 64, 128, 256):
        times = [math.ldexp(2 ** (step / steps), octave) for octave in range(first, last) for step in range(steps)]
        # Before the first time P is 1, and the terms are a geometric series.
        terms = [times[0] / (2 ** (1 / steps) - 1), *map(math.prod, zip(times, reliability(node, times), strict=True))]
        area, previous = math.fsum(terms) * math.log(2) / steps, area
        if abs(area - previous) < 1e-9 * area:
            break
    return area
