import gc
from pathlib import Path
from typing import Annotated

import typer

from progon_hub.cli import common
from progon_hub.formats.tables.user_file import ClockChange, DateOrder, DecimalMark, ReadOptions, UserFile
from progon_hub.messages import Language, Wording
from progon_hub.problems import InputError


def evaluate(
    campaign: Annotated[
        Path, typer.Argument(help="A workbook, campaign.toml, or a folder that holds the three files.")
    ],
    runs: Annotated[Path | None, typer.Option(help="Default: in the workbook, or runs.csv beside it.")] = None,
    failures: Annotated[Path | None, typer.Option(help="Default: in the workbook, or failures.csv beside it.")] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="For text that is not Unicode: cp1251, cp866 ...")
    ] = None,
    date_order: Annotated[DateOrder | None, typer.Option(help="For dates like 02/03/2026.")] = None,
    clock_change: Annotated[
        ClockChange | None, typer.Option(help="Read a doubled or skipped time by the clock before or after the change.")
    ] = None,
    decimal: Annotated[DecimalMark | None, typer.Option(help="The decimal mark, for numbers like 7,500.")] = None,
    bundle: Annotated[
        Path | None, typer.Option(metavar="FILE.zip", help="Pack the files and the verdict for `progon verify`.")
    ] = None,
    statistics: Annotated[
        bool, typer.Option("--statistics", help="Add the MTBF bounds, the forecast and the rate's check to the JSON.")
    ] = False,
    chart: common.ChartOption = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Give the verdict from a lab's journal or an export, with no hub."""
    from progon_hub.documents.statistics_object import Statistics
    from progon_hub.formats.tables.campaign_reader import is_workbook, read_campaign
    from progon_hub.reliability.assessment import assess
    from progon_hub.reliability.verdict import decide

    say = Wording(lang)
    # Rows make no reference cycles, and rescanning a million of them would make the time grow faster than the file.
    gc.set_threshold(100_000)
    with common.bad_input_exits(say):
        common.check_chart_name(chart)
        if bundle and bundle.suffix.lower() != ".zip":
            raise InputError.at("--bundle", say("bundle.bad-name", name=bundle))
        settings = UserFile.at(campaign / "campaign.toml" if campaign.is_dir() else campaign)
        folder = campaign if campaign.is_dir() else campaign.parent
        tables = [
            UserFile.at(given) if given else settings if is_workbook(settings) else UserFile.at(folder / default)
            for given, default in ((runs, "runs.csv"), (failures, "failures.csv"))
        ]
        options = ReadOptions(say, encoding, date_order, clock_change, decimal)
        read = read_campaign(settings, tables[0], tables[1], options)
        if bundle:
            from progon_hub.documents.bundle.making import files_bundle

            common.write_files(bundle.parent, {bundle.name: files_bundle([settings, *tables], options)})
        verdict = decide(read.evidence, notes=read.notes)
        # Unless asked, the JSON equals the hub's verdict object, so that a script can compare the two.
        found = Statistics(assess(read.evidence, verdict), read.zone) if statistics or not as_json else None
        common.show_verdict(verdict, read.zone, say, as_json, chart, found)
