"""Finds the rules of this folder, by the names of their plans."""

import pkgutil
from functools import cache
from importlib import import_module

from progon_hub.messages import add_texts
from progon_hub.reliability import rules
from progon_hub.reliability.rules.by_lines import StandardPlan
from progon_hub.reliability.rules.interface import DecisionRule


@cache
def all_rules() -> dict[str, type[DecisionRule]]:
    """In the order in which they are offered."""
    modules = [import_module(found.name) for found in pkgutil.iter_modules(rules.__path__, f"{rules.__name__}.")]
    classes = [value for module in modules for value in vars(module).values() if isinstance(value, type)]
    # One that has no name is only a base for others.
    usable = dict.fromkeys(each for each in classes if issubclass(each, DecisionRule) and each.names())
    named: dict[str, type[DecisionRule]] = {}
    for rule in sorted(usable, key=lambda rule: rule.place_in_lists):
        add_texts(rule.texts)
        for name in rule.names():
            if named.setdefault(name, rule) is not rule:
                raise TypeError(f"{rule.__name__} and {named[name].__name__} both have the plan {name!r}")
    return named


def later_rules() -> dict[str, type[DecisionRule]]:
    """Those that settings of format 1 cannot hold: all but the plans that GOST 21317 prints."""
    return {name: rule for name, rule in all_rules().items() if rule.settings_format > 1}


def rule_named(plan: str) -> type[DecisionRule]:
    """A plan that is not known, or not yet chosen, is taken for one that GOST 21317 prints."""
    return all_rules().get(plan, StandardPlan)
