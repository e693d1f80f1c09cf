"""The commands that read a campaign straight from the hub's folder, whether the hub is running or not."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording
from progon_hub.problems import InputError, quoted

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from progon_hub.campaigns.evidence.sample import Sample


@contextmanager
def stored_campaign(
    data: Path, campaign_id: str | None, url: str | None = None
) -> Iterator[tuple["Connection", "Sample"]]:
    from progon_hub.admin.upgrade import opened_to_read
    from progon_hub.campaigns.replay import Ledger

    with opened_to_read(data, url) as database, database.reading() as connection:
        campaigns = (ledger := Ledger()).snapshot(connection).campaigns
        chosen = campaign_id or (next(iter(campaigns)) if len(campaigns) == 1 else "")
        if chosen not in campaigns:
            known = ", ".join(f"{c.id} ({c.settings.name})" for c in campaigns.values()) or "none"
            cause = f"there is no campaign {quoted(campaign_id)}" if campaign_id else "name the campaign"
            raise InputError.at(data, f"{cause}; the hub has: {known}")
        yield connection, ledger.sample(connection, campaigns[chosen])


def status(
    campaign: common.CampaignArgument = None,
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Show each unit's hours and actuation quotas, readings out of tolerance, and the statistics."""
    from progon_hub.documents.run_status import run_status, status_report
    from progon_hub.documents.statistics_object import Statistics, statistics_object
    from progon_hub.documents.statistics_summary import summary
    from progon_hub.formats.rendering.terminal import renderable
    from progon_hub.reliability.assessment import assess

    with common.bad_input_exits(), stored_campaign(data, campaign, url) as (connection, sample):
        chosen, verdict, found = sample.campaign, sample.verdict(), run_status(connection, sample)
    say = Wording(lang)
    now_us, is_finished = time.time_ns() // 1000, chosen.state == "finished"
    statistics = Statistics(assess(sample.evidence, verdict), chosen.settings.zone, now_us, is_finished)
    if as_json:
        common.print_json(found.model_dump() | {"statistics": statistics_object(statistics, say)})
    else:
        common.print_report(status_report(found, say))
        if blocks := summary(statistics, say):
            common.print_report(renderable(blocks, lang))


def burn_in(
    campaign: common.CampaignArgument = None,
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    hours: Annotated[str | None, typer.Option(metavar="X", help="The burn-in's length. Default: the run's.")] = None,
    confidence: Annotated[str, typer.Option(metavar="X", help="Of the lower bound.")] = "0.9",
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a .pdf, .docx or .xlsx.")] = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Give the mean failure-free share of a hub's campaign (GOST 27.505). For files: calc campaign-burn-in."""
    from progon_hub.documents.campaign_calculation import CampaignCalculation
    from progon_hub.formats.rendering.output import MEDIA_TYPES, rendered
    from progon_hub.formats.rendering.terminal import renderable

    say = Wording(lang)
    with common.bad_input_exits(say):
        if report and report.suffix.lower()[1:] not in MEDIA_TYPES:
            endings = ", ".join(f".{kind}" for kind in MEDIA_TYPES)
            raise InputError.at("--report", say("problem.calc-ending", value=quoted(report), endings=endings))
        with stored_campaign(data, campaign, url) as (_, sample):
            evidence = sample.evidence
        done = CampaignCalculation("campaign-burn-in", evidence, {"hours": hours, "confidence": confidence}, say)
        if report:
            common.write_files(report.parent, {report.name: rendered(done.document(), report.suffix.lower()[1:])})
    if as_json:
        common.print_json(done.as_json())
    else:
        common.print_report(renderable(done.blocks(), lang))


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
