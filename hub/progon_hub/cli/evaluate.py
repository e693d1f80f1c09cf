from pathlib import Path
from typing import Annotated

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording


def evaluate(
    campaign: Annotated[Path, typer.Argument(help="campaign.toml, or a folder that holds the three files.")],
    runs: Annotated[Path | None, typer.Option(help="Default: runs.csv beside campaign.toml.")] = None,
    failures: Annotated[Path | None, typer.Option(help="Default: failures.csv beside campaign.toml.")] = None,
    chart: common.ChartOption = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Give the verdict from a campaign's three files, with no hub."""
    from progon_hub.reliability.verdict import decide
    from progon_hub.tables.campaign_files import read_campaign

    with common.bad_input_exits():
        if campaign.is_dir():
            campaign /= "campaign.toml"
        files = read_campaign(
            campaign, runs or campaign.parent / "runs.csv", failures or campaign.parent / "failures.csv"
        )
        common.show_verdict(decide(files.evidence, notes=files.notes), files.zone, Wording(lang), as_json, chart)
