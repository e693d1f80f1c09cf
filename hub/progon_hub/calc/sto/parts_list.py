"""The parts list. Every rate is the user's own, and its unit is stated or the list is refused."""

import re
import unicodedata
from typing import Annotated

from pydantic import AfterValidator, Field

from progon_hub.calc.frame import Count, Record
from progon_hub.calc.sto.terms import Rate, RateUnit, Span
from progon_hub.calc.table import Rows, read_records
from progon_hub.formats.tables.table import Table
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.formats.tables.vocabulary import Names
from progon_hub.problems import BadValueError, InputError, clean_text, is_placeholder, quoted

MAX_PARTS = 5000
Text = Annotated[str, AfterValidator(clean_text)]
Factor = Annotated[float, Field(ge=1e-6, le=1e6)]


class Part(Record):
    name: Text
    count: Count
    rate: Rate
    rate_unit: RateUnit | None = None
    block: Text = ""
    # The product of the handbook's factors, if `rate` is a base rate.
    factor: Factor = 1
    # Kн of App. A. It is only printed.
    load: Annotated[float, Field(ge=0, le=100)] | None = None
    storage_rate: Rate | None = None
    storage_rate_unit: RateUnit | None = None
    storage_temperature_factor: Factor = 1
    storage_quality_factor: Factor = 1
    storage_environment_factor: Factor = 1
    repair_hours: Span | None = None
    life_hours: Span | None = None
    life_years: Annotated[float, Field(gt=0, le=1000)] | None = None


_RATE_HEADERS = {
    "storage_rate": r"storage (?:failure )?rate|λ ?[хx](?:сг|р)?|интенсивность (?:отказов )?(?:при хранении|хранения)",
    "rate": r"(?:(?:base )?(?:failure )?rate|(?:базовая |эксплуатационная )?интенсивность(?: отказов)?)(?:,? λ[эбi0]*)?"
    r"|λ ?[эбi0]*|lambda|лямбда|(?=fits?$)",
}
_HOUR = r"(?:h|hr|hrs|hours?|ч|час|часа|часов)"
_PER_HOUR = rf"(?:(?:1?/|per|в){_HOUR}|{_HOUR}-1)"
# "λ·10⁶, 1/h" and "λ, 10⁻⁶ 1/h" head the same numbers.
_UNITS: dict[RateUnit, str] = {
    "per-hour": _PER_HOUR,
    "per-million-hours": rf"[xх]?(?:10|1e)-?0?6{_PER_HOUR}?|(?:1?/|per|на)(?:million|млн|миллион|106|1e6){_HOUR}|fpmh",
    "fit": rf"[xх]?(?:10|1e)-?0?9{_PER_HOUR}?|(?:1?/|per|на)(?:billion|млрд|109|1e9){_HOUR}|fits?|фит",
}


def rate_unit_in(text: str) -> RateUnit:
    plain = re.sub(r"[\s,.()\[\]^*·∙⋅×_]|(?<=[a-z]{2})-(?=[a-z])", "", _plain(text))
    for unit, pattern in _UNITS.items():
        if re.fullmatch(pattern, plain):
            return unit
    raise BadValueError("sto-unknown-unit", value=quoted(text))


def _plain(text: str) -> str:
    normal = unicodedata.normalize("NFKC", text[:200]).casefold()
    return " ".join(normal.replace("−", "-").replace("–", "-").replace("_", " ").split())


def _rate_header(label: str) -> tuple[str, str] | None:
    """The column, and what follows its name."""
    for column, pattern in _RATE_HEADERS.items():
        if found := re.match(pattern, _plain(label)):
            return column, _plain(label)[found.end() :].lstrip(" ,").rstrip(" ,-—")
    return None


class _Headers(Names):
    """Also knows a rate's header that ends in its unit."""

    def find(self, name: str) -> tuple[str, int] | None:
        # To the vocabulary "n" is «№», which is no count.
        if name.strip() == "n":
            return "count", 1
        if (known := super().find(name)) or not (found := _rate_header(name)):
            return known
        try:
            rate_unit_in(found[1])
        except BadValueError:
            # A unit that is not known is refused later; "rate source" is another column.
            if found[1] and not re.search(r"[\d/%]|\bper\b", found[1]):
                return None
        return found[0], 0


_HEADERS = _Headers(
    {
        "name": "part, part name, component, наименование элементов, наименование элемента, элемент, ЭРИ, тип ЭРИ; "
        "name, наименование, название; part number, type, тип",
        "count": "count, quantity, qty, количество, кол, кол-во, кол n, количество n, количество шт, кол шт, кол-во шт",
        "rate_unit": "rate unit, единица интенсивности",
        "block": "block, module, assembly, блок, модуль, узел",
        "factor": "factor, correction factor, коэффициент, поправочный коэффициент",
        "load": "load, load factor, Кн, Kн, коэф нагр, коэф нагр Кн, коэф нагр Kн, коэффициент нагрузки",
        "storage_rate_unit": "storage rate unit, единица интенсивности при хранении",
        "storage_temperature_factor": "storage temperature factor, storage Kt, Ktx, Ktх, Кtх, Kt хранения, Кт хранения",
        "storage_quality_factor": "storage quality factor, storage Kq, Кпр хранения, Кпр хр",
        "storage_environment_factor": "storage environment factor, storage Ke, Кэ хранения, Кэ хр",
        "repair_hours": "repair hours, repair, repair time, MTTR, время восстановления, Тв",
        "life_hours": "life hours, life, ресурс, средний ресурс",
        "life_years": "life years, service life years, срок службы лет",
    }
)


def read_parts(file: UserFile, options: ReadOptions) -> Rows[Part]:
    parsers = dict.fromkeys(("rate_unit", "storage_rate_unit"), lambda _: _unit_cell)
    rows = read_records(file, options, Part, _HEADERS, parsers, MAX_PARTS)
    for index, (table, row) in enumerate(rows.origins):
        part = rows[index]
        for column in filter(table.has, _RATE_HEADERS):
            in_header, in_row = _header_unit(table, column), getattr(part, f"{column}_unit")
            if in_header and in_row and in_header != in_row:
                raise InputError.at(table.place(row, f"{column}_unit"), options.say("problem.sto-two-units"))
            # A row's own unit is that of both its rates.
            unit = in_header or in_row or part.rate_unit
            rows[index] = rows[index].model_copy(update={f"{column}_unit": unit})
    return rows


def _unit_cell(text: str) -> RateUnit | None:
    return None if is_placeholder(text) else rate_unit_in(text)


def _header_unit(table: Table, column: str) -> RateUnit | None:
    index = table.header.columns[column]
    _, text = _rate_header(table.header.captions[index]) or _rate_header(table.header.labels[index]) or ("", "")
    try:
        return rate_unit_in(text) if text else None
    except BadValueError as error:
        raise InputError.at(table.place(table.header.row, column), table.options.say.note(error.note)) from None
