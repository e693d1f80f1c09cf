"""Which sheets of a whole campaign's workbook hold the settings, the runs and the failures."""

import re
from dataclasses import dataclass, field

from progon_hub.tables.failures_table import FAILURES
from progon_hub.tables.finding import Source
from progon_hub.tables.header import find_header
from progon_hub.tables.runs_table import RUNS
from progon_hub.tables.settings_file import sheet_entries
from progon_hub.tables.sheet import Sheet
from progon_hub.tables.vocabulary import SETTINGS


@dataclass
class Parts:
    settings: list[Sheet] = field(default_factory=list)
    runs: list[Sheet] = field(default_factory=list)
    failures: list[Sheet] = field(default_factory=list)
    other: list[Sheet] = field(default_factory=list)


def sort_sheets(source: Source) -> Parts:
    """By their headers, in any order. One that lacks a column still goes to its part, to be refused."""
    parts = Parts()
    for sheet in source.sheets:
        runs, failures = find_header(sheet, RUNS), find_header(sheet, FAILURES)
        has_ends = not runs.columns.keys().isdisjoint(("start", "end", "start_date", "end_date"))
        of_failures = (
            re.search("отказ|fail|fault", sheet.name, re.IGNORECASE)
            or not failures.columns.keys().isdisjoint(("primary", "fix_document"))
            or 0 in (failures.ranks.get("class"), failures.ranks.get("id"))
        )
        if has_ends and len(runs.columns) > 2:
            parts.runs.append(sheet)
        elif of_failures and len(failures.columns) > 2:
            parts.failures.append(sheet)
        elif not runs.lacking:
            parts.runs.append(sheet)
        elif not failures.lacking:
            parts.failures.append(sheet)
        elif sum(bool(SETTINGS.meaning(e.name)) for e in sheet_entries(source.name, sheet, source.options)) > 1:
            parts.settings.append(sheet)
        elif runs.labels:
            parts.other.append(sheet)
    return parts
