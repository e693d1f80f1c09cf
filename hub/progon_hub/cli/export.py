from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording
from progon_hub.problems import InputError, quoted


def export(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the three files.")],
    campaign: Annotated[str | None, typer.Argument(help="Its id; not needed if the hub has only one.")] = None,
    data: common.DataOption = common.DEFAULT_DATA,
    force: Annotated[bool, typer.Option("--force", help="Replace files that are already there.")] = False,
    chart: common.ChartOption = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Write a campaign's three files and show its live verdict. The hub may be running or not."""
    from progon_hub.campaigns.ledger import Ledger
    from progon_hub.campaigns.sample import Sample
    from progon_hub.store.database import Database
    from progon_hub.tables.campaign_files import campaign_texts

    with common.bad_input_exits():
        common.check_chart_name(chart)
        with closing(Database(data, migrate=False)) as database, database.reading() as connection:
            campaigns = Ledger().snapshot(connection).campaigns
            chosen = campaign or (next(iter(campaigns)) if len(campaigns) == 1 else "")
            if chosen not in campaigns:
                known = ", ".join(f"{c.id} ({c.settings.name})" for c in campaigns.values()) or "none"
                cause = f"there is no campaign {quoted(campaign)}" if campaign else "name the campaign to export"
                raise InputError.at(data, f"{cause}; the hub has: {known}")
            sample = Sample(connection, campaigns[chosen])
        texts = campaign_texts(sample.evidence)
        if not force and (present := [name for name in texts if (out / name).exists()]):
            raise InputError.at(out, f"it already has {', '.join(present)}; choose another folder, or add --force")
        common.write_files(out, texts)
        typer.echo(f"Wrote {', '.join(texts)} to {out}", err=True)
        common.show_verdict(sample.verdict(), sample.campaign.settings.zone, Wording(lang), as_json, chart)
