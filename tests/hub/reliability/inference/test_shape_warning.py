"""The Weibull calculation says in words when a constant failure rate does not fit."""

import math

import pytest

from progon_hub.calc import weibull


def quantiles(shape, count):
    return [{"time": (-math.log((rank + 0.5) / count)) ** (1 / shape), "failed": True} for rank in range(count)]


@pytest.mark.parametrize(
    ("shape", "count", "confidence", "warnings"),
    [
        (3, 20, 0.9, ["stats-note.shape-above-one"]),
        (0.4, 20, 0.9, ["stats-note.shape-below-one"]),
        (1, 200, 0.9, []),
        (1.5, 20, 0.9, ["stats-note.shape-above-one"]),
        (1.5, 20, 0.999, []),
        (30, 3, 0.9, []),
    ],
)
def test_it_warns_when_the_shapes_bounds_leave_out_one(shape, count, confidence, warnings):
    fit = weibull(life=quantiles(shape, count), confidence=confidence)
    assert [note.key for note in fit.notes if "shape-" in note.key] == warnings
    assert count < 4 or (fit.shape_lower < 1 < fit.shape_upper) == (not warnings)
