"""Finds every calculation, so that a new one needs no line outside its own module."""

from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

from progon_hub.calc.frame import CALCULATIONS, GROUPS, Calculation


@cache
def calculations() -> dict[str, Calculation]:
    """By name, in the order of their groups."""
    for module in walk_packages([str(Path(__file__).parent)], f"{__package__}."):
        import_module(module.name)
    own = [item for item in CALCULATIONS.values() if item.function.__module__.startswith(f"{__package__}.")]
    ordered = sorted(own, key=lambda item: (GROUPS.index(item.group), item.name))
    return {item.name: item for item in ordered}
