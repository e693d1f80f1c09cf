from progon_hub.cli import common
from progon_hub.messages import Language, Wording


def status(
    campaign: common.CampaignArgument = None,
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Show each unit's hours and actuation quotas, and readings out of tolerance."""
    from progon_hub.cli.stored_campaign import stored_campaign
    from progon_hub.documents.run_status import run_status, status_report

    with common.bad_input_exits(), stored_campaign(data, campaign, url) as (connection, chosen):
        found = run_status(connection, chosen)
    if as_json:
        common.print_json(found.model_dump())
    else:
        common.print_report(status_report(found, Wording(lang)))
