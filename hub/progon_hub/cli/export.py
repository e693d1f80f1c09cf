from pathlib import Path
from typing import Annotated

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording
from progon_hub.problems import InputError


def export(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the three files.")],
    campaign: common.CampaignArgument = None,
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that are already there.")] = False,
    bundle: Annotated[
        bool, typer.Option("--bundle", help="Write bundle.zip too: the signed one, or else one as of now.")
    ] = False,
    chart: common.ChartOption = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Write a campaign's three files and its workbook, and show its verdict. The hub may be running or not."""
    from progon_hub.cli.stored_campaign import stored_campaign
    from progon_hub.documents.signed import BUNDLE, bundle_of
    from progon_hub.formats.tables.campaign_files import campaign_texts
    from progon_hub.formats.tables.campaign_workbook import export_workbook

    with common.bad_input_exits():
        common.check_chart_name(chart)
        with stored_campaign(data, campaign, url) as (connection, sample):
            texts: dict[str, str | bytes] = dict(campaign_texts(sample.evidence))
            if bundle:
                texts[BUNDLE] = bundle_of(connection, sample)
        try:
            texts["campaign.xlsx"] = export_workbook(sample.evidence, Wording(lang))
        except InputError as error:
            typer.echo(f"warning: {error}", err=True)
        if not force and (present := [name for name in texts if (out / name).exists()]):
            raise InputError.at(out, f"it already has {', '.join(present)}; choose another folder, or add --force")
        common.write_files(out, texts)
        typer.echo(f"Wrote {', '.join(texts)} to {out}", err=True)
        common.show_verdict(sample.verdict(), sample.campaign.settings.zone, Wording(lang), as_json, chart)
