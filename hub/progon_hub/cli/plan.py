from pathlib import Path
from typing import Annotated, Any

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording

_OPTIONS = {"mtbf_hours": "--mtbf", "run_hours": "--hours", "plan_table": "--table"}
_PLANS = (
    "GOST 21317: 1.1 to 1.6 (sequential), 2.1 to 2.5 (fixed) or 50. Others: failure-free, set-life, one-stage-mtbf, "
    "one-stage-life, gamma-life, burn-in or own."
)


def _term(text: str, metavar: str = "X") -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="The other plans")


def plan(
    plan: Annotated[str, typer.Option(metavar="NAME", help=_PLANS)],
    mtbf: Annotated[
        str | None, typer.Option(metavar="HOURS", help="The specified mean time between failures, T0.")
    ] = None,
    hours: Annotated[str | None, typer.Option(metavar="HOURS", help="The run length of one unit, t.")] = None,
    duration: Annotated[str | None, _term("What each unit must run; for hours, --hours will do.")] = None,
    exposure: Annotated[str | None, _term("The unit of every duration and mean.", "hours|cycles")] = None,
    least_cycle_minutes: Annotated[str | None, _term("A cycle counts once a unit has run so long in it.")] = None,
    reliability: Annotated[str | None, _term("The rejectable chance of running the whole time, P.")] = None,
    life_years: Annotated[str | None, _term("The set service life.")] = None,
    yearly_use: Annotated[str | None, _term("A unit's operating time in a year.")] = None,
    shortened_to: Annotated[str | None, _term("The length of a shortened test.")] = None,
    accept_mean: Annotated[str | None, _term("The acceptable mean, Tα.")] = None,
    reject_mean: Annotated[str | None, _term("The rejectable mean, Tβ.")] = None,
    specified_mean: Annotated[str | None, _term("The specified mean, T, to check those two against.")] = None,
    gamma: Annotated[str | None, _term("The probability of a γ-percent life, like 0.9.")] = None,
    alpha: Annotated[str | None, _term("The producer's risk.")] = None,
    beta: Annotated[str | None, _term("The consumer's risk.")] = None,
    units: Annotated[str | None, _term("A burn-in's lot, or a larger sample.", "N")] = None,
    least_share: Annotated[str | None, _term("A burn-in with a lower failure-free share rejects.")] = None,
    confidence: Annotated[str | None, _term("Of that share's lower bound.")] = None,
    table: Annotated[Path | None, _term("An own plan's failures,reject,accept.", "FILE")] = None,
    as_toml: Annotated[bool, typer.Option("--toml", help="Print the plan as a campaign.toml.")] = False,
    chart: common.ChartOption = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Size a test: the sample, the rule that decides, and the true risks."""
    given = dict(locals())
    from progon_hub.documents.json_objects import plan_object
    from progon_hub.documents.terminal import plan_report
    from progon_hub.formats.rendering.svg import plot_svg
    from progon_hub.formats.tables.plan_table import read_plan_table
    from progon_hub.formats.tables.settings_file import settings_text
    from progon_hub.formats.tables.user_file import ReadOptions, UserFile
    from progon_hub.problems import InputError
    from progon_hub.reliability.rules.registry import later_rules
    from progon_hub.reliability.rules.terms import PARSERS
    from progon_hub.reliability.settings import parse_settings

    say = Wording(lang)
    values = {"name": "plan", "plan": plan, "mtbf_hours": mtbf, "run_hours": hours}
    values |= {key: given[key] for key in PARSERS if given.get(key) is not None}
    options = dict(_OPTIONS)
    if plan in later_rules() and hours and duration is None and exposure != "cycles":
        values["duration"], options["duration"] = values.pop("run_hours"), "--hours"
    with common.bad_input_exits(say):
        if as_toml and as_json:
            raise InputError.at("--toml", say("problem.toml-or-json"))
        rows = [row._asdict() for row in read_plan_table(UserFile.at(table), ReadOptions(say)).rows] if table else None
        settings = parse_settings(
            {**values, "plan_table": rows} if rows else values,
            lambda key: options.get(key, "--" + key.replace("_", "-")),
            say,
        )
        if chart:
            common.write_chart(chart, plot_svg(settings.rule.chart(None, say), say.language))
    if as_toml:
        print(settings_text(settings), end="")
    elif as_json:
        common.print_json(plan_object(settings.rule, say))
    else:
        common.print_report(plan_report(settings.rule, say))
