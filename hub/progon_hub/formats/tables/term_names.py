"""The names of the settings that only the later plans have. Under GOST 21317's plans they are not settings."""

from functools import cache

from progon_hub.formats.tables.vocabulary import SETTINGS, Names
from progon_hub.messages import Language, catalogue
from progon_hub.reliability.rules.registry import later_rules
from progon_hub.reliability.rules.terms import PARSERS


def _with_labels(section: str, keys: tuple[str, ...]) -> dict[str, str]:
    labels = {key: [catalogue(language)[f"{section}.{key}"] for language in Language] for key in keys}
    return {key: ", ".join([key, *(label.replace(",", " ") for label in labels[key])]) for key in keys}


ALL_SETTINGS = Names({**_with_labels("setting", tuple(PARSERS)), **SETTINGS.synonyms})
EXPOSURES = {"hours": "hours", "h": "hours", "часы": "hours", "ч": "hours", "cycles": "cycles", "циклы": "cycles"}


@cache
def later_plans() -> Names:
    return Names(_with_labels("plan-name", tuple(later_rules())))


def names_under(plan: object) -> Names:
    return ALL_SETTINGS if isinstance(plan, str) and later_plans().meaning(plan) else SETTINGS
