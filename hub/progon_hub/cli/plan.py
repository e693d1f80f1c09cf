from typing import Annotated

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording

_OPTIONS = {"plan": "--plan", "mtbf_hours": "--mtbf", "run_hours": "--hours"}


def plan(
    plan: Annotated[str, typer.Option(metavar="NAME", help="1.1 to 1.6 (sequential), 2.1 to 2.5 (fixed) or 50.")],
    mtbf: Annotated[str, typer.Option(metavar="HOURS", help="The specified mean time between failures, T0.")],
    hours: Annotated[str, typer.Option(metavar="HOURS", help="The run length of one unit, t.")],
    chart: common.ChartOption = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Size a test: the sample, the accept and reject lines, and the true risks."""
    from progon_hub.documents.chart import chart_svg
    from progon_hub.documents.json_objects import plan_object
    from progon_hub.documents.terminal import plan_report
    from progon_hub.reliability.settings import parse_settings

    say = Wording(lang)
    with common.bad_input_exits(say):
        values = {"name": "plan", "plan": plan, "mtbf_hours": mtbf, "run_hours": hours}
        scaled = parse_settings(values, _OPTIONS.__getitem__, say).scaled_plan
        if chart:
            common.write_chart(chart, chart_svg(scaled, None, say))
    if as_json:
        common.print_json(plan_object(scaled, say))
    else:
        common.print_report(plan_report(scaled, say))
