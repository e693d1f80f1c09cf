"""App. 12 across several sets of files, on figures small enough to work by hand."""

from datetime import datetime, timedelta

import pytest

from support.commands import progon_json, write_folder
from support.paper import read_paper

PARTS = '[[components]]\nname = "K50"\nper_unit = 10\n'


def a_test(folder, model, began, causes, days=20):
    """Ten units on plan 2.2 with T0 = 200 h: it accepts at 930 h, or rejects at the sixth failure."""
    start = datetime.fromisoformat(f"{began}T08:00Z")
    cycles = [(start + timedelta(days=day), start + timedelta(days=day, hours=10)) for day in range(days)]
    runs = [
        f"U{u},{at},{on.isoformat()},{off.isoformat()}" for u in range(10) for at, (on, off) in enumerate(cycles, 1)
    ]
    failures = [f"F{at},U{at},{(start + timedelta(hours=25)).isoformat()},independent" for at in range(len(causes))]
    details = [
        f'[[failures]]\nid = "F{at}"\ncause = "{cause}"\npart = "{part}"' for at, (cause, part) in enumerate(causes)
    ]
    return write_folder(
        folder,
        {
            "campaign.toml": f'name = "{folder.name}"\nplan = "2.2"\nmtbf_hours = 200\nrun_hours = 100',
            "runs.csv": "\n".join(["unit,cycle,start,end", *runs]),
            "failures.csv": "\n".join(["id,unit,time,class", *failures]),
            "particulars.toml": "\n".join([f'model = "{model}"', PARTS, *details]),
        },
    )


def test_the_five_tables_pool_each_model_by_period(tmp_path):
    capacitor, module, solder = ("component.capacitor", "k50"), ("component.module", "MS"), ("production.soldering", "")
    folders = [
        a_test(tmp_path / "too old", "A", "2024-11-01", [capacitor]),
        a_test(tmp_path / "last year", "A", "2025-03-01", [capacitor] * 3),
        a_test(tmp_path / "spring", "a", "2026-02-01", [capacitor]),
        a_test(tmp_path / "over midsummer", "A", "2026-06-26", [capacitor, capacitor, module]),
        a_test(tmp_path / "autumn", "A", "2026-10-01", [solder]),
        a_test(tmp_path / "flawless", "B", "2026-08-01", []),
        a_test(tmp_path / "running", "B", "2026-12-01", [solder], days=3),
    ]
    written = progon_json("report", "half-year", *folders, "--out", tmp_path / "r.xlsx")
    paper = read_paper(written["file"])
    mtbf, causes, components, assemblies, typical = (
        [row for row in table if row[0] in ("A", "B")] for table in paper.tables[-5:]
    )
    assert written["period"] == "2026-H2"
    assert mtbf[0][2:6] == [930 / 3, 2 * 930 / 4, 3 * 930 / 5, 200]
    assert mtbf[1][3] == "no failure in 930 h"
    assert causes[0][1:] == [5, 0, 10, 5, 0, 0, 20, 4]
    assert components[0][1:7] == ["K50", 30, 10, 10, 1, pytest.approx(2e6 / (10 * 1860))]
    assert assemblies[0][1:5] == ["MS", 0, 5, pytest.approx(100 / 30)]
    assert [row[3] for row in typical] == [50, 25, 25]
    assert paper.has("no decision yet: running")

    spring = read_paper(progon_json("report", "half-year", *folders, "--period", "2026-H1", "--out", tmp_path)["file"])
    assert spring.row("ACCEPT") == ["a: spring", "", "2026-02-10", "10", "930", "1", "ACCEPT"]
    assert not spring.has("autumn")
