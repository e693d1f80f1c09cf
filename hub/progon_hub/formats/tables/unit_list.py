"""A list of the sample's serial numbers."""

from typing import Any

from progon_hub.formats.tables.cell_parsers import serial, stamps_in
from progon_hub.formats.tables.header import Layout
from progon_hub.formats.tables.table import Source, raise_problems
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.formats.tables.vocabulary import RUN_COLUMNS, Names
from progon_hub.problems import BadValueError, clean_text

_NAMES = Names(
    {"unit": RUN_COLUMNS.synonyms["unit"], "drawn_on": "drawn on, дата отбора; date, дата", "model": "model, модель"}
)
_LAYOUT = Layout(_NAMES, lambda found: [] if "unit" in found else ["unit"])


def read_unit_list(file: UserFile, options: ReadOptions, max_length: int) -> list[tuple[str, str, str]]:
    """(serial, ISO date of drawing, model). Raises InputError."""
    units = []
    tables = Source(file, options).tables(_LAYOUT)
    for table in tables:
        parsers: dict[str, Any] = {"unit": lambda text: clean_text(serial(text), max_length), "model": clean_text}
        parsers["drawn_on"] = stamps_in(table, ("drawn_on",))
        for row, cells in table.cells(parsers):
            if values := table.parse(row, cells, parsers, ("unit",)):
                stamp = values.get("drawn_on")
                if stamp and not stamp.day:
                    table.complain(row, "drawn_on", BadValueError("no-date"))
                units.append((values["unit"], str(stamp.day) if stamp else "", values.get("model", "")))
    raise_problems(tables)
    return units
