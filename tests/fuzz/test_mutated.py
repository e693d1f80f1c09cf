import random

import pytest

from support.fuzzing import TARGETS

RUNS = {"codec": 10_000, "journal": 1500, "frame": 3000, "programme": 1000, "event": 4000}
ODD = [
    b"\x00",
    b"\x7f",
    b"\x80",
    b"\xff" * 9 + b"\x01",
    b"\xff" * 11,
    b"\xf9J",
    b"\xf9J\xff\xff\xff\x7f",
    b"\xed\xa0\x80",
]


def mutated(draw, sound):
    data = bytearray(draw.choice(sound))
    for _ in range(draw.choice([1, 1, 2, 5])):
        at, other = draw.randint(0, len(data)), draw.choice(sound)
        start = draw.randint(0, len(other))
        patch = draw.choice([b"", draw.randbytes(1), draw.randbytes(1), draw.choice(ODD), other[start:][:200]])
        data[at : at + draw.choice([0, 1, len(patch), len(patch), draw.randrange(100)])] = patch
    return bytes(data)


@pytest.mark.parametrize("name", TARGETS)
def test_mutations_of_sound_input(name):
    target, make_sound = TARGETS[name]
    draw, sound = random.Random(name), make_sound()
    for data in (*sound, *(mutated(draw, sound) for _ in range(RUNS[name]))):
        target(data)
