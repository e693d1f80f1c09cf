import time

from progon_hub.cli import common
from progon_hub.messages import Language, Wording


def status(
    campaign: common.CampaignArgument = None,
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Show each unit's hours and actuation quotas, readings out of tolerance, and the statistics."""
    from progon_hub.cli.stored_campaign import stored_campaign
    from progon_hub.documents.run_status import run_status, status_report
    from progon_hub.documents.statistics_object import Statistics, statistics_object
    from progon_hub.documents.statistics_summary import summary
    from progon_hub.formats.rendering.terminal import renderable
    from progon_hub.reliability.inference.assessment import assess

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
