"""Sequential tests played out failure by failure, with nothing of the code under test."""

import math

import pytest

from support.commands import ROOT


def played(reject, accept, mtbf, draw, look=math.inf):
    """(outcome, hours, failures, the failures' times), at the decision or at the look."""
    hours, times = 0.0, []
    while True:
        hours += draw.expovariate(1 / mtbf)
        count = len(times)
        if hours > min(accept[count], look):
            return (
                ("accept", accept[count], count, times) if accept[count] <= look else ("continue", look, count, times)
            )
        times.append(hours)
        if count + 1 == len(accept) or hours <= (reject[count + 1] or 0):
            return "reject", hours, count + 1, times


def public_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip("the public data sets are not part of the project")
    return path
