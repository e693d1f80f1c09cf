"""Time and peak memory of `progon evaluate` as a journal grows tenfold. Run it with `make bench-reading`."""

import json
import os
import subprocess
import sysconfig
import tempfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

from openpyxl import Workbook

UNITS = 500
HEADER = ("Заводской номер", "Цикл", "Начало", "Конец")


def rows(count: int) -> Iterator[tuple[str, int, datetime, datetime]]:
    """No two times are alike, so that nothing is gained by remembering them."""
    for number in range(count):
        cycle, unit = divmod(number, UNITS)
        start = datetime.fromisoformat("2026-03-02T08:00") + timedelta(hours=8 * cycle, seconds=unit)
        yield f"{unit:05d}", cycle + 1, start, start + timedelta(hours=7)


def write_csv(path: Path, count: int) -> None:
    with path.open("w", encoding="cp1251") as file:
        print(*HEADER, sep=";", file=file)
        for unit, cycle, start, end in rows(count):
            print(f"{unit};{cycle};{start:%d.%m.%Y %H:%M:%S};{end:%d.%m.%Y %H:%M:%S}", file=file)


def write_xlsx(path: Path, count: int) -> None:
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(HEADER)
    for row in rows(count):
        sheet.append(row)
    book.save(path)


def measure(runs: Path, count: int) -> tuple[float, float]:
    """Seconds of CPU, and peak MiB."""
    command = [Path(sysconfig.get_path("scripts"), "progon"), "evaluate", runs.parent, "--runs", runs, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        verdict = json.loads(process.stdout.read() if process.stdout else b"")
        usage = os.wait4(process.pid, 0)[2]
    if verdict["total_hours"] != 7 * count:
        raise SystemExit(f"wrong total: {verdict['total_hours']}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "campaign.toml").write_text('name = "Large"\nplan = "1.1"\nmtbf_hours = 1e8\nrun_hours = 750\n')
        (folder / "failures.csv").write_text("id,unit,time\n")
        for name, write in (("runs.csv", write_csv), ("runs.xlsx", write_xlsx)):
            results = []
            for count in (100_000, 1_000_000):
                write(folder / name, count)
                results.append(measure(folder / name, count))
                print(f"{name:<10} {count:>9} rows {results[-1][0]:6.1f} s {results[-1][1]:6.0f} MiB", flush=True)
            (small_s, small_mib), (large_s, large_mib) = results
            print(f"{name:<10} ten times the rows: {large_s / small_s:.1f}x time, {large_mib / small_mib:.1f}x memory")


if __name__ == "__main__":
    main()
