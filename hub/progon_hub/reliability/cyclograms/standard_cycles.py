"""The cycles and shares of time of GOST 21317-87."""

from fractions import Fraction

from progon_hub.reliability.cyclograms.model import Supply

Pattern = tuple[tuple[Supply, int], ...]

# §2.12.9 and App. 13, in minutes
THREE_LEVELS: Pattern = (("nominal", 205), ("off", 5), ("minimum", 70), ("off", 5), ("maximum", 135), ("off", 60))
GROUP_II: Pattern = (("nominal", 420), ("off", 60))

_RECORDER = {"record": 45, "play": 45, "wind": 10}
_PLAYER = {"play": 90, "wind": 10}


def _with_tape(others: dict[str, int], tape: dict[str, int]) -> dict[str, Fraction]:
    rest = Fraction(100 - sum(others.values()), 100)
    return {mode: Fraction(share) for mode, share in others.items()} | {m: share * rest for m, share in tape.items()}


# §2.13.4, in per cent
RADIO_SHARES = {
    "radio": _with_tape({"am": 40, "fm": 60}, {}),
    "radio-turntable": _with_tape({"radio": 30, "turntable": 70}, {}),
    "radio-recorder": _with_tape({"radio": 30}, _RECORDER),
    "radio-player": _with_tape({"radio": 30}, _PLAYER),
    "radio-turntable-recorder": _with_tape({"radio": 30, "turntable": 35}, _RECORDER),
    "radio-turntable-player": _with_tape({"radio": 30, "turntable": 35}, _PLAYER),
    "turntable-recorder": _with_tape({"turntable": 50}, _RECORDER),
    "turntable-player": _with_tape({"turntable": 50}, _PLAYER),
}
