"""Nested diagrams against closed forms, and against chains that follow every single part."""

import math
import random
from fractions import Fraction

import pytest

from progon_hub.calc import prediction
from support import markov

A, B = 1e-3, 4e-4


def predicted(*blocks, hours=700):
    blocks = [{"rate_unit": "per-hour", "mode": "hot"} | block for block in blocks]
    return prediction(parts=[], diagram={"block": blocks}, hours=hours)


def close(value, rel=1e-10):
    return pytest.approx(float(value), rel=rel, abs=0)


def test_a_pair_in_series_with_a_part_is_not_exponential():
    result = predicted({"name": "pair", "rate": A, "spares": 1}, {"name": "rest", "rate": B})
    assert result.mtbf_hours == close(2 / (A + B) - 1 / (2 * A + B))
    assert result.reliability == close((2 * math.exp(-0.7) - math.exp(-1.4)) * math.exp(-0.28))
    assert result.standard_mtbf_hours == close(1 / (A / 1.5 + B))
    assert result.standard_reliability == close(math.exp(-700 * (A / 1.5 + B)))
    assert [block.method for block in result.blocks] == ["numerical", "formula", "formula"]


@pytest.mark.parametrize("mode", ["hot", "cold"])
@pytest.mark.parametrize(("inner", "outer"), [(2, 2), (3, 5), (8, 8)])
def test_spares_of_spares_of_one_mode_are_one_larger_group(mode, inner, outer):
    result = predicted(
        {"name": "outer", "spares": outer - 1, "mode": mode},
        {"name": "inner", "inside": "outer", "rate": A, "spares": inner - 1, "mode": mode},
    )
    assert result.mtbf_hours == close(sum(1 / j if mode == "hot" else 1 for j in range(1, inner * outer + 1)) / A)
    assert "approximate" not in {block.method for block in result.blocks}


@pytest.mark.parametrize("mode", ["hot", "cold"])
@pytest.mark.parametrize("working", [1, 2])
@pytest.mark.parametrize("outer_repair", [None, 50])
@pytest.mark.parametrize("inner_repair", [None, 20])
def test_a_group_of_channels_that_each_hold_a_pair(mode, working, outer_repair, inner_repair):
    def moves(channels):
        """Each channel is 2 or 1 (its pair's good halves), "dead" or "shelf"."""
        for at, channel in enumerate(channels):

            def becomes(state, at=at):
                now = [*channels[:at], state, *channels[at + 1 :]]
                while "shelf" in now and sum(c in (1, 2) for c in now) < working:
                    now[now.index("shelf")] = 2
                return tuple(now) if sum(c in (1, 2) for c in now) >= working else None

            if channel in (1, 2):
                yield becomes("dead"), Fraction(B)
                yield becomes(1 if channel == 2 else "dead"), channel * Fraction(A)
            if channel == 1 and inner_repair:
                yield becomes(2), Fraction(1, inner_repair)
            if channel == "dead" and outer_repair:
                yield becomes(2 if mode == "hot" else "shelf"), Fraction(1, outer_repair)

    chain = markov.generator((2,) * working + (2 if mode == "hot" else "shelf",), moves)
    result = predicted(
        {"name": "channel", "rate": B, "working": working, "spares": 1, "mode": mode, "repair_hours": outer_repair},
        {"name": "pair", "inside": "channel", "rate": A, "spares": 1, "repair_hours": inner_repair},
    )
    assert result.mtbf_hours == close(markov.mean_time(chain))
    if working == 1:
        assert result.failure_probability == close(markov.survival(chain, 700)[1])


def test_two_repaired_groups_in_series_over_wide_ranges():
    chance = random.Random(3)
    for _ in range(12):
        groups = [
            {"working": chance.randint(1, 9), "spares": chance.randint(1, 3), "mode": chance.choice(["hot", "cold"])}
            | {"rate": 2.0 ** chance.randint(-35, -3), "repair_hours": 2.0 ** chance.randint(-3, 8)}
            for _ in range(2)
        ]
        chains = [markov.group_generator(**group) for group in groups]

        def moves(state, chains=chains):
            for side, chain in enumerate(chains):
                row = chain[state[side]]
                yield None, -sum(row)
                yield from (((*state[:side], to, *state[side + 1 :]), x) for to, x in enumerate(row) if x > 0)

        result = predicted(*({"name": str(index)} | group for index, group in enumerate(groups)))
        assert result.mtbf_hours == close(markov.mean_time(markov.generator((0, 0), moves)))


def test_a_chain_past_the_limit_is_approximated_and_says_so():
    result = predicted(
        {"name": "outer", "spares": 20, "mode": "cold"},
        {"name": "inner", "inside": "outer", "rate": A, "spares": 9, "mode": "cold"},
    )
    assert [block.method for block in result.blocks] == ["approximate", "approximate", "formula"]
    assert "sto-note.approximate" in [note.key for note in result.notes]
    assert result.mtbf_hours == close(210 / A)


def test_a_part_with_a_spare_matters_less_than_its_rate():
    result = predicted({"name": "pair", "rate": A, "spares": 1}, {"name": "rest", "rate": B}, hours=10)
    q = -math.expm1(-10 * A)
    of_pair, of_rest = 2 * q * 10 * A * (1 - q) / (1 - q * q), 10 * B
    assert [(part.name, part.importance) for part in result.parts] == [
        ("rest", close(of_rest / (of_pair + of_rest), 1e-7)),
        ("pair", close(of_pair / (of_pair + of_rest), 1e-7)),
    ]


def test_a_mean_past_all_sense_is_not_given():
    group = {"rate": 1e-9, "spares": 40, "repair_hours": 1}
    result = predicted({"name": "a"} | group, {"name": "b"} | group)
    assert (result.mtbf_hours, result.reliability, result.availability) == (None, 1, 1)
    assert "sto-note.huge-mean" in [note.key for note in result.notes]
