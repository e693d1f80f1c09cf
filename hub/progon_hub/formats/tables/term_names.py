"""The names of the settings that only the later plans have. Under GOST 21317's plans they are not settings."""

from progon_hub.formats.tables.vocabulary import SETTINGS, Names
from progon_hub.messages import Language, catalogue
from progon_hub.reliability.rules.term_values import PARSERS
from progon_hub.reliability.rules.terms import KEYS


def _with_labels(section: str, keys: tuple[str, ...]) -> dict[str, str]:
    labels = {key: [catalogue(language)[f"{section}.{key}"] for language in Language] for key in keys}
    return {key: ", ".join([key, *(label.replace(",", " ") for label in labels[key])]) for key in keys}


ALL_SETTINGS = Names({**_with_labels("setting", tuple(PARSERS)), **SETTINGS.synonyms})
LATER_PLANS = Names(_with_labels("plan-name", tuple(KEYS)))
EXPOSURES = {"hours": "hours", "h": "hours", "часы": "hours", "ч": "hours", "cycles": "cycles", "циклы": "cycles"}


def names_under(plan: object) -> Names:
    return ALL_SETTINGS if isinstance(plan, str) and LATER_PLANS.meaning(plan) else SETTINGS
