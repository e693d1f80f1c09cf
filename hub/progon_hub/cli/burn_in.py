from pathlib import Path
from typing import Annotated

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording
from progon_hub.problems import InputError, quoted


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
    from progon_hub.cli.stored_campaign import stored_campaign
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
