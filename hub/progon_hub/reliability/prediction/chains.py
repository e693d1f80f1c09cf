"""A block as a Markov chain, for the schemes whose P(t) has no formula."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from math import frexp, ldexp
from typing import TypeVar

from progon_hub.reliability.prediction.schemes import Scheme

MAX_STATES = 150
# For each working state, its moves: the next state, or None for the block's failure, and the rate. 0 is all good.
Chain = tuple[tuple[tuple[int | None, float], ...], ...]
State = TypeVar("State", bound=Hashable)
_FIRST_DOUBLINGS, _TAYLOR_TERMS = 8, 20


class TooManyStatesError(Exception):
    pass


def constant(rate: float) -> Chain:
    return (((None, rate),) if rate else (),)


def in_series(members: Sequence[Chain]) -> Chain:
    def moves(state: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...] | None, float]]:
        for index, member in enumerate(members):
            for target, rate in member[state[index]]:
                yield None if target is None else (*state[:index], target, *state[index + 1 :]), rate

    return _explored((0,) * len(members), moves)


def in_group(element: Chain, scheme: Scheme) -> Chain:
    """A state is the number of failed elements, then how many powered ones are in each state of their own."""
    is_hot = scheme.mode == "hot"

    def moves(state: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...] | None, float]]:
        failed = state[0]

        def after(now_failed: int, leaves: int | None, enters: int | None) -> tuple[int, ...]:
            return now_failed, *(count - (at == leaves) + (at == enters) for at, count in enumerate(state[1:]))

        for source, count in enumerate(state[1:]):
            for target, rate in element[source] if count else ():
                if target is not None:
                    yield after(failed, source, target), count * rate
                elif failed < scheme.spares:
                    yield after(failed + 1, source, None if is_hot else 0), count * rate
                else:
                    yield None, count * rate
        if failed and scheme.repair_hours:
            yield after(failed - 1, None, 0 if is_hot else None), failed / scheme.repair_hours

    return _explored((0, scheme.powered, *[0] * (len(element) - 1)), moves)


def _explored(start: State, moves: Callable[[State], Iterator[tuple[State | None, float]]]) -> Chain:
    states, numbers, rows = [start], {start: 0}, []
    for state in states:
        row: dict[int | None, float] = defaultdict(float)
        for target, rate in moves(state):
            if target is not None and target not in numbers:
                if len(states) == MAX_STATES:
                    raise TooManyStatesError
                numbers[target] = len(states)
                states.append(target)
            row[None if target is None else numbers[target]] += rate
        rows.append(tuple(row.items()))
    return tuple(rows)


def chances(chain: Chain, times: Sequence[float]) -> list[tuple[float, float]]:
    """At each time, the chances of working and of having failed, each to full relative accuracy.

    A library's matrix exponential subtracts, and so loses a chance of 1e-20 beside repairs at 0.1/h. Here a short step
    comes from a series with no negative term and is then squared, with each row brought back to a sum of 1.
    """
    import numpy as np

    size = len(chain) + 1
    rates = np.zeros((size, size))
    for source, row in enumerate(chain):
        for target, rate in row:
            rates[source, -1 if target is None else target] = rate
    leaving = rates.sum(axis=1)
    shifted = rates + np.diag(leaving.max() - leaving)
    # Times that differ by a power of two lie on one ladder of squarings.
    ladders, found = defaultdict(set), {0.0: (1.0, 0.0)}
    for mantissa, exponent in map(frexp, filter(None, times)):
        ladders[mantissa].add(exponent)
    for mantissa, exponents in ladders.items():
        lowest = min(*exponents, -frexp(leaving.max())[1]) - _FIRST_DOUBLINGS
        step = term = np.eye(size)
        for order in range(1, _TAYLOR_TERMS):
            term = term @ shifted * (ldexp(mantissa, lowest) / order)
            step = step + term
        for exponent in range(lowest, max(exponents) + 1):
            step /= step.sum(axis=1, keepdims=True)
            if exponent in exponents:
                found[ldexp(mantissa, exponent)] = float(step[0, :-1].sum()), float(step[0, -1])
            step = step @ step
    return [found[time] for time in times]
