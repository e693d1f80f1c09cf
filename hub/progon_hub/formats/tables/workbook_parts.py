"""Which sheets of a whole campaign's workbook hold the settings, the runs and the failures."""

import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from progon_hub.formats.tables.failures_table import FAILURES
from progon_hub.formats.tables.finding import Source
from progon_hub.formats.tables.header import Header, find_header
from progon_hub.formats.tables.runs_table import ENDS, RUNS, has_only_dates
from progon_hub.formats.tables.settings_sheet import is_settings_sheet
from progon_hub.formats.tables.sheet import Sheet
from progon_hub.problems import InputError, quoted

_ABOUT_FAILURES = re.compile(r"(?<!без)(?<!на )отказ|(?<![a-z])(fail|fault)", re.IGNORECASE)
_NAMED_FAILURES = re.compile(r"отказы|журнал отказов|failures|faults|(failure|fault) log", re.IGNORECASE)
_NAMED_RUNS = re.compile(r"(журнал )?(электро)?прогон|runs|run log", re.IGNORECASE)
_NAMED_SUMMARY = re.compile(r"свод|итог|статист|summary|totals|statist", re.IGNORECASE)


@dataclass
class Parts:
    settings: list[Sheet] = field(default_factory=list)
    runs: list[Sheet] = field(default_factory=list)
    failures: list[Sheet] = field(default_factory=list)
    other: list[Sheet] = field(default_factory=list)
    # They have some columns of a part that another sheet clearly holds.
    outranked: list[Sheet] = field(default_factory=list)


class _Match(NamedTuple):
    sheet: Sheet
    part: Literal["settings", "runs", "failures", "other"]
    header: Header
    is_clear: bool = True


def sort_sheets(source: Source) -> Parts:
    """By their headers, in any order. One that lacks a column still goes to its part, to be refused."""
    parts = Parts()
    matches = [match for sheet in source.sheets if (match := _match(source, sheet))]
    for match in matches:
        rivals = [other for other in matches if other.part == match.part]
        clear = [other.header.labels for other in rivals if other.is_clear]
        if not clear and match.header.columns.keys() != rivals[0].header.columns.keys():
            names = ", ".join(quoted(other.sheet.name) for other in rivals)
            part = source.options.say(f"sheet.{match.part}")
            raise InputError.at(source.name, source.options.say("problem.which-sheet", sheets=names, part=part))
        is_read = not clear or match.header.labels in clear
        getattr(parts, match.part if is_read else "outranked").append(match.sheet)
    return parts


def _match(source: Source, sheet: Sheet) -> _Match | None:
    runs, failures = find_header(sheet, RUNS), find_header(sheet, FAILURES)
    is_summary = _NAMED_SUMMARY.search(sheet.name) is not None
    is_named = _ABOUT_FAILURES.search(sheet.name) is not None and not is_summary
    is_marked = not failures.columns.keys().isdisjoint(("primary", "fix_document")) or 0 in (
        failures.ranks.get("class"),
        failures.ranks.get("id"),
    )
    if not runs.columns.keys().isdisjoint(ENDS) and len(runs.columns) > 2:
        # Failures may have the start and the end of their repair.
        if not failures.lacking and (is_named or (is_marked and "time" in failures.columns)):
            return _Match(sheet, "failures", failures)
        is_a_list = "cycle" not in runs.columns and has_only_dates(sheet, runs)
        return _Match(sheet, "runs", runs, not is_a_list and not is_summary)
    if (is_named or is_marked) and len(failures.columns) > 2:
        return _Match(sheet, "failures", failures)
    if not runs.lacking:
        return _Match(sheet, "runs", runs, not is_summary)
    if not failures.lacking:
        return _Match(sheet, "failures", failures, is_clear=False)
    if is_settings_sheet(source.name, sheet, source.options):
        return _Match(sheet, "settings", runs)
    if not runs.labels and not runs.broken:
        return None
    if _NAMED_FAILURES.match(sheet.name) and not is_summary:
        return _Match(sheet, "failures", failures)
    return _Match(sheet, "runs" if _NAMED_RUNS.match(sheet.name) and not is_summary else "other", runs)
