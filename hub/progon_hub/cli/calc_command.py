"""Makes a calculation's command from its signature."""

import inspect
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from progon_hub.calc.frame import Calculation, TableResult
from progon_hub.calc.running import example_of
from progon_hub.calc.shapes import Shape, parameters, result_type
from progon_hub.calc.typed import text_of
from progon_hub.cli import common
from progon_hub.cli.calc_output import answer, option_name
from progon_hub.formats.tables.user_file import ClockChange, DateOrder, DecimalMark, ReadOptions, UserFile
from progon_hub.messages import Language, Wording

_METAVARS = {"whole": "N", "number": "X", "text": "TEXT", "date": "DATE", "other": "JSON", "file": "FILE"}
# The command's own parameters end in an underscore, and so never meet a calculation's.
_OF_FILES = {
    "encoding_": Annotated[
        str | None, typer.Option("--encoding", metavar="NAME", help="For text that is not Unicode: cp1251, cp866 ...")
    ],
    "clock_change_": Annotated[
        ClockChange | None, typer.Option("--clock-change", help="For a time that a clock change doubles or skips.")
    ],
}
_OF_DATES = {
    "date_order_": Annotated[DateOrder | None, typer.Option("--date-order", help="For dates like 02/03/2026.")]
}
_OF_TABLES = {
    "table_": Annotated[Path | None, typer.Option("--table", metavar="FILE.csv", help="Write the table here.")]
}
_OF_ALL = {
    "decimal_": Annotated[
        DecimalMark | None, typer.Option("--decimal", help="The decimal mark, for numbers like 7,500.")
    ],
    "report_": Annotated[Path | None, typer.Option("--report", metavar="FILE", help="Write a .pdf, .docx or .xlsx.")],
    "chart_": Annotated[Path | None, typer.Option("--chart", metavar="FILE.svg", help="Draw the main plot here.")],
    "lang_": common.LanguageOption,
    "json_": common.JsonOption,
}
_DEFAULTS = {"lang_": Language.EN, "json_": False}


def command_for(calculation: Calculation) -> Any:
    shapes, say = parameters(calculation.function), Wording()
    samples = _samples(calculation)

    def command(**values: Any) -> None:
        for key, (_, _, text) in samples.items():
            if values[key]:
                return print(text.rstrip("\n"))
        reading = [values.get(f"{name}_") for name in ("encoding", "date_order", "clock_change", "decimal")]
        given = {name: _given(shape, values[name]) for name, shape in shapes.items()}
        options = ReadOptions(Wording(values["lang_"]), *reading)
        return answer(
            calculation, given, options, values["json_"], values["report_"], values["chart_"], values.get("table_")
        )

    kinds = {shape.kind for shape in shapes.values()}
    annotations: dict[str, Any] = {name: _annotation(calculation.name, shape, say) for name, shape in shapes.items()}
    annotations |= _OF_TABLES if issubclass(result_type(calculation.function), TableResult) else {}
    annotations |= (_OF_FILES if "file" in kinds else {}) | (_OF_DATES if kinds & {"file", "date"} else {}) | _OF_ALL
    annotations |= {key: Annotated[bool, typer.Option(flag, help=text)] for key, (flag, text, _) in samples.items()}
    defaults = _DEFAULTS | dict.fromkeys(samples, False)
    command.__annotations__ = annotations
    command.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=defaults.get(name), annotation=annotation)
            for name, annotation in annotations.items()
        ]
    )
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    about = f"{say(f'calc-title.{calculation.name}')}.\n\n{say(f'calc-about.{calculation.name}')}"
    app.command(calculation.name, help=about, epilog=f"\b\nExample:\n  {example_line(calculation)}")(command)
    return typer.main.get_command(app)


def example_line(calculation: Calculation) -> str:
    words, example = ["progon", "calc", calculation.name], example_of(calculation)
    for name, shape in parameters(calculation.function).items():
        if example.get(name) is None:
            continue
        if shape.file:
            words += [name.upper()] if shape.is_required else [option_name(name), name.upper()]
        elif shape.kind == "flag" and not shape.is_list:
            words.append(option_name(name if example[name] else f"no_{name}"))
        else:
            words += [option_name(name), text_of(shape, example[name])]
    return shlex.join(words)


def _samples(calculation: Calculation) -> dict[str, tuple[str, str, str]]:
    """By parameter: the option, its help, and what it prints."""
    files = [(name, shape.file) for name, shape in parameters(calculation.function).items() if shape.file]
    samples = {"example_": ("--example", "Print a sample command.", example_line(calculation))}
    for index, (name, file) in enumerate(files):
        key = f"example_{name}" if index else "example"
        samples[f"{key}_"] = (option_name(key), f"Print a sample of the file {name.upper()}.", file.example)
    return samples


def _annotation(owner: str, shape: Shape, say: Wording) -> Any:
    """Every value arrives as text and none is required here, so that each complaint can be in the user's language."""
    text, flag = shape.label(owner, say), option_name(shape.name)
    if shape.kind == "choice" and any(shape.choice_label(owner, c, say) != str(c) for c in shape.choices):
        text += ": " + "; ".join(f"{choice} = {shape.choice_label(owner, choice, say)}" for choice in shape.choices)
    text += "." + " Several are parted by semicolons." * (shape.is_list and shape.kind != "other")
    default = "" if shape.file else text_of(shape, shape.default)
    text += "  [required]" if shape.is_required else f"  [default: {default}]" if default else ""
    if shape.file and shape.is_required:
        return Annotated[str | None, typer.Argument(metavar=shape.name.upper(), help=text)]
    if shape.kind == "flag" and not shape.is_list:
        return Annotated[bool | None, typer.Option(f"{flag}/{option_name(f'no_{shape.name}')}", help=text)]
    option = typer.Option(flag, metavar=_METAVARS.get(shape.kind, "CHOICE"), help=text)
    return (
        Annotated[list[str] | None, option]
        if shape.is_list and shape.kind != "other"
        else Annotated[str | None, option]
    )


def _given(shape: Shape, value: Any) -> Any:
    if isinstance(value, list | tuple):
        return "; ".join(value) or None
    return UserFile.at(Path(value)) if shape.file and value is not None else value
