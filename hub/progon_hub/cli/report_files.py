"""What `progon report` reads, a lab's files or a hub's data, and where it writes."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from progon_hub.admin.upgrade import opened_to_read
from progon_hub.cli import common
from progon_hub.cli.stored_campaign import stored_campaign
from progon_hub.documents import issuing
from progon_hub.documents.file_record import file_record, read_lab
from progon_hub.documents.forms.half_year import blank_half_year
from progon_hub.documents.forms.journal import blank_journal
from progon_hub.documents.issuing import Issued
from progon_hub.documents.record import CampaignRecord
from progon_hub.formats.rendering.output import MEDIA_TYPES, rendered
from progon_hub.formats.tables.campaign_reader import is_workbook, read_campaign
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.messages import Wording
from progon_hub.problems import InputError, Problem, quoted


@dataclass
class Request:
    """The command's options, and the document that they ask for."""

    kind: str
    form: str
    options: ReadOptions
    files: Sequence[Path]
    campaign: str | None
    period: str | None
    revision: int | None
    runs: Path | None
    failures: Path | None
    particulars: Path | None
    lab: Path | None
    # Every file that was read.
    inputs: list[Path] = field(default_factory=list)

    def issued(self, data: Path, url: str | None) -> Issued:
        self._refuse_idle_options()
        say, now_ms = self.options.say, time.time_ns() // 10**6
        period = issuing.parse_period(self.period, "--period", say)
        if self.files:
            records = self._records()
            if self.kind != "half-year":
                return issuing.draft_of(self.kind, records[0], say, self.form)
            lab = next((record.lab for record in records if record.lab.name), records[0].lab)
            return issuing.half_year_draft(records, lab, period, say, self.form)
        if self._needs_no_campaign:
            letterhead = read_lab(self._optional(self.lab, Path("lab.toml")), self.options)
            blank = blank_journal if self.kind == "blank-journal" else blank_half_year
            return Issued(rendered(blank(letterhead, say), self.form))
        if self.kind == "half-year":
            with opened_to_read(data, url) as database, database.reading() as connection:
                return issuing.live_half_year(connection, now_ms, period, say, self.form)
        with stored_campaign(data, self.campaign, url) as (connection, sample):
            return issuing.live_document(self.kind, connection, sample, now_ms, say, self.form, self.revision)

    @property
    def _needs_no_campaign(self) -> bool:
        return self.kind.startswith("blank-") and not self.campaign

    def _refuse_idle_options(self) -> None:
        count, is_half_year = len(self.files), self.kind == "half-year"
        of_one_set = {"--runs": self.runs, "--failures": self.failures, "--particulars": self.particulars}
        misuses = [
            ("KIND", self.kind == "blank-half-year" and (count or self.campaign), "blank"),
            ("FILES", count > 1 and not is_half_year, "one-campaign"),
            ("--campaign", self.campaign and (count or is_half_year), "hub-campaign"),
            ("--period", self.period is not None and not is_half_year, "half-year"),
            ("--revision", self.revision and (count or self.kind != "protocol"), "hub-protocol"),
            ("--lab", self.lab and not (count or self._needs_no_campaign), "files"),
            *((name, given and count != 1, "one-set") for name, given in of_one_set.items()),
        ]
        if problems := [Problem(at, self.options.say(f"report.only-{key}")) for at, wrong, key in misuses if wrong]:
            raise InputError(problems)

    def _records(self) -> list[CampaignRecord]:
        """A test given twice would have its hours counted twice."""
        records: list[CampaignRecord] = []
        for path in self.files:
            record = self._record(path)
            for earlier, other in zip(self.files, records, strict=False):
                if other.stated_days == record.stated_days and _same_test(other, record):
                    raise InputError.at(path, self.options.say("report.same-test", file=earlier))
            records.append(record)
        return records

    def _record(self, path: Path) -> CampaignRecord:
        if not path.exists():
            raise InputError.at(path, self.options.say("report.no-such-file"))
        folder = path if path.is_dir() else path.parent
        settings = self._file(path / "campaign.toml" if path.is_dir() else path)
        runs, failures = (
            self._file(given) if given else settings if is_workbook(settings) else self._file(folder / usual)
            for given, usual in ((self.runs, "runs.csv"), (self.failures, "failures.csv"))
        )
        # One folder may hold several workbooks.
        own = [] if path.is_dir() else [path.with_suffix(".particulars.toml")]
        particulars = self._optional(self.particulars, *own, folder / "particulars.toml")
        read = read_campaign(settings, runs, failures, self.options)
        return file_record(read, self.options, particulars, self._optional(self.lab, folder / "lab.toml"))

    def _optional(self, given: Path | None, *usual: Path) -> UserFile | None:
        path = given or next((path for path in usual if path.exists()), None)
        return self._file(path) if path else None

    def _file(self, path: Path) -> UserFile:
        self.inputs.append(path)
        return UserFile.at(path)


def _same_test(one: CampaignRecord, other: CampaignRecord) -> bool:
    same_name = one.evidence.settings.name == other.evidence.settings.name
    return same_name and not set(one.evidence.runs).isdisjoint(other.evidence.runs)


def target_of(out: Path, kind: str, form: str | None, say: Wording) -> Path:
    if out.is_dir() or not out.suffix:
        return out / f"{kind}.{say.language}.{form or 'pdf'}"
    endings = [f".{name}" for name in ([form] if form else MEDIA_TYPES)]
    if out.suffix.lower() not in endings:
        raise InputError.at("--out", say("problem.calc-ending", value=quoted(out), endings=", ".join(endings)))
    return out


def write_report(path: Path, content: bytes, inputs: Sequence[Path], force: bool, say: Wording) -> None:
    """Labs edit their documents, and a workbook may be the journal itself."""
    if path.exists():
        if any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError.at("--out", say("problem.report-is-input", value=quoted(path)))
        if not force and (path.stat().st_size != len(content) or path.read_bytes() != content):
            raise InputError.at(path, say("problem.report-exists"))
    common.write_files(path.parent, {path.name: content})
