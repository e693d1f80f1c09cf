"""Bad input, as the user is told of it: the place and the cause."""

import re
from collections.abc import Iterable
from typing import NamedTuple

MAX_TEXT_LENGTH = 500
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class Problem(NamedTuple):
    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


class InputError(Exception):
    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__("\n".join(map(str, self.problems)))

    @classmethod
    def at(cls, place: object, cause: str) -> "InputError":
        return cls([Problem(str(place), cause)])


class NotFoundError(InputError):
    """The thing named does not exist."""


class ConflictError(InputError):
    """The request is well formed, but the present state forbids it."""


def quoted(value: object) -> str:
    """A user's value, short and harmless enough to stand in a message."""
    text = "a huge number" if isinstance(value, int) and abs(value) > 10**100 else str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def clean_text(text: str, limit: int = MAX_TEXT_LENGTH) -> str:
    """One line of text that is safe in a terminal, an SVG and a CSV cell."""
    text = " ".join(text.split())
    if len(text) > limit:
        raise ValueError(f"the text has {len(text)} characters; the limit is {limit}")
    if found := _UNPRINTABLE.search(text):
        raise ValueError(f"{quoted(text)} has the control character U+{ord(found.group()):04X}")
    return text
