"""What a lab reads, in English and Russian: the catalogues, and the blocks that reports are made of."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from functools import cache
from importlib.resources import files


class Language(StrEnum):
    EN = "en"
    RU = "ru"


@dataclass(frozen=True)
class Note:
    """A catalogue key with its values, to be worded later in the reader's language."""

    key: str
    values: dict[str, object] = field(default_factory=dict)


@cache
def catalogue(language: Language) -> dict[str, str]:
    return {
        f"{section}.{key}": text
        for file in files(__name__).joinpath(language).iterdir()
        for section, texts in tomllib.loads(file.read_text(encoding="utf-8")).items()
        for key, text in texts.items()
    }


def add_texts(texts: Mapping[Language, Mapping[str, str]]) -> None:
    """For a decision rule that keeps its words in its own file."""
    for language, added in texts.items():
        catalogue(language).update(added)


class Wording:
    def __init__(self, language: Language = Language.EN) -> None:
        self.language = language

    def __call__(self, key: str, /, **values: object) -> str:
        worded = {
            name: self.number(value) if isinstance(value, Fraction | float) else value for name, value in values.items()
        }
        if self.language is Language.RU:
            worded |= {name: to(text) for name, to in _IN_RUSSIAN.items() if isinstance(text := worded.get(name), str)}
        return catalogue(self.language)[key].format(**worded)

    def note(self, note: Note) -> str:
        return self(note.key, **note.values)

    def number(self, value: Fraction | float) -> str:
        """Two decimals at most, but never a zero for what is not zero."""
        places = next((places for places in range(2, 12) if round(float(value), places)), 2)
        text = f"{float(value):.{places}f}".rstrip("0").rstrip(".")
        return text.replace(".", ",") if self.language is Language.RU else text


def _russian_clause(clause: str) -> str:
    """Russian documents cite «разд. 5», «п. 2.6» and «пп. 5.9–5.11», and never use §."""
    clause = re.sub(r"§([\d.]+)–§?", r"пп. \1–", clause)
    return re.sub(r"§(?=\d+(?![.\d]))", "разд. ", clause).replace("§", "п. ")


def _russian_minute(time: str) -> str:
    return re.sub(r"^(\d{4})-(\d\d)-(\d\d)(?= \d\d:\d\d$)", r"\3.\2.\1", time)


_IN_RUSSIAN = {"clause": _russian_clause, **dict.fromkeys(("start", "end", "time"), _russian_minute)}


class Worded(str):
    """An English text that remembers its note, so that it can be put in another language."""

    note: Note

    @classmethod
    def of(cls, note: Note) -> "Worded":
        text = cls(Wording().note(note))
        text.note = note
        return text


def refusal(key: str, /, **values: object) -> Worded:
    return Worded.of(Note(f"refusal.{key}", values))
