"""The cyclograms that ship with Progon. A mode switches on the stand's output of the same name."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache

from progon_hub.problems import InputError, quoted
from progon_hub.reliability.cyclograms.model import Cyclogram, Product, Step
from progon_hub.reliability.cyclograms.standard_cycles import GROUP_II, RADIO_SHARES, THREE_LEVELS, Pattern

# §2.14.1 and §2.15.1 give only bounds. These values keep clear of them.
_TAPE_SHARES = {"play": Fraction(55), "record": Fraction(30), "wind": Fraction(15)}
_VIDEO_SHARES = {"play": Fraction(62), "record": Fraction(31), "wind": Fraction(7)}


@cache
def presets() -> dict[str, Cyclogram]:
    found = {}
    for name, shares in {"tv": {}, "audio": {}, **RADIO_SHARES}.items():
        product: Product = "tv" if name == "tv" else "radio"
        found[name] = Cyclogram(name=name, product=product, steps=_steps(THREE_LEVELS, shares))
        name += "-group-ii"
        found[name] = Cyclogram(name=name, product=product, group="II", steps=_steps(GROUP_II, shares))
    for hours in (50, 100):
        name, fifth = f"tape-recorder-{hours}", hours * 12
        levels: Pattern = (("nominal", 3 * fifth), ("off", 5), ("minimum", fifth), ("off", 5), ("maximum", fifth))
        found[name] = Cyclogram(name=name, product="tape-recorder", steps=_steps((*levels, ("off", 60)), _TAPE_SHARES))
    steps = _steps((("nominal", 200), ("nominal", 200), ("nominal", 200), ("off", 60)), _VIDEO_SHARES)
    for step in steps:
        step.press_at_start = {"cassette": 1} if step.mode == "play" else {}
    found["video-recorder"] = Cyclogram(name="video-recorder", product="video-recorder", steps=steps)
    return found


def preset(name: str) -> Cyclogram:
    if name not in presets():
        raise InputError.at("cyclogram", f"unknown preset {quoted(name)}; the presets are {', '.join(presets())}")
    return presets()[name]


def _steps(pattern: Pattern, shares: Mapping[str, Fraction]) -> list[Step]:
    """Each stretch of supply is shared out, so that every mode meets every level."""
    steps = []
    for supply, minutes in pattern:
        if supply == "off" or not shares:
            steps.append(Step(supply=supply, minutes=minutes))
            continue
        for mode, share in shares.items():
            steps.append(Step(supply=supply, minutes=float(minutes * share / 100), mode=mode, outputs=[mode]))
    return steps
