"""A campaign from its three files or from one workbook, with all their problems at once."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, timedelta, tzinfo
from typing import Literal, NamedTuple

from progon_hub.formats.tables import failures_table
from progon_hub.formats.tables.failures_table import FAILURES
from progon_hub.formats.tables.header import Header, Layout, find_header
from progon_hub.formats.tables.hours_journal import HoursJournal
from progon_hub.formats.tables.lookalikes import lookalikes
from progon_hub.formats.tables.runs_table import ENDS, RUNS, has_clock_times, has_only_dates, read_runs
from progon_hub.formats.tables.settings_file import settings_from_toml
from progon_hub.formats.tables.settings_sheet import is_settings_sheet, settings_from_sheet
from progon_hub.formats.tables.sheet import Sheet
from progon_hub.formats.tables.table import Source, Table
from progon_hub.formats.tables.times import Clock
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.messages import Note
from progon_hub.problems import InputError, Problem, quoted
from progon_hub.reliability.records import Failure, Run
from progon_hub.reliability.settings import Settings
from progon_hub.reliability.verdict import Evidence

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_ABOUT_FAILURES = re.compile(r"(?<!без)(?<!на )отказ|(?<![a-z])(fail|fault)", re.IGNORECASE)
_NAMED_FAILURES = re.compile(r"отказы|журнал отказов|failures|faults|(failure|fault) log", re.IGNORECASE)
_NAMED_RUNS = re.compile(r"(журнал )?(электро)?прогон|runs|run log", re.IGNORECASE)
_NAMED_SUMMARY = re.compile(r"свод|итог|статист|summary|totals|statist", re.IGNORECASE)


@dataclass
class Parts:
    """Which sheets of a whole campaign's workbook hold the settings, the runs and the failures."""

    settings: list[Sheet] = field(default_factory=list)
    runs: list[Sheet] = field(default_factory=list)
    failures: list[Sheet] = field(default_factory=list)
    other: list[Sheet] = field(default_factory=list)
    # They have some columns of a part that another sheet clearly holds.
    outranked: list[Sheet] = field(default_factory=list)


class _Match(NamedTuple):
    """The part of a campaign that a sheet seems to hold."""

    sheet: Sheet
    part: Literal["settings", "runs", "failures", "other"]
    header: Header
    is_clear: bool = True


class ReadCampaign(NamedTuple):
    evidence: Evidence
    # None for a journal with no clock times, whose instants count from the start of the test.
    zone: tzinfo | None
    notes: list[Note]


def is_workbook(file: UserFile) -> bool:
    return file.name.lower().endswith(WORKBOOK_SUFFIXES)


def read_campaign(campaign: UserFile, runs: UserFile, failures: UserFile, options: ReadOptions) -> ReadCampaign:
    """One workbook may be given as any or all of the three. Raises InputError."""
    return _Reading(options).campaign(campaign, runs, failures)


class _Reading:
    """One reading of a campaign, which goes on past a problem to find the others."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._problems: list[Problem] = []
        self._notes: list[Note] = []
        self._opened: dict[UserFile, tuple[Source, Parts | None]] = {}

    def campaign(self, campaign: UserFile, runs_file: UserFile, failures_file: UserFile) -> ReadCampaign:
        settings = None
        run_tables: list[Table] = []
        failure_tables: list[Table] = []
        with self._collecting():
            settings = self._settings(campaign)
        with self._collecting():
            run_tables = self._tables(runs_file, RUNS, "runs", runs_file in (campaign, failures_file))
        with self._collecting():
            failure_tables = self._tables(failures_file, FAILURES, "failures", failures_file in (campaign, runs_file))
        clock = Clock(settings.zone if settings else UTC, self._options)
        runs, failures = self._records(run_tables, failure_tables, clock, settings)
        for table in (*run_tables, *failure_tables):
            self._problems += [problem for _, problem in sorted(table.problems, key=lambda item: item[0])]
            self._notes += table.notes(with_columns=True)
        if self._problems or settings is None:
            raise InputError(dict.fromkeys(self._problems))
        carried = {item.unit for item in settings.rule.carried}
        self._notes += lookalikes({run.unit for run in runs} | carried)
        self._notes += lookalikes({failure.classification.group for failure in failures})
        if not settings.timezone and clock.saw_local_times and clock.offsets - {timedelta()}:
            self._notes.append(Note("remark.local-times-as-utc"))
        zone = settings.zone if settings.timezone else clock.common_zone()
        return ReadCampaign(
            Evidence(settings, runs, failures), zone if has_clock_times(run_tables[0]) else None, self._notes
        )

    def _records(
        self, run_tables: Sequence[Table], failure_tables: Sequence[Table], clock: Clock, settings: Settings | None
    ) -> tuple[list[Run], list[Failure]]:
        kinds = {has_clock_times(table) for table in run_tables}
        if len(kinds) > 1:
            self._problems.append(Problem(run_tables[0].file, self._options.say("problem.mixed-journals")))
        by_clock = kinds.pop() if len(kinds) == 1 else None
        journal = HoursJournal(run_tables) if by_clock is False else None
        runs = journal.runs if journal else read_runs(run_tables, clock, self._notes) if by_clock else []
        rows = failures_table.read_failure_rows(failure_tables, by_clock)
        if by_clock is not None and all(table.read_through for table in run_tables):
            known = failures_table.in_known_cycles(rows, runs, _spoiled(run_tables, "unit"))
            if journal:
                self._notes.append(Note("remark.in-step"))
                failures_table.place_by_hours(known, journal)
            elif settings or not clock.saw_local_times:
                failures_table.place_by_clock(known, runs, clock)
        for item in rows:
            if settings and item.failure.classification.kind not in (None, *settings.rule.failure_classes):
                item.complain("class", "no-limit-state")
        failures_table.check_primaries(rows, _spoiled(failure_tables, "id"))
        return runs, [item.failure for item in rows]

    def _settings(self, file: UserFile) -> Settings:
        if not is_workbook(file):
            return settings_from_toml(file, self._options)
        _, parts = self._open(file)
        if parts is None or len(parts.settings) != 1:
            raise InputError.at(file.name, self._options.say("problem.no-settings-sheet"))
        return settings_from_sheet(file.name, parts.settings[0], self._options, self._notes)

    def _tables(self, file: UserFile, layout: Layout, part: str, is_shared: bool) -> list[Table]:
        source, parts = self._open(file)
        sheets = getattr(parts, part) if parts else None
        if not sheets and is_shared:
            raise InputError.at(file.name, self._options.say(f"problem.no-{part}-sheet"))
        if not sheets:
            return source.tables(layout)
        tables = []
        for sheet in sheets:
            with self._collecting():
                tables += source.tables(layout, [sheet])
        return tables

    def _open(self, file: UserFile) -> tuple[Source, Parts | None]:
        if file not in self._opened:
            source = Source(file, self._options)
            parts = _sort_sheets(source) if source.is_workbook else None
            if unread := source.hidden + [sheet.name for sheet in (parts.other if parts else ())]:
                self._notes.append(Note("remark.ignored-sheets", {"sheets": ", ".join(map(quoted, unread))}))
            if parts and parts.outranked:
                names = ", ".join(quoted(sheet.name) for sheet in parts.outranked)
                self._notes.append(Note("remark.outranked-sheets", {"sheets": names}))
            self._opened[file] = source, parts
        return self._opened[file]

    @contextmanager
    def _collecting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._problems += error.problems


def _spoiled(tables: Sequence[Table], column: str) -> set[str]:
    return {cells[column] for table in tables for cells in table.spoiled if column in cells}


def _sort_sheets(source: Source) -> Parts:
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
