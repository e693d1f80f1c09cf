"""A campaign as a calculation's input: its three files, a workbook, or an export's folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from pydantic import InstanceOf

from progon_hub.calc.complaints import refuse
from progon_hub.calc.frame import FromFile
from progon_hub.formats.tables.campaign_reader import is_workbook, read_campaign
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.messages import Note
from progon_hub.reliability.verdict import Evidence

SETTINGS = 'name = "Invented lot"\nplan = "1.2"\nmtbf_hours = 100\nrun_hours = 24\n'
RUNS = "unit,cycle,start,end\n" + "".join(
    f"A{unit},{cycle},2026-03-0{cycle} 08:00,2026-03-0{cycle} 20:00\n" for unit in (1, 2, 3, 4) for cycle in (1, 2)
)
FAILURES = "id,unit,time,class\nF1,A2,2026-03-02 11:00,independent\n"


@dataclass(frozen=True)
class Unread:
    """The three files can only be read together."""

    file: UserFile
    options: ReadOptions


Runs = Annotated[InstanceOf[Unread] | None, FromFile(Unread, RUNS, in_example=True)]
Failures = Annotated[InstanceOf[Unread] | None, FromFile(Unread, FAILURES, in_example=True)]


def evidence_of(campaign: Unread, runs: Unread | None, failures: Unread | None) -> tuple[Evidence, list[Note]]:
    """A table that is not given is in the workbook or, for a file on this disk, beside it."""
    settings, path = campaign.file, campaign.file.source
    if isinstance(path, Path) and path.is_dir():
        settings = UserFile.at(path := path / "campaign.toml")

    def table(given: Unread | None, name: str) -> UserFile:
        if given or is_workbook(settings):
            return given.file if given else settings
        if not isinstance(path, Path):
            refuse(name, "field-needs-table")
        return UserFile.at(path.with_name(f"{name}.csv"))

    read = read_campaign(settings, table(runs, "runs"), table(failures, "failures"), campaign.options)
    return read.evidence, read.notes
