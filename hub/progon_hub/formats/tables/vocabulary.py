"""The names that labs give to columns, classes and settings. docs/lab/files.md lists them."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

Key = frozenset[str]

_SAME_WORD = {
    form: forms[0]
    for forms in map(
        str.split,
        [
            "номер no number nr num n",
            "начало начала начат включение включения включено вкл пуск старт",
            "конец конца окончание окончания выключение выключения выключено выкл останов стоп"
            " отключение отключения отключено откл завершение завершения",
            "изделие изделия аппарат аппарата аппаратуры телевизор телевизора образец образца изд",
            "прибор прибора",
            "заводской зав серийный",
            "отказ отказа отказов",
            "цикл цикла цикле циклов циклы",
            "группа группы",
            "испытание испытания испытаний",
            "документ документа",
            "доработка доработки доработке изменение изменения изменении",
            "start started begin",
            "end ended finish finished stop stopped",
            "failure failures fault",
            "date dates",
        ],
    )
    for form in forms
}
_NO_MEANING = {"и", "о", "об", "в", "за", "по", "с", "of", "the", "and", "at", "to", "in", "per"}
_CAMEL_HUMP = re.compile("(?<=[a-zа-я])(?=[A-ZА-Я])")
_HINTS = {"дд", "мм", "гг", "гггг", "чч", "сс", "dd", "mm", "yy", "yyyy", "hh", "ss"}
UNITS = {
    word: unit
    for unit, words in {
        "hours": "ч час часы часов чч h hr hrs hh",
        "minutes": "м мин минут минуты мм m min mins minutes mm",
        "seconds": "с сек секунд секунды сс s sec secs seconds ss",
        "other": "сут сутки суток дн дни дней дд тыс мс d days dd ms",
    }.items()
    for word in words.split()
}
_PART = "(dd?|mm?|yy(?:yy)?)"
_PATTERN = re.compile(rf"(?<![a-z]){_PART}([./-]){_PART}\2{_PART}(?![a-z])")


def key_of(name: str) -> Key:
    """Blind to letter case, punctuation, word order, endings, and a unit or a pattern after the name."""
    plain = unicodedata.normalize("NFKC", name[:200].replace("#", " no ").replace("№", " no "))
    words = re.findall(r"[^\W_]+", plain.casefold().replace("ё", "е"))
    kept = [_SAME_WORD.get(word, word) for word in words if word not in _NO_MEANING and word not in _HINTS]
    while len(kept) > 1 and UNITS.get(kept[-1], "other") != "other":
        kept.pop()
    return frozenset(kept)


class Names:
    """Synonyms are parted by commas. Those after a semicolon give way if a column has one from before it."""

    def __init__(self, synonyms: Mapping[str, str]) -> None:
        self.synonyms = synonyms
        self._known = {
            key_of(name): (meaning, rank)
            for meaning, text in synonyms.items()
            for rank, names in enumerate(text.split(";"))
            for name in names.split(",")
        }

    def find(self, name: str) -> tuple[str, int] | None:
        return self._known.get(key_of(name)) or self._known.get(key_of(_CAMEL_HUMP.sub(" ", name[:200])))

    def meaning(self, name: str) -> str | None:
        found = self.find(name)
        return found[0] if found else None


_UNIT = (
    "serial, serial number, unit serial, S/N, SN, заводской номер, заводской номер изделия; "
    "unit, unit number, unit id, номер изделия, условный номер; изделие; "
    "DUT, UUT, device, device id, sample, sample number, прибор, номер прибора"
)
_CYCLE = "cycle, cycle number, цикл, номер цикла"

RUN_COLUMNS = Names(
    {
        "unit": _UNIT,
        "cycle": _CYCLE,
        "start": "start, start time, start date and time, start datetime, time on, начало, время начала, "
        "дата и время начала, начало цикла, начало работы, начало испытаний, начало прогона",
        "end": "end, end time, end date and time, end datetime, time off, конец, время окончания, "
        "дата и время окончания, конец цикла, конец работы, окончание испытаний, конец прогона",
        "start_date": "start date, дата начала",
        "end_date": "end date, дата окончания",
        "date": "date, дата",
        "cycle_hours": "hours in cycle, наработка за цикл",
        "hours": "hours, run hours, duration, operating time, наработка, часы, время работы, продолжительность; время",
        "total_hours": "total hours, общая наработка, суммарная наработка, наработка нарастающим итогом",
    }
)
FAILURE_COLUMNS = Names(
    {
        "id": "id, failure id, failure number, номер отказа, код отказа; номер, № п/п; failure, отказ",
        "unit": _UNIT,
        "cycle": _CYCLE,
        "time": "time, date and time, datetime, timestamp, failure time, failure date and time, время, дата и время, "
        "время отказа, дата и время отказа, момент отказа",
        "date": "date, failure date, дата, дата отказа",
        "total_hour": "total hours, hours to failure, наработка до отказа, общая наработка",
        "cycle_hour": "hour of cycle, час цикла, наработка в цикле",
        "hour": "hour, hours, failure hour, час, час отказа, наработка",
        "class": "class, failure class, вид отказа, класс отказа; failure type, type, kind, тип отказа, вид, класс; "
        "classification, failure classification, классификация, классификация отказа; "
        "category, failure category, категория, категория отказа",
        "primary": "primary, primary failure, caused by, первичный отказ, первичный",
        "group": "group, failure group, группа, группа отказов",
        "fix_document": "fix document, документ об изменении, извещение, извещение об изменении; document, документ",
        "fix_test": "fix test, confirming test, подтверждающее испытание, подтверждающие испытания; "
        "испытание, протокол испытаний",
    }
)
CLASSES = Names(
    {
        "independent": "independent, independent failure, независимый, независимый отказ",
        "dependent": "dependent, dependent failure, зависимый, зависимый отказ",
        "glitch": "glitch, сбой, самоустраняющийся, самоустраняющийся отказ",
        "misuse": "misuse, нарушение правил эксплуатации, нарушение условий эксплуатации, нарушение эксплуатации, "
        "нарушение правил, неправильная эксплуатация",
        "fuse": "fuse, mains fuse, blown fuse, предохранитель, сетевой предохранитель, перегорание предохранителя",
        "limit-state": "limit state, предельное состояние",
        "damage": "damage, повреждение",
        "false-alarm": "false alarm, ложное срабатывание, ложная тревога, ложный, ложный отказ, ошибка стенда",
        "unclassified": "unclassified, не классифицирован, не определён, не установлен",
    }
)
SETTINGS = Names(
    {
        "format": "format, формат",
        "name": "name, название, наименование",
        "plan": "plan, план, план испытаний, номер плана",
        "mtbf_hours": "mtbf hours, mtbf, T0, MTBF T0, Т0, наработка на отказ, наработка на отказ T0",
        "run_hours": "run hours, run length, длительность прогона, длительность электропрогона",
        "strike_cycles": "strike cycles, исключать циклы",
        "acceleration": "acceleration, acceleration factor, ускорение, коэффициент ускорения, коэфф. ускорения",
        "timezone": "timezone, time zone, часовой пояс",
    }
)
STRIKE_CHOICES = Names({"all": "all, все", "counted": "counted, учитываемые"})


class DatePattern(NamedTuple):
    """As a header states it: "dd.mm.yy" is ("dmy", ".")."""

    order: str
    separator: str


def units_in(caption: str) -> set[str]:
    words = re.findall(r"[^\W\d_]+", caption.casefold())
    # Before another word, "с" is a preposition.
    return {UNITS[word] for word in [*(word for word in words if word != "с"), *words[-1:]] if word in UNITS}


def date_pattern_in(caption: str) -> DatePattern | None:
    found = _PATTERN.search(caption.casefold().translate(str.maketrans("дмг", "dmy")))
    order = found[1][0] + found[3][0] + found[4][0] if found else ""
    return DatePattern(order, found[2]) if found and set(order) == set("dmy") else None
