"""The three files of a campaign, read and written."""

from dataclasses import astuple
from datetime import UTC, tzinfo
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from progon_hub.messages import Note
from progon_hub.problems import InputError, Problem, clean_text, quoted
from progon_hub.reliability.counting import broken_dependencies
from progon_hub.reliability.records import (
    Classification,
    Evidence,
    Failure,
    Run,
    cycle_starts,
    in_time_order,
    last_cycle_begun,
    to_iso,
)
from progon_hub.tables.campaign_toml import read_settings, settings_text
from progon_hub.tables.cells import TimeReader, cycle_number, failure_class
from progon_hub.tables.table import Parsers, Table, csv_text

RUN_COLUMNS = ("unit", "cycle", "start", "end")
_CLASSIFICATION_TEXTS = ("primary", "group", "fix_document", "fix_test")
FAILURE_COLUMNS = ("id", "unit", "cycle", "time", "class", *_CLASSIFICATION_TEXTS)


class CampaignFiles(NamedTuple):
    evidence: Evidence
    zone: tzinfo
    notes: list[Note]


def read_campaign(campaign_path: Path, runs_path: Path, failures_path: Path) -> CampaignFiles:
    """Raises InputError with the problems of all three files."""
    problems: list[Problem] = []
    try:
        settings = read_settings(campaign_path)
    except InputError as error:
        settings, problems = None, error.problems
    read_time = TimeReader(settings.zone if settings else UTC)
    runs_table, failures_table = Table(runs_path), Table(failures_path)
    runs = _read_runs(runs_table, read_time)
    parsers: Parsers = {
        **dict.fromkeys(FAILURE_COLUMNS, clean_text),
        "cycle": cycle_number,
        "time": read_time,
        "class": failure_class,
    }
    failure_rows = _without_repeated_ids(failures_table, list(failures_table.rows(parsers, ("id", "unit", "time"))))
    # A run that could not be read would make a sound failure look wrong.
    failures = [] if runs_table.problems else _place_failures(failures_table, failure_rows, runs, runs_path.name)
    problems += runs_table.problems + failures_table.problems
    if problems or settings is None:
        raise InputError(problems)
    ignored = ", ".join(map(quoted, failures_table.ignored_columns))
    notes = [Note("remark.ignored-columns", {"file": failures_path.name, "columns": ignored})] if ignored else []
    zone = settings.zone if settings.timezone else read_time.common_zone()
    return CampaignFiles(Evidence(settings, runs, failures), zone, notes)


def campaign_texts(evidence: Evidence) -> dict[str, str]:
    """The content of each file, by its name."""
    zone = evidence.settings.zone
    return {
        "campaign.toml": settings_text(evidence.settings),
        "runs.csv": csv_text(
            RUN_COLUMNS,
            ((r.unit, r.cycle, to_iso(r.start_us, zone), to_iso(r.end_us, zone)) for r in sorted(evidence.runs)),
        ),
        "failures.csv": csv_text(
            FAILURE_COLUMNS,
            (
                (f.id, f.unit, f.cycle, to_iso(f.time_us, zone), *astuple(f.classification))
                for f in in_time_order(evidence.failures)
            ),
        ),
    }


def _read_runs(table: Table, read_time: TimeReader) -> list[Run]:
    parsers: Parsers = {"unit": cache(clean_text), "cycle": cache(cycle_number), "start": read_time, "end": read_time}
    numbered = []
    for row, values in table.rows(parsers, RUN_COLUMNS):
        if values["end"] < values["start"]:
            table.complain(row, "end", "the run ends before its start")
        else:
            numbered.append((values["unit"], values["start"], values["end"], row, values["cycle"]))
    numbered.sort()
    busy_unit, busy_until, busy_row = None, 0, 0
    for unit, start_us, end_us, row, _ in numbered:
        if start_us == end_us:
            continue
        if unit == busy_unit and start_us < busy_until:
            table.complain(row, "start", f"this run of unit {quoted(unit)} overlaps the one in row {busy_row}")
        if unit != busy_unit or end_us > busy_until:
            busy_unit, busy_until, busy_row = unit, end_us, row
    return [Run(unit, cycle, start_us, end_us) for unit, start_us, end_us, _, cycle in numbered]


def _without_repeated_ids(table: Table, rows: list[tuple[int, dict[str, Any]]]) -> dict[int, dict[str, Any]]:
    first_rows: dict[str, int] = {}
    for row, values in rows:
        if (first := first_rows.setdefault(values["id"], row)) != row:
            table.complain(row, "id", f"repeated id {quoted(values['id'])}: row {first} has it too")
    return {row: values for row, values in rows if first_rows[values["id"]] == row}


def _place_failures(table: Table, rows: dict[int, dict[str, Any]], runs: list[Run], runs_name: str) -> list[Failure]:
    every_row_was_read = not table.problems
    starts = cycle_starts(runs, {values["unit"] for values in rows.values()})
    failures = []
    for row, values in rows.items():
        unit, time_us = values["unit"], values["time"]
        of_unit = starts.get(unit, {})
        cycle = values["cycle"] if "cycle" in values else last_cycle_begun(of_unit, time_us)
        if not of_unit:
            table.complain(row, "unit", f"unknown unit {quoted(unit)}: {runs_name} has no row for it")
        elif cycle is None:
            table.complain(row, "time", f"the failure comes before the first run of unit {quoted(unit)}")
        elif cycle not in of_unit:
            table.complain(row, "cycle", f"unknown cycle: {runs_name} has no cycle {cycle} of unit {quoted(unit)}")
        elif time_us < of_unit[cycle]:
            table.complain(row, "time", f"the failure comes before the start of its cycle, {cycle}")
        texts = [values.get(name, "") for name in _CLASSIFICATION_TEXTS]
        failures.append(Failure(values["id"], unit, cycle or 0, time_us, Classification(values.get("class"), *texts)))
    row_of = {values["id"]: row for row, values in rows.items()}
    for failure, cause in broken_dependencies(failures):
        primary = failure.classification.primary
        if every_row_was_read or not primary or primary in row_of:
            table.complain(row_of[failure.id], "primary", cause)
    return failures
