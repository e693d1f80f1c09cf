from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from progon_hub.cli import common
from progon_hub.formats.tables.user_file import ClockChange, DateOrder, DecimalMark, ReadOptions
from progon_hub.messages import Language, Wording


class Kind(StrEnum):
    PROTOCOL = "protocol"
    PROGRAMME = "programme"
    JOURNAL = "journal"
    BLANK_JOURNAL = "blank-journal"
    FAILURE_SUMMARY = "failure-summary"
    REPAIRABILITY = "repairability"
    MEASUREMENT_ERROR = "measurement-error"
    HALF_YEAR = "half-year"
    BLANK_HALF_YEAR = "blank-half-year"


class Format(StrEnum):
    PDF = "pdf"
    DOCX = "docx"
    XLSX = "xlsx"


def report(
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help=", ".join(Kind))],
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            help="A workbook, campaign.toml or a folder; several for half-year. Without it, the hub's data."
        ),
    ] = None,
    campaign: Annotated[
        str | None, typer.Option(metavar="ID", help="On the hub; not needed if it has only one.")
    ] = None,
    data: common.DataOption = common.DEFAULT_DATA,
    database: common.DatabaseOption = None,
    form: Annotated[Format | None, typer.Option("--format", help="Default: by the name of --out, or pdf.")] = None,
    out: Annotated[Path, typer.Option(metavar="FILE|DIR", help="In a folder it is named KIND.LANG.FORMAT.")] = Path(),
    force: Annotated[bool, typer.Option("--force", help="Replace a file that is already there.")] = False,
    period: Annotated[
        str | None, typer.Option(metavar="2026-H1", help="For half-year. Default: that of the latest decision.")
    ] = None,
    revision: Annotated[int | None, typer.Option(min=1, help="An earlier signed protocol of a hub's campaign.")] = None,
    runs: Annotated[Path | None, typer.Option(help="Default: in the workbook, or runs.csv beside it.")] = None,
    failures: Annotated[Path | None, typer.Option(help="Default: in the workbook, or failures.csv beside it.")] = None,
    particulars: Annotated[Path | None, typer.Option(help="Default: particulars.toml beside the files.")] = None,
    lab: Annotated[Path | None, typer.Option(help="Default: lab.toml beside the files.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="As for evaluate.")] = None,
    date_order: Annotated[DateOrder | None, typer.Option(help="As for evaluate.")] = None,
    clock_change: Annotated[ClockChange | None, typer.Option(help="As for evaluate.")] = None,
    decimal: Annotated[DecimalMark | None, typer.Option(help="As for evaluate.")] = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Write a document of GOST 21317, from a hub's campaign or from files. Only a signed protocol is not a draft."""
    import hashlib

    from progon_hub.cli.report_files import Request, target_of, write_report

    say = Wording(lang)
    options = ReadOptions(say, encoding, date_order, clock_change, decimal)
    with common.bad_input_exits(say):
        path = target_of(out, kind.value, form and form.value, say)
        request = Request(
            kind.value,
            path.suffix.lower()[1:],
            options,
            files or [],
            campaign,
            period,
            revision,
            runs,
            failures,
            particulars,
            lab,
        )
        issued = request.issued(data, database)
        write_report(path, issued.content, request.inputs, force, say)
    if as_json:
        what = {"kind": kind.value, "file": str(path), "format": request.form, "language": lang.value}
        state = {"draft": issued.revision is None, "revision": issued.revision}
        digest = hashlib.sha256(issued.content).hexdigest()
        common.print_json(what | state | {"period": issued.period and str(issued.period), "sha256": digest})
    else:
        print(
            say("report.wrote-signed" if issued.revision else "report.wrote-draft", file=path, revision=issued.revision)
        )
