"""What every command shares: options, output and the handling of bad input."""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from progon_hub.messages import Language, Wording
from progon_hub.problems import InputError

if TYPE_CHECKING:
    from datetime import tzinfo

    from rich.console import RenderableType

    from progon_hub.documents.statistics_object import Statistics
    from progon_hub.reliability.verdict import Verdict

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
LanguageOption = Annotated[Language, typer.Option("--lang", envvar="PROGON_LANG", help="The language of the report.")]
ChartOption = Annotated[Path | None, typer.Option(metavar="FILE.svg", help="Draw the accept and reject lines here.")]
DataOption = Annotated[Path, typer.Option(metavar="DIR", envvar="PROGON_DATA", help="The hub's data folder.")]
DatabaseOption = Annotated[
    str | None,
    typer.Option(
        "--database",
        metavar="URL",
        envvar="PROGON_DATABASE",
        help="postgresql://USER:PASSWORD@HOST/NAME. By default, the database that the data folder holds or names.",
    ),
]
BrokerOption = Annotated[
    str | None,
    typer.Option(
        "--broker",
        metavar="URL",
        envvar="PROGON_BROKER",
        help="mqtt:// or mqtts://USER:PASSWORD@HOST:PORT?ca=FILE, in place of the hub's own broker.",
    ),
]
CampaignArgument = Annotated[str | None, typer.Argument(help="Its id; not needed if the hub has only one.")]
DEFAULT_DATA = Path("progon-data")
_WIDTH_IN_A_PIPE = 120


@contextmanager
def bad_input_exits(say: Wording | None = None) -> Iterator[None]:
    label = (say or Wording())("place.error")
    try:
        yield
    except InputError as error:
        for problem in error.problems:
            print(f"{label}: {problem}", file=sys.stderr)
        raise typer.Exit(2) from None
    except OSError as error:
        if error.filename is None:
            raise
        print(f"{label}: {error.filename}: {error.strerror}", file=sys.stderr)
        raise typer.Exit(2) from None


def print_json(value: Mapping[str, Any], indent: int | None = 2) -> None:
    print(json.dumps(value, indent=indent, allow_nan=False), flush=True)


def print_report(report: "RenderableType") -> None:
    from rich.console import Console

    console = Console(width=None if sys.stdout.isatty() else _WIDTH_IN_A_PIPE)
    with console.capture() as capture:
        console.print(report)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))


def show_verdict(
    verdict: "Verdict",
    zone: "tzinfo | None",
    say: Wording,
    as_json: bool,
    chart: Path | None,
    statistics: "Statistics | None" = None,
) -> None:
    from progon_hub.documents.json_objects import verdict_object
    from progon_hub.documents.statistics_object import statistics_object
    from progon_hub.documents.statistics_summary import summary
    from progon_hub.documents.terminal import verdict_report
    from progon_hub.formats.rendering.svg import plot_svg

    if chart:
        write_chart(chart, plot_svg(verdict.chart(say), say.language))
    if as_json:
        more = {"statistics": statistics_object(statistics, say)} if statistics else {}
        print_json({**verdict_object(verdict, zone, say), **more})
    else:
        print_report(verdict_report(verdict, zone, say, summary(statistics, say) if statistics else ()))


def check_chart_name(path: Path | None) -> None:
    """A slip of the hand must not put a picture in place of a lab's data."""
    if path and path.suffix.lower() != ".svg":
        raise InputError.at("--chart", f"the chart is SVG, so its name must end in .svg, unlike {path}")


def write_chart(path: Path, svg: str) -> None:
    check_chart_name(path)
    write_files(path.parent, {path.name: svg})


def write_files(folder: Path, texts: Mapping[str, str | bytes]) -> None:
    """No file is replaced until all are written."""
    drafts = {folder / f".{name}.part": folder / name for name in texts}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for draft, target in drafts.items():
                content = texts[target.name]
                draft.write_bytes(content.encode() if isinstance(content, str) else content)
            for draft, target in drafts.items():
                draft.replace(target)
        finally:
            for draft in drafts:
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError.at(error.filename2 or folder, f"it cannot be written: {error.strerror}") from None
