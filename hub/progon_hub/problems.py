"""Bad input, as the user is told of it: the place and the cause."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from progon_hub.messages import Note, Wording

MAX_TEXT_LENGTH = 500
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_PLACEHOLDER = re.compile(
    r"[-–—−_?. ]*|(нет|нет данных|#?н[/.] ?д|отсутствует|не требуется|no|none|#?n[/.]a|null|nan|false|tb[acd])\.?",
    re.IGNORECASE,
)
_DITTO = re.compile(r"""[-–—] ?(["«»“”„]|''|//|\|\|) ?[-–—]|[»〃]|(то же|ditto)\.?""", re.IGNORECASE)
_NOT_DONE = re.compile(
    r"^[\W0_xх]*$|^#[\w/]+[!?]$|^\W*(не|нет|без|пока|ещ[её]|позже|ложь|no|not|none|never|later)\b\D*$"
    r"|\bне ?(был[аио]? )?(провод|провед|выпущ|выпуск|оформл|выполн|готов|заверш|законч|утвержд|подтвержд|пройд|треб)"
    r"|\bnot (yet|done|run|issued|tested|performed|ready|finished|complete|approved|confirmed|passed|required)"
    r"|\b(pending|tb[acd]|to ?do|to be|awaiting|planned|scheduled|in progress|ongoing)\b"
    r"|\b(ожида[ею]тся|планиру[ею]тся|запланирован|буд[еу]т|в процессе|в разработке|на согласовании|уточняется)"
    r"|\b(в работе|провод[ия]тся|готовится|оформляется)\W*$|^отсутству",
    re.IGNORECASE,
)
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class Problem(NamedTuple):
    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


class BadValueError(ValueError):
    """A cause with no place yet. It can be worded in the reader's language."""

    def __init__(self, key: str, /, **values: object) -> None:
        self.note = Note(f"problem.{key}", values)
        super().__init__(Wording().note(self.note))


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
    """One line of text that is safe in a terminal, an SVG and a CSV cell, and equal to what looks the same."""
    text = unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", text).split()))
    if len(text) > limit:
        raise BadValueError("long-text", length=len(text), limit=limit)
    if found := _UNPRINTABLE.search(text):
        raise BadValueError("control-character", value=quoted(text), code=f"{ord(found.group()):04X}")
    return text


def without_ditto(text: str) -> str:
    """Taken as a name, the mark would join all the rows that have it."""
    if _DITTO.fullmatch(text):
        raise BadValueError("ditto", value=quoted(text))
    return text


def is_placeholder(text: str) -> bool:
    """People put a dash or "нет" in a cell to show that it is empty."""
    return _PLACEHOLDER.fullmatch(text) is not None


def shows_work_done(text: str) -> bool:
    """Whether it can be a fix's document or test. "Pending" and «не проводилось» say that there is none."""
    return not is_placeholder(text) and _NOT_DONE.search(text) is None


def optional_text(text: str) -> str:
    return "" if is_placeholder(text := clean_text(text)) else without_ditto(text)


def some(names: Sequence[str]) -> str:
    """A list of names that is short enough for a sentence."""
    return ", ".join(names[:20]) + ("…" if len(names) > 20 else "")
