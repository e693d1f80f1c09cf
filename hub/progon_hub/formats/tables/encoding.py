"""Which encoding a text file is in: the one it marks, else the only one in which it reads as text."""

import codecs
import re

from progon_hub.problems import BadValueError, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1251", "cp866")
_SAMPLE_BYTES = 2**20
# What Russian text does not have: other signs, and a Cyrillic letter inside a Latin word.
_STRANGE = re.compile(r"[^\x00-\x7fА-яЁё№«»„“”‘’–—…°±·§•µ\xa0]|(?<=[A-Za-z])[А-я](?![А-я])|(?<![А-я])[А-я](?=[a-z])")
_LONE_SIGNS = re.compile(r"(?<=[А-я])[°±·§µ](?=[А-я])|(?<=[А-я])«|[«»\xa0§°]{3}|(?<=[A-Za-z])[№°·](?=[a-z])")
# Russian letters, the commonest first.
_BY_FREQUENCY = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъё"
_CLEARLY_COMMONER = 40


def detect_encoding(data: bytes, given: str | None) -> str:
    """The whole of `data` decodes in it. A byte-order mark, or sound UTF-8, overrules the option."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(data, given)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        raise _bad_byte(data, getattr(error, "start", 0), encoding) from None
    except LookupError:
        raise BadValueError("unknown-encoding", value=quoted(given)) from None
    if "\0" in text:
        raise BadValueError("not-text", row=text.count("\n", 0, text.index("\0")) + 1)
    return encoding


def _unmarked(data: bytes, given: str | None) -> str:
    head = data[:4096]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
        if b"\0" in high_bytes and high_bytes.count(0) + high_bytes.count(4) > 0.8 * len(high_bytes):
            return name
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        return given or _code_page(data, error.start)
    return "utf-8"


def _code_page(data: bytes, first_bad: int) -> str:
    sample = data[max(0, first_bad - _SAMPLE_BYTES) : first_bad + _SAMPLE_BYTES]
    high_bytes = len(re.findall(rb"[\x80-\xff]", sample))
    if b"\0" in sample:
        raise BadValueError("not-text", row=data.count(b"\n", 0, data.index(b"\0")) + 1)
    if 2 * len(re.findall(rb"\xd0[\x90-\xbf]|\xd1[\x80-\x91]", sample)) > 0.6 * high_bytes:
        raise _bad_byte(data, first_bad, "utf-8")
    (fewest, best), (most, _) = sorted((_strangeness(sample.decode(page, "replace")), page) for page in _CODE_PAGES)
    if 2 * fewest < most and fewest <= high_bytes / 5:
        return best
    (commoner, best), (rarer, _) = sorted((_rarity(sample.decode(page, "replace")), page) for page in _CODE_PAGES)
    if most == 0 and rarer - commoner >= _CLEARLY_COMMONER:
        return best
    word = sample[max(0, min(first_bad, _SAMPLE_BYTES) - 8) :][:24]
    readings = {page: quoted(word.decode(page, "replace")) for page in _CODE_PAGES}
    raise BadValueError("which-encoding", row=data.count(b"\n", 0, first_bad) + 1, **readings)


def _strangeness(text: str) -> int:
    return len(_STRANGE.findall(text)) + len(_LONE_SIGNS.findall(text))


def _rarity(text: str) -> int:
    """Some short words are letters in both code pages. A word that is repeated is no more evidence than one."""
    return sum(_BY_FREQUENCY.index(letter) for word in set(re.findall("[а-яё]+", text.lower())) for letter in word)


def _bad_byte(data: bytes, position: int, encoding: str) -> BadValueError:
    return BadValueError("bad-byte", row=data.count(b"\n", 0, position) + 1, encoding=encoding.removesuffix("-sig"))
